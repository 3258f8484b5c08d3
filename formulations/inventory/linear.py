"""A linear program in amounts of goods, solved at any scale of its numbers."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from formulations.inventory.packing import Lots, packed, solved, split
from formulations.runtime.deadline import Deadline
from instances.arrays import Floats, Ints

if TYPE_CHECKING:
    from highspy import Highs

Terms = Sequence[tuple[Any, Any]]  # each a column or an array of them, and their coefficients

_LARGEST_AMOUNT, _LARGEST_COST = 2.0**14, 2.0**10  # as the solver sees them
_DIGITS_SETTLED, _MOST_ROUNDS = 1e6, 4
_TOLERANCE = 1e-9  # of an amount, as the solver sees it
_MANY_ROWS = 2_000
_MISS_COST, _LOT_COST = 1e4, 16.0  # while lots are packed: against the largest cost, and that one


class LinearProgram:
    """Bounded columns, and equations. The sum of the columns that are `misses` comes before all
    costs: it is made as small as it can be."""

    def __init__(self) -> None:
        self.largest_amount = 0.0  # that matters, which sets the scale
        self.has_long_rows = False  # which slow down the simplex method
        self.misses: list[int] = []
        self._count = 0
        self._columns: list[Floats] = []  # their lower bounds, upper bounds and costs
        self._sides: list[float] = []
        self._entries: list[tuple[int, Any, Any]] = []

    def columns(self, most: ArrayLike, costs: ArrayLike = 0.0, least: ArrayLike = 0.0) -> Ints:
        """A new column for each upper bound."""
        block = np.empty((3, np.size(most)))
        block[0], block[1], block[2] = least, most, costs
        self._columns.append(block)
        self._count += block.shape[1]
        return np.arange(self._count - block.shape[1], self._count)

    def column(self, most: float = math.inf, cost: float = 0.0, least: float = 0.0) -> int:
        return int(self.columns([most], cost, least)[0])

    def equation(self, terms: Terms, value: float = 0.0) -> None:
        self._entries += [(len(self._sides), *term) for term in terms]
        self._sides.append(value)

    def at_most(self, terms: Terms, value: float) -> None:
        self.equation([*terms, (self.column(), 1)], value)

    def at_least(self, terms: Terms, value: float) -> None:
        self.equation([*terms, (self.column(), -1)], value)

    def solve(self, deadline: Deadline, lots: Lots, for_lots: Deadline) -> Floats | None:
        """Each column's value; None if there is no solution, or none was found by the `deadline`.

        If the time `for_lots` runs out, some of the `lots` are left split.
        """
        unit = power_of_two(self.largest_amount) / _LARGEST_AMOUNT
        least, most, costs = np.hstack(self._columns)
        misses = np.array(self.misses, dtype=int)
        most[misses] = least[misses]
        matrix, solver = self._matrix(), _solver(deadline)
        sides = np.array(self._sides) / unit
        solver.addRows(len(sides), sides, sides, 0, [], [], [])
        solver.addCols(
            self._count, np.zeros(self._count), least / unit, most / unit, matrix.nnz,
            matrix.indptr[:-1], matrix.indices, matrix.data,
        )  # fmt: skip
        if self.has_long_rows and len(sides) > _MANY_ROWS:
            solver.setOptionValue("solver", "ipm")
            solver.setOptionValue("presolve", "on")
        values, ones = _cheapest(solver, costs, matrix), np.ones(len(misses))
        solver.changeColsBounds(len(misses), misses, least[misses] / unit, ones * math.inf)
        is_miss = np.isin(np.arange(self._count), misses)
        if values is None and len(misses):
            values = _cheapest(solver, is_miss.astype(float))
            if values is not None:
                solver.addRow(0, values[misses].sum() + _TOLERANCE, len(misses), misses, ones)
                cheapest = _cheapest(solver, costs)
                values = values if cheapest is None else cheapest
                solver.changeRowBounds(len(sides), 0, math.inf)
        lots = lots._replace(sizes=lots.sizes / unit)
        if values is not None and split(values, lots).any():
            scaled = costs / power_of_two(abs(costs).max())
            _set_costs(solver, np.where(is_miss, _MISS_COST, scaled) * _LOT_COST)
            values = packed(solver, lots, misses, values, for_lots)
        return None if values is None else values * unit

    def _matrix(self) -> Any:
        from scipy.sparse import csc_array

        sizes = [np.size(columns) for _, columns, _ in self._entries]
        rows = np.repeat([row for row, *_ in self._entries], sizes)
        columns, values, first = np.empty(len(rows), dtype=int), np.empty(len(rows)), 0
        for (_, own, coefficients), size in zip(self._entries, sizes, strict=True):
            columns[first : first + size], values[first : first + size] = own, coefficients
            first += size
        return csc_array((values, (rows, columns)), shape=(len(self._sides), self._count))


def power_of_two(size: float) -> float:
    """The next power of two, by which numbers can be divided without rounding error; 1 for 0."""
    return math.ldexp(1.0, math.frexp(size)[1])


def _solver(deadline: Deadline) -> "Highs":
    import highspy

    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("presolve", "off")  # it takes longer than the simplex method
    solver.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
    solver.setOptionValue("time_limit", deadline.remaining)
    return solver


def _set_costs(solver: "Highs", costs: Floats) -> None:
    solver.changeColsCost(len(costs), np.arange(len(costs)), costs)


def _cheapest(solver: "Highs", costs: Floats, equations: Any = None) -> Floats | None:
    """One solve sees about ten digits of the largest cost, so a shortage cost of 1e9 hides holding
    costs. Taking multiples of the `equations` from the costs leaves the optimum where it is, and
    the costs that are then still large belong to columns that stay empty or full. So those are
    capped, and the next round sees the finer ones (iterative refinement).
    """
    sizes, found = abs(costs), None
    largest, finest = sizes.max(), sizes.min(where=sizes > 0, initial=np.inf)
    for _ in range(_MOST_ROUNDS):
        price = power_of_two(largest) / _LARGEST_COST
        _set_costs(solver, costs.clip(-largest, largest) / price)
        if (values := solved(solver)) is None:
            break
        found, largest = values, largest / _DIGITS_SETTLED
        if largest < finest or equations is None:
            break
        costs = costs - price * (np.array(solver.getSolution().row_dual) @ equations)
    return found
