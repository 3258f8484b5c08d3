"""Any other solver that Pyomo knows, held to our gap and our time limit."""

import logging
import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition
from pyomo.solvers.plugins.solvers.direct_or_persistent_solver import DirectOrPersistentSolver
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from formulations.models.solvers.highs import RawAnswer
from formulations.models.solvers.program import Program
from formulations.runtime.deadline import Deadline
from instances.errors import InputError, warn

# Solvers stop at a relative gap of their own unless told otherwise. This is each one's name for it.
RELATIVE_GAP_OPTION = {
    "appsi_cbc": "ratio",
    "appsi_cplex": "mip_tolerances_mipgap",
    "cbc": "ratio",
    "cplex": "mipgap",
    "glpk": "mipgap",
    "gurobi": "MIPGap",
    "highs": "mip_rel_gap",
    "scip": "limits/gap",
    "xpress": "miprelstop",
}
# Pyomo's `timelimit` does not reach these solvers through all of their interfaces.
TIME_LIMIT_OPTION = {"cplex": "timelimit", "gurobi": "TimeLimit", "xpress": "timelimit"}
_INFINITE = 1e20  # as solvers write it


def solver_named(name: str) -> Any:
    with LoggingIntercept(module="pyomo", level=logging.WARNING):
        solver = pyo.SolverFactory(name)
        if not solver.available(exception_flag=False):
            raise InputError(f"Pyomo finds no solver {name!r} on this machine; 'highs' is built in")
    return solver


def run_on_program(name: str, program: Program, deadline: Deadline) -> RawAnswer:
    model = _as_model(program)
    solved, bound = run_on_model(name, model, deadline)
    x = np.array([variable.value or 0.0 for variable in model.x.values()])
    return RawAnswer(x if solved else None, bound)


def run_on_model(name: str, model: Any, deadline: Deadline) -> tuple[bool, float]:
    """Whether the variables now hold a solution, and a bound: infinity if there is no solution."""
    solver = solver_named(name)
    if gap_option := _option_for(name, RELATIVE_GAP_OPTION):
        solver.options[gap_option] = 0.0
    limit = _pass_time_limit(name, solver, deadline) if deadline.seconds < math.inf else {}
    with LoggingIntercept(module="pyomo", level=logging.WARNING):
        try:
            if isinstance(solver, PersistentSolver) or name == "appsi_highs":
                solver.set_instance(model)
            if name == "appsi_highs":  # it would not hear Ctrl-C before it is done
                solver._solver_model.cbMipInterrupt += lambda at: at.interrupt(deadline.expired)
            results = solver.solve(model, load_solutions=False, **limit)
        except Exception as error:  # each solver's interface fails in ways of its own
            if deadline.expired:
                return False, -math.inf
            raise InputError(f"the solver {name!r} failed: {error}") from None
        ending = results.solver.termination_condition
        if ending == TerminationCondition.infeasible:
            return False, math.inf
        if _caught_ctrl_c(name, solver, results):
            deadline.interrupt()
        solved = len(results.solution) > 0 and ending != TerminationCondition.intermediateNonInteger
        if solved:
            results.solver.status = pyo.SolverStatus.ok  # Pyomo calls an interrupt an error
            model.solutions.load_from(results)
    # Pyomo puts SCIP's bound in the usual place only at an optimum.
    for bound in (results.problem.lower_bound, getattr(results.solver, "dual_bound", None)):
        if isinstance(bound, int | float) and abs(bound) < _INFINITE:
            return solved, float(bound)
    if solved and gap_option and ending == TerminationCondition.optimal:  # Pyomo missed the bound
        return True, float(pyo.value(next(model.component_data_objects(pyo.Objective, True))))
    return solved, -math.inf


def _caught_ctrl_c(name: str, solver: Any, results: Any) -> bool:
    """Gurobi and CPLEX take the signal themselves, and Pyomo reports that as an error."""
    ending = results.solver.termination_condition
    if ending == TerminationCondition.error and name in ("cplex_direct", "cplex_persistent"):
        return "aborted" in solver._solver_model.solution.get_status_string()
    by_user = "terminated by the user" in str(results.solver.termination_message)
    return by_user or ending == TerminationCondition.userInterrupt


def _option_for(name: str, options: dict[str, str]) -> str | None:
    """The option of an interface such as gurobi_direct, or else of its solver."""
    return next((options[key] for key in (name, *name.split("_")) if key in options), None)


def _pass_time_limit(name: str, solver: Any, deadline: Deadline) -> dict[str, int]:
    seconds = max(1, math.ceil(deadline.remaining))
    if option := _option_for(name, TIME_LIMIT_OPTION):
        solver.options[option] = seconds
    elif isinstance(solver, DirectOrPersistentSolver):
        warn(f"the time limit cannot be passed to the solver {name!r}, so it may run for longer")
    return {"timelimit": seconds}


def _as_model(program: Program) -> Any:
    def finite(*bounds: Any) -> list[float | None]:
        return [float(bound) if math.isfinite(bound) else None for bound in bounds]

    def row(m: Any, r: int) -> Any:
        span = slice(*program.matrix.indptr[r : r + 2])
        terms = zip(program.matrix.data[span], program.matrix.indices[span], strict=True)
        lower, upper = finite(program.row_lower[r], program.row_upper[r])
        body = sum(float(coefficient) * m.x[int(j)] for coefficient, j in terms)
        if span.start == span.stop:
            return pyo.Constraint.Skip
        return body == lower if lower == upper else (lower, body, upper)

    m = pyo.ConcreteModel("dsirp_scaled")
    m.x = pyo.Var(
        range(len(program.cost)),
        domain=lambda _, j: pyo.Integers if program.is_integer[j] else pyo.Reals,
        bounds=lambda _, j: tuple(finite(program.lower[j], program.upper[j])),
    )
    m.rows = pyo.Constraint(range(program.matrix.shape[0]), rule=row)
    costs = enumerate(program.cost.tolist())
    m.objective = pyo.Objective(expr=program.offset + sum(cost * m.x[j] for j, cost in costs))
    return m
