"""A plan's cost, its rules and its file."""

import json
from dataclasses import replace

import pytest

import dsirp
from formulations.plan import Plan, Route, Stop
from tests.cases import SAMPLES, SMALL, instance_of, mode, site

SAMPLE = SAMPLES / "plan-format-1.json"
TWO_SITES = instance_of(
    site("a", 1, stock=10, demand=10, deviation=5, holding_cost=1),
    site("b", 2, demand=10, deviation=0, holding_cost=1),
    cycle_hours=4,
    land=mode(capacity=50, fixed_cost=100, hourly_cost=3),
)
PLAN = Plan(cost=322, horizon=4, routes=(Route("land", (Stop("a", 1, 30), Stop("b", 2, 10))),))


def test_the_cost_and_its_parts():
    """The truck costs 100 + 3 x 4. Site a has levels 10, 40, 40, 40 against lows 5, 10, 15, 20 and
    highs 15, 30, 45, 60: its checks cost 10 (short), 30, 25 and 40 (short). Site b has levels
    0, 0, 10, 10 against 10, 20, 30, 40, so it is short by 10, 20, 20 and 30, at 2 each."""
    evaluation = dsirp.evaluate(TWO_SITES, replace(PLAN, cost=377))
    assert evaluation.violations == ()
    assert evaluation.costs == dsirp.Costs(fixed=100, travel=12, holding=55, shortage=210)
    a, b = evaluation.sites
    assert (a.runs_out_at, a.worst_shortfall, a.shortfall_from) == (None, 20, 1)
    assert (b.runs_out_at, b.hours_out) == (1, 4)


@pytest.mark.parametrize("path", sorted(SMALL.glob("*.plan.json")), ids=lambda path: path.stem)
def test_the_small_cases_cost_what_their_plans_record(path):
    instance = dsirp.example(path.name.removesuffix(".plan.json"))
    assert dsirp.evaluate(instance, dsirp.read_plan(path)).violations == ()


def routes(*stop_lists, by="land"):
    return {"routes": tuple(Route(by, tuple(Stop(*stop) for stop in each)) for each in stop_lists)}


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({}, "states a cost of 322.0000, but costs 377.0000"),
        ({"horizon": 3}, "shorter than the cycle"),
        ({"lower_bound": 400}, "above the plan's cost"),
        ({"lower_bound": 300, "status": "optimal"}, "the status is optimal"),
        (routes([("a", 1, 5)], [("b", 2, 5)]), "too many land routes"),
        (routes([("a", 1, 5), ("a", 1, 5)]), "'a' is visited 2 times"),
        (routes([("z", 1, 5)]), "no site 'z'"),
        (routes([("a", 1, 5)], by="air"), "no mode 'air'"),
        (routes([("a", 1.001, 5)]), "not 1.0010 h as stated"),
        (routes([("a", 1, -1)]), "negative quantity"),
        (routes([("a", 1, 50.001)]), "overloaded"),
    ],
)
def test_each_broken_rule_is_named(changes, rule):
    violations = dsirp.evaluate(TWO_SITES, replace(PLAN, **changes)).violations
    assert any(rule in violation for violation in violations)


def test_late_returns_and_missing_links_are_named():
    short_day = replace(TWO_SITES, cycle_hours=3)
    assert "back late, at 4.0000 h" in dsirp.evaluate(short_day, PLAN).violations[0]
    cut = replace(TWO_SITES, land=mode(travel_hours=[[0, 1, 2], [1, 0, None], [2, 1, 0]]))
    assert "no way from 'a' to 'b'" in dsirp.evaluate(cut, PLAN).violations[0]


def test_format_1_opens_whole(tmp_path):
    plan = dsirp.read_plan(SAMPLE)
    assert (plan.horizon, plan.budget, plan.start_hour, plan.stocks) == (5, 0.5, 4, {"a": -3})
    assert dsirp.evaluate(TWO_SITES, plan).violations == ()
    plan.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(SAMPLE.read_text())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 4}, "format 4"),
        ({"cost": float("nan")}, "cost must be a finite number"),
        ({"routes": [{"mode": "land", "stops": [{"site": "a"}]}]}, r"`arrival`.*routes\[0\].stops"),
    ],
)
def test_a_bad_plan_file_names_itself_and_the_cause(tmp_path, changes, message):
    path = tmp_path / "plan.json"
    path.write_text(json.dumps(PLAN.to_json() | changes))
    with pytest.raises(dsirp.InputError, match=f"plan.json.*{message}"):
        dsirp.read_plan(path)
