"""HiGHS, called directly.

Pyomo's own interface takes over the process's output, and spends milliseconds on each small solve.
"""

import math
from typing import NamedTuple

import highspy
import numpy as np

from formulations.models.solvers.program import Program
from formulations.runtime.deadline import Deadline
from instances.arrays import Floats
from instances.errors import InputError

_Status = highspy.HighsModelStatus


class RawAnswer(NamedTuple):
    """A solver's best solution if it has one, and its bound: infinity if there is no solution."""

    x: Floats | None = None
    bound: float = -math.inf
    failure: str | None = None


def loaded(program: Program) -> highspy.Highs:
    """A copy of `program`, to be changed and solved any number of times."""
    highs, matrix = highspy.Highs(), program.matrix
    highs.silent()
    status = highs.passModel(
        matrix.shape[1], matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize), program.offset, program.cost, program.lower,
        program.upper, program.row_lower, program.row_upper, matrix.indptr, matrix.indices,
        matrix.data, program.is_integer.astype(np.int32),
    )  # fmt: skip
    if status == highspy.HighsStatus.kError:
        raise ArithmeticError("a number is out of its range")
    return highs


def run_highs(program: Program, start: Floats, gap: float, deadline: Deadline) -> RawAnswer:
    """Minimise to within `gap`, from `start`, in which HiGHS fills in what is NaN."""
    try:
        highs = loaded(program)
    except ArithmeticError as error:
        return RawAnswer(failure=f"HiGHS could not take the model: {error}")
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", gap)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-7)  # well under a second in a month
    highs.setOptionValue("time_limit", deadline.remaining)
    highs.cbMipInterrupt += lambda event: event.interrupt(deadline.expired)
    if len(known := np.flatnonzero(~np.isnan(start))):
        highs.setSolution(len(known), known, start[known])
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        return RawAnswer(bound=math.inf)
    failure = f"HiGHS could not solve the model: {highs.modelStatusToString(status)}"
    if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
        raise InputError(failure)
    if status not in (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt):
        return RawAnswer(failure=failure)
    solved = info.primal_solution_status == highspy.kSolutionStatusFeasible
    x = np.array(highs.getSolution().col_value) if solved else None
    if info.mip_node_count >= 0:
        return RawAnswer(x, info.mip_dual_bound)
    is_proven = status == _Status.kOptimal  # an LP has no bound before that
    return RawAnswer(x, info.objective_function_value if is_proven else -math.inf)
