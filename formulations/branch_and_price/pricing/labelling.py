"""The routes whose reduced cost is under a limit: a depth-first search in exact seconds.

A vehicle that may not wait can gain by coming later, so one label seldom dominates another. The
search keeps none but those on its path, and prunes by completion bounds alone.
"""

from typing import NamedTuple, Self

import numpy as np

from formulations.branch_and_price.pricing.completion import Table, row_of
from formulations.branch_and_price.pricing.lanes import (
    LENGTHS,
    PRICES,
    Lanes,
    add,
    bound_of,
    empty_lanes,
    load,
    store,
)
from formulations.branch_and_price.pricing.reduced_costs import (
    ReducedCosts,
    count_visit,
    cut_penalty,
    visits_cost,
)
from formulations.branch_and_price.problem import (
    NODE,
    TIME,
    Flags,
    Integers,
    Network,
    Routes,
    narrowed,
)
from formulations.runtime.compiled import entry, inlined, kernel
from formulations.runtime.untyped import Record, Records, records, unsigned
from instances.arrays import Floats
from instances.model.travel import HOUR

# All routes under the limit; the best, as each one found lowers the limit; or some good ones, as a
# label goes on only if its bound is the best so far for its site and bucket, and routes far worse
# than the best are dropped.
ALL, BEST, SOME = range(3)
_BUFFER = 500_000  # positions of the routes that one call can return


class Rules(NamedTuple):
    """What a search needs beyond the network, the costs and the table."""

    windows: Integers  # see `windows_of`
    loads: Integers  # see `Guide`
    remembers: Flags  # see `NgSets`
    depths: int  # one more than the most stops
    wanted: int
    slack: float  # by how much a bound must be better to count as the best so far, for SOME


class Search(NamedTuple):
    """A search that can stop and go on. Its stacks are by depth."""

    state: Records
    labels: Records
    lanes: Lanes
    memory: Flags  # by depth and node
    children: Records  # by depth: the labels to try next, best bound first
    to_beat: Floats  # by bucket and node
    odd: Integers  # by cut
    scratch: Integers
    routes: Routes
    values: Floats

    @classmethod
    def of(
        cls, costs: ReducedCosts, table: Table, rules: Rules, limit: float, share: int, shares: int
    ) -> Self:
        """A search that takes number `share` of every `shares` first stops.

        A label's `departure` is the earliest of those that make its route shortest, and `slack`
        is how much later that could be. `place` is its time or load, as the table has it.
        """
        counts = ("depth", "found", "work", "share", "shares")
        whole = ("node", "time", "departure", "slack", "place", "tried", "children")
        label = dict.fromkeys(whole, np.int32) | {"cost": float, "bound": float}
        depths = rules.depths
        room, (nodes, windows, _) = _BUFFER // (depths + 1), rules.windows.shape
        state, labels = (
            records(1, **dict.fromkeys(counts, int), limit=float),
            records(depths, **label),
        )
        state[0], labels["children"][0] = (0, 0, 0, share, shares, limit), -1
        return cls(
            state,
            labels,
            empty_lanes(depths),
            np.zeros((depths, nodes), dtype=bool),
            records((depths, nodes * windows), **label),
            np.full(table.alive.shape, np.inf),
            np.zeros(len(costs.penalties), dtype=np.int64),
            np.zeros(depths + 1, dtype=np.int64),
            np.empty((room, depths + 1, 2), dtype=np.int32),
            np.empty(room),
        )

    def drained(self) -> tuple[Routes, Floats]:
        """The routes found since the last call, and their values."""
        count, self.state["found"] = self.state["found"][0], 0
        return narrowed(self.routes[:count]), self.values[:count].copy()

    @property
    def work(self) -> int:
        return int(self.state["work"][0])

    @property
    def is_done(self) -> bool:
        return bool(self.state[0]["depth"] < 0)

    @property
    def bound(self) -> float:
        """No route that has not been found costs less, unless only SOME are wanted."""
        path = self.labels[: self.state[0]["depth"] + 1]
        depths = np.flatnonzero(path["tried"] < path["children"])
        untried = self.children["bound"][depths, path["tried"][depths]]
        return float(untried.min(initial=self.state[0]["limit"]))


@entry
def advance(
    network: Network, costs: ReducedCosts, table: Table, rules: Rules, search: Search, work: int
) -> None:
    """Go on for about `work` legs, or until the search is done or has no room for more routes."""
    _advance(network, costs, table, rules, search, work)  # a kernel counts no references


@kernel
def _advance(
    network: Network, costs: ReducedCosts, table: Table, rules: Rules, search: Search, work: int
) -> None:
    state, root = search.state[0], search.labels[0]
    if root.children < 0:
        root.time = root.departure = network.start
        root.slack = network.end - network.start if network.may_wait else 0
        root.place = 0 if len(rules.loads) else root.time
        store(search.lanes, 0, load(costs.lanes, 0))
        _list_children(network, costs, table, rules, search, 0)
    work += state.work
    while state.depth >= 0 and state.work < work and state.found < len(search.routes):
        label = search.labels[state.depth]
        rank = label.tried
        if rank == label.children or search.children[state.depth, rank].bound >= state.limit:
            count_visit(costs, label.node, search.odd)
            state.depth -= 1
            continue
        label.tried += 1
        if state.depth or rank % state.shares == state.share:
            state.depth, state.work = state.depth + 1, state.work + len(table.arcs)
            search.labels[state.depth] = search.children[state.depth - 1, rank]
            _arrive(costs, rules, search, state.depth)
            _go_home(network, costs, rules, search, state.depth)
            _list_children(network, costs, table, rules, search, state.depth)


@inlined
def _arrive(costs: ReducedCosts, rules: Rules, search: Search, depth: int) -> None:
    label = search.labels[depth]
    visit = load(costs.lanes, label.node * costs.visits.shape[1] + label.time // HOUR)
    store(search.lanes, depth, add(load(search.lanes, depth - 1), visit))
    too_many = rules.depths - 1 - depth  # further stops after the next one
    if 0 < too_many < LENGTHS:
        for price in range(PRICES):
            search.lanes[depth, price * LENGTHS + too_many] = np.inf
    before, after, kept = (
        search.memory[depth - 1],
        search.memory[depth],
        rules.remembers[label.node],
    )
    for node in range(len(after)):
        after[node] = before[node] & kept[node]
    after[label.node] = True
    count_visit(costs, label.node, search.odd)


@inlined
def _go_home(
    network: Network, costs: ReducedCosts, rules: Rules, search: Search, stops: int
) -> None:
    """Record the route that ends here, if it is under the limit."""
    state, label = search.state[0], search.labels[stops]
    back, cost = label.time + network.legs[label.node, 0], label.cost + costs.tolls[label.node, 0]
    if back > network.end or back - label.departure > network.longest:
        return
    if cost + bound_of(load(search.lanes, stops)) >= state.limit:
        return
    route, state.work = search.routes[state.found], state.work + stops * stops
    for stop in range(1, stops + 1):
        route[stop, NODE], route[stop, TIME] = search.labels[stop].node, search.labels[stop].time
    ceiling = state.limit - cost
    value = visits_cost(costs, route, stops, network.capacity, ceiling, search.scratch)[0]
    if value < ceiling:
        route[0, NODE], route[0, TIME] = 0, label.departure
        for position in range(stops + 1, len(route)):
            route[position, NODE], route[position, TIME] = 0, back
        search.values[state.found] = cost + value
        state.found += 1
        if rules.wanted != ALL:
            state.limit = min(state.limit, cost + value + 20 * rules.slack)


@inlined
def _list_children(
    network: Network, costs: ReducedCosts, table: Table, rules: Rules, search: Search, depth: int
) -> None:
    label, limit = search.labels[depth], search.state[0].limit
    label.tried = label.children = 0
    if depth + 1 == len(search.labels):
        return
    lanes, memory = load(search.lanes, depth), search.memory[depth]
    arcs, first_bucket, count = table.arcs[label.node], label.place // table.width, 0
    for index in range(table.arc_count[label.node]):  # a first sifting, without branches
        arc = arcs[unsigned(index)]
        if first_bucket + arc.steps >= len(table.alive):
            break
        onward = load(table.brief, (first_bucket + arc.steps) * len(arcs) + arc.node)
        search.scratch[unsigned(count)] = arc.node
        is_promising = bound_of(add(lanes, onward)) + arc.toll < limit - label.cost
        count += is_promising & ~memory[unsigned(arc.node)]
    for node in search.scratch[:count]:
        arrival = label.time + network.legs[label.node, node]
        for window in range(rules.windows.shape[1]):
            opens, closes = rules.windows[node, window, 0], rules.windows[node, window, 1]
            if arrival > closes:
                continue
            time = max(arrival, opens)
            place = label.place + rules.loads[node] if len(rules.loads) else time
            bucket = place // table.width
            if bucket >= len(table.alive) or not table.alive[bucket, node]:
                break
            # Leaving later takes the place of waiting, as far as the earlier stops allow.
            delay = min(time - arrival, label.slack)
            cost = label.cost + costs.tolls[label.node, node]
            cost += network.waiting_cost * (time - arrival - delay)
            if cost + bound_of(add(lanes, load(table.brief, bucket * len(arcs) + node))) >= limit:
                break  # a later window has no lower bound
            row = row_of(table, bucket, node)
            for bit in range(table.memories.neighbours.shape[1]):
                row += memory[table.memories.neighbours[node, bit]] << bit
            cost += cut_penalty(costs, node, search.odd)
            bound = cost + bound_of(add(lanes, load(table.values, row)))
            in_time = time - label.departure - delay <= network.longest
            if bound < limit and in_time and costs.visits[node, time // HOUR] < np.inf:
                if rules.wanted == SOME:
                    if bound >= search.to_beat[bucket, node]:
                        continue
                    search.to_beat[bucket, node] = bound - rules.slack
                child = _make_room(search, depth, bound)
                child.node, child.time, child.place = node, time, place
                child.cost, child.bound = cost, bound
                child.departure = label.departure + delay
                child.slack = min(label.slack - delay, closes - time)


@inlined
def _make_room(search: Search, depth: int, bound: float) -> Record:
    children, position = search.children[depth], search.labels[depth].children
    search.labels[depth].children += 1
    while position and children[position - 1].bound > bound:
        children[position] = children[position - 1]
        position -= 1
    return children[position]
