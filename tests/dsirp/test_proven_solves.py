"""`dsirp.solve` with a proof or a bound, against optima that were found without either."""

import os
import subprocess
import sys

import pytest
from pytest import approx

import dsirp
from tests.cases import PROJECT, SMALL, enumerated_optimum, instance_of, random_instance, site

PROOFS = {"milp": {"method": "milp"}, "exact": {"method": "exact"}, "certify": {"certify": True}}
each_proof = pytest.mark.parametrize("options", PROOFS.values(), ids=PROOFS)


@pytest.mark.parametrize("method", ["milp", "exact"])
def test_a_model_finds_and_proves_the_optimum_from_a_cold_start(method):
    instance = random_instance(1, "tight")
    result, optimum = dsirp.solve(instance, method, iterations=0), enumerated_optimum(instance).cost
    assert (result.plan.status, result.evaluation.violations) == ("optimal", ())
    assert (result.cost, result.plan.lower_bound) == approx((optimum, optimum), abs=0.005)
    assert result.plan.provenance["solver"] == "highs"


@pytest.mark.parametrize("method", ["avns", "paper"])
@pytest.mark.parametrize("name", ["paper-3", "dual-3"])
def test_a_certified_bound_is_valid_and_close_even_for_a_poor_plan(method, name):
    """Without iterations the plan is dear, so its cost cannot hide a bound that is too high."""
    optimum = dsirp.read_plan(SMALL / f"{name}.plan.json").cost
    result = dsirp.solve(dsirp.example(name), method, certify=True, iterations=0, time_limit=5)
    assert result.evaluation.feasible
    assert 0.8 * optimum <= result.plan.lower_bound <= optimum + 0.005 <= result.cost + 0.01


@each_proof
def test_a_proof_is_for_the_horizon_and_budget_that_were_asked_for(options, tmp_path):
    instance = random_instance(2, sites=2)
    optimum = enumerated_optimum(instance.for_cycle(horizon=15, budget=0.5)).cost
    result = dsirp.solve(instance, iterations=5000, horizon=15, budget=0.5, **options)
    result.save(tmp_path / "plan.json")
    plan = dsirp.read_plan(tmp_path / "plan.json")
    assert plan.lower_bound <= optimum + 0.005
    assert dsirp.evaluate(instance, plan).cost == approx(optimum, abs=0.005)


@each_proof
def test_a_proof_that_runs_out_of_time_leaves_a_valid_plan_and_bound(options):
    optimum = dsirp.read_plan(SMALL / "rationed-10.plan.json").cost
    result = dsirp.solve(dsirp.example("rationed-10"), time_limit=0.05, iterations=10, **options)
    assert result.evaluation.feasible
    assert result.plan.lower_bound <= optimum + 0.005
    assert result.timed_out == (result.plan.status != "optimal")


def test_the_bound_over_time_rises_to_the_optimum():
    seen = []
    result = dsirp.solve(dsirp.example("dual-3"), "exact", iterations=0, on_bound=seen.append)
    bounds = [milestone.bound for milestone in result.bounds]
    assert (tuple(seen), result.timed_out) == (result.bounds, False)
    assert bounds == sorted(bounds)
    assert bounds[-1] == approx(dsirp.read_plan(SMALL / "dual-3.plan.json").cost, abs=0.005)


def cost_by_each_method():
    instance = instance_of(site("a", 1), site("b", 2), cycle_hours=6)
    methods = [{"method": "avns"}, {"method": "paper"}, *PROOFS.values()]
    return [dsirp.solve(instance, iterations=50, **options).cost for options in methods]


def test_every_method_gives_the_same_without_the_compiler():
    script = "from tests.dsirp.test_proven_solves import *; print(*cost_by_each_method())"
    command, plain = [sys.executable, "-c", script], os.environ | {"NUMBA_DISABLE_JIT": "1"}
    ended = subprocess.run(command, cwd=PROJECT, env=plain, capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")
    assert [float(cost) for cost in ended.stdout.split()] == approx(cost_by_each_method())
