"""Models in a researcher's hands."""

import highspy
import pyomo.environ as pyo
import pytest
from typer.testing import CliRunner

import dsirp
from dsirp.cli import app
from formulations.inventory.quantities import build_plan
from formulations.tours import Tour
from tests.cases import (
    SMALL,
    enumerated_optimum,
    feasible_fleets,
    instance_of,
    mode,
    random_instance,
    site,
)

each_method = pytest.mark.parametrize("method", ["milp", "exact"])
PAIR = instance_of(
    site("A", x=1),
    site("=B c", x=2, stock=300),
    land=mode(capacity=3000),
    air=mode(speed=4, capacity=50),
)


@each_method
def test_a_constraint_gives_the_best_plan_that_keeps_it(method):
    plans = [
        build_plan(PAIR, land + air)
        for land in feasible_fleets(PAIR, "land")
        for air in feasible_fleets(PAIR, "air")
    ]
    allowed = [
        plan for plan in plans
        if not any(r.mode == "land" and s.site == "A" for r in plan.routes for s in r.stops)
    ]  # fmt: skip
    model = dsirp.build_model(PAIR, method)
    assert model.solve().objective == pytest.approx(min(plan.cost for plan in plans))
    model.pyomo.closed = pyo.Constraint(expr=model.pyomo.visited["land", PAIR.node_of["A"]] == 0)
    solution = model.solve()
    assert solution.status == "optimal"
    assert solution.plan.cost == pytest.approx(min(plan.cost for plan in allowed))
    assert (solution.plan.status, solution.plan.lower_bound) == ("feasible", None)


@each_method
def test_a_constraint_may_ask_for_more_than_a_site_needs(method):
    instance = instance_of(site("A", x=1), land=mode(capacity=2000))
    model = dsirp.build_model(instance, method)
    model.pyomo.full = pyo.Constraint(expr=model.pyomo.quantity["land", 1] >= 2000)
    expected = build_plan(instance, [Tour("land", (1,))], [[2000]])
    assert model.solve().plan.cost == pytest.approx(expected.cost)
    assert pyo.value(model.pyomo.cost) == pytest.approx(expected.cost)


@each_method
@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_an_infeasible_model_says_so(method, solver):
    model = dsirp.build_model(PAIR, method)
    model.pyomo.more = pyo.Constraint(expr=model.pyomo.used["air"] >= 2)
    assert model.solve(solver=solver) == dsirp.ModelSolution(status="infeasible")
    with pytest.raises(dsirp.InputError, match="no solution"):
        model.plan()


@each_method
def test_another_objective(method):
    model = dsirp.build_model(PAIR, method)
    model.pyomo.objective.expr = model.pyomo.cost + 1e6 * model.pyomo.used["land"]
    solution = model.solve()
    assert solution.status == "optimal"
    assert [route.mode for route in solution.plan.routes] == ["air"]


@each_method
def test_another_solver(method):
    solution = dsirp.build_model(PAIR, method).solve(solver="appsi_highs", time_limit=60)
    assert solution.status == "optimal"
    assert solution.plan.cost == pytest.approx(enumerated_optimum(PAIR).cost)


def test_an_unknown_solver_and_a_nonlinear_constraint_are_bad_input():
    model = dsirp.build_model(PAIR)
    with pytest.raises(dsirp.InputError, match="no solver 'nonesuch'"):
        model.solve(solver="nonesuch")
    model.pyomo.square = pyo.Constraint(expr=model.pyomo.quantity["land", 1] ** 2 <= 4)
    with pytest.raises(dsirp.InputError, match="HiGHS cannot take"):
        model.solve()


def test_a_model_that_misstates_the_cost_is_caught():
    for error in (-1, 1):
        model = dsirp.build_model(PAIR)
        model.pyomo.cost.expr += error
        with pytest.raises(ArithmeticError, match="but its plan costs"):
            model.solve()


@each_method
@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_an_exported_model_has_the_same_optimum(method, ending, tmp_path):
    path = tmp_path / f"model.{ending}"
    dsirp.build_model(PAIR, method).export(path)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.setOptionValue("mip_rel_gap", 0)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(enumerated_optimum(PAIR).cost)


def test_the_pruned_route_model_keeps_every_plan_within_its_margin():
    """Tours with the same leads are kept once, so costs are compared, not orders."""
    instance = random_instance(2, "plain")
    model = dsirp.build_model(instance, "exact", pruned=True, margin=0.1)
    best = model.solve().plan
    assert model.pruned
    assert best.cost == pytest.approx(enumerated_optimum(instance).cost)
    full, within = dsirp.build_model(instance, "exact"), 0
    assert len(model.tours) < len(full.tours)
    for index in [index for index, lead in model.pyomo.lead.items() if lead.value > 0.5]:
        for each in (model, full):
            each.pyomo.lead[index].fix(0)
        if (cost := full.solve().objective) <= 1.1 * best.cost:
            assert model.solve().objective == pytest.approx(cost)
            within += 1
        for each in (model, full):
            each.pyomo.lead[index].unfix()
    assert within


def test_the_full_route_model_is_refused_for_ten_sites():
    with pytest.raises(dsirp.InputError, match=r"at most 8 sites.*pruned"):
        dsirp.build_model(dsirp.read(SMALL / "dual-10.json"), "exact")


def test_the_lps():
    instance, plan = dsirp.read(SMALL / "dual-5.json"), dsirp.read_plan(SMALL / "dual-5.plan.json")
    lps = (
        dsirp.quantity_lp(instance, plan),
        dsirp.site_lp(instance_of(site("A", stock=200)), "A", [3]),
        dsirp.site_lp(instance_of(site("A", stock=200)).inventories[0], [3]),
    )
    for lp, cost in zip(lps, (plan.cost, 623.707, 623.707), strict=True):
        pyo.SolverFactory("appsi_highs").solve(lp)
        assert pyo.value(lp.objective) == pytest.approx(cost, abs=1e-3)


def test_the_export_command(tmp_path):
    def export(name, *options):
        path = tmp_path / name
        return path, CliRunner().invoke(app, ["export", "dual-3", str(path), *options])

    path, result = export("routes.lp", "--method", "exact", "--pruned")
    assert "is pruned" in result.output
    assert "dsirp_pruned" in path.read_text()
    path, result = export("arcs.txt")
    assert "must end in .lp or .mps" in str(result.exception)
    assert not path.exists()
