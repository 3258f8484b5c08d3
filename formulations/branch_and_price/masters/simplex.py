"""The master LP. It proposes duals and splits; its value is never taken for a bound.

A column r of fleet f is a route with the share of each layer that it fills. With weights x_r, the
vehicles v_f, and weights y_i for going without the primary fleet at site i:

    minimise  floor + sum_f fixed_f v_f + sum_r cost_r x_r + sum_i cost_i y_i

    sum_r visits_ri x_r + y_i = 1                    each site i, for the primary fleet
    sum_r visits_ri x_r <= visits_f                  each site i and secondary fleet f
    the shares sold - the shares bought >= 0         each site and layer
    sum_r excess_r x_r <= 0                          each fleet
    sum_r floor(visits_rS / 2) x_r <= 1              each subset-row cut: a fleet, three sites S
    v_f <= sum_r x_r <= trips_f v_f                  each fleet, with v_f in the branch's range
    sum_s covers_sk z_s >= sum_r takes_rk x_r        each period k of a fleet with several trips
    sum_s z_s <= v_f                                 each such fleet, whose shifts s have costs too

A secondary route sells the shares that it fills. A primary route, or y_i, buys each share of its
sites' layers that it does not fill, or pays for leaving it unfilled.

A route that loads more or less than its capacity pays the spread for each unit of its excess; with
an infinite spread none does. Slack columns keep the duals in a box (the boxstep method).
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from formulations.branch_and_price.branches import Branch
from formulations.branch_and_price.duals import (
    ByRow,
    has_secondary,
    row_limits,
    zeros_by_row,
)
from formulations.branch_and_price.masters.columns import Columns
from formulations.branch_and_price.problem import LayeredProblem, narrowed
from formulations.runtime.deadline import Deadline
from instances.arrays import Flags, Floats, Ints

_SLICE_SECONDS = 0.25  # between looks at the clock, each of which restarts HiGHS
_PROBING_ITERATIONS = 60  # for each side of a split: a better choice, against time
_FAILURE = "HiGHS could not solve a master problem; its numbers differ too much in size"
_DUAL, _PRIMAL = 1, 4  # HiGHS's simplex strategies


def _swaps(problem: LayeredProblem, rows: int) -> tuple[Any, Floats]:
    """Columns that leave a layer unfilled after all, or let a unit of one layer stand for one of
    the next, at the most that this can cost. They keep the duals of neighbouring layers close."""
    widths, at = problem.widths, ByRow.of(problem, np.arange(rows)).layers
    costs = np.concatenate([problem.unit_costs, problem.unfilled[:, None]], axis=1)
    with np.errstate(invalid="ignore"):
        steps = np.diff(costs, axis=2)
    units = np.minimum(widths[:, 1:], widths[:, :-1])
    both, is_layer = units > 0, widths > 0
    each = sparse.eye_array(rows, format="csr")
    up = each[at[:, 1:][both]] * (units[both] / widths[:, 1:][both])[:, None]
    up -= each[at[:, :-1][both]] * (units[both] / widths[:, :-1][both])[:, None]
    dearest = [np.fmax.reduce(sign * steps, axis=1)[both] * units[both] for sign in (1, -1)]
    swaps = sparse.vstack([each[at[is_layer]], up, -up], format="csr")
    prices = np.concatenate([(widths * problem.unfilled)[is_layer], *dearest])
    return swaps[prices < np.inf], prices[prices < np.inf]


def box_sides(problem: LayeredProblem, branch: Branch, cuts: int) -> Any:
    """The combinations of duals that are held near the centre. Each is net of what its load costs
    at the first fleet's price, so that this price is free to move."""
    at = ByRow.of(problem, np.arange(size := len(zeros_by_row(problem, cuts))))
    first = problem.primary if problem.primary in branch.fleets else min(branch.fleets, default=0)
    loads = np.zeros(size)
    loads[at.layers], loads[at.capacities] = problem.widths / problem.typical_need, 1
    loads[at.visits[problem.primary]] = problem.needs / problem.typical_need
    loads[at.capacities[first]] = 0
    coupling = sparse.csr_array(
        (loads, (np.arange(size), np.full(size, at.capacities[first]))), (size, size)
    )
    return sparse.eye_array(size, format="csr") - coupling


class MasterSolution(NamedTuple):
    value: float
    duals: Floats
    fleet_duals: Floats
    vehicles: Floats
    weights: Floats
    reduced_costs: Floats
    slack: float  # the most by which the weights miss a row


class SimplexMaster:
    """The LP over the columns found so far. In HiGHS, the two rows of each fleet come first, and
    the columns for vehicles, for missing routes and for slack."""

    def __init__(
        self,
        problem: LayeredProblem,
        branch: Branch,
        cuts: Ints,
        spreads: Floats,
        columns: Columns,
        site_cost: float,
    ) -> None:
        """`site_cost` is a typical site's share of the cost, and sets the LP's scale."""
        self._problem, self._branch, self._cuts, self._unit = problem, branch, cuts, site_cost / 100
        lower, upper = row_limits(problem, branch, len(cuts))
        may_trade = np.isfinite(spreads).all()
        self._spreads = spreads if may_trade else np.zeros(len(spreads))
        self._rows = rows = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
        self._lp = lp = highspy.Highs()
        lp.silent()
        lp.setOptionValue("presolve", "off")
        lp.setOptionValue("simplex_strategy", _PRIMAL)  # new columns and costs keep it feasible
        lp.setOptionValue("infinite_cost", math.inf)
        fleets = len(problem.names)
        lp.addRows(2 * fleets, np.zeros(2 * fleets), np.full(2 * fleets, np.inf), 0, [], [], [])
        lp.addRows(len(rows), lower[rows], upper[rows], 0, [], [], [])
        each, radii = np.eye(fleets), zeros_by_row(problem, len(cuts)) + 1
        at, shares = ByRow.of(problem, np.arange(len(radii))), problem.widths / problem.typical_need
        radii[at.layers], radii[at.capacities] = shares, 3
        self._radii = radii[rows]
        sides = (
            box_sides(problem, branch, len(cuts))
            if may_trade
            else sparse.eye_array(len(radii), format="csr")
        )
        sides = sides[rows][:, rows]
        self._slack = sparse.vstack([sides, -sides])
        by_fleet = np.block([[-each, each * problem.trips], [each, -each]])
        block = sparse.block_diag([by_fleet, self._slack], format="csr")
        self._slacks = block.shape[0]
        self._add_block(block, np.zeros(self._slacks))
        if has_secondary(problem, branch):
            swaps, costs = _swaps(problem, len(radii))
            self._add_block(
                sparse.hstack(
                    [sparse.csr_array((len(costs), 2 * fleets)), swaps[:, rows]], format="csr"
                ),
                costs / self._unit,
            )
        for fleet in set(branch.fleets) & set(problem.shifts):
            self._add_shifts(fleet, 2 * fleets + np.searchsorted(rows, at.periods[fleet, 0]))
        self._fixed = lp.getNumCol()
        lp.changeColsBounds(fleets, np.arange(fleets), branch.fewest * 1.0, branch.most * 1.0)
        self.columns = columns.take(np.arange(0))
        self.add(columns)

    def _add_shifts(self, fleet: int, first_row: int) -> None:
        shifts, before = self._problem.shifts[fleet], self._lp.getNumCol()
        blank = sparse.csr_array((len(shifts.costs), first_row))
        block = sparse.hstack([blank, sparse.csr_array(shifts.covers)], format="csr")
        self._add_block(block, shifts.costs / self._unit)
        which = np.append(fleet, np.arange(before, self._lp.getNumCol()))
        self._lp.addRow(0, np.inf, len(which), which, np.where(which == fleet, 1.0, -1.0))

    def add(self, columns: Columns, unless_priced_out: MasterSolution | None = None) -> int:
        """Add columns, or those that would improve on a solution. Returns how many."""
        owners = columns.fleets[:, None]
        in_cuts = columns.visits(self._problem.nodes)[:, self._cuts[:, 1:]].sum(axis=2) // 2
        in_cuts = sparse.csr_array(in_cuts * (owners == self._cuts[:, 0]))
        entries = sparse.hstack([columns.entries, in_cuts], format="csr")
        in_fleets = (owners == np.arange(len(self._problem.names))).astype(float)
        costs = columns.costs + self._spreads[columns.fleets] * np.abs(columns.excesses)
        if solution := unless_priced_out:
            reduced = costs - entries @ solution.duals - in_fleets @ solution.fleet_duals
            useful = reduced < -3e-7 * self._unit
            columns = columns.take(useful)
            costs = costs[useful]
            entries = entries[useful]
            in_fleets = in_fleets[useful]
        in_fleets = sparse.csr_array(np.hstack([in_fleets, -in_fleets]))
        block = sparse.hstack([in_fleets, entries[:, self._rows]], format="csr")
        self._add_block(block, costs / self._unit)
        self.columns = Columns.joined(
            self.columns, columns._replace(routes=narrowed(columns.routes))
        )
        return len(columns.costs)

    def _add_block(self, block: Any, costs: Floats) -> None:
        limits = np.zeros(len(costs)), np.full(len(costs), np.inf)
        self._lp.addCols(
            len(costs), costs, *limits, block.nnz, block.indptr, block.indices, block.data
        )

    def keep(self, kept: Flags) -> None:
        self._lp.deleteCols(np.count_nonzero(~kept), self._fixed + np.flatnonzero(~kept))
        self.columns = self.columns.take(kept)

    def solve(self, centre: Floats, radius: float, deadline: Deadline) -> MasterSolution:
        """The best duals for these columns within about `radius` of `centre`."""
        lp, fleets = self._lp, len(self._problem.names)
        slack_costs = self._slack @ centre[self._rows] + radius * np.tile(self._radii, 2)
        missing = np.full(fleets, 1e3 * radius + np.abs(centre).sum())
        costs = np.concatenate([self._problem.fixed_costs, missing, slack_costs]) / self._unit
        lp.changeColsCost(self._slacks, np.arange(self._slacks), costs)
        if not self._run(deadline):  # the box holds no duals that the swaps allow
            if radius > 1e15 * self._unit:
                raise ArithmeticError(_FAILURE)
            return self.solve(centre, 4 * radius, deadline)
        found, duals = lp.getSolution(), np.zeros(len(centre))
        by_row, values = np.array(found.row_dual) * self._unit, np.array(found.col_value)
        duals[self._rows] = by_row[2 * fleets :][: len(self._rows)]
        return MasterSolution(
            self._problem.floor + lp.getObjectiveValue() * self._unit,
            duals,
            by_row[:fleets] - by_row[fleets : 2 * fleets],
            values[:fleets],
            values[self._fixed :],
            np.array(found.col_dual[self._fixed :]) * self._unit,
            float(values[fleets : self._slacks].max()),
        )

    def best_split(
        self, splits: Iterable[list[Branch]], gap: float, deadline: Deadline
    ) -> list[Branch]:
        """Strong branching: the split whose sides raise the last solution most, by their product.

        The master is of no further use afterwards.
        """
        if len(splits := list(splits)) < 2:
            return splits[0] if splits else []
        lp, value, basis = self._lp, self._lp.getObjectiveValue(), self._lp.getBasis()
        lp.setOptionValue("simplex_strategy", _DUAL)
        lp.setOptionValue("simplex_iteration_limit", _PROBING_ITERATIONS)

        def rise(branch: Branch) -> float:
            deadline.check()
            self._restrict(branch)
            lp.setBasis(basis)
            lp.setOptionValue("time_limit", lp.getRunTime() + _SLICE_SECONDS)
            lp.run()
            return float(np.clip((lp.getObjectiveValue() - value) * self._unit, gap / 1e3, gap))

        return max(splits, key=lambda split: math.prod(map(rise, split)))

    def _restrict(self, branch: Branch) -> None:
        upper = np.where(self.columns.within(self._problem, branch), np.inf, 0.0)
        which = self._fixed + np.arange(len(upper))
        self._lp.changeColsBounds(len(upper), which, np.zeros(len(upper)), upper)
        limits = (limit[self._rows] for limit in row_limits(self._problem, branch, len(self._cuts)))
        rows = 2 * len(self._problem.names) + np.arange(len(self._rows))
        self._lp.changeRowsBounds(len(rows), rows, *limits)

    def _run(self, deadline: Deadline) -> bool:
        """Solve the LP. False if it is unbounded."""
        lp, statuses = self._lp, highspy.HighsModelStatus
        for _ in range(2):
            status = statuses.kTimeLimit
            while status == statuses.kTimeLimit:
                deadline.check()
                # HiGHS counts its time over all runs.
                lp.setOptionValue("time_limit", lp.getRunTime() + _SLICE_SECONDS)
                lp.run()
                status = lp.getModelStatus()
            if status in (statuses.kOptimal, statuses.kUnbounded):
                return bool(status == statuses.kOptimal)
            lp.clearSolver()  # numerical trouble: try once more, without the old basis
        raise ArithmeticError(_FAILURE)
