"""Branch, cut and price, always on the node whose bound is least, and so holds for all plans."""

import heapq
import itertools
import math
from dataclasses import replace
from functools import cache

import numpy as np

from formulations.branch_and_price.branches import (
    WHOLE,
    Branch,
    fleet_split,
    length_splits,
    route_splits,
)
from formulations.branch_and_price.column_generation import SMOOTH_COLUMNS_KEPT, ColumnGeneration
from formulations.branch_and_price.duals import NO_CUTS, ByRow, Duals
from formulations.branch_and_price.goods import TooLarge
from formulations.branch_and_price.masters.columns import UNVISITED, Columns
from formulations.branch_and_price.masters.cuts import violated_cuts
from formulations.branch_and_price.masters.simplex import MasterSolution
from formulations.branch_and_price.nodes import FIRST_SPREAD, LATER_RADIUS, TreeNode
from formulations.branch_and_price.pricing.pricer import Pricer
from formulations.branch_and_price.pricing.running import Runner
from formulations.branch_and_price.problem import LayeredProblem, RouteRows
from formulations.branch_and_price.quick_bounds import quick_bounds
from formulations.branch_and_price.reduction import reduce_node, solve_pool
from formulations.branch_and_price.rounding import rounded
from formulations.evaluation import evaluate
from formulations.plan import OPTIMALITY_TOLERANCE, Plan
from formulations.runtime.deadline import Deadline
from formulations.tours import tours_of, vehicle_days
from instances.arrays import Floats, Ints

MAX_SITES, MAX_LAYER_COSTS = 300, 2_000_000  # beyond, pricing gains nothing in the time it takes
SPLITS_TRIED = 12  # in strong branching: a smaller tree, against more LPs at each node
CUTS_MUST_CLOSE = 0.03  # of the gap, for another round to follow: fewer nodes, against slow pricing
UNPROVEN_SHARE = 0.15  # of the gap; if unfinished searches cost more, they get longer
CUT_EFFORT = 0.02  # of an affordable search, for cuts: a higher bound, but the tables ignore them
MAX_CUTS = 300  # a higher bound, against a slower master and pricing
ROUNDING_ERROR = 1e-7  # of a cost, after the master's tolerances
COLUMNS_INHERITED = 300  # a child's quicker start, against the memory of open nodes


class Tree:
    """`plan` and `bound` are valid all along, also if `search` ends by an exception."""

    keeps_all_leads = False

    def __init__(
        self, problem: LayeredProblem, plan: Plan, deadline: Deadline, workers: int = 1
    ) -> None:
        self.problem, self.plan, self.nodes = problem, plan, 0
        self._failure: str | None = None
        self._deadline, self._tickets, self._site_cost = deadline, itertools.count(), 1.0
        runner = Runner(deadline, workers)
        self._pricers = cache(lambda fleet: Pricer(problem, fleet, self._site_cost, runner))
        self._open: list[tuple[float, int, TreeNode]] = []
        self._has_room = (
            problem.nodes <= MAX_SITES + 1 and problem.unit_costs.size <= MAX_LAYER_COSTS
        )
        self._current: TreeNode | None = None
        self._last: TreeNode | None = None
        self._rest = problem.floor  # a bound on the plans that are in no open node

    @property
    def bound(self) -> float:
        """No plan costs less, unless the plan in hand does."""
        nodes = [self._current, *(node for *_, node in self._open[:1])]
        return min([self._rest, *(node.bound for node in nodes if node)])

    @property
    def cutoff(self) -> float:
        """Plans that cost this much or more are of no interest."""
        return self.plan.cost - max(OPTIMALITY_TOLERANCE / 2, 1e-11 * self.plan.cost)

    @property
    def obstacle(self) -> str:
        """Why a search that has run to its end left a gap."""
        if self.plan.cost - self.bound <= ROUNDING_ERROR * self.plan.cost:
            return "the gap that is left is within the rounding error of so large a cost"
        return self._failure or "a branch could not be split, though no plan reaches its bound"

    def search(self) -> None:
        """Go on until the plan is proven, or the bound can rise no further."""
        problem = self.problem
        self._plant()
        if not self._has_room:
            raise TooLarge("with so many sites and hours, it takes no account of routes")
        while self._open and self._open[0][0] < self.cutoff:
            self._current = node = heapq.heappop(self._open)[-1]
            try:
                successors = self.work_on(node)
            except ArithmeticError as error:
                successors, self._failure = [], str(error)
            self._push(*successors)
            if not successors and node.bound < node.ceiling:
                self._rest = min(self._rest, node.bound)
            self._current = None
            if problem.is_relaxed and self._open and self._rest <= self._open[0][0]:
                return

    def _push(self, *nodes: TreeNode) -> None:
        for node in (node for node in nodes if node.bound < node.ceiling):
            heapq.heappush(self._open, (node.bound, next(self._tickets), node))

    def _plant(self) -> None:
        """Fixed costs part plans sharply. So start with fewer vehicles than the plan's, as many,
        and more; or with none, one, and more, if the plan has few of a secondary fleet."""
        problem, branches = self.problem, [Branch.of_all_plans(self.problem)]
        for bound, _ in quick_bounds(problem, branches[0], self._deadline):
            self._rest = max(self._rest, bound)
        tours = tours_of(problem.instance, self.plan)
        days = vehicle_days(tours)
        for fleet in branches[0].fleets[:2]:
            used = sum(day.mode == problem.names[fleet] for day in days)
            counts = (0, 1) if fleet != problem.primary and used < 2 else (used - 1, used)
            branches = [part for branch in branches for part in branch.split_fleet(fleet, *counts)]
        # A poor plan, with sites that run out at a ruinous cost, must not set the scale.
        self._site_cost = (
            min(self.plan.cost, 3 * max(self._rest, 0) or math.inf) / problem.nodes or 1.0
        )
        spread, roots = math.inf if problem.is_ruinous(self._site_cost) else FIRST_SPREAD, []
        routes = [problem.routes_of([t for t in tours if t.mode == name]) for name in problem.names]
        for branch in branches:
            *_, (bound, duals) = quick_bounds(problem, branch, self._deadline)
            columns = self._columns_of(routes, Duals(problem, branch, NO_CUTS, duals, math.inf))
            roots.append(TreeNode(branch, max(bound, self._rest), duals, columns, spread))
        self._push(*roots)
        self._rest, self.nodes = math.inf, len(roots)

    def _columns_of(self, by_fleet: list[RouteRows], duals: Duals) -> Columns:
        batches = [Columns.unvisited(duals, np.arange(0))]
        for fleet in duals.branch.fleets if self._has_room else ():
            routes = by_fleet[fleet]
            pricer = self._pricers(fleet)
            costs = duals.reduced_costs(fleet)
            prices = pricer.evaluate(pricer.with_lanes(costs), routes, np.arange(len(routes)))[1]
            batches.append(Columns.of(duals, fleet, routes, prices))
        return Columns.joined(*batches)

    def work_on(self, node: TreeNode) -> list[TreeNode]:
        """Raise a node's bound. Returns the nodes that take its place; none if that was all."""
        if node.is_new and self._last:
            # The last node's columns may buy layers that no fleet sells here; its routes serve.
            known = Columns.joined(node.columns, self._last.columns)
            routes = [known.routes[known.fleets == f] for f in range(len(self.problem.names))]
            # With several trips, one vehicle more or less changes the duals little.
            if self.problem.shifts and node.branch.fleets == self._last.branch.fleets:
                node.duals, node.radius = self._last.duals[: len(node.duals)], LATER_RADIUS
            duals = Duals(self.problem, node.branch, node.cuts, node.duals, math.inf)
            node.columns = self._columns_of(routes, duals)
        self._last, node.is_new = node, False
        generation = ColumnGeneration(
            self.problem, self._pricers, node, self._site_cost, self._deadline
        )
        for precise in (False, True):
            cutoff = min(self.cutoff, node.ceiling)
            runner_up = min(self._open[0][0] if self._open else math.inf, cutoff)
            solution = generation.run(runner_up, cutoff, precise)
            if solution is None:
                return [node]
            used = (solution.weights > WHOLE / 10) & (node.columns.fleets != UNVISITED)
            support, weights = node.columns.take(used), solution.weights[used]
            self._round(support.fleets, support.routes, weights)
            if self.cutoff < cutoff:
                return [node]
            if self._is_enumerated(generation, cutoff):
                return []
            if successors := self._successors(generation, solution, support, weights):
                return successors
        return [] if generation.is_tight else [replace(node, patience=4 * node.patience)]

    def _is_enumerated(self, generation: ColumnGeneration, cutoff: float) -> bool:
        """Try to end the node by combining the routes of its pool."""
        routes = None if self.keeps_all_leads else solve_pool(generation, cutoff, self._deadline)
        if routes is not None:
            self._round(np.full(len(routes), self.problem.primary), routes, np.ones(len(routes)))
        return routes is not None

    def _successors(
        self,
        generation: ColumnGeneration,
        solution: MasterSolution,
        support: Columns,
        weights: Floats,
    ) -> list[TreeNode]:
        """Split on a fleet; else reduce the node and add cuts while they pay; else split routes."""
        node, gap = generation.node, min(self.cutoff, generation.node.ceiling) - generation.value
        node.radius = LATER_RADIUS
        branches = fleet_split(
            node.branch, solution.vehicles, 0.05 if generation.is_smooth else WHOLE
        )
        if (
            not branches
            and generation.value - node.bound > UNPROVEN_SHARE * gap
            and node.patience < 50
        ):
            return [replace(node, patience=4 * node.patience)]
        if not branches:
            may_cut = generation.effort < CUT_EFFORT and not generation.is_smooth
            was_listed = node.is_listed
            cutoff = min(max(self.cutoff, self.plan.cost), node.ceiling)
            # A part of the gap is worth closing only if time may run out before all of it is.
            in_part = self._deadline.seconds < math.inf and not self.keeps_all_leads
            if cheaper := reduce_node(generation, cutoff, self.keeps_all_leads, in_part):
                self.nodes += 1
                return [replace(cheaper, before_cuts=-math.inf), node]
            if node.is_listed and not was_listed:
                node.before_cuts = -math.inf
                return [node]
            cuts_paid = generation.value - node.before_cuts > CUTS_MUST_CLOSE * gap
            if may_cut and cuts_paid and self._add_cuts(node, support, weights):
                node.before_cuts = generation.value
                return [node]
            driven = node.branch, support.fleets, support.routes, weights
            splits = [*length_splits(self.problem, *driven), *route_splits(*driven, SPLITS_TRIED)]
            branches = generation.master.best_split(splits, gap, self._deadline)
        self.nodes += len(branches)
        count = SMOOTH_COLUMNS_KEPT if generation.is_smooth else COLUMNS_INHERITED
        kept = node.columns.promising(solution.weights, solution.reduced_costs, count)
        child = replace(node, columns=node.columns.take(kept), before_cuts=-math.inf)
        return [replace(child, branch=branch) for branch in branches]

    def _add_cuts(self, node: TreeNode, support: Columns, weights: Floats) -> bool:
        """Swap the cuts without a dual for violated ones. Says whether there were any."""
        by_cut, visits = ByRow.of(self.problem, node.duals).cuts, support.visits(self.problem.nodes)
        binding = by_cut < -1e-9 * self._site_cost
        new = violated_cuts(node.branch, support.fleets, visits, weights)
        new = new[: MAX_CUTS - binding.sum()]
        if len(new):
            others = node.duals[: len(node.duals) - len(by_cut)]
            node.duals = np.concatenate([others, by_cut[binding], np.zeros(len(new))])
            node.cuts = np.vstack([node.cuts[binding], new])
        return bool(len(new))

    def _round(self, fleets: Ints, routes: RouteRows, weights: Floats) -> None:
        plan = rounded(self.problem, fleets, routes, weights)
        is_better = plan.cost < (1 - 1e-12) * self.plan.cost
        if is_better and evaluate(self.problem.instance, plan).feasible:
            self.plan = plan
