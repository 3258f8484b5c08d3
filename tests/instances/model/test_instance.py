"""Legs, demand bounds, reach and the generator, each against its definition."""

import math
import pickle
from dataclasses import FrozenInstanceError, replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial import KDTree

import dsirp
from instances.model.reach import earliest_arrivals, unreachable
from instances.model.travel import NO_WAY, distances
from tests.cases import instance_of, mode, site


def test_legs_round_once_with_the_stop_included():
    instance = dsirp.generate(300, seed=3)  # more than one block of rows
    instance = replace(instance, land=replace(instance.land, stop_hours=0.1234, detour=1.3))
    legs, points = instance.legs("land"), instance.points.tolist()
    for i, j in product(range(0, 301, 7), range(1, 301, 11)):
        hours = math.dist(points[i], points[j]) * 1.3 / 60 + (0.1234 if i else 0)
        assert legs[i, j] == (math.floor(hours * 3600 + 0.5) if i != j else 0)


def test_half_a_second_rounds_up_and_a_missing_link_is_no_way():
    times = [[0, 2.5 / 3600, 1e11], [2.49 / 3600, 0, None], [0, 3, 0]]
    instance = instance_of(site("A"), site("B"), land=mode(travel_hours=times))
    assert instance.legs("land").tolist() == [[0, 3, NO_WAY], [2, 0, NO_WAY], [0, 10800, 0]]


@pytest.mark.parametrize(
    ("origin", "destination", "degrees"),
    [
        ((0, 0), (0, 90), 90),
        ((179.5, 0), (-179.5, 0), 1),
        ((0, 60), (180, 60), 60),
        ((5, 20), (-175, -20), 180),
        ((0, 45), (90, 45), 60),
    ],
)
def test_great_circles(origin, destination, degrees):
    km = distances(np.array([origin]), np.array([destination]), geographic=True)
    assert km.item() == pytest.approx(6371.0088 * math.radians(degrees))


def test_hourly_lists_repeat_and_start_at_the_starting_hour():
    instance = instance_of(site("A", demand=(1, 2, 3), deviation=(0, 1)), cycle_hours=2)
    [bounds] = instance.for_cycle(horizon=4, start_hour=2).inventories
    assert bounds.low.tolist() == [0, 3, 3, 5, 7]  # demands 3 1 2 3, deviations 0 1 0 1
    assert bounds.high.tolist() == [0, 3, 5, 7, 11]


@pytest.mark.parametrize("budget", [0, 0.4, 1, 1.7, 100])
def test_budgeted_bounds_are_the_worst_case_of_an_lp(budget):
    spread = np.random.default_rng(1).uniform(0, 10, 8)
    sites = site("A", deviation=tuple(spread)), site("B")
    varied, steady = instance_of(*sites, cycle_hours=8, budget=budget).inventories
    for t in range(1, 9):
        worst = -linprog(-spread[:t], [[1] * t], [budget * t**0.5], bounds=(0, 1)).fun
        assert (varied.low[t], varied.high[t]) == pytest.approx((20 * t - worst, 20 * t + worst))
        assert steady.high[t] == pytest.approx(20 * t + 10 * min(t, budget * t**0.5))


def test_deviation_is_checked_wherever_two_repeating_lists_meet():
    assert site("A", demand=(1, 9, 1, 9), deviation=(1, 9)).demand == (1, 9, 1, 9)
    with pytest.raises(dsirp.InputError, match=r"deviation \(9\) is above demand \(1\)"):
        site("A", demand=(1, 9, 9), deviation=(1, 9))


def test_reach_counts_the_way_back_closed_sites_and_empty_fleets():
    sites = site("edge", 12), site("far", 12.001), site("shut", 1, closed_to=("land",))
    instance = instance_of(*sites, air=mode(speed=100, vehicles=0))
    assert earliest_arrivals(instance, "land").tolist() == [12 * 3600, math.inf, math.inf]
    assert unreachable(instance) == list(sites[1:])
    assert unreachable(replace(instance, air=mode(speed=100))) == []


def test_reach_may_lead_through_other_sites():
    times = [[0, 1, 30], [None, 0, 2], [4, None, 0]]
    instance = instance_of(site("A"), site("B"), land=mode(travel_hours=times))
    assert earliest_arrivals(instance, "land").tolist() == [3600, 3 * 3600]


def test_an_instance_cannot_be_changed_even_through_what_it_was_given():
    times = np.ones((2, 2))
    instance = instance_of(site("A"), land=mode(travel_hours=times))
    times[0, 1] = 5
    assert instance.legs("land")[0, 1] == 3600
    with pytest.raises(FrozenInstanceError):
        instance.sites[0].stock = 1
    for array in (instance.legs("land"), instance.land.travel_hours, instance.inventories[0].low):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    assert pickle.loads(pickle.dumps(instance)) == instance


def test_another_cycle_and_the_first_sites():
    instance = dsirp.example("roads-5")
    later = instance.for_cycle(horizon=30, stocks={"3": -7})
    assert (later.horizon, later.sites[1].stock, later.sites[0]) == (30, -7, instance.sites[0])
    assert (instance.first(2).legs("land") == instance.legs("land")[:3, :3]).all()
    with pytest.raises(dsirp.InputError, match="horizon must be at least 24"):
        instance.for_cycle(horizon=23)


def test_the_generator_is_seeded_and_clusters_are_tighter():
    def spacing(layout):
        points = dsirp.generate(200, layout=layout).points
        assert points.min() >= 0
        assert points.max() <= 200
        return KDTree(points).query(points, 2)[0][:, 1].mean()

    assert dsirp.generate(20, seed=4) == dsirp.generate(20, seed=4)
    assert dsirp.generate(20, seed=4).sites != dsirp.generate(20, seed=5).sites
    assert spacing("clustered") < 0.7 * spacing("uniform")
