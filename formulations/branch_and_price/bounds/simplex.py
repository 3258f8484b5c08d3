"""The master as an LP in HiGHS, with its duals held in a box (the boxstep method)."""

import math
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from formulations.branch_and_price.bounds.branches import Branch
from formulations.branch_and_price.bounds.columns import Layout
from formulations.branch_and_price.bounds.master import PRICE_STEPS, Master, Proposal
from formulations.branch_and_price.bounds.relaxation import Relaxation
from formulations.branch_and_price.bounds.sites import GUEST, HOST
from formulations.runtime.deadline import Deadline, Stopped
from instances.arrays import Floats

_SLICE_SECONDS = 0.25
_DUAL, _PRIMAL = 1, 4  # HiGHS's simplex strategies


class SimplexMaster(Master):
    trust, pricings = 0.5, 300

    def __init__(self, layout: Layout, branch: Branch, relaxation: Relaxation) -> None:
        super().__init__(layout, branch, relaxation)
        lower, upper = np.zeros(layout.rows), np.full(layout.rows, np.inf)
        lower[layout.sites] = upper[layout.sites] = 1
        lower[layout.fleets], upper[layout.fleets] = branch.fewest, branch.most
        self._present = present = np.ones(layout.rows, dtype=bool)
        present[layout.visits] = present[layout.capacities][GUEST] = branch.most[GUEST] > 0
        self._lp = lp = highspy.Highs()
        lp.silent()
        lp.setOptionValue("presolve", "off")
        lp.setOptionValue("simplex_strategy", _PRIMAL)  # new columns and costs keep it feasible
        lp.addRows(present.sum(), lower[present], upper[present], 0, [], [], [])
        self._add_box()

    def _add_box(self) -> None:
        """A slack column limits the combination of duals that its entries spell out."""
        layout, present = self._layout, self._present
        # A site's worth is boxed net of what its load costs, so that the price is free to move.
        sides, radii = np.eye(present.sum()), np.ones(layout.rows)
        sides[layout.sites, present[: layout.capacities.start + HOST].sum()] = -layout.needs
        radii[layout.capacities], radii[layout.fleets] = PRICE_STEPS, 1000
        self._box, self._radii = np.vstack([sides, -sides]), np.tile(radii[present], 2)
        self._add_columns(sparse.csr_array(self._box), np.zeros(len(self._box)))

    def _add_columns(self, block: Any, costs: Floats) -> None:
        count = len(costs)
        limits = np.zeros(count), np.full(count, np.inf)
        self._lp.addCols(count, costs, *limits, block.nnz, block.indptr, block.indices, block.data)

    def _extend(self, block: Any, costs: Floats) -> None:
        super()._extend(block, costs)
        self._add_columns(block[:, self._present], costs)

    def _keep(self, kept: NDArray[np.bool_]) -> None:
        super()._keep(kept)
        self._lp.deleteCols((~kept).sum(), len(self._box) + np.flatnonzero(~kept))

    def propose(self, centre: Floats, radius: float, deadline: Deadline) -> Proposal:
        lp, layout, slacks = self._lp, self._layout, len(self._box)
        costs = np.append(self._box @ centre[self._present] + radius * self._radii, self._costs)
        lp.changeColsCost(len(costs), np.arange(len(costs)), costs)
        self._run(deadline)
        solution, duals = lp.getSolution(), np.zeros(layout.rows)
        duals[self._present] = solution.row_dual
        for signed in (layout.visits, layout.capacities):
            duals[signed] = np.maximum(duals[signed], 0)
        weights, reduced_costs = np.array([solution.col_value, solution.col_dual])[:, slacks:]
        return Proposal(lp.getObjectiveValue(), duals, weights, reduced_costs)

    def best_split(
        self, splits: list[list[Branch]], centre: Floats, radius: float, deadline: Deadline
    ) -> list[Branch]:
        """Strong branching: the split whose two sides raise this LP most, by their product."""
        lp, value = self._lp, self.propose(centre, radius, deadline).value
        visits, basis = np.concatenate([column.visits for column in self.columns]), lp.getBasis()
        sizes = [len(column.visits) for column in self.columns]
        owners = len(self._box) + np.repeat(np.arange(len(sizes)), sizes)
        lp.setOptionValue("simplex_strategy", _DUAL)

        def rise(branch: Branch) -> float:
            barred = np.unique(owners[~branch.allowed.ravel()[visits]])
            zeros = np.zeros(len(barred))
            lp.changeColsBounds(len(barred), barred, zeros, zeros)
            self._run(deadline)
            risen = float(lp.getObjectiveValue()) - value
            lp.changeColsBounds(len(barred), barred, zeros, zeros + np.inf)
            lp.setBasis(basis)
            return max(risen, 1e-4 * radius)

        return max(splits, key=lambda split: math.prod(map(rise, split)))

    def _run(self, deadline: Deadline) -> None:
        lp, statuses = self._lp, highspy.HighsModelStatus
        for _ in range(2):
            status = statuses.kTimeLimit
            while status == statuses.kTimeLimit:
                deadline.check()
                # HiGHS counts its time over all runs.
                lp.setOptionValue("time_limit", lp.getRunTime() + _SLICE_SECONDS)
                lp.run()
                status = lp.getModelStatus()
            if status == statuses.kOptimal:
                return
            lp.clearSolver()  # numerical trouble: try once more, without the old basis
        raise Stopped
