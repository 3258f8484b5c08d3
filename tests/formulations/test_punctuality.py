"""The finishing step, and each day's slack."""

from dataclasses import replace

import pytest

from formulations.evaluation import evaluate
from formulations.inventory.quantities import build_plan
from formulations.punctuality import with_slack
from formulations.timing.schedule import timed
from formulations.timing.slack import margins, overruns
from formulations.tours import Tour, VehicleDay, tours_of
from tests.cases import instance_of, mode, random_rules, random_tours, site

LEGS = [[0, 1, 1], [1, 0, 0.5], [1, 0.5, 0]]


def clinic_and_school(hourly_cost):
    """The clinic is out, and opens at 10. The school opens at 14, so the van comes at 10:59:59."""
    sites = site("Clinic", open=[[10, 12]]), site("School", stock=500, open=[[14, 16]])
    instance = instance_of(*sites, land=mode(travel_hours=LEGS, hourly_cost=hourly_cost))
    plan = build_plan(instance, timed(instance, [Tour("land", (1, 2))]))
    assert arrivals(plan) == pytest.approx([11, 14], abs=1e-3)
    return instance, plan


def arrivals(plan):
    return [stop.arrival for route in plan.routes for stop in route.stops]


def test_a_site_that_is_out_is_served_when_it_opens_if_that_is_free():
    instance, plan = clinic_and_school(hourly_cost=0)
    finished = with_slack(instance, plan)
    assert (arrivals(finished), finished.cost) == ([10, 14], plan.cost)


def test_an_hour_of_waiting_is_bought_only_within_the_share():
    instance, plan = clinic_and_school(hourly_cost=30)
    assert with_slack(instance, plan) is plan
    assert with_slack(instance, plan, 0.1, keep=[VehicleDay("land", 1, 1)]) is plan
    assert with_slack(instance, replace(plan, now=10.0), 0.1).routes == plan.routes
    paid = with_slack(replace(instance, slack_share=31 / plan.cost), plan.with_bound(plan.cost))
    assert (arrivals(paid), paid.status) == ([10, 14], "feasible")
    assert paid.cost == pytest.approx(plan.cost + 30, abs=0.01)
    assert arrivals(with_slack(instance, plan, 16 / plan.cost))[0] == pytest.approx(10.5, abs=1e-3)


def test_a_stop_at_closing_time_gets_half_an_hour_of_slack():
    shop = site("Shop", stock=600, open=[[8, 11.9]], stop_hours=0.25, holding_cost=0)
    instance = instance_of(shop, land=mode(travel_hours=[[0, 1], [1, 0]]))
    tours = [Tour("land", (1,), 1, 39_240, (42_840,))]
    assert (min(margins(instance, tours)), overruns(instance, tours[0])) == ((0, "Shop"), [900])
    finished = tours_of(instance, with_slack(instance, build_plan(instance, tours)))
    assert min(each.seconds for each in margins(instance, finished)) >= 1800
    assert overruns(instance, finished[0]) == [0]


def test_under_any_rules_it_keeps_the_plan_valid_and_within_its_share():
    moved = 0
    for seed in range(24):
        instance, share = replace(random_rules(seed), waiting=True), 0.02 * (seed % 2)
        plan = build_plan(instance, random_tours(instance, seed))
        finished = with_slack(instance, plan, share)
        assert evaluate(instance, finished).broken == ()
        assert finished.cost <= plan.cost * (1 + share + 1e-9)
        assert all(new <= old for new, old in zip(arrivals(finished), arrivals(plan), strict=True))
        moved += finished != plan
    assert moved >= 3
