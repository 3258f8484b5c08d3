"""A tree that goes on past the optimum, to list the routes of all plans within a margin of it."""

import numpy as np

from formulations.branch_and_price.nodes import TreeNode
from formulations.branch_and_price.problem import LayeredProblem
from formulations.branch_and_price.tree import Tree
from formulations.plan import OPTIMALITY_TOLERANCE, Plan
from formulations.runtime.deadline import Deadline, Stopped
from formulations.tours import Tour, tours_of

FEW_ROUTES = 5000  # a node with more is split, so that reduced costs can rule out more of them


class NearOptimal(Tree):
    keeps_all_leads = True

    def __init__(
        self, problem: LayeredProblem, best: Plan, deadline: Deadline, margin: float
    ) -> None:
        super().__init__(problem, best, deadline)
        self._cutoff = best.cost * (1 + margin) + OPTIMALITY_TOLERANCE
        self._tours = tours_of(problem.instance, best)

    @property
    def cutoff(self) -> float:
        return self._cutoff

    def tours(self) -> list[Tour]:
        self.search()
        if self.bound < self.cutoff:
            raise Stopped
        return list(dict.fromkeys(self._tours))

    def work_on(self, node: TreeNode) -> list[TreeNode]:
        """Keep a node's listed routes once they are few, or its solution is a plan."""
        successors = super().work_on(node)
        listed = {fleet: pool.routes[pool.kept] for fleet, pool in node.pools.items()}
        are_few = len(successors) > 1 and sum(map(len, listed.values())) <= FEW_ROUTES
        if not node.is_listed or (successors and not are_few):
            return successors
        self._tours += [self.problem.tour_of(f, route) for f in listed for route in listed[f]]
        node.bound = np.inf
        return []
