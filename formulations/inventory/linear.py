"""A linear program in amounts of goods, solved at any scale of its numbers."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from formulations.runtime.deadline import Deadline
from instances.arrays import Floats, Ints

if TYPE_CHECKING:
    from highspy import Highs

Terms = Sequence[tuple[Any, Any]]  # each a column or an array of them, and their coefficients

_LARGEST_AMOUNT, _LARGEST_COST = 2.0**14, 2.0**10  # as the solver sees them
_DIGITS_SETTLED, _MOST_ROUNDS = 1e6, 4
_TOLERANCE = 1e-9  # of an amount, as the solver sees it
_MANY_ROWS = 2_000
_MOST_NODES = 500  # of a MILP: a limit on effort that, unlike time, gives the same plan each run


class Optimum(NamedTuple):
    """Each column's value, and what moving it by a unit would cost."""

    values: Floats
    reduced_costs: Floats


class Lots(NamedTuple):
    """Columns that take from `fewest` to `most` whole lots of `sizes`, to within a relative `gap`
    of the least cost."""

    columns: Ints
    sizes: Floats
    fewest: Floats
    most: Floats
    gap: float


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

    def __len__(self) -> int:
        return self._count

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

    def solve(self, deadline: Deadline, lots: Lots | None = None) -> Optimum | None:
        """The best solution; None if there is none, or if time ran out before one was found."""
        unit = power_of_two(self.largest_amount) / _LARGEST_AMOUNT
        least, most, costs = np.hstack(self._columns)
        misses = np.array(self.misses, dtype=np.int32)
        most[misses] = least[misses]
        matrix, solver = self._matrix(), _solver(deadline)
        sides = np.array(self._sides) / unit
        solver.addRows(len(sides), sides, sides, 0, [], [], [])
        solver.addCols(
            self._count, np.zeros(self._count), least / unit, most / unit, matrix.nnz,
            matrix.indptr[:-1], matrix.indices, matrix.data,
        )  # fmt: skip
        if lots:
            _ask_for(solver, lots, unit)
        elif self.has_long_rows and len(sides) > _MANY_ROWS:
            solver.setOptionValue("solver", "ipm")
            solver.setOptionValue("presolve", "on")
        found = _cheapest(solver, costs, None if lots else matrix)
        if found is None and len(misses):
            ones = np.ones(len(misses))
            solver.changeColsBounds(len(misses), misses, least[misses] / unit, ones * math.inf)
            fewest = _cheapest(solver, np.isin(np.arange(self._count), misses).astype(float))
            if fewest is not None:
                total = fewest.values[misses].sum() + (100 if lots else 1) * _TOLERANCE
                solver.addRow(-math.inf, total, len(misses), misses, ones)
                found = _cheapest(solver, costs, start=solver.getSolution() if lots else None)
                found = found or fewest
        return found and found._replace(values=found.values * unit)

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


def _ask_for(solver: "Highs", lots: Lots, unit: float) -> None:
    """Tie each of the columns to a new whole number of its lots."""
    count, ones = len(lots.columns), np.ones(len(lots.columns))
    numbers = solver.getNumCol() + np.arange(count)
    solver.addCols(count, 0 * ones, lots.fewest, lots.most, 0, [], [], [])
    solver.changeColsIntegrality(count, numbers, np.ones(count, dtype=np.uint8))
    columns = np.column_stack([lots.columns, numbers]).ravel()
    values = np.column_stack([ones, -lots.sizes / unit]).ravel()
    solver.addRows(count, 0 * ones, 0 * ones, 2 * count, 2 * np.arange(count), columns, values)
    solver.setOptionValue("presolve", "on")
    solver.setOptionValue("mip_rel_gap", lots.gap)
    solver.setOptionValue("mip_max_nodes", _MOST_NODES)


def _cheapest(
    solver: "Highs", costs: Floats, equations: Any = None, start: Any = None
) -> Optimum | None:
    """One solve sees about ten digits of the largest cost, so a shortage cost of 1e9 hides holding
    costs. Taking multiples of the `equations` from the costs leaves the optimum where it is, and
    the costs that are then still large belong to columns that stay empty or full. So those are
    capped, and the next round sees the finer ones (iterative refinement).
    """
    import highspy

    count, sizes = len(costs), abs(costs)
    largest, finest = sizes.max(), sizes.min(where=sizes > 0, initial=np.inf)
    found = None
    for _ in range(_MOST_ROUNDS):
        price = power_of_two(largest) / _LARGEST_COST
        solver.changeColsCost(count, np.arange(count), costs.clip(-largest, largest) / price)
        if start is not None:
            solver.setSolution(start)
        solver.run()
        if solver.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            break
        solution, largest = solver.getSolution(), largest / _DIGITS_SETTLED
        found = Optimum(np.array(solution.col_value[:count]), np.array(solution.col_dual[:count]))
        if largest < finest or equations is None:
            break
        costs = costs - price * (np.array(solution.row_dual) @ equations)
    return found
