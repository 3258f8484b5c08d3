"""One fleet's routes at given duals: good ones, the best, all under a limit, and what none uses.

Work is counted in legs looked at, and not by the clock, so that a run can be repeated.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from formulations.branch_and_price.pricing import completion, guides, labelling
from formulations.branch_and_price.pricing.found import Found
from formulations.branch_and_price.pricing.guides import Guide
from formulations.branch_and_price.pricing.labelling import ALL, BEST, SOME, Rules, Search
from formulations.branch_and_price.pricing.lanes import empty_lanes
from formulations.branch_and_price.pricing.local_search import improve_routes
from formulations.branch_and_price.pricing.ng_sets import NgSets
from formulations.branch_and_price.pricing.reduced_costs import ReducedCosts, evaluate_routes
from formulations.branch_and_price.pricing.windows import windows_of
from formulations.branch_and_price.problem import (
    NODE,
    Flags,
    Integers,
    Problem,
    Routes,
    narrowed,
    widened,
)
from formulations.runtime.compiled import prepare
from formulations.runtime.deadline import Deadline
from instances.arrays import Floats
from instances.model.travel import HOUR

# Ever finer tables: the buckets to a short leg, and the least neighbours that a site remembers.
LEVELS = (1.5, 0), (3, 0), (5, 0), (7, 0), (7, 5), (7, 6), (7, 7), (7, 8)
PRICE_STEPS = np.array([-0.13, -0.04, 0.04, 0.13])  # of the lanes, in typical costs of a unit
NEAR_SITES, MOST_STOPS_TO_IMPROVE = 14, 40  # for local search
LONGEST_NG_ROUTE = 250  # of a secondary fleet, which can be fast enough to circle all day
_SLICE = 4_000_000  # the work between two looks at the clock
_Result = TypeVar("_Result")


class Pricer:
    """`level` follows the work, so that filling tables and searching take about equally long."""

    def __init__(
        self, problem: Problem, fleet: int, site_cost: float, workers: int, deadline: Deadline
    ) -> None:
        self._problem, self._network = problem, problem.networks[fleet]
        self._site_cost, self._workers, self._deadline = site_cost, workers, deadline
        self._longest = problem.nodes if fleet == problem.primary else LONGEST_NG_ROUTE
        self._steps = PRICE_STEPS * site_cost / problem.typical_need
        self._short_leg = np.median(np.sort(self._network.legs[1:])[:, 1:3].mean(axis=1))
        self._values = empty_lanes(0)  # the memory of the latest table
        self._is_by_load = False
        self.ng_sets = NgSets(self._network.legs)
        self.price = 0.0  # of load, in the middle of the lanes
        self.level = 1
        self.work = 0.0  # of the last search for the best route

    def with_lanes(self, costs: ReducedCosts) -> ReducedCosts:
        steps = self._steps * min(1, (costs.highest - costs.lowest) / np.ptp(self._steps))
        prices = np.clip(self.price + steps, costs.lowest, costs.highest)
        return costs.at_prices(prices, self._network.capacity)

    def centre_lanes(self, least: float, prices: Floats) -> None:
        """Choose the price at which a route's `least` reduced cost is about its credit for capacity
        less a round trip, but not far above the `prices` of good routes."""
        tolls = self._network.tolls
        price = (np.median(tolls[0] + tolls[:, 0]) - least) / self._network.capacity
        most = np.inf if self._problem.is_ruinous(self._site_cost) else np.quantile(prices, 0.8)
        self.price = float(np.clip(price, 0, most) - self._steps[1])

    def evaluate(
        self, costs: ReducedCosts, routes: Routes, which: Integers, limit: float = np.inf
    ) -> tuple[Floats, Floats]:
        """The reduced costs of `routes[which]`, exact under `limit`, and their prices of load."""
        return self._call(evaluate_routes, self._network, costs, routes, which, float(limit))

    def improved(self, costs: ReducedCosts, routes: Routes) -> Found:
        """What up to three rounds of local search make of `routes`, after each round."""
        routes = narrowed(routes[np.count_nonzero(routes[..., NODE], 1) <= MOST_STOPS_TO_IMPROVE])
        routes, near = widened(routes, routes.shape[1] + 4), self.ng_sets.nearest[:, :NEAR_SITES]
        batches = [Found(routes, self.evaluate(costs, routes, np.arange(len(routes)))[0])]
        while len(batches) <= 3 and len(batches[-1].values) and not self._network.may_wait:
            found = batches[-1].take(np.arange(len(batches[-1].values)))
            self._call(
                improve_routes, self._network, costs, near.copy(), self.ng_sets.remembers, *found
            )
            batches.append(found.take(found.values < batches[-1].values))
        return Found.joined(batches[1:])

    def best_routes(
        self, costs: ReducedCosts, limit: float, budget: float | None
    ) -> tuple[Found, float]:
        """Routes under `limit`, and a bound on the reduced cost of all routes.

        If the search ends within its `budget`, the bound is the least reduced cost, or else
        `limit`. Without a budget, it may take as long as filling its table did.
        """
        guide = self._guide(costs, limit, self.level, reconsider=budget is not None)
        buckets, states = len(guide.table.alive), guide.table.memories.offsets[-1]
        filling = guide.table.alive.sum() * self._problem.nodes / 2 + 4 * buckets * states + 1e5
        batches = [found for found, _ in self._search(guide, limit, SOME, 2 * filling)]
        limit = Found.joined(batches).values.min(initial=limit)
        bound = root = min(self._root_bound(guide), limit)
        # The work grows steeply with the limit. So raise that in steps, each of which is a bound.
        if not budget and self.work > 2 * filling:
            self.work *= 0.9  # so that it is tried again
            return Found.joined(batches).varied(), bound
        is_long, work = self.work > 1e6 and np.isfinite(limit - root), 0
        for step in (
            *(limit - share * (limit - root) for share in (0.4, 0.2, 0.1) if is_long),
            limit,
        ):
            for found, searches in self._search(guide, step, BEST, (budget or filling) - work):  # noqa: B007
                batches.append(found)
            bound = max(bound, min(search.bound for search in searches))
            work += sum(search.work for search in searches)
            if bound < step:
                break
        is_done = all(search.is_done for search in searches)
        self.work = work if budget or is_done else max(work, self.work)
        if budget and 3 * filling < min(work, budget / 3):
            self.level = min(self.level + 1, len(LEVELS) - 1)
        elif (is_done and work < filling / 8) or (budget and filling > budget / 2):
            self.level = max(0, self.level - 1)
        return Found.joined(batches).varied(), bound

    def all_routes(
        self, costs: ReducedCosts, least: float, limit: float, by_leads: bool, room: Floats
    ) -> tuple[Routes, float]:
        """Every route under `limit`, or under as high a limit as fits the `room`: the most work,
        and the most routes. Only the cheapest is kept through the same sites (with the same leads,
        if `by_leads`). Returns the routes and their limit.

        The limit rises from the `least` reduced cost in steps, each of which foretells the next.
        """
        level = min(self.level + 2, len(LEVELS) - 1) if self.work > 1e5 else self.level
        guide, routes = self._guide(costs, limit, level), Found.joined([]).routes
        step, before, affordable = 0.02 * self._site_cost, None, np.inf  # in such steps
        while least < limit:
            trial = limit if least + 1.2 * step >= limit else least + step
            if not (listed := self._listed(guide, trial, by_leads, room)):
                break
            (routes, sizes), least, was_last = listed, trial, affordable < 1
            if before is not None:
                affordable = (np.log(room / sizes) / np.log(np.maximum(sizes / before, 1.3))).min()
                step *= min(affordable, 2)
            if was_last or affordable < 0.4:
                break
            before = sizes
        return routes, min(least, limit)

    def _listed(
        self, guide: Guide, limit: float, by_leads: bool, room: Floats
    ) -> tuple[Routes, Floats] | None:
        """The routes under a limit, and how much of the `room` they took; None if far too much."""
        kept = [Found.joined([])]
        for found, searches in self._search(guide, limit, ALL, 2 * room[0]):  # noqa: B007
            kept.append(found.distinct(by_leads))
            if sum(len(each.values) for each in kept) > 2 * max(len(kept[0].values), room[1] / 8):
                kept = [Found.joined(kept).distinct(by_leads)]
                if len(kept[0].values) > 2 * room[1]:
                    return None
        if not all(search.is_done for search in searches):
            return None
        routes = Found.joined(kept).distinct(by_leads).routes
        return routes, np.array([np.mean([search.work for search in searches]), len(routes)]) + 1

    def possible(self, costs: ReducedCosts, limit: float) -> tuple[Flags, Flags]:
        """The visits (by node and lead) and the legs that a route under `limit` may have."""
        before = self._filled(self._by_time(costs, limit, self.level, reverse=True)).table
        self._values = empty_lanes(0)
        after = self._filled(self._by_time(costs, limit, self.level)).table
        by_visit, by_leg = np.full(costs.visits.size, np.inf), np.full(costs.tolls.shape, np.inf)
        by_leg[0] = by_leg[:, 0] = -np.inf
        self._call(completion.bound_visits_and_legs, before, after, costs.lanes, by_visit, by_leg)
        return by_visit.reshape(costs.visits.shape) < limit, by_leg < limit

    def _guide(
        self, costs: ReducedCosts, limit: float, level: int, reconsider: bool = True
    ) -> Guide:
        """Where there is a choice of tables, the one that bounded better when last considered."""
        by_load = None
        if self._problem.is_ruinous(self._site_cost):
            memories = self.ng_sets.memories(LEVELS[level][1])
            by_load = guides.by_load(self._network, costs, limit, memories, self._problem.ruin)
        if by_load and (reconsider or not self.work):
            rival = self._root_bound(self._filled(self._by_time(costs, limit, 0)))
            by_load = self._filled(by_load)
            self._is_by_load = self._root_bound(by_load) >= rival
        elif by_load and self._is_by_load:
            by_load = self._filled(by_load)
        return (
            by_load
            if by_load and self._is_by_load
            else self._filled(self._by_time(costs, limit, level))
        )

    def _by_time(
        self, costs: ReducedCosts, limit: float, level: int, reverse: bool = False
    ) -> Guide:
        fineness, neighbours = LEVELS[level]
        seconds = self._short_leg / fineness
        hours = np.count_nonzero(np.isfinite(costs.visits).any(axis=0))
        # Where memory is short, fine buckets are worth more than neighbours beyond the ng-sets.
        while (
            neighbours
            and (self._problem.nodes << neighbours) * hours * HOUR > guides.MAX_TABLE_ROWS * seconds
        ):
            neighbours -= 1
        memories = self.ng_sets.memories(neighbours)
        instance = self._problem.instance
        return guides.by_time(instance, self._network, costs, limit, memories, seconds, reverse)

    def _filled(self, guide: Guide) -> Guide:
        """The guide with its bounds, which take the memory of the guide before it."""
        buckets, states = len(guide.table.alive), guide.table.memories.offsets[-1]
        if len(self._values) < buckets * states:
            self._values = empty_lanes(buckets * states * 9 // 8)
        table, nodes = guide.table._replace(values=self._values), self._problem.nodes
        step = max(1, int(_SLICE / table.sweeps.sum() / (nodes + 4 * states / nodes)))
        for last in range(buckets - 1, -1, -step):
            self._deadline.check()
            self._call(completion.fill, table, guide.costs.lanes, max(0, last - step + 1), last)
        return guide._replace(table=table)

    def _root_bound(self, guide: Guide) -> float:
        *_, (_, searches) = self._search(guide, np.inf, BEST, budget=0)
        return searches[0].bound

    def _search(
        self, guide: Guide, limit: float, wanted: int, budget: float
    ) -> Iterator[tuple[Found, list[Search]]]:
        """Run a search in slices, with its first stops shared among the workers."""
        problem, nodes = self._problem, self._problem.nodes
        remembers = self.ng_sets.remembers | (wanted == ALL)
        rules = Rules(windows_of(problem, np.isfinite(guide.costs.visits)), guide.loads, remembers)
        depths, shares = (
            nodes if remembers.all() else max(nodes, self._longest),
            min(self._workers, nodes - 1),
        )
        slack = 0.004 * self._site_cost * (wanted == SOME)
        searches = [
            Search.of(guide.costs, guide.table, rules, depths).started(
                limit, wanted, slack, share, shares
            )
            for share in range(shares)
        ]
        arguments, work = (
            (self._network, guide.costs, guide.table, rules),
            int(np.ceil(np.clip(budget, 0, _SLICE))),
        )
        self._call(labelling.advance, *arguments, searches[0], 0)
        with ThreadPoolExecutor(shares) as threads:
            while True:
                self._deadline.check()
                run = threads.map if shares > 1 else map
                list(run(lambda search: labelling.advance(*arguments, search, work), searches))
                yield Found.joined(Found(*search.drained()) for search in searches), searches
                if all(search.is_done or search.work >= budget for search in searches):
                    return

    def _call(self, function: Callable[..., _Result], *arguments: object) -> _Result:
        """Call an entry point. The clock stops while it is first loaded or compiled."""
        if not getattr(function, "signatures", True):
            prepare(self._deadline, function, *arguments)
        return function(*arguments)
