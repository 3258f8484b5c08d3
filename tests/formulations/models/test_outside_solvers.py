"""What reaches a solver whose interface ignores Pyomo's own time limit."""

import pyomo.environ as pyo
import pytest
from pyomo.opt import SolverResults, TerminationCondition
from pyomo.solvers.plugins.solvers.direct_solver import DirectSolver

import dsirp
from tests.cases import instance_of, site


class Recorder(DirectSolver):
    """Stands in for a commercial solver, and finds nothing."""

    def available(self, exception_flag=True):
        return True

    def solve(self, model, **_):
        return SolverResults()


@pytest.fixture
def solve(monkeypatch):
    def options_for(name):
        solver = Recorder(type=name)
        monkeypatch.setattr(pyo, "SolverFactory", lambda _: solver)
        model = dsirp.build_model(instance_of(site("A", x=1), cycle_hours=3))
        assert model.solve(solver=name, time_limit=1000).status == "unknown"
        return solver.options

    return options_for


@pytest.mark.parametrize(
    ("name", "gap", "limit"),
    [
        ("gurobi_direct", "MIPGap", "TimeLimit"),
        ("gurobi_persistent", "MIPGap", "TimeLimit"),
        ("cplex_direct", "mipgap", "timelimit"),
        ("xpress", "miprelstop", "timelimit"),
    ],
)
def test_the_time_limit_and_the_gap_are_passed_as_options(solve, name, gap, limit):
    options = solve(name)
    assert options[gap] == 0
    assert 900 < options[limit] <= 1000


def test_a_time_limit_that_cannot_be_passed_gets_a_warning(solve):
    with pytest.warns(dsirp.InputWarning, match="time limit cannot be passed.*'mosek_direct'"):
        solve("mosek_direct")


@pytest.mark.parametrize(("stated", "is_kept"), [(1e-3, True), (-1e20, False)])
def test_the_bound_of_scip_is_kept_at_a_time_limit(monkeypatch, stated, is_kept):
    """Pyomo's interface then reports it only as the solver's `dual_bound`."""
    results, solver = SolverResults(), Recorder(type="scip")
    results.solver.termination_condition = TerminationCondition.maxTimeLimit
    results.solver.dual_bound = stated
    solver.solve = lambda *_, **__: results
    monkeypatch.setattr(pyo, "SolverFactory", lambda _: solver)
    found = dsirp.build_model(instance_of(site("A", x=1), cycle_hours=3)).solve(solver="scip")
    assert (found.lower_bound is not None) == is_kept
