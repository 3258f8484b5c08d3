"""From a solved linear program to whole lots. Lots of unlike size make each vehicle a knapsack.

A dive rounds split quantities a few at a time, and lets the program fill the room that is left.
A small case is then settled by a MILP. Limits are on effort, so that each run gives the same plan.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from formulations.runtime.deadline import Deadline
from instances.arrays import Flags, Floats, Ints

if TYPE_CHECKING:
    from highspy import Highs

_WHOLE = 1e-6  # of a lot
_SMALL_MILP, _MOST_NODES = 40, 500  # quantities, and nodes; a larger MILP can take minutes
_DIVE_EFFORT, _FEWEST_STEPS = 1_000_000, 5  # columns x steps, before a dive begins to hurry
_STEPS_A_LOT = 4  # that a split quantity takes, since its room is filled by splitting another
_LAST_OPENING = 4  # times the steps allowed, after which no further lot is opened


class Lots(NamedTuple):
    """Columns that take whole multiples of their `sizes`, and the tour that brings each."""

    columns: Ints
    sizes: Floats
    tours: Ints


def split(values: Floats, lots: Lots) -> Flags:
    """Which of the `lots` are not whole."""
    counts = values[lots.columns] / lots.sizes
    is_split: Flags = abs(counts - counts.round()) > _WHOLE + 1e-12 * counts
    return is_split


def solved(solver: "Highs") -> Floats | None:
    """Run the solver. Returns its columns' values, if they are feasible."""
    import highspy

    solver.run()
    is_feasible = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return np.array(solver.getSolution().col_value) if is_feasible else None


def packed(solver: "Highs", lots: Lots, misses: Ints, values: Floats, deadline: Deadline) -> Floats:
    """The solver's solution `values` in whole lots, as far as time allows. The columns `misses`
    say by how much floors are missed."""
    solver.setOptionValue("solver", "simplex")
    solver.setOptionValue("time_limit", math.inf)  # the dive watches the clock itself
    values = _Dive(solver, lots, misses).from_(values, deadline)
    if len(lots.columns) <= _SMALL_MILP and not deadline.expired:
        return _by_milp(solver, lots, values, deadline)
    return values


class _Rounding(NamedTuple):
    """The program's cost and values once the `chosen` lots have these bounds."""

    cost: float
    values: Floats
    chosen: Ints
    fewest: Floats
    most: Floats


class _Dive:
    def __init__(self, solver: "Highs", lots: Lots, misses: Ints) -> None:
        self._solver, self._lots, self._misses = solver, lots, misses
        self._fewest, self._most = np.zeros(len(lots.sizes)), np.full(len(lots.sizes), math.inf)

    def from_(self, values: Floats, deadline: Deadline) -> Floats:
        lots, steps = self._lots, 0
        allowed = max(_DIVE_EFFORT // len(values), _FEWEST_STEPS)
        grace = allowed // 4
        while len(open_ := np.flatnonzero(split(values, lots))) and grace:
            counts, steps = values[lots.columns] / lots.sizes, steps + 1
            if deadline.expired:  # a few hurried steps keep floors that rounding down would miss
                steps, grace = max(steps, _LAST_OPENING * allowed), grace - 1
            if steps == _LAST_OPENING * allowed:  # from now on the dive can only shrink
                ceilings = np.maximum(np.ceil(counts - _WHOLE), self._fewest)
                self._keep(np.arange(len(counts)), self._fewest, ceilings)
            open_ = open_[np.argsort(-lots.sizes[open_], kind="stable")]  # small lots fill gaps
            best = None
            if steps + _STEPS_A_LOT * len(open_) > allowed:
                on_each_tour = open_[np.unique(lots.tours[open_], return_index=True)[1]]
                best = self._harmless(np.sort(on_each_tour), counts, values[self._misses].sum())
            if not (best := best or self._cheaper(open_[:1], counts)):
                break
            self._keep(best.chosen, best.fewest, best.most)
            values = best.values
        return values

    def _harmless(self, chosen: Ints, counts: Floats, missed: float) -> _Rounding | None:
        """Round many at once, or failing that fewer, if floors are missed no more for it."""
        while len(chosen) > 1:
            best = self._cheaper(chosen, counts)
            if best and best.values[self._misses].sum() <= missed + _WHOLE:
                return best
            chosen = chosen[::2]
        return None

    def _cheaper(self, chosen: Ints, counts: Floats) -> _Rounding | None:
        """The cheaper of rounding down, and of rounding up those that are alone or nearer to it."""
        counts, tried = counts[chosen], []
        ups = (counts % 1 > 0.5) | (len(chosen) == 1)
        for up in [ups] * int(ups.any()) + [np.zeros_like(ups)]:
            fewest = np.where(up, np.ceil(counts), self._fewest[chosen])
            most = np.where(up, self._most[chosen], np.floor(counts))
            self._bound(chosen, fewest, most)
            if (values := solved(self._solver)) is not None:
                cost = self._solver.getObjectiveValue()
                tried.append(_Rounding(cost, values, chosen, fewest, most))
        self._bound(chosen, self._fewest[chosen], self._most[chosen])
        return min(tried, key=lambda rounding: rounding.cost, default=None)

    def _keep(self, chosen: Ints, fewest: Floats, most: Floats) -> None:
        self._fewest[chosen], self._most[chosen] = fewest, most
        self._bound(chosen, fewest, most)

    def _bound(self, chosen: Ints, fewest: Floats, most: Floats) -> None:
        columns, sizes = self._lots.columns[chosen], self._lots.sizes[chosen]
        self._solver.changeColsBounds(len(chosen), columns, fewest * sizes, most * sizes)


def _by_milp(solver: "Highs", lots: Lots, values: Floats, deadline: Deadline) -> Floats:
    """Tie each of the columns to a new whole number of its lots, and improve on `values`."""
    count, ones = len(lots.columns), np.ones(len(lots.columns))
    numbers = len(values) + np.arange(count)
    solver.changeColsBounds(count, lots.columns, 0 * ones, math.inf * ones)
    solver.addCols(count, 0 * ones, 0 * ones, math.inf * ones, 0, [], [], [])
    solver.changeColsIntegrality(count, numbers, np.ones(count, dtype=np.uint8))
    columns = np.column_stack([lots.columns, numbers]).ravel()
    entries = np.column_stack([ones, -lots.sizes]).ravel()
    solver.addRows(count, 0 * ones, 0 * ones, 2 * count, 2 * np.arange(count), columns, entries)
    options = {
        "solver": "choose",
        "presolve": "on",
        "mip_rel_gap": 0.0,
        "mip_max_nodes": _MOST_NODES,
    }
    for name, value in (options | {"time_limit": deadline.remaining}).items():
        solver.setOptionValue(name, value)
    start = np.append(values, (values[lots.columns] / lots.sizes).round())
    solver.setSolution(len(start), np.arange(len(start)), start)
    better = solved(solver)
    return values if better is None else better[: len(values)]
