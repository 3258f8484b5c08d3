"""The compiled form of an instance, against the plain one."""

import pytest
from pytest import approx

from formulations.arrays import problem_of
from formulations.cost import Delivery
from formulations.inventory.quantities import build_plan
from tests.cases import random_rules

RULES = ("cycles", "products", "supply", "leg_costs")


@pytest.mark.parametrize("seed", range(6))
def test_the_idle_cost_is_that_of_the_plan_without_routes(seed):
    instance = random_rules(seed, rules=RULES)
    assert problem_of(instance).idle_cost == approx(build_plan(instance).cost)


@pytest.mark.parametrize("seed", range(6))
def test_each_roster_has_the_legs_of_its_fleet(seed):
    instance = random_rules(seed, rules=RULES)
    problem, names = problem_of(instance), list(instance.modes)
    assert len(problem.rosters) == instance.cycles * len(names)
    for roster in problem.rosters:
        assert (problem.legs[roster.layer] == instance.legs(names[roster.fleet])).all()
        assert (
            problem.tolls[roster.toll_layer, 0, 1] == instance.leg_costs(names[roster.fleet])[0, 1]
        )


def test_given_deliveries_leave_the_scales_of_the_search_alone():
    instance = random_rules(1, rules=RULES)
    given = {item: [Delivery(2, 10.0)] for item in range(len(instance.items))}
    whole, rest = problem_of(instance), problem_of(instance, given)
    for scale in ("idle_cost", "delivery", "tolerance", "elasticity", "tie_break"):
        assert getattr(rest, scale) == getattr(whole, scale) > 0
