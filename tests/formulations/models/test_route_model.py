"""The route model with operations, from a cold start, against listing and recorded optima."""

from dataclasses import replace
from functools import cache

import pyomo.environ as pyo
import pytest

import dsirp
from formulations.evaluation import evaluate
from formulations.inventory.quantities import build_plan
from formulations.models.routes import fits, solve_routes
from formulations.runtime.deadline import Deadline
from formulations.tours import tours_of
from tests.cases import SAMPLES, instance_of, mode, random_instance, site
from tests.formulations.models.working_days import listed_optimum, random_day

CASES = sorted(path.stem for path in (SAMPLES / "operations").glob("*-?.json"))
listed = cache(lambda seed: listed_optimum(random_day(seed)))


def case(name):
    path = SAMPLES / "operations" / f"{name}.json"
    return dsirp.read(path), dsirp.read_plan(path.with_suffix(".plan.json"))


def proven(instance):
    plan = solve_routes(instance, build_plan(instance), Deadline())
    assert (plan.status, plan.note) == ("optimal", None)
    assert evaluate(instance, plan).violations == ()
    return plan


@pytest.mark.parametrize("seed", range(14))
def test_random_operations_against_every_vehicle_day(seed):
    assert proven(random_day(seed)).cost == pytest.approx(listed(seed).cost, abs=0.002)


@pytest.mark.parametrize("seed", [0, 5, 7, 9])
def test_the_model_with_every_plan_has_the_same_optimum(seed):
    solution = dsirp.build_model(random_day(seed), "exact").solve()
    assert solution.status == "optimal"
    assert solution.plan.cost == pytest.approx(listed(seed).cost, abs=0.002)


@pytest.mark.parametrize("name", CASES)
def test_each_recorded_optimum_is_a_solution_at_its_cost(name):
    instance, best = case(name)
    model = dsirp.build_model(instance, "exact", pruned=True)
    model.suggest(best)
    model.pyomo.x.fix()
    model.pyomo.lead.fix()
    assert model.solve().objective == pytest.approx(best.cost, abs=0.001)


@pytest.mark.parametrize("name", ["everything-1", "lots-2", "storage-2"])
def test_quick_cases_are_proven(name):
    instance, best = case(name)
    assert proven(instance).cost == pytest.approx(best.cost, abs=0.001)


def test_a_vehicle_waits_until_its_load_is_needed():
    """A's stock lasts for 10 h. Leaving later is free, and any earlier lead holds stock longer."""
    a = site("A", x=1, stock=200, deviation=0, holding_cost=0.5, shortage_cost=50)
    (route,) = proven(instance_of(a, waiting=True)).routes
    assert route.stops[0].arrival // 1 == route.departure // 1 + 1
    assert route.stops[0].arrival // 1 == 10


@pytest.mark.parametrize(("reload", "trips"), [(2, 3), (2 + 1 / 3600, 2)])
def test_trips_fit_to_the_second(reload, trips):
    """Three trips of 2 h and two reloads of 2 h fill the 10 h exactly."""
    land = mode(capacity=10, trips=12, visits=12, reload_hours=reload)
    plan = proven(instance_of(site("A", x=1), cycle_hours=10, land=land))
    assert [route.vehicle for route in plan.routes] == [1] * trips


def test_a_site_that_never_opens_is_left_out():
    instance = instance_of(site("A", x=1, open=[(0, 0.5)]), site("B", x=2), cycle_hours=8)
    assert [tour.nodes for tour in tours_of(instance, proven(instance))] == [(2,)]


def test_a_constraint_holds_over_all_trips_and_in_whole_lots():
    land = mode(capacity=100, trips=2, visits=2)
    instance = instance_of(site("A", x=1, stock=500), cycle_hours=6, land=land, lot=40)
    model = dsirp.build_model(instance, "exact")
    model.pyomo.more = pyo.Constraint(expr=model.pyomo.quantity["land", 1] >= 130)
    assert [route.load for route in model.solve().plan.routes] == [80, 80]
    assert pyo.value(model.pyomo.visited["land", 1]) == 2
    assert pyo.value(model.pyomo.used["land"]) == 1


def test_a_suggestion_is_kept_when_time_runs_out():
    instance, best = case("split-1")
    plan = solve_routes(instance, replace(best, lower_bound=None), Deadline(0))
    assert (plan.routes, plan.status, plan.note) == (best.routes, "feasible", None)
    assert 0 < plan.lower_bound < best.cost


def test_a_bound_that_the_start_brings_is_kept():
    instance, best = case("split-1")
    assert solve_routes(instance, best.with_bound(5000), Deadline(0)).lower_bound == 5000


def test_too_large_an_instance_keeps_its_plan_with_a_bound_and_a_reason():
    instance = replace(random_instance(0, sites=9), waiting=True, cycle_hours=24)
    plan = solve_routes(instance, build_plan(instance), Deadline())
    assert not fits(instance)
    assert 0 < plan.lower_bound < plan.cost
    assert "too large for 9 sites" in plan.note
    with pytest.raises(dsirp.InputError, match="too large for 9 sites"):
        dsirp.build_model(instance, "exact")


def test_fleets_whose_names_look_alike_are_exported(tmp_path):
    fleets = {name: mode(trips=2) for name in ("small van", "small_van", "货车", "卡车")}
    instance = instance_of(site("A", x=1), cycle_hours=4, land=None, fleets=fleets)
    dsirp.build_model(instance, "exact").export(tmp_path / "model.lp")
    assert "small_van" in (tmp_path / "model.lp").read_text(encoding="ascii")
