"""One fleet's routes at given duals: good ones, the best, all under a limit, and what none uses.

Work is counted in legs looked at, and not by the clock, so that a run can be repeated.
"""

from functools import partial

import numpy as np

from formulations.branch_and_price.pricing import completion, guides
from formulations.branch_and_price.pricing.found import Found
from formulations.branch_and_price.pricing.guides import Guide
from formulations.branch_and_price.pricing.labelling import ALL, BEST, SOME, Rules
from formulations.branch_and_price.pricing.local_search import improve_routes
from formulations.branch_and_price.pricing.ng_sets import NgSets
from formulations.branch_and_price.pricing.reduced_costs import ReducedCosts, evaluate_routes
from formulations.branch_and_price.pricing.running import Runner, SharedSearch
from formulations.branch_and_price.pricing.windows import windows_of
from formulations.branch_and_price.problem import NODE, LayeredProblem, RouteRows, narrowed, widened
from formulations.runtime.lanes import LENGTHS
from instances.arrays import Flags, Floats, Ints
from instances.model.travel import HOUR

# Ever finer tables: the buckets to a short leg, and the least neighbours that a site remembers.
LEVELS = (1.5, 0), (3, 0), (5, 0), (7, 0), (7, 5), (7, 6), (7, 7), (7, 8)
PRICE_STEPS = np.array([-0.13, -0.04, 0.04, 0.13])  # of the lanes, in typical costs of a unit
NEAR_SITES, MOST_STOPS_TO_IMPROVE = 14, 40  # for local search: better columns, against its time
LONGEST_NG_ROUTE = 250  # of a secondary fleet, which can be fast enough to circle all day


class Pricer:
    """`level` follows the work, so that filling tables and searching take about equally long."""

    def __init__(
        self, problem: LayeredProblem, fleet: int, site_cost: float, runner: Runner
    ) -> None:
        self._problem, self._graph = problem, problem.graphs[fleet]
        self._site_cost, self._runner = site_cost, runner
        may_circle = fleet != problem.primary and problem.nodes > LENGTHS + 1
        self._longest = max(problem.nodes, LONGEST_NG_ROUTE * may_circle)
        self._steps = PRICE_STEPS * site_cost / problem.typical_need
        self._short_leg = np.median(np.sort(self._graph.legs[1:])[:, 1:3].mean(axis=1))
        self._filled = partial(runner.filled, self._graph)
        self._is_by_load, self._random = False, np.random.default_rng(0)
        self._allowed = np.zeros(0, dtype=bool)  # the visits that the windows were last cut for
        self._windows = np.zeros(0, dtype=np.int64)
        self.ng_sets = NgSets(self._graph.legs)
        self.price = 0.0  # of load, in the middle of the lanes
        self.level = 1
        self.work = 0.0  # of the last search for the best route

    def with_lanes(self, costs: ReducedCosts) -> ReducedCosts:
        steps = self._steps * min(1, (costs.highest - costs.lowest) / np.ptp(self._steps))
        prices = np.clip(self.price + steps, costs.lowest, costs.highest)
        return costs.at_prices(prices, self._graph.capacity)

    def centre_lanes(self, least: float, prices: Floats) -> None:
        """Choose the price at which a route's `least` reduced cost is about its credit for capacity
        less a round trip, but not far above the `prices` of good routes."""
        tolls = self._graph.tolls
        price = (np.median(tolls[0] + tolls[:, 0]) - least) / self._graph.capacity
        most = np.inf if self._problem.is_ruinous(self._site_cost) else np.quantile(prices, 0.8)
        self.price = float(np.clip(price, 0, most) - self._steps[1])

    def evaluate(
        self, costs: ReducedCosts, routes: RouteRows, which: Ints, limit: float = np.inf
    ) -> tuple[Floats, Floats]:
        """The reduced costs of `routes[which]`, exact under `limit`, and their prices of load."""
        return self._runner.call(evaluate_routes, self._graph, costs, routes, which, float(limit))

    def improved(self, costs: ReducedCosts, routes: RouteRows) -> Found:
        """What up to three rounds of local search make of `routes`, after each round."""
        routes = narrowed(routes[np.count_nonzero(routes[..., NODE], 1) <= MOST_STOPS_TO_IMPROVE])
        routes = widened(routes, routes.shape[1] + 4)
        rules = self.ng_sets.nearest[:, :NEAR_SITES].copy(), self.ng_sets.remembers
        batches = [Found(routes, self.evaluate(costs, routes, np.arange(len(routes)))[0])]
        while len(batches) <= 3 and len(batches[-1].values):
            found = Found(batches[-1].routes.copy(), batches[-1].values.copy())
            self._runner.call(improve_routes, self._graph, costs, *rules, *found)
            batches.append(found.take(found.values < batches[-1].values))
        return Found.joined(batches[1:])

    def best_routes(
        self, costs: ReducedCosts, limit: float, budget: float | None
    ) -> tuple[Found, float]:
        """Routes under `limit`, and a bound on the reduced cost of all routes.

        If the search ends within its `budget`, the bound is the least reduced cost, or else
        `limit`. Without a budget, it may take as long as filling its table did.
        """
        if costs.highest == costs.lowest:  # one price serves all routes
            guide = self._by_time(costs, limit, self.level)
            guide = self._filled(guides.by_ticks(self._graph, guide))
        else:
            if budget and self.work > budget / 4 and not self._is_by_load:
                costs = self._with_better_lanes(costs, limit)
            guide = self._guide(costs, limit, self.level, reconsider=bool(budget) or not self.work)
        filling, work = guide.work, 0
        batches = [*self._search(guide, limit, SOME).run(2 * filling)]
        limit = Found.joined(batches).values.min(initial=limit)
        bound = root = min(self._first_bound(guide), limit)
        if not budget and self.work > 2 * filling:
            self.work *= 0.9  # so that a whole search is tried again in time
            return Found.joined(batches).varied(), bound
        # The work grows steeply with the limit. So raise that in steps, each of which is a bound.
        shares = (0.6, 0.4, 0.25, 0.12) if self.work > 1e6 and np.isfinite(limit - root) else ()
        for step in [limit - share * (limit - root) for share in shares] + [limit]:
            search = self._search(guide, step, BEST)
            batches += search.run((budget or filling) - work)
            bound, work = max(bound, search.bound), work + search.work
            if bound < step:
                break
        self.work = work if budget or search.is_done else max(work, self.work)
        if budget and 3 * filling < min(work, budget / 3):
            self.level = min(self.level + 1, len(LEVELS) - 1)
        elif (search.is_done and work < filling / 8) or (budget and filling > budget / 2):
            self.level = max(0, self.level - 1)
        return Found.joined(batches).varied(), bound

    def all_routes(
        self, costs: ReducedCosts, least: float, limit: float, by_leads: bool, room: Floats
    ) -> tuple[RouteRows, float]:
        """Every route under `limit`, or under as high a limit as fits the `room`: the most work,
        and the most routes. Only the cheapest is kept through the same sites (with the same leads,
        if `by_leads`). Returns the routes and their limit.

        The limit rises from the `least` reduced cost in steps, each of which foretells the next.
        """
        level = min(self.level + 2, len(LEVELS) - 1) if self.work > 1e5 else self.level
        guide, routes = self._guide(costs, limit, level), Found.joined([]).routes
        step, before, steps_left = 0.02 * self._site_cost, None, np.inf
        while least < limit:
            trial = limit if least + 1.2 * step >= limit else least + step
            search = self._search(guide, trial, ALL)
            found = Found.sifted(search.run(2 * room[0]), by_leads, 2 * room[1])
            if found is None or not search.is_done:
                break
            routes, least, was_last = found.routes, trial, steps_left < 1
            sizes = np.array([search.work, len(routes)]) + 1
            if before is not None:
                steps_left = (np.log(room / sizes) / np.log(np.maximum(sizes / before, 1.3))).min()
                step *= min(steps_left, 2)
            if was_last or steps_left < 0.4:
                break
            before = sizes
        return routes, min(least, limit)

    def possible(self, costs: ReducedCosts, limit: float) -> tuple[Flags, Flags]:
        """The visits (by node and lead) and the legs that a route under `limit` may have."""
        reversed_guide = self._by_time(costs, limit, self.level, reverse=True)
        before = self._filled(reversed_guide, to_keep=True).table
        after = self._filled(self._by_time(costs, limit, self.level)).table
        by_visit, by_leg = np.full(costs.visits.size, np.inf), np.full(costs.tolls.shape, np.inf)
        by_leg[0] = by_leg[:, 0] = -np.inf
        arguments = before, after, costs.lanes, by_visit, by_leg
        self._runner.call(completion.bound_visits_and_legs, *arguments)
        return by_visit.reshape(costs.visits.shape) < limit, by_leg < limit

    def _with_better_lanes(self, costs: ReducedCosts, limit: float) -> ReducedCosts:
        """Try other prices for the lanes, and keep those whose coarse table bounds best."""
        if costs.highest - costs.lowest < np.ptp(self._steps) / 4:
            return costs

        def root_bound(steps: Floats) -> float:
            self._steps = steps
            return self._coarse_bound(self.with_lanes(costs), limit)

        scales, shifts = self._random.lognormal(0, 0.35, 2), self._random.normal(0, 0.05, (2, 4))
        others = np.sort(scales[:, None] * self._steps + shifts * np.ptp(self._steps))
        self._steps = max([self._steps, *others], key=root_bound)
        return self.with_lanes(costs)

    def _guide(
        self, costs: ReducedCosts, limit: float, level: int, reconsider: bool = True
    ) -> Guide:
        """Where there is a choice of tables, the one that bounded better when last considered."""
        if (reconsider or self._is_by_load) and self._problem.is_ruinous(self._site_cost):
            memories, rival = self.ng_sets.memories(LEVELS[level][1]), -np.inf
            if guide := guides.by_load(self._graph, costs, limit, memories, self._problem.ruin):
                if reconsider:
                    rival = self._coarse_bound(costs, limit)
                guide = self._filled(guide)
                self._is_by_load = self._first_bound(guide) >= rival
                if self._is_by_load:
                    return guide
        return self._filled(self._by_time(costs, limit, level))

    def _by_time(
        self, costs: ReducedCosts, limit: float, level: int, reverse: bool = False
    ) -> Guide:
        (fineness, neighbours), problem = LEVELS[level], self._problem
        seconds = self._short_leg / fineness
        span = HOUR * np.count_nonzero(np.isfinite(costs.visits).any(axis=0))
        # Where memory is short, fine buckets are worth more than neighbours beyond the ng-sets.
        while neighbours and (problem.nodes << neighbours) * span > guides.MAX_TABLE_ROWS * seconds:
            neighbours -= 1
        states = self.ng_sets.memories(neighbours)
        return guides.by_time(self._graph, costs, limit, states, seconds, reverse)

    def _coarse_bound(self, costs: ReducedCosts, limit: float) -> float:
        return self._first_bound(self._filled(self._by_time(costs, limit, 0)))

    def _first_bound(self, guide: Guide) -> float:
        return self._search(guide, np.inf, BEST).first_bound()

    def _search(self, guide: Guide, limit: float, wanted: int) -> SharedSearch:
        remembers = self.ng_sets.remembers | (wanted == ALL)
        if not np.array_equal(allowed := np.isfinite(guide.costs.visits), self._allowed):
            self._allowed, self._windows = allowed, windows_of(self._problem, self._graph, allowed)
        rules = Rules(
            self._windows,
            guide.loads,
            remembers,
            self._problem.nodes if remembers.all() else self._longest,
            wanted,
            0.004 * self._site_cost * (wanted == SOME),
        )
        return SharedSearch(self._runner, self._graph, guide, rules, limit)
