"""Run a solver on a Pyomo model, and say truthfully how it ended."""

import logging
import math
from typing import Any, NamedTuple

import highspy
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition

from formulations.models.highs import LoadedModel
from formulations.plan import OPTIMALITY_TOLERANCE
from formulations.runtime.deadline import Deadline
from instances.errors import InputError

# Solvers stop at a relative gap of their own unless told otherwise. This is each one's name for it.
RELATIVE_GAP_OPTION = {
    "appsi_highs": "mip_rel_gap",
    "cbc": "ratio",
    "cplex": "mipgap",
    "glpk": "mipgap",
    "gurobi": "MIPGap",
    "gurobi_direct": "MIPGap",
    "scip": "limits/gap",
}


class Outcome(NamedTuple):
    """Whether the variables now hold a solution, and a bound: infinity if there is no solution."""

    solved: bool
    bound: float


def check_solver(name: str) -> None:
    """Refuse a solver that Pyomo cannot run here."""
    if name != "highs":
        _by_name(name)


def run(model: Any, solver: str, deadline: Deadline) -> Outcome:
    """Minimise until the optimum is proven or the deadline passes."""
    if deadline.expired:
        return Outcome(False, -math.inf)
    return _run_highs(model, deadline) if solver == "highs" else _run_other(model, solver, deadline)


def _run_highs(model: Any, deadline: Deadline) -> Outcome:
    loaded = LoadedModel(model)
    highs, statuses = loaded.highs, highspy.HighsModelStatus
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", OPTIMALITY_TOLERANCE / 5)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-7)  # well under a second in a month
    highs.setOptionValue("time_limit", deadline.remaining)
    highs.cbMipInterrupt += lambda event: event.interrupt(deadline.expired)
    loaded.suggest_current_values()
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == statuses.kInfeasible:
        return Outcome(False, math.inf)
    if status not in (statuses.kOptimal, statuses.kTimeLimit, statuses.kInterrupt):
        raise InputError(f"HiGHS could not solve the model: {highs.modelStatusToString(status)}")
    solved = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if solved:
        loaded.store_solution()
    if info.mip_node_count >= 0:
        return Outcome(solved, info.mip_dual_bound)
    is_proven = status == statuses.kOptimal  # an LP has no bound before that
    return Outcome(solved, info.objective_function_value if is_proven else -math.inf)


def _by_name(name: str) -> Any:
    with LoggingIntercept(module="pyomo", level=logging.WARNING):
        solver = pyo.SolverFactory(name)
        if not solver.available(exception_flag=False):
            raise InputError(f"Pyomo finds no solver {name!r} on this machine; 'highs' is built in")
    return solver


def _run_other(model: Any, name: str, deadline: Deadline) -> Outcome:
    solver = _by_name(name)
    if name in RELATIVE_GAP_OPTION:
        solver.options[RELATIVE_GAP_OPTION[name]] = 0
    limit = {"timelimit": math.ceil(deadline.remaining)} if deadline.seconds < math.inf else {}
    with LoggingIntercept(module="pyomo", level=logging.WARNING):
        try:
            results = solver.solve(model, load_solutions=False, **limit)
        except Exception as error:  # each solver's interface fails in ways of its own
            if deadline.expired:
                return Outcome(False, -math.inf)
            raise InputError(f"the solver {name!r} failed: {error}") from None
        ending = results.solver.termination_condition
        if ending == TerminationCondition.infeasible:
            return Outcome(False, math.inf)
        solved = len(results.solution) > 0 and ending != TerminationCondition.intermediateNonInteger
        if solved:
            model.solutions.load_from(results)
    bound = results.problem.lower_bound
    return Outcome(solved, float(bound) if isinstance(bound, int | float) else -math.inf)
