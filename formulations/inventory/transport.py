"""The transportation problem of filling layers from vehicles, at any scale of its numbers."""

import math

import numpy as np
from numpy.typing import NDArray

from instances.arrays import Floats

_LARGEST_AMOUNT, _LARGEST_COST = 2.0**14, 2.0**10  # as the solver sees them
_DIGITS_SETTLED, _MOST_ROUNDS = 1e6, 4


def cheapest_flows(
    supplies: Floats, demands: Floats, arcs: NDArray[np.intp], costs: Floats, slack_costs: Floats
) -> Floats:
    """The flow on each of `arcs`, a row of (supply, demand), at a cost for each unit.

    `slack_costs` are for a unit left at each supply, and then for one missing at each demand. No
    cost is negative. Where the amounts are all multiples of a lot, so are the flows.

    One solve sees about ten digits of the largest cost, so a shortage cost of 1e9 hides holding
    costs. Reduced costs have the same optimum, and those that are still large belong to arcs that
    stay empty or full. So they are capped, and the next round sees the finer ones (iterative
    refinement).
    """
    import highspy

    useful = np.bincount(arcs[:, 0], demands[arcs[:, 1]], len(supplies))
    amounts = np.concatenate([np.minimum(supplies, useful), demands])
    unit = power_of_two(amounts.max()) / _LARGEST_AMOUNT
    costs = np.append(costs, slack_costs)
    rows = np.concatenate([(arcs + np.array([0, len(supplies)])).ravel(), np.arange(len(amounts))])
    starts = np.concatenate([np.arange(0, arcs.size, 2), np.arange(arcs.size, len(rows))])
    lp, count = highspy.Highs(), len(costs)
    lp.silent()
    lp.setOptionValue("primal_feasibility_tolerance", 1e-9)
    lp.addRows(len(amounts), amounts / unit, amounts / unit, 0, [], [], [])
    zeros, ones = np.zeros(count), np.ones(len(rows))
    most = np.append(demands[arcs[:, 1]], amounts) / unit  # implied, but they speed up the simplex
    lp.addCols(count, zeros, zeros, most, len(rows), starts, rows, ones)

    largest, finest = costs.max(), costs.min(where=costs > 0, initial=np.inf)
    for _ in range(_MOST_ROUNDS):
        price = power_of_two(largest) / _LARGEST_COST
        lp.changeColsCost(count, np.arange(count), costs.clip(-largest, largest) / price)
        lp.run()
        if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise ArithmeticError(f"HiGHS could not fit the quantities: {lp.getModelStatus()}")
        solution, largest = lp.getSolution(), largest / _DIGITS_SETTLED
        if largest < finest:
            break
        costs = costs - price * np.add.reduceat(np.array(solution.row_dual)[rows], starts)
    flows: Floats = unit * np.array(solution.col_value[: len(arcs)], dtype=np.float64).clip(0)
    return flows


def power_of_two(size: float) -> float:
    """The next power of two, by which numbers can be divided without rounding error; 1 for 0."""
    return math.ldexp(1.0, math.frexp(size)[1])
