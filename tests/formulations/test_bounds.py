"""The certified bound against plain enumeration."""

from functools import cache

import pytest

from formulations.bounds import certify
from formulations.deadline import Deadline
from formulations.evaluation import evaluate
from formulations.quantities import build_plan
from tests.cases import KINDS, enumerated_optimum, random_instance


class Countdown(Deadline):
    """Expires at a given look at the clock, so that a test stops at the same place every time."""

    def __init__(self, looks):
        super().__init__(600)
        self.looks = looks

    @property
    def remaining(self):
        self.looks -= 1
        return 600.0 if self.looks > 0 else 0.0


@cache
def solved(seed, kind):
    instance = random_instance(seed, kind)
    return instance, enumerated_optimum(instance)


@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_from_a_poor_plan_is_valid_and_tight(kind):
    """Starting from the empty plan, nothing but the mathematics holds the bound down."""
    gaps = []
    for seed in range(2):
        instance, optimum = solved(seed, kind)
        plan = certify(instance, build_plan(instance), Countdown(600))
        assert plan.lower_bound <= optimum.cost + 1e-6
        assert evaluate(instance, plan).feasible
        gaps.append(1 - plan.lower_bound / optimum.cost)
    assert min(gaps) < 0.1
