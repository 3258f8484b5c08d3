"""Column generation on one branch: climb the Lagrangian bound, with the master proposing steps."""

from dataclasses import dataclass, field

import numpy as np

from formulations.branch_and_price.bounds.branches import Branch
from formulations.branch_and_price.bounds.columns import Column, Mix
from formulations.branch_and_price.bounds.lagrangian import Effort, Evaluation, Lagrangian
from formulations.branch_and_price.bounds.master import Master, Proposal
from formulations.branch_and_price.bounds.proximal import ProximalMaster
from formulations.branch_and_price.bounds.relaxation import Relaxation
from formulations.branch_and_price.bounds.simplex import SimplexMaster
from formulations.branch_and_price.bounds.sites import GUEST
from formulations.runtime.deadline import Deadline
from instances.arrays import Floats

MAX_SIMPLEX_ROWS = 400
COLUMNS_PER_MODE = 600
FIRST_RADIUS, LATER_RADIUS = 0.1, 0.03  # in typical costs of a site
LEVEL_ENOUGH = 0.25, 0.06, 0.1  # by effort: the share of the gap that a climb may leave unclaimed
_PATIENCE = 3  # steps in a row that may bring nothing


@dataclass
class Node:
    """A branch, with its proven bound and all that is needed to raise it."""

    branch: Branch
    bound: float
    relaxation: Relaxation
    duals: Floats
    columns: list[Column] = field(default_factory=list)
    radius: float = FIRST_RADIUS
    effort: Effort = Effort.ROUGH
    may_tighten: bool = True  # until a relaxation has proved too slow
    pricing_seconds: float = 0.0  # of the last exact pricing


def gap(bound: float, incumbent: float) -> float:
    """What there is to gain, capped so that a poor plan does not excuse a poor bound."""
    return min(incumbent - bound, 0.02 * abs(bound))


class Ascent:
    """The effort rises each time that the climb levels off. Only exact pricing moves the bound."""

    def __init__(self, lagrangian: Lagrangian, node: Node, deadline: Deadline) -> None:
        self._lagrangian, self._node, self._deadline = lagrangian, node, deadline
        large = node.branch.most[GUEST] and lagrangian.layout.rows > MAX_SIMPLEX_ROWS
        kind = ProximalMaster if large else SimplexMaster
        self.master: Master = kind(lagrangian.layout, node.branch, node.relaxation)
        self.master.add(node.columns)
        self._value = -np.inf  # at the node's duals

    def climb(self, target: float, incumbent: float) -> Mix | None:
        """Raise the node's bound to `target` and return None, or else as far as it goes, and
        return the master's solution."""
        node, half_time = self._node, self._deadline.part(self._deadline.remaining / 2)
        self._value, overrated, idle = self._price_centre(node.effort), 0.0, 0
        while node.bound < target:
            radius = node.radius * self._lagrangian.site_cost
            proposal = self.master.propose(node.duals, radius, self._deadline)
            enough = LEVEL_ENOUGH[node.effort] * gap(self._value, incumbent)
            level = idle >= _PATIENCE or abs(proposal.value - self._value) <= enough
            exact = node.effort == Effort.EXACT
            if exact and level:
                weighted = zip(self.master.columns, proposal.weights, strict=True)
                return [(column, weight) for column, weight in weighted if weight > 1e-3]
            if not exact and (level or half_time.expired):
                node.effort = Effort(node.effort + 1)
                self._value, overrated, idle = self._price_centre(node.effort), 0.0, 0
            elif not exact and self._value - overrated > target:
                overrated = 1.2 * max(overrated, self._value - self._price_centre(Effort.EXACT))
            else:
                idle = 0 if self._step(proposal, cautious=not idle) else idle + 1
        return None

    def _price_centre(self, effort: Effort) -> float:
        found = self._price(self._node.duals, effort, -np.inf)
        self._add(found.columns)
        return found.value

    def _step(self, proposal: Proposal, cautious: bool) -> bool:
        """Try duals on the way to the master's. Says whether that brought anything new."""
        node, tolerance = self._node, 1e-7 * self._lagrangian.site_cost
        self.master.trim(proposal, COLUMNS_PER_MODE * len(node.relaxation.networks))
        length = self.master.trust if cautious else 1.0
        duals = node.duals + length * (proposal.duals - node.duals)
        found = self._price(duals, node.effort, self._value)
        useful = [
            column
            for column in found.columns
            if proposal.duals[column.rows] @ column.values - node.relaxation.cost(column)
            > tolerance
        ]
        self._add(useful)
        if (rise := found.value - self._value) <= tolerance:
            node.radius *= 0.95 if useful else 0.7
            return bool(useful)
        if rise > 0.5 * length * (proposal.value - self._value):
            node.radius *= 1.3
        node.duals, self._value = duals, found.value
        return True

    def _add(self, columns: list[Column]) -> None:
        self.master.add(columns)
        self._node.columns = self.master.columns

    def _price(self, duals: Floats, effort: Effort, to_beat: float) -> Evaluation:
        """Exact pricing is skipped where the heuristic shows that the value is under `to_beat`."""
        node, lagrangian, deadline = self._node, self._lagrangian, self._deadline
        problem = node.branch, node.relaxation, duals
        known = self.master.best_gains(duals) - 1e-9 * lagrangian.site_cost
        # Where an easier relaxation can take over, leave it time to.
        timer = deadline.part(deadline.seconds / (6 if node.relaxation.easier else 1))
        if effort < Effort.EXACT:
            return lagrangian.evaluate(*problem, known, effort, timer)
        if to_beat > -np.inf:
            found = lagrangian.evaluate(*problem, known, Effort.ROUGH, timer)
            if found.value <= to_beat:
                return found
        found = lagrangian.evaluate(*problem, known, effort, timer)
        node.bound, node.pricing_seconds = max(node.bound, found.value), timer.elapsed
        return found
