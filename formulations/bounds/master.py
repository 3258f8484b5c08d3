"""The restricted master LP. It only proposes duals: its value is never taken for a bound."""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from formulations.bounds.branches import Branch
from formulations.bounds.columns import Column, Layout
from formulations.bounds.lagrangian import Relaxation
from formulations.bounds.pricing import Stopped
from formulations.bounds.sites import GUEST, HOST
from formulations.deadline import Deadline
from instances.arrays import Floats

_SLICE_SECONDS = 0.25


class Solution(NamedTuple):
    value: float
    duals: Floats
    weights: Floats  # of the columns
    strain: float  # how hard the duals pull against their box


class Master:
    """Slack columns keep the duals in a box around a centre, and draw the guest fees to it."""

    def __init__(self, layout: Layout, branch: Branch, relaxation: Relaxation) -> None:
        self._layout, self._relaxation = layout, relaxation
        self.columns: list[Column] = []
        self._costs = self._reduced_costs = np.empty(0)
        lower, upper = np.zeros(layout.rows), np.full(layout.rows, np.inf)
        lower[layout.sites] = upper[layout.sites] = 1
        lower[layout.fleets], upper[layout.fleets] = branch.fewest, branch.most
        self._present = present = np.ones(layout.rows, dtype=bool)
        present[layout.visits] = present[layout.capacities][GUEST] = branch.most[GUEST] > 0
        self._position = np.cumsum(present) - 1
        self._lp = lp = highspy.Highs()
        lp.silent()
        lp.setOptionValue("presolve", "off")
        lp.setOptionValue("simplex_strategy", 4)  # primal: new columns and costs keep it feasible
        lp.addRows(present.sum(), lower[present], upper[present], 0, [], [], [])
        self._add_box()

    def _add_box(self) -> None:
        """A slack column limits the combination of duals that its entries spell out."""
        layout, present = self._layout, self._present
        # A site's worth is boxed net of what its load costs, so that the price is free to move.
        sides = sparse.lil_array(sparse.eye_array(layout.rows))
        sides[layout.sites, [layout.capacities.start + HOST]] = -layout.needs[:, None]
        radii = np.ones(layout.rows)
        radii[layout.visits], radii[layout.capacities], radii[layout.fleets] = 0.5, 4, 1000
        fees = np.flatnonzero(present[layout.visits]) + layout.visits.start
        sides = sides.tocsr()[np.append(np.flatnonzero(present), fees)][:, present]
        self._box = box = sparse.vstack([sides, -sides], format="csr")
        self._radii = np.tile(np.append(radii[present], np.zeros(len(fees))), 2)
        self._slacks = count = len(self._radii)
        zeros = np.zeros(count)
        self._lp.addCols(count, zeros, zeros, zeros, box.nnz, box.indptr, box.indices, box.data)

    def add(self, columns: list[Column]) -> None:
        if not columns:
            return
        count, sizes = len(columns), [len(column.rows) for column in columns]
        costs = np.array([self._relaxation.cost(column) for column in columns])
        self._lp.addCols(
            count, costs, np.zeros(count), np.full(count, np.inf),
            sum(sizes), np.cumsum([0, *sizes[:-1]]),
            self._position[np.concatenate([column.rows for column in columns])],
            np.concatenate([column.values for column in columns]),
        )  # fmt: skip
        self.columns += columns
        self._costs = np.append(self._costs, costs)

    def tighten(self, relaxation: Relaxation) -> None:
        """Drop the columns that a stricter relaxation forbids, and re-cost the others."""
        self._relaxation = relaxation
        self._keep(np.array([relaxation.allows(column) for column in self.columns], dtype=bool))
        self._costs = np.array([relaxation.cost(column) for column in self.columns])
        count = len(self.columns)
        self._lp.changeColsCost(count, self._slacks + np.arange(count), self._costs)

    def trim(self, limit: int) -> None:
        """Just after a solve, cut a long list of columns down to the most promising."""
        if len(self.columns) > 1.5 * limit:
            reduced = self._reduced_costs
            self._keep(reduced <= max(1e-5, np.partition(reduced, limit)[limit]))

    def _keep(self, kept: NDArray[np.bool_]) -> None:
        self._lp.deleteCols((~kept).sum(), self._slacks + np.flatnonzero(~kept))
        self.columns = [self.columns[index] for index in np.flatnonzero(kept)]
        self._costs = self._costs[kept]

    def best_gains(self, duals: Floats) -> Floats:
        """By mode, the most that a walk of these columns earns beyond its cost."""
        gains, rows = np.full(2, -np.inf), [column.rows for column in self.columns]
        if rows:
            entries = np.concatenate([column.values for column in self.columns])
            earned = entries * duals[np.concatenate(rows)]
            net = np.add.reduceat(earned, np.cumsum([0, *map(len, rows[:-1])])) - self._costs
            modes = np.array([column.walk.mode if column.walk else -1 for column in self.columns])
            gains[:] = [net[modes == mode].max(initial=-np.inf) for mode in (HOST, GUEST)]
        gains -= duals[self._layout.fleets]
        return gains

    def solve(self, centre: Floats, radius: float, pull: float, deadline: Deadline) -> Solution:
        """Moving a guest fee from the centre costs `pull` for each unit, up to the box."""
        lp, count, layout = self._lp, self._slacks, self._layout
        slacks, limits = np.arange(count), np.where(self._radii > 0, np.inf, pull)
        lp.changeColsCost(count, slacks, self._box @ centre[self._present] + radius * self._radii)
        lp.changeColsBounds(count, slacks, np.zeros(count), limits)
        self._run(deadline)
        solution, duals = lp.getSolution(), np.zeros(layout.rows)
        duals[self._present] = solution.row_dual
        for signed in (layout.visits, layout.capacities):
            duals[signed] = np.maximum(duals[signed], 0)
        weights = np.array(solution.col_value)
        self._reduced_costs = np.array(solution.col_dual[count:])
        return Solution(lp.getObjectiveValue(), duals, weights[count:], weights[:count].sum())

    def _run(self, deadline: Deadline) -> None:
        lp, statuses = self._lp, highspy.HighsModelStatus
        for _ in range(2):
            status = statuses.kTimeLimit
            while status == statuses.kTimeLimit:
                if deadline.expired:
                    raise Stopped
                # HiGHS counts its time over all runs.
                lp.setOptionValue("time_limit", lp.getRunTime() + _SLICE_SECONDS)
                lp.run()
                status = lp.getModelStatus()
            if status == statuses.kOptimal:
                return
            lp.clearSolver()  # numerical trouble: try once more, without the old basis
        raise Stopped
