"""Small cases of each rule, with optimal plans that a separate MILP and checker produced."""

import pytest

from formulations.evaluation import evaluate
from formulations.inventory.quantities import build_plan
from formulations.plan import Plan
from formulations.tours import tours_of
from instances.formats.instance_json import write
from instances.reading import read
from tests.cases import BEST, best_case

pytestmark = pytest.mark.parametrize("name", BEST)


def test_the_plan_keeps_every_rule_at_its_stated_cost(name):
    instance, plan = best_case(name)
    evaluation = evaluate(instance, plan)
    assert evaluation.violations == ()
    assert evaluation.cost == pytest.approx(plan.cost, abs=1e-3)


def test_the_files_are_written_back_whole(name, tmp_path):
    instance, plan = best_case(name)
    write(instance, tmp_path / "again.json")
    assert read(tmp_path / "again.json") == instance
    assert Plan.from_json(plan.to_json()) == plan
    assert plan.to_json()["format"] == 3


def test_its_routes_get_its_cost_again(name):
    instance, best = best_case(name)
    plan = build_plan(instance, tours_of(instance, best))
    assert evaluate(instance, plan).violations == ()
    assert plan.cost == pytest.approx(best.cost, abs=1e-3)
