"""Raise one node's Lagrangian bound, with the master proposing the steps."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from formulations.branch_and_price.branches import length_splits
from formulations.branch_and_price.duals import Duals, has_secondary
from formulations.branch_and_price.masters.columns import Columns
from formulations.branch_and_price.masters.proximal import ProximalMaster
from formulations.branch_and_price.masters.simplex import MasterSolution, SimplexMaster
from formulations.branch_and_price.nodes import FIRST_SPREAD, LATER_RADIUS, TreeNode
from formulations.branch_and_price.pricing.found import Found
from formulations.branch_and_price.pricing.ng_sets import MOST_BITS
from formulations.branch_and_price.pricing.pricer import Pricer
from formulations.branch_and_price.pricing.reduced_costs import ReducedCosts
from formulations.branch_and_price.problem import LayeredProblem, RouteRows, joined
from formulations.runtime.deadline import Deadline
from instances.arrays import Flags, Floats

UNCLAIMED = 0.04  # of the gap, left when the columns count as complete: bound, against rounds
COLUMNS_KEPT, SMOOTH_COLUMNS_KEPT, COLUMNS_A_ROUND = 500, 1500, 60  # fewer rounds, slower masters
# Between exact searches, with the LP and with proximal steps: cheaper rounds, but a staler bound.
ROUNDS_BETWEEN_BOUNDS, STEPS_BETWEEN_BOUNDS = 20, 3
CHEAP = 0.1  # of an affordable search: with less, the relaxation is tightened further
# Where a second visit is allowed, cycles come cheap. Those of routes this heavy are forbidden at
# once: with lighter ones the bound is tighter, but the tables grow sooner.
HEAVY = 0.1
LEVEL_STEPS = 5  # over which a climb is judged: more are fooled less by noise, and stop later
LEAST_RADIUS = 0.008  # of a proximal step: shorter ones end more precisely, and can stall
# After a step that sets no recent record, one that does, and one that also keeps the master's
# promise. Short steps stall where few duals matter, and long ones swing about.
RADIUS_GROWTH = 0.87, 1.03, 1.2
MOST_PATIENCE = 32  # that proximal steps give their searches unasked: tighter bounds, fewer steps
IN_USE = 0.01  # lighter routes are not worth improving on, or forbidding their cycles
MAX_LAYER_ROWS, MAX_SITES = 400, 100  # beyond, an LP's precision is not worth its time
LEGS_A_SECOND, SEARCHES = 6e7, 600  # a search is affordable if the time limit holds this many


class _Trial(NamedTuple):
    """What pricing showed of some duals."""

    value: float  # the bound, if no route is better than those found
    bound: float
    least: Floats  # by fleet: a proven bound on the reduced costs
    is_tight: bool  # whether that is the least reduced cost
    is_exact: bool  # whether the searches were tight, or had their whole budget
    added: int  # columns


class ColumnGeneration:
    """Each pricing proves a bound. Most are cut short, and serve to steer the duals."""

    master: SimplexMaster | ProximalMaster
    _centre: _Trial  # at the node's duals

    def __init__(
        self,
        problem: LayeredProblem,
        pricers: Callable[[int], Pricer],
        node: TreeNode,
        site_cost: float,
        deadline: Deadline,
    ) -> None:
        self.problem, self.pricers, self.node = problem, pricers, node
        self._site_cost, self._deadline = site_cost, deadline
        self.affordable = LEGS_A_SECOND * float(np.clip(deadline.seconds / SEARCHES, 0.02, 1))
        self._restart()

    @property
    def least(self) -> Floats:
        """By fleet, a bound on the reduced costs at the node's duals."""
        return self._centre.least

    @property
    def value(self) -> float:
        """The bound at the node's duals, if no route is better than those found."""
        return self._centre.value

    @property
    def is_tight(self) -> bool:
        return self._centre.is_tight

    @property
    def is_smooth(self) -> bool:
        return isinstance(self.master, ProximalMaster)

    @property
    def effort(self) -> float:
        """The work of the last exact searches, as a share of what is affordable."""
        fleets = set(self.node.branch.fleets) - set(self.node.pools)
        return sum(self.pricers(fleet).work for fleet in fleets) / self.affordable

    @property
    def _spreads(self) -> Floats:
        """By fleet. A secondary fleet's many small deliveries are quick to search at one price
        only, so it starts without a spread. With just one route, it is split by length instead."""
        return self._spreads_at(self.node.spread <= FIRST_SPREAD)

    def _spreads_at(self, is_first: bool) -> Floats:
        problem, node = self.problem, self.node
        is_pooled = is_first | node.branch.splits_by_length(problem)
        is_pooled &= (np.arange(len(problem.names)) != problem.primary) & (node.spread < np.inf)
        return np.where(is_pooled, 0.0, node.spread * self._site_cost / problem.typical_need)

    def run(self, runner_up: float, cutoff: float, precise: bool) -> MasterSolution | None:
        """Raise the node's bound past the `runner_up`'s and return None, or else as far as it goes,
        and return the master's solution. Only if `precise` does that go to the last digits."""
        # Go well past it, since coming back costs a fresh start of the master.
        target = min(runner_up + max((cutoff - runner_up) / 4, 0.002 * cutoff), cutoff)
        if self.is_smooth and precise:
            self.node.spread = np.inf
            self._restart()
        if self.is_smooth:
            return self._climb(runner_up, target, cutoff)
        return self._converge(target, cutoff, precise)

    def _converge(self, target: float, cutoff: float, precise: bool) -> MasterSolution | None:
        """With the LP: move the duals only where pricing bears the master out."""
        node, rounds, idle, overrated = self.node, 0, 0, 0.0
        while node.bound < target:
            solution, value = self._solve(), self.value
            gap = min(cutoff - solution.value, 0.02 * abs(value))
            enough = max(0 if precise else UNCLAIMED * gap, 1e-12 * abs(value), 1e-4)
            promise = solution.value - value
            is_level, is_near = promise <= enough or idle > 2, promise <= 5 * enough or idle > 2
            is_due = (
                rounds >= (6 if is_near else ROUNDS_BETWEEN_BOUNDS) or value - overrated >= target
            )
            if not self._centre.is_exact and (is_level or is_due):
                self._centre, rounds, idle = self._price(node.duals, exact=True), 0, 0
                overrated = 1.2 * (value - self._centre.value)
            elif is_near and self._centre.is_exact and self._tighten(solution, gap, precise):
                node.radius, idle = max(node.radius, LATER_RADIUS / 2), 0
                self._restart()
            elif is_level and (solution.slack < 1e-7 or node.radius > 1e15):
                return solution
            else:
                node.radius *= 3 if is_level else 1
                rounds, idle = rounds + 1, 0 if self._step(solution, not idle) else idle + 1
        return None

    def _climb(self, runner_up: float, target: float, cutoff: float) -> MasterSolution | None:
        """With proximal steps: take each, even a poor one, whose columns put the next one right."""
        node, values, unproven = self.node, [self.value], 0.0
        while node.bound < (target if len(values) <= 2 * LEVEL_STEPS else min(runner_up, target)):
            solution = self._solve()
            is_due = len(values) % STEPS_BETWEEN_BOUNDS == 0
            exact = is_due or self.value - unproven >= target
            node.duals, self._centre = solution.duals, self._price(solution.duals, exact, solution)
            is_as_foreseen = self.value - values[-1] > solution.value - self.value
            is_record = self.value > max(values[-LEVEL_STEPS:])
            growth = RADIUS_GROWTH[is_record * (1 + is_as_foreseen)]
            node.radius = max(node.radius * growth, LEAST_RADIUS)
            values.append(self.value)
            before, now = values[-2 * LEVEL_STEPS : -LEVEL_STEPS], values[-LEVEL_STEPS:]
            rise = np.median(now) - np.median(before) if len(values) > 2 * LEVEL_STEPS else np.inf
            gap = min(cutoff - self.value, 0.02 * abs(self.value))
            if exact:
                unproven = self.value - self._centre.bound
                if unproven > max(rise, UNCLAIMED * gap):  # longer searches gain more than steps
                    node.patience *= 2 if node.patience < MOST_PATIENCE else 1
            is_slowing = exact and rise <= 5 * UNCLAIMED * gap
            if is_slowing and self._mixes_lengths(solution):
                return self._solve()
            is_ready = is_slowing and self.is_tight
            if (is_ready and self._tighten(solution, gap, precise=False)) or (
                exact and self._forbid_cycles(solution, self.problem.visits > 1, HEAVY)
            ):
                self._start_master()
            elif exact and rise <= UNCLAIMED / 4 * gap:
                return self._solve()
            else:
                self._thin_out(solution, SMOOTH_COLUMNS_KEPT)
        return None

    def _mixes_lengths(self, solution: MasterSolution) -> bool:
        columns = self.master.columns.take(np.arange(len(solution.weights)))
        driven = columns.fleets, columns.routes, solution.weights
        return any(length_splits(self.problem, self.node.branch, *driven))

    def _solve(self) -> MasterSolution:
        return self.master.solve(
            self.node.duals, self.node.radius * self._site_cost, self._deadline
        )

    def _restart(self) -> None:
        self._start_master()
        self._centre = self._price(self.node.duals, exact=False)

    def _start_master(self) -> None:
        """On the columns that the node allows."""
        problem, node, columns = self.problem, self.node, self.node.columns
        allowed = columns.within(problem, node.branch)
        for fleet in node.branch.fleets:
            own = columns.fleets == fleet
            allowed[own] &= self.pricers(fleet).ng_sets.allow(columns.routes[own])
        columns = columns.take(allowed & ((node.spread < np.inf) | (columns.excesses == 0)))
        layer_rows = np.count_nonzero(problem.widths) * has_secondary(problem, node.branch)
        self.master = (
            ProximalMaster(problem, node.branch, self._spreads, columns)
            if (layer_rows > MAX_LAYER_ROWS or problem.nodes > MAX_SITES + 1)
            and node.spread < np.inf
            else SimplexMaster(
                problem, node.branch, node.cuts, self._spreads, columns, self._site_cost
            )
        )

    def _tighten(self, solution: MasterSolution, gap: float, precise: bool) -> bool:
        """Forbid the cycles that a solution uses, and make its trade in capacity dearer, as far as
        searches stay affordable. Says whether anything changed."""
        node = self.node
        has_changed = self._forbid_cycles(solution, node.branch.most > 0, IN_USE)
        columns = self.master.columns.take(np.arange(len(solution.weights)))
        if node.spread == np.inf:
            return has_changed
        spreads = self._spreads_at(is_first=False)[columns.fleets]
        traded = spreads * solution.weights @ np.abs(columns.excesses)
        # A wider spread gains up to what is traded, and loosens searches that cannot finish.
        at_risk = 0.0 if self.effort < 1 else self.value - self._centre.bound
        widest = 0.7 if self.effort < CHEAP else 0.15
        if precise:
            node.spread = np.inf
        elif traded <= max(0.01 * gap, at_risk) or (self.is_smooth and node.spread > widest):
            return has_changed
        elif self.is_smooth:
            node.spread *= 2
        else:
            node.spread = np.inf if self.effort < 0.01 or node.spread > 0.5 else 4 * node.spread
        return True

    def _forbid_cycles(self, solution: MasterSolution, fleets: Flags, lightest: float) -> bool:
        columns, has_changed = self.master.columns, False
        heaviest = np.argsort(-solution.weights)[: np.count_nonzero(solution.weights > lightest)]
        most = MOST_BITS if self.effort > CHEAP or self.is_smooth else self.problem.nodes
        for fleet in filter(fleets.item, self.node.branch.fleets):
            routes = columns.routes[heaviest[columns.fleets[heaviest] == fleet]]
            has_changed |= self.pricers(fleet).ng_sets.forbid_cycles(routes, most)
        return has_changed

    def _step(self, solution: MasterSolution, cautious: bool) -> bool:
        """Try duals on the way to the master's. Says whether that brought anything new."""
        node, value = self.node, self._centre.value
        length = 0.5 if cautious and not node.is_listed else 1.0
        duals = node.duals + length * (solution.duals - node.duals)
        trial = self._price(duals, exact=False, solution=solution)
        self._thin_out(solution, COLUMNS_KEPT)
        if (rise := trial.value - value) <= 1e-13 * abs(value):
            node.radius *= 0.95 if trial.added else 0.7
            return bool(trial.added)
        if solution.slack > 1e-7 and rise > 0.5 * length * abs(solution.value - value):
            node.radius *= 1.3 if trial.added else 3
        node.duals, self._centre = duals, trial
        return True

    def _thin_out(self, solution: MasterSolution, kept: int) -> None:
        if len(solution.weights) > 2 * kept + np.count_nonzero(solution.weights):
            self.master.keep(
                self.master.columns.promising(solution.weights, solution.reduced_costs, kept)
            )
            self.node.columns = self.master.columns

    def _price(self, vector: Floats, exact: bool, solution: MasterSolution | None = None) -> _Trial:
        """Raise the bound by these duals, and add good columns: those that `solution` lacks."""
        problem, node = self.problem, self.node
        duals = Duals(problem, node.branch, node.cuts, vector, self._spreads)
        columns = [Columns.unvisited(duals, np.flatnonzero(duals.unvisited < 0))]
        best, least = np.zeros((2, len(problem.names)))
        for fleet in node.branch.fleets:
            costs, known = self._known_routes(duals, fleet, solution)
            # A vehicle that need not leave is of interest only if it earns its fixed cost.
            idle = -duals.vehicle_costs[fleet] / problem.trips[fleet]
            limit = known.values.min(initial=np.inf if node.branch.fewest[fleet] else idle)
            search = self._inspect if fleet in node.pools else self._search
            found, best[fleet], least[fleet] = search(fleet, costs, known.routes, limit, exact)
            routes = joined(known.routes, found.routes)
            prices = self.pricers(fleet).evaluate(costs, routes, np.arange(len(routes)))[1]
            columns.append(Columns.of(duals, fleet, routes, prices))
        added = self.master.add(Columns.joined(*columns), solution)
        is_tight = bool((least >= best).all())
        node.bound, node.columns = max(node.bound, duals.bound(least)), self.master.columns
        return _Trial(
            duals.bound(best), duals.bound(least), least, is_tight, exact or is_tight, added
        )

    def _known_routes(
        self, duals: Duals, fleet: int, solution: MasterSolution | None
    ) -> tuple[ReducedCosts, Found]:
        """A fleet's reduced costs, and the master's routes that are best by them or in use."""
        pricer, columns = self.pricers(fleet), self.master.columns
        is_pooled = self.node.spread <= FIRST_SPREAD or self.is_smooth
        if is_pooled:
            pricer.price = duals.prices[fleet]
        costs = pricer.with_lanes(duals.reduced_costs(fleet))
        own = np.flatnonzero(columns.fleets == fleet)
        values, prices = pricer.evaluate(costs, columns.routes, own)
        if not is_pooled and len(own):
            pricer.centre_lanes(values.min(), prices[np.argsort(values)[:20]])
            costs = costs if fleet in self.node.pools else pricer.with_lanes(costs)
        known = Found(columns.routes[own], values)
        used = known.take(solution.weights[own] > IN_USE if solution else own[:0])
        return costs, Found.joined([known.best(COLUMNS_A_ROUND // 4), used]).best(len(own))

    def _inspect(
        self, fleet: int, costs: ReducedCosts, _: RouteRows, limit: float, __: bool
    ) -> tuple[Found, float, float]:
        """Like `_search`, among the routes of a pool."""
        pool, ceiling = self.node.pools[fleet], limit + 0.01 * self._site_cost
        values = self.pricers(fleet).evaluate(costs, *pool, ceiling)[0]
        good = np.argpartition(values, min(len(values), 4 * COLUMNS_A_ROUND) - 1)[
            : 4 * COLUMNS_A_ROUND
        ]
        found, least = Found(pool.routes[pool.kept[good]], values[good]), values.min(initial=limit)
        return found.take(found.values < ceiling).best(2 * COLUMNS_A_ROUND), least, least

    def _search(
        self, fleet: int, costs: ReducedCosts, known: RouteRows, limit: float, exact: bool
    ) -> tuple[Found, float, float]:
        """Good routes, the least reduced cost met, and a proven bound on that of all routes."""
        pricer, budget = self.pricers(fleet), self.node.patience * self.affordable
        improved = pricer.improved(costs, known).best(3 * COLUMNS_A_ROUND)
        limit = improved.values.min(initial=limit) - 1e-10 * self._site_cost
        found, least = pricer.best_routes(costs, limit, budget if exact else None)
        best = found.values.min(initial=limit)
        return (
            Found.joined([improved, found.best(max(COLUMNS_A_ROUND, 2 * self.problem.nodes))]),
            best,
            least,
        )
