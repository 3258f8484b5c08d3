"""Instances with plans that only the page's tests need."""

import numpy as np

import dsirp
from formulations.inventory.quantities import build_plan
from formulations.tours import Tour
from instances.model.roadmap import Road, RoadMap
from tests.cases import instance_of, mode, site


def long_days():
    """Four trucks with 5, 25, 40 and 72 stops of 10 units. The last is overloaded."""
    sites = (site(f"Site{n}", n % 12 / 10, n // 12 / 10) for n in range(142))
    instance = instance_of(*sites, land=mode(vehicles=4, capacity=500, speed=50))
    tours = [
        Tour("land", tuple(nodes.tolist())) for nodes in np.split(np.arange(1, 143), [5, 30, 70])
    ]
    return instance, build_plan(instance, tours, [[10] * len(tour.nodes) for tour in tours])


def from_a_table():
    instance = dsirp.example("water")
    return instance, build_plan(instance)


def rush_hour():
    """A is two hours away, and the hour from 07:00 is at half speed. So the truck that leaves at
    06:00 is there at 08:30, and unloads until 09:00, a quarter of an hour after A has shut."""
    truck = mode(stop_hours=0.5, periods=[{"from": 1, "to": 2, "factor": 2}])
    instance = instance_of(site("A", 2, open=[(0, 2.75)]), land=truck, starts_at=6)
    return instance, build_plan(instance, [Tour("land", (1,), 1)], [[100]])


def bridge_shut_on_sunday():
    detour = [Road(a, b, 1) for a, b in ((0, 2), (2, 1), (1, 2), (2, 0))]
    bridge = [Road(a, b, 1, name="Old Bridge", closed_on=("Su",)) for a, b in ((0, 1), (1, 0))]
    instance = instance_of(
        site("A", 2), land=mode(travel_hours=[[0, 1], [1, 0]]), cycles=2, date="2026-03-07",
        roads=RoadMap(((0, 0), (2, 0), (1, 1)), (*detour, *bridge), (0, 1)),
    )  # fmt: skip
    return instance, build_plan(instance, [Tour("land", (1,), cycle=n) for n in (1, 2)])


def timeless():
    instance = instance_of(site("A", 300), land=mode(speed=1e6), cycle_hours=1, cycles=3)
    return instance, build_plan(instance, [Tour("land", (1,), cycle=2)])


def taking_turns():
    """Both trucks drive on the first of three days, and on the next only the second, in vain."""
    sites = site("A", 1), site("B", 0, 1)
    instance = instance_of(*sites, land=mode(vehicles=2), cycles=3, waiting=True)
    tours = [Tour("land", (1,), 1), Tour("land", (2,), 2), Tour("land", (1,), 2, cycle=2)]
    return instance, build_plan(instance, tours, [[500], [900], [0]])
