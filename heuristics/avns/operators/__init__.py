"""The neighbourhoods: which moves the search proposes."""

from formulations.arrays import Problem
from heuristics.parameters import AvnsParameters

OPERATORS = ("relocation", "exchange", "swap", "pool", "rebuild", "retime", "replan", "reschedule")
RELOCATION, EXCHANGE, SWAP, POOL_MOVE, REBUILD, RETIME, REPLAN, RESCHEDULE = range(len(OPERATORS))


def first_weights(problem: Problem, params: AvnsParameters) -> dict[int, float]:
    """Of the operators that a problem has a use for."""
    *small, _, rebuild, retime = params.weights
    weights = dict(enumerate([*small, rebuild]))
    if problem.may_wait:
        weights[RETIME] = retime
    if problem.cycles > 1:
        weights[REPLAN], weights[RESCHEDULE] = params.cycle_weights
    return weights
