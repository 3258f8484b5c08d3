"""Branch and bound, always on the branch with the least bound: that is the bound on all plans."""

import heapq
import itertools
import math
from dataclasses import replace

from formulations.branch_and_price.bounds.ascent import LATER_RADIUS, Ascent, Node, gap
from formulations.branch_and_price.bounds.branches import Branch
from formulations.branch_and_price.bounds.columns import Mix
from formulations.branch_and_price.bounds.lagrangian import Effort, Lagrangian
from formulations.branch_and_price.bounds.master import Master
from formulations.branch_and_price.bounds.relaxation import Relaxation
from formulations.branch_and_price.bounds.rounding import rounded
from formulations.branch_and_price.bounds.splitting import fleet_split, lead_splits
from formulations.plan import OPTIMALITY_TOLERANCE, Plan
from formulations.runtime.deadline import Deadline, Stopped
from instances.model.instance import Instance

SPLITS_TRIED = 30
PROBING_RADIUS = 0.02


class Tree:
    def __init__(
        self, instance: Instance, lagrangian: Lagrangian, plan: Plan, deadline: Deadline
    ) -> None:
        self._instance, self._lagrangian, self._deadline = instance, lagrangian, deadline
        self.plan = plan

    def search(self, nodes: list[Node]) -> float:
        """A bound on the plans of `nodes`. A better plan that turns up replaces `self.plan`."""
        tickets = itertools.count()
        heap: list[tuple[float, int, Node]] = []
        while True:
            for node in nodes:
                heapq.heappush(heap, (node.bound, next(tickets), node))
            if heap[0][0] >= self._closed or self._deadline.expired:
                return min(heap[0][0], self.plan.cost)
            node = heapq.heappop(heap)[-1]
            runner_up = heap[0][0] if heap else math.inf
            nodes = self._work_on(node, min(runner_up, self._closed))
            if not nodes and node.bound <= runner_up:
                return min(node.bound, self.plan.cost)
            nodes = nodes or [node]

    @property
    def _closed(self) -> float:
        return self.plan.cost - OPTIMALITY_TOLERANCE / 2

    def _work_on(self, node: Node, runner_up: float) -> list[Node]:
        """Raise a node's bound. Returns the nodes that take its place; none if it is stuck."""
        # Go well past the runner-up, since coming back costs a fresh start of the master.
        lead = min(0.3 * (self.plan.cost - runner_up), 0.01 * self.plan.cost)
        try:
            ascent = Ascent(self._lagrangian, node, self._deadline)
            mix = ascent.climb(min(runner_up + lead, self._closed), self.plan.cost)
            if mix is None:
                return [node]
            if (plan := rounded(self._instance, mix)).cost < self._closed:
                self.plan = plan
                return [node]
            return self._successors(node, mix, ascent.master)
        except Stopped:
            easier = node.relaxation.easier
            return [replace(node, relaxation=easier, may_tighten=False)] if easier else []

    def _successors(self, node: Node, mix: Mix, master: Master) -> list[Node]:
        """Split on a fleet; else tighten the relaxation while pricing is quick; else split on a
        lead; else tighten whatever the price."""
        branches, stricter = fleet_split(node.branch, mix), node.relaxation
        allowance = self._deadline.seconds / master.pricings
        at_stake = gap(node.bound, self.plan.cost)
        for _ in range(3 if node.pricing_seconds < allowance / 20 else 1):
            stricter = stricter.tightened(mix, at_stake, self._lagrangian.unit_cost)
        can_tighten = node.may_tighten and stricter != node.relaxation
        if not branches and not (can_tighten and node.pricing_seconds < allowance):
            branches = self._lead_split(node, mix, master)
        if branches:
            return [_child(node, branch, node.relaxation.within(branch)) for branch in branches]
        return [_child(node, node.branch, stricter)] if can_tighten else []

    def _lead_split(self, node: Node, mix: Mix, master: Master) -> list[Branch]:
        splits = lead_splits(node.branch, mix, SPLITS_TRIED)
        radius = PROBING_RADIUS * self._lagrangian.site_cost
        return master.best_split(splits, node.duals, radius, self._deadline) if splits else []


def _child(node: Node, branch: Branch, relaxation: Relaxation) -> Node:
    allowed = branch.allowed.ravel()
    columns = [c for c in node.columns if allowed[c.visits].all() and relaxation.allows(c)]
    return Node(
        branch,
        node.bound,
        relaxation,
        node.duals,
        columns,
        LATER_RADIUS,
        Effort.FINE,
        node.may_tighten,
    )
