"""The restricted master problem. It only proposes duals: its value is never taken for a bound."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from formulations.branch_and_price.bounds.branches import Branch
from formulations.branch_and_price.bounds.columns import Column, Layout
from formulations.branch_and_price.bounds.relaxation import Relaxation
from formulations.branch_and_price.bounds.sites import GUEST, HOST
from formulations.runtime.deadline import Deadline
from instances.arrays import Floats

PRICE_STEPS = 4  # how much further than the other duals a price may move


class Proposal(NamedTuple):
    value: float  # what the bound would be at `duals` if there were no other columns
    duals: Floats
    weights: Floats  # of the columns
    reduced_costs: Floats


class Master(ABC):
    """The columns found so far on a branch. Subclasses choose duals from them."""

    trust: float  # the share of the way to a proposal that a step goes
    pricings: int  # the time limit should hold this many, or the relaxation is strict enough

    def __init__(self, layout: Layout, branch: Branch, relaxation: Relaxation) -> None:
        self._layout, self._branch, self._relaxation = layout, branch, relaxation
        self.columns: list[Column] = []
        self._costs, self._matrix = np.empty(0), sparse.csr_array((0, layout.rows))

    @abstractmethod
    def propose(self, centre: Floats, radius: float, deadline: Deadline) -> Proposal:
        """The best duals for these columns within about `radius` of `centre`."""

    def add(self, columns: list[Column]) -> None:
        if columns:
            values = np.concatenate([column.values for column in columns])
            rows = np.concatenate([column.rows for column in columns])
            starts = np.cumsum([0, *(len(column.rows) for column in columns)])
            block = sparse.csr_array((values, rows, starts), (len(columns), self._layout.rows))
            self.columns = self.columns + columns
            self._extend(block, np.array([self._relaxation.cost(column) for column in columns]))

    def _extend(self, block: Any, costs: Floats) -> None:
        self._matrix = sparse.vstack([self._matrix, block], format="csr")
        self._costs = np.append(self._costs, costs)

    def trim(self, proposal: Proposal, limit: int) -> None:
        """Cut a list of columns that is well over `limit` down to the most promising."""
        if len(reduced := proposal.reduced_costs) > 1.5 * limit:
            self._keep((reduced <= np.partition(reduced, limit)[limit]) | (proposal.weights > 1e-4))

    def _keep(self, kept: NDArray[np.bool_]) -> None:
        self.columns = [self.columns[index] for index in np.flatnonzero(kept)]
        self._costs, self._matrix = self._costs[kept], self._matrix[kept]

    def best_split(
        self, splits: list[list[Branch]], centre: Floats, radius: float, deadline: Deadline
    ) -> list[Branch]:
        """The split that promises most. Without a way to tell, the first."""
        return splits[0]

    def best_gains(self, duals: Floats) -> Floats:
        """By mode, the most that a walk of these columns earns beyond its cost."""
        net = self._matrix @ duals - self._costs
        modes = np.array([column.walk.mode if column.walk else -1 for column in self.columns])
        gains = np.array([net[modes == mode].max(initial=-np.inf) for mode in (HOST, GUEST)])
        gains -= duals[self._layout.fleets]
        return gains
