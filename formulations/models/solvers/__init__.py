"""Run a solver on a Pyomo model, and claim no more than its arithmetic can support.

A solver works to about ten digits of the largest cost at stake, so every bound is lowered by that
much. With a shortage cost of 1e9 those digits are all taken up by shortage. A first solve then
finds the least shortage, and a second one, with that as a constraint, settles the other costs.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from formulations.inventory.linear import power_of_two
from formulations.models.solvers import outside
from formulations.models.solvers.highs import RawAnswer, run_highs
from formulations.models.solvers.program import NotLinear, Program, ScaledModel
from formulations.plan import OPTIMALITY_TOLERANCE
from formulations.runtime.deadline import Deadline, Stopped
from instances.arrays import Floats
from instances.errors import InputError

PRECISION = 1e-10  # of a solver, as a share of the largest cost at stake
SUM_PRECISION = 1e-14  # of a sum that no solver touches
MAX_STAKE = 0.4 * OPTIMALITY_TOLERANCE / PRECISION  # a larger one leaves no room for a proof
MAX_COEFFICIENT = 1e9  # beyond it, a binary that counts as 0 can still switch a quantity on
_SCALED_STAKE = 2.0**22
_TOLERANCE = 1e-6  # on a scaled variable or row


class Verdict(NamedTuple):
    """Whether the variables now hold a solution, and a bound: infinity if there is no solution.

    `note` says why the bound may fall short of the optimum, unless only time is to blame.
    """

    solved: bool
    bound: float
    note: str | None = None


def check_solver(name: str) -> None:
    """Refuse a solver that Pyomo cannot run here."""
    if name != "highs":
        outside.solver_named(name)


def run(model: Any, solver: str, deadline: Deadline) -> Verdict:
    """Minimise until the optimum is proven or the deadline passes."""
    check_solver(solver)
    try:
        scaled = ScaledModel(model, deadline)
    except Stopped:
        return Verdict(False, -math.inf)
    except NotLinear as error:
        if solver == "highs":
            raise InputError(f"HiGHS cannot take this model: {error}") from None
        return Verdict(*outside.run_on_model(solver, model, deadline))
    program = scaled.program
    x, bound, note = _solve(program, scaled.integer_values(), solver, deadline)
    if x is not None and (rest := _with_dear_costs_limited(program, x)):
        other, other_bound, _ = _solve(rest, x, solver, deadline)
        if other_bound < math.inf:
            bound = max(bound, min(other_bound, program.value(x)))
        if other is not None and program.value(other) < program.value(x):
            x = other
    if np.abs(program.matrix.data).max(initial=0) > MAX_COEFFICIENT:
        bound, note = -math.inf, "the quantities differ too much in size for a solver's precision"
    if x is not None:
        scaled.store(x)
        if not note and (margin := _allowance(program, bound)) > PRECISION * MAX_STAKE:
            margin = float(f"{margin:.2g}")
            note = (
                f"the costs are so large that a solver is only precise to about {margin:,g}, "
                f"and a proof needs {OPTIMALITY_TOLERANCE}"
            )
    return Verdict(x is not None, bound, note)


def _stakes(program: Program) -> Floats:
    """What each variable adds to the cost at its usual size."""
    return np.abs(program.cost) * program.sizes


def _allowance(program: Program, bound: float) -> float:
    """The most by which a solver's tolerances are taken to raise its `bound`."""
    variable_part = abs(bound - program.offset) if math.isfinite(bound) else 0.0
    largest = float(_stakes(program).max(initial=variable_part))
    return PRECISION * largest + SUM_PRECISION * abs(program.offset)


def _solve(program: Program, start: Floats, solver: str, deadline: Deadline) -> RawAnswer:
    """One run of the solver, with the objective scaled, and its bound less the allowance."""
    empty = np.diff(program.matrix.indptr) == 0
    if (np.maximum(program.row_lower, -program.row_upper)[empty] > _TOLERANCE).any():
        return RawAnswer(bound=math.inf)
    if not len(start):
        return RawAnswer(start, program.offset)
    if deadline.expired:
        return RawAnswer()
    stake = float(_stakes(program).max())
    unit = power_of_two(stake) / _SCALED_STAKE
    scaled = replace(program, cost=program.cost / unit, offset=0.0)
    if solver == "highs":
        gap = np.clip(OPTIMALITY_TOLERANCE / 5, PRECISION * stake, 1e3 * PRECISION * stake)
        x, bound, failure = run_highs(scaled, start, float(gap) / unit, deadline)
    else:
        x, bound, failure = outside.run_on_program(solver, scaled, deadline)
    bound = program.offset + bound * unit
    x = None if x is None else _with_whole_integers(scaled, x)
    return RawAnswer(x, bound - _allowance(program, bound), failure)


def _with_whole_integers(program: Program, x: Floats) -> Floats | None:
    """`x` without what it gains from integers that are only whole within the solver's tolerance."""
    whole = np.where(program.is_integer, np.round(x), x)
    if np.abs(program.matrix @ (whole - x)).max(initial=0) < 1e-9:
        return np.asarray(np.clip(whole, program.lower, program.upper))
    fixed = replace(
        program,
        lower=np.where(program.is_integer, whole, program.lower),
        upper=np.where(program.is_integer, whole, program.upper),
        is_integer=np.zeros_like(program.is_integer),
    )
    return run_highs(fixed, np.empty(0), 0.0, Deadline()).x


def _with_dear_costs_limited(program: Program, x: Floats) -> Program | None:
    """A relaxation for the solutions that beat `x`, with no cost that is too large for a proof.

    The dear costs are lowered, and a row keeps their true total to what such a solution can spend.
    """
    stakes = _stakes(program)
    is_dear = (stakes > MAX_STAKE) & (program.cost > 0) & (program.lower == 0)
    others = np.flatnonzero(~is_dear & (program.cost != 0))
    cheapest = np.where(program.cost > 0, program.lower, program.upper)
    to_spend = program.cost @ x - program.cost[others] @ cheapest[others]
    if not is_dear.any() or not math.isfinite(to_spend):
        return None
    dear = np.where(is_dear, program.cost, 0.0)
    if (x[is_dear] > _TOLERANCE).any():  # lowered alike, they keep their order
        shares = np.full(len(x), MAX_STAKE / stakes.max())
    else:
        shares = MAX_STAKE / np.maximum(stakes, MAX_STAKE)
    lowered = replace(program, cost=np.where(is_dear, shares, 1) * program.cost)
    return lowered.with_row(dear / dear.max(), to_spend / dear.max() + 100 * _TOLERANCE)
