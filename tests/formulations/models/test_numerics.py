"""Results do not depend on units, and no solver's word is taken beyond its precision."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import dsirp
from formulations.evaluation import evaluate
from formulations.inventory.quantities import build_plan
from formulations.models import solvers
from formulations.models.arcs import solve_milp
from formulations.models.routes import solve_routes
from formulations.models.solvers.highs import RawAnswer
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour
from tests.cases import KINDS, SAMPLES, enumerated_optimum, instance_of, mode, random_instance, site
from tests.formulations.models.working_days import listed_optimum, random_day
from tests.units import rescaled

each_method = pytest.mark.parametrize("method", [solve_milp, solve_routes])


def from_cold(method, instance, solver="highs"):
    plan = method(instance, build_plan(instance), Deadline(), solver)
    assert evaluate(instance, plan).violations == ()
    return plan


def fault(name):
    return dsirp.read(SAMPLES / "proofs" / f"{name}.json")


def with_shortage_cost(instance, cost):
    return replace(instance, sites=[replace(each, shortage_cost=cost) for each in instance.sites])


def solve_exact(instance, *_):
    return dsirp.solve(instance, "exact", iterations=0).plan


@pytest.mark.parametrize("seed", [1, 2, 3, 6, 7, 8])
def test_the_same_optimum_is_proven_in_any_units(seed):
    factors = 1e-4, 10 ** np.random.default_rng(seed).uniform(-4, 9), 1e9
    paper = replace(random_instance(seed, KINDS[seed], sites=2), cycle_hours=6)
    day = random_day(20 + seed)
    for method, instance, best in (
        (solve_milp, paper, enumerated_optimum(paper)),
        (solve_exact, paper, enumerated_optimum(paper)),
        (solve_routes, day, listed_optimum(day)),
    ):
        for factor in factors:
            plan = from_cold(method, rescaled(instance, factor))
            assert (plan.status, plan.cost) == ("optimal", pytest.approx(best.cost, abs=0.002))


@pytest.mark.parametrize("factor", [1e-4, 1e9])
@pytest.mark.parametrize("method", ["milp", "exact"])
@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_a_changed_model_keeps_the_instances_units(method, solver, factor):
    instance = instance_of(site("A", x=1), cycle_hours=6, land=mode(capacity=500))
    model = dsirp.build_model(rescaled(instance, factor), method)
    model.pyomo.less = pyo.Constraint(expr=model.pyomo.quantity["land", 1] <= 70 * factor)
    solution = model.solve(solver=solver)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(
        build_plan(instance, [Tour("land", (1,))], [[70]]).cost
    )
    assert pyo.value(model.pyomo.quantity["land", 1]) == pytest.approx(70 * factor)


@each_method
@pytest.mark.parametrize(("name", "cost"), [("fill", 41), ("tie-1e6", 293.7), ("tie-1e9", 293.7)])
def test_known_optima_in_unusual_units(method, name, cost):
    plan = from_cold(method, fault(name))
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(cost, abs=0.001))


@pytest.mark.parametrize("name", ["edge-s1e9", "edge-s1e12"])
def test_a_ruinous_shortage_that_cannot_be_avoided_is_not_called_proven(name):
    """152.5 units are short whatever is done. The plan is still the best, to its last digits."""
    instance = fault(name)
    plan, best = dsirp.solve(instance, "milp", iterations=0).plan, enumerated_optimum(instance)
    assert plan.cost == pytest.approx(152.5 * instance.sites[0].shortage_cost, rel=1e-8)
    assert plan.cost == pytest.approx(best.cost, rel=1e-14)
    assert best.cost * (1 - 1e-8) < plan.lower_bound <= best.cost
    assert plan.status == "feasible"
    assert "only precise to about" in plan.note


@each_method
@pytest.mark.parametrize("seed", range(4))
def test_must_not_run_out_is_proven_where_it_can_be_kept(method, seed):
    instance = replace(random_instance(seed, sites=2), cycle_hours=8)
    sites = [replace(each, stock=150) for each in instance.sites]
    instance = replace(instance, sites=sites, land=replace(instance.land, capacity=500))
    instance = with_shortage_cost(instance, 1e9)
    plan = from_cold(method, instance)
    assert plan.status == "optimal"
    assert plan.cost == pytest.approx(enumerated_optimum(instance).cost, abs=0.002)
    assert plan.cost < 1e4


@each_method
def test_a_hundredth_of_a_unit_calls_for_the_helicopter(method):
    a = site("A", x=1, stock=20, deviation=0, shortage_cost=1e9)
    fleets = {"land": mode(capacity=99.99), "air": mode(capacity=1, fixed_cost=1e5)}
    plan = from_cold(method, instance_of(a, cycle_hours=6, **fleets))
    assert [route.mode for route in plan.routes] == ["land", "air"]
    assert plan.lower_bound <= plan.cost < 1e5 + 20


@each_method
@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        (RawAnswer(failure="HiGHS could not solve the model: Solve error"), "Solve error"),
        (RawAnswer(bound=np.inf), "ruled out a plan"),
        (RawAnswer(bound=1e300), "ruled out a plan"),
    ],
)
def test_a_solver_that_goes_wrong_leaves_the_start_and_a_true_bound(
    method, answer, reason, monkeypatch
):
    monkeypatch.setattr(solvers, "run_highs", lambda *_: answer)
    instance = instance_of(site("A", x=1), cycle_hours=6)
    plan = from_cold(method, instance)
    assert (plan.status, plan.routes) == ("feasible", ())
    assert 0 < plan.lower_bound < enumerated_optimum(instance).cost
    assert reason in plan.note


@pytest.mark.parametrize("method", ["milp", "exact"])
def test_a_capacity_beyond_all_precision_gives_no_bound_to_a_full_model(method):
    instance = instance_of(site("A", x=1), cycle_hours=6, land=mode(capacity=1e12))
    solution = dsirp.build_model(instance, method).solve()
    assert solution.status != "optimal"
    assert solution.lower_bound is None
    assert "differ too much in size" in solution.note
