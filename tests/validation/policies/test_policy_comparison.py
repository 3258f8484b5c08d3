import csv
from dataclasses import replace

import pytest
from pytest import approx

import dsirp
from dsirp import Policy
from dsirp.simulation import optimum_over_cycles
from formulations.inventory.quantities import build_plan
from formulations.tours import Tour
from tests.cases import instance_of, mode, site
from validation.estimates import Estimate
from validation.policies.scores import PolicyScore, verdict

# Stock is cheap to hold for a day beside the truck's 100, and dear to lack.
ONE_SITE = instance_of(
    site("A", 0, demand=10, deviation=0, holding_cost=0.1, shortage_cost=9),
    cycle_hours=4,
    land=mode(fixed_cost=100),
)
SMALL = {"budgets": [], "cycles": 2, "runs": 2, "workers": 1}


def daily(cycle):
    return build_plan(cycle, [Tour("land", (1,))])


@pytest.fixture(autouse=True)
def solves(monkeypatch):
    """Replaces the search by a daily visit, and lists the cycles that it is asked for."""
    cycles = []

    def solve(cycle, **_):
        cycles.append(cycle)
        return dsirp.Result(instance=cycle, plan=daily(cycle), method="avns", seconds=0)

    monkeypatch.setattr("dsirp.research.studies.solve", solve)
    return cycles


def test_the_look_ahead_is_compared_and_stops_at_the_end_of_the_run(solves):
    found = dsirp.compare_policies(ONE_SITE, look_ahead=2, **SMALL | {"cycles": 4, "runs": 1})
    assert [str(policy) for policy in found.under("max")][-2:] == [
        "budget 0.5, look-ahead 2",
        "box, look-ahead 2",
    ]
    seen = {(cycle.start_hour, cycle.look_ahead) for cycle in solves if cycle.budget == 0.5}
    assert seen == {(0, 2), (4, 2), (8, 1), (12, 0)}


def test_other_methods_are_compared_without_a_look_ahead():
    found = dsirp.compare_policies(ONE_SITE, method="paper", **SMALL)
    assert not any(score.policy.look_ahead for score in found.scores)
    with pytest.raises(dsirp.InputError, match="needs method avns"):
        dsirp.compare_policies(ONE_SITE, method="paper", look_ahead=2, **SMALL)


def test_a_users_policy_is_scored_and_never_taken_from_the_store(tmp_path):
    def cost_of(solver):
        found = dsirp.compare_policies(ONE_SITE, policies={"mine": solver}, store=tmp_path, **SMALL)
        return found.scores[-1].cost.mean

    assert cost_of(daily) == approx(2 * (100 + 0.1 * (30 + 20 + 10)))
    assert cost_of(build_plan) == approx(9 * 10 * sum(range(1, 9)))


@pytest.mark.parametrize(
    ("policies", "message"),
    [
        ([lambda cycle: None], "cycle 1: must be a dsirp.Plan"),
        ([lambda cycle: build_plan(cycle, [Tour("land", (1,))], [[1e7]])], "overloaded"),
        ([lambda cycle: daily(cycle), lambda cycle: daily(cycle)], "2 policies are named"),
        (["nominal"], "must be a dsirp.Policy or a function"),
    ],
)
def test_a_bad_policy_is_refused(policies, message):
    with pytest.raises(dsirp.InputError, match=message):
        dsirp.compare_policies(ONE_SITE, policies=policies, **SMALL)


def test_a_history_is_replayed_and_another_is_not_mistaken_for_it(tmp_path):
    for demand, cost in ((10, 106), (5, 100 + 0.1 * (35 + 30 + 25 + 20))):
        with pytest.warns(dsirp.InputWarning, match="last 1 h"):
            found = dsirp.compare_policies(
                ONE_SITE, history={"A": [demand] * 5}, store=tmp_path, **SMALL | {"cycles": None}
            )
        assert {score.demand for score in found.scores} == {"history"}
        assert found.under("history")[Policy(None, False)].cost.mean == approx(cost)


def test_the_true_gap_is_to_one_delivery_for_both_cycles(tmp_path):
    """That costs 100 + 0.1 (70 + 60 + ... + 0) = 128, where two cost 212."""
    found = dsirp.compare_policies(ONE_SITE, optimum=True, history={"A": [10] * 8}, **SMALL)
    assert found.optima["history"] == (approx(128), approx(128), True)
    assert "true gap" in found.to_markdown()
    with found.save(tmp_path)[1].open() as table:
        assert float(next(csv.DictReader(table))["gap"]) == approx(212 / 128 - 1)
    assert found.to_frame()["gap"][0] == approx(212 / 128 - 1)
    assert optimum_over_cycles(ONE_SITE, 2).cost == approx(128)


def test_variants_meet_the_same_demand_and_are_paired_with_the_first(tmp_path):
    """A dearer truck changes no delivery, so each run differs by just 2 x 30."""
    noisy = replace(ONE_SITE, sites=(replace(ONE_SITE.sites[0], deviation=10),))
    variants = {"dear": replace(noisy, name="other", land=mode(fixed_cost=130)), "cheap": noisy}
    found = dsirp.compare_policies(variants, cycles=2, runs=3, workers=1, store=tmp_path)
    dear, cheap = found.under("random").values()
    assert cheap.cost.margin > 1
    assert (cheap.change, dear.excess) == (approx((-60, 0), abs=1e-9), approx((60, 0), abs=1e-9))
    assert "-60 ± 0" in found.to_markdown()


def test_variants_with_other_cycles_cover_the_same_hours(solves):
    variants = {hours: replace(ONE_SITE, cycle_hours=int(hours)) for hours in ("4", "6")}
    dsirp.compare_policies(variants, cycles=3, runs=1, workers=1)
    assert {cycle.start_hour for cycle in solves if cycle.cycle_hours == 6} == {0, 6}
    with pytest.raises(dsirp.InputError, match="no whole number of cycles of 6 h"):
        dsirp.compare_policies(variants, cycles=2)


@pytest.mark.parametrize(
    "change",
    [
        {"lot": 5},
        {"land": mode(fixed_cost=100, trips=3)},
        {"sites": (replace(ONE_SITE.sites[0], storage=500),)},
    ],
)
def test_a_batch_notices_other_operations(tmp_path, change):
    working = replace(ONE_SITE, land=mode(fixed_cost=100, trips=2))
    dsirp.compare_policies(working, store=tmp_path, **SMALL)
    with pytest.raises(dsirp.InputError, match="has changed"):
        dsirp.compare_policies(replace(working, **change), store=tmp_path, **SMALL)


@pytest.mark.parametrize(
    ("excesses", "words"),
    [
        ([(5, 1), (9, 8)], "p0."),
        ([(5, 6), (9, 8)], "p0. These runs cannot tell it apart from: p1."),
        ([(5, 6), (0, 0)], "p0, but these runs cannot tell the policies apart."),
        ([(5, None)], "p0. One run cannot tell the policies apart; ask for more runs."),
    ],
)
def test_the_verdict_names_the_policies_that_are_not_shown_dearer(excesses, words):
    scores = [
        PolicyScore(
            policy=Policy(None, False, name=f"p{number}"), demand="random",
            cost=Estimate(100 + mean, margin), excess=Estimate(mean, margin),
            change=Estimate(mean, margin), fill_rate=1, hours_out=0, closing_stock=0,
        )
        for number, (mean, margin) in enumerate([(0, excesses[0][1]), *excesses])
    ]  # fmt: skip
    assert verdict(scores) == words
