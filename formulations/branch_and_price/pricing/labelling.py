"""The routes whose reduced cost is under a limit: a depth-first search in exact seconds.

A vehicle that may not wait can gain by coming later, so one label seldom dominates another. The
search keeps none but those on its path, and prunes by completion bounds alone.
"""

from typing import NamedTuple, Self

import numpy as np

from formulations.branch_and_price.pricing.completion import CostToGo, row_of
from formulations.branch_and_price.pricing.fine_completion import tick_of
from formulations.branch_and_price.pricing.reduced_costs import (
    ReducedCosts,
    count_visit,
    cut_penalty,
    time_price,
    trip_price,
    visits_cost,
)
from formulations.branch_and_price.problem import NODE, TIME, Graph, RouteRows, narrowed
from formulations.runtime.compiled import entry, inlined, kernel
from formulations.runtime.lanes import (
    LENGTHS,
    PRICES,
    Lanes,
    add,
    bound_of,
    empty_lanes,
    load,
    store,
)
from formulations.runtime.records import Float, Grid, Int, Record, Records, unsigned
from instances.arrays import Flags, Floats, Ints
from instances.model.travel import HOUR

# All routes under the limit; the best, as each one found lowers the limit; or some good ones, as a
# label goes on only if its bound is the best so far for its site and bucket, and routes far worse
# than the best are dropped.
ALL, BEST, SOME = range(3)
_BUFFER = 500_000  # positions of the routes that one call can return: fewer calls, against memory
_DELAYS = 12  # tried for the bound of a label that may leave later: tighter, against slower
_KEPT_WITHIN = 20  # leeways of the best route, for SOME: more columns, against less pruning


class Rules(NamedTuple):
    """What a search needs beyond the graph, the costs and the table."""

    windows: Ints  # see `windows_of`
    loads: Ints  # see `Guide`
    remembers: Flags  # see `NgSets`
    depths: int  # one more than the most stops
    wanted: int  # ALL, BEST or SOME
    leeway: float  # by how much a bound must be better to count as the best so far, for SOME


class RouteLabel(Record):
    """A route from the base as far as one stop. Times are in seconds."""

    node: Int
    time: Int  # when the stop begins
    departure: Int  # the earliest of those that make the route shortest
    slack: Int  # how much later that could be
    moving: Int  # the time on the move so far
    load: Int  # the firm loads of its stops, where the table is by load
    cost: Float  # of its legs, waits and cuts; that of its visits is in the lanes
    bound: Float  # on the reduced cost of any route that begins so
    children: Int  # how many labels can follow it; -1 for a root that has not been looked at
    tried: Int  # how many of them have been


class LabellingState(Record):
    """How far a search has come."""

    depth: Int  # of the label in hand; -1 at the end
    found: Int  # routes since they were last drained
    work: Int  # legs looked at
    limit: Float  # only routes with a lower reduced cost are wanted
    share: Int  # of every `shares` first stops, this search takes the one with this number
    shares: Int


class Labelling(NamedTuple):
    """A search that can stop and go on. Its stacks are by depth."""

    state: Records[LabellingState]  # just one
    labels: Records[RouteLabel]  # the path in hand
    lanes: Lanes  # the cost of its visits so far
    memory: Flags  # by depth and node
    children: Grid[RouteLabel]  # by depth: the labels to try next, best bound first
    to_beat: Floats  # by bucket and node
    odd: Ints  # by cut: whether the path has visited its sites an odd number of times
    scratch: Ints
    routes: RouteRows  # those found
    values: Floats  # their reduced costs

    @classmethod
    def of(
        cls,
        costs: ReducedCosts,
        table: CostToGo,
        rules: Rules,
        limit: float,
        share: int,
        shares: int,
    ) -> Self:
        depths, (nodes, windows, _) = rules.depths, rules.windows.shape
        state = LabellingState.zeros(1)
        labels = RouteLabel.zeros(depths)
        room = _BUFFER // (depths + 1)
        state[0].share, state[0].shares, state[0].limit = share, shares, limit
        labels[0].children = -1
        return cls(
            state,
            labels,
            empty_lanes(depths),
            np.zeros((depths, nodes), dtype=bool),
            RouteLabel.grid(depths, nodes * windows),
            np.full(table.alive.shape, np.inf),
            np.zeros(len(costs.penalties), dtype=np.int64),
            np.zeros(depths + 1, dtype=np.int64),
            np.empty((room, depths + 1, 2), dtype=np.int32),
            np.empty(room),
        )

    def drained(self) -> tuple[RouteRows, Floats]:
        """The routes found since the last call, and their values."""
        count, self.state[0].found = self.state[0].found, 0
        return narrowed(self.routes[:count]), self.values[:count].copy()

    @property
    def work(self) -> int:
        return int(self.state[0].work)

    @property
    def is_done(self) -> bool:
        return bool(self.state[0].depth < 0)

    @property
    def bound(self) -> float:
        """No route that has not been found costs less, unless only SOME are wanted."""
        path = self.labels[: self.state[0].depth + 1]
        depths = np.flatnonzero(path[RouteLabel.tried] < path[RouteLabel.children])
        untried = self.children[RouteLabel.bound][depths, path[RouteLabel.tried][depths]]
        return float(untried.min(initial=self.state[0].limit))


@entry
def advance(
    graph: Graph, costs: ReducedCosts, table: CostToGo, rules: Rules, search: Labelling, work: int
) -> None:
    """Go on for about `work` legs, or until the search is done or has no room for more routes."""
    _advance(graph, costs, table, rules, search, work)  # a kernel counts no references


@kernel
def _advance(
    graph: Graph, costs: ReducedCosts, table: CostToGo, rules: Rules, search: Labelling, work: int
) -> None:
    state, root = search.state[0], search.labels[0]
    if root.children < 0:
        root.time = root.departure = graph.start
        root.slack = graph.end - graph.start if graph.may_wait else 0
        store(search.lanes, 0, load(costs.lanes, 0))
        _list_children(graph, costs, table, rules, search, 0)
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
            _go_home(graph, costs, rules, search, state.depth)
            _list_children(graph, costs, table, rules, search, state.depth)


@inlined
def _arrive(costs: ReducedCosts, rules: Rules, search: Labelling, depth: int) -> None:
    label = search.labels[depth]
    visit = load(costs.lanes, label.node * costs.visits.shape[1] + label.time // HOUR)
    store(search.lanes, depth, add(load(search.lanes, depth - 1), visit))
    too_many = rules.depths - 1 - depth  # further stops after the next one
    if 0 < too_many < LENGTHS:
        for price in range(PRICES):
            search.lanes[depth, price * LENGTHS + too_many] = np.inf
    before = search.memory[depth - 1]
    after = search.memory[depth]
    kept = rules.remembers[label.node]
    for node in range(len(after)):
        after[node] = before[node] & kept[node]
    after[label.node] = True
    count_visit(costs, label.node, search.odd)


@inlined
def _go_home(
    graph: Graph, costs: ReducedCosts, rules: Rules, search: Labelling, stops: int
) -> None:
    """Record the route that ends here, if it is under the limit."""
    state, label = search.state[0], search.labels[stops]
    back, cost = label.time + graph.legs[label.node, 0], label.cost + costs.tolls[label.node, 0]
    if back > graph.end or back - label.departure > graph.longest:
        return
    if label.moving + graph.moving[label.node, 0] > graph.range or label.time < costs.last_stop:
        return
    departure, slack = label.departure, min(label.slack, graph.end - back)
    if len(costs.clock):
        delay = _best_delay(graph, costs, departure, back, slack)
        departure, back = departure + delay, back + delay
        cost += trip_price(graph, costs, departure, back)
    if cost + bound_of(load(search.lanes, stops)) >= state.limit:
        return
    route, state.work = search.routes[state.found], state.work + stops * stops
    for stop in range(1, stops + 1):
        route[stop, NODE], route[stop, TIME] = search.labels[stop].node, search.labels[stop].time
    ceiling = state.limit - cost
    value = visits_cost(costs, route, stops, graph.capacity, ceiling, search.scratch)[0]
    if value < ceiling:
        route[0, NODE], route[0, TIME] = 0, departure
        for position in range(stops + 1, len(route)):
            route[position, NODE], route[position, TIME] = 0, back
        search.values[state.found] = cost + value
        state.found += 1
        if rules.wanted != ALL:
            state.limit = min(state.limit, cost + value + _KEPT_WITHIN * rules.leeway)


@kernel
def _best_delay(graph: Graph, costs: ReducedCosts, departure: int, back: int, slack: int) -> int:
    """The price of a trip's time is linear in the delay, until one of its ends enters a period."""
    best, lowest, delay = 0, np.inf, 0
    while True:
        price = trip_price(graph, costs, departure + delay, back + delay)
        if price < lowest:
            best, lowest = delay, price
        if delay == slack:
            return best
        ends = departure + delay - graph.start, back + graph.reload + delay - graph.start
        ahead = graph.period - max(ends[0] % graph.period, ends[1] % graph.period)
        delay = min(delay + max(int(ahead), 1), slack)


@inlined
def _list_children(
    graph: Graph, costs: ReducedCosts, table: CostToGo, rules: Rules, search: Labelling, depth: int
) -> None:
    label, limit = search.labels[depth], search.state[0].limit
    label.tried = label.children = 0
    if depth + 1 == len(search.labels):
        return
    lanes, memory = load(search.lanes, depth), search.memory[depth]
    is_by_load, arcs, count = len(rules.loads) > 0, table.arcs[label.node], 0
    saved = time_price(graph, costs, label.departure + label.slack)  # at most, by leaving late
    first_bucket = (label.load if is_by_load else label.time) // table.width
    for index in range(table.arc_count[label.node]):  # a first sifting, without branches
        arc = arcs[unsigned(index)]
        if first_bucket + arc.steps >= len(table.alive):
            break
        onward = load(table.brief, (first_bucket + arc.steps) * len(arcs) + arc.node)
        search.scratch[unsigned(count)] = arc.node
        is_promising = bound_of(add(lanes, onward)) + arc.toll < limit - label.cost + saved
        count += is_promising & ~memory[unsigned(arc.node)]
    for node in search.scratch[:count]:
        arrival = label.time + graph.legs[label.node, node]
        moving = label.moving + graph.moving[label.node, node]
        if moving > graph.range:
            continue
        for window in range(rules.windows.shape[1]):
            opens, closes = rules.windows[node, window, 0], rules.windows[node, window, 1]
            if arrival > closes:
                continue
            time = max(arrival, opens)
            carried = label.load + rules.loads[node] if is_by_load else 0
            bucket = (carried if is_by_load else time) // table.width
            if bucket >= len(table.alive) or not table.alive[bucket, node]:
                break
            # Leaving later takes the place of waiting, as far as the earlier stops allow.
            delay = min(time - arrival, label.slack)
            cost = label.cost + costs.tolls[label.node, node]
            cost += graph.waiting_cost * (time - arrival - delay)
            onward = load(table.brief, bucket * len(arcs) + node)
            if cost - saved + bound_of(add(lanes, onward)) >= limit:
                break  # a later window has no lower bound
            remembered = 0
            for bit in range(table.memories.neighbours.shape[1]):
                remembered += memory[table.memories.neighbours[node, bit]] << bit
            cost += cut_penalty(costs, node, search.odd)
            departure, slack = label.departure + delay, min(label.slack - delay, closes - time)
            if len(table.ticks):
                state = table.memories.offsets[node] + remembered
                rest = _rest_by_ticks(graph, costs, table, state, time, departure, slack)
                bound = cost + bound_of(lanes) + rest
            else:
                onward = load(table.values, row_of(table, bucket, node) + remembered)
                bound = cost + bound_of(add(lanes, onward))
                bound -= time_price(graph, costs, departure + slack)
            in_time = time - departure <= graph.longest
            if bound < limit and in_time and costs.visits[node, time // HOUR] < np.inf:
                if rules.wanted == SOME:
                    if bound >= search.to_beat[bucket, node]:
                        continue
                    search.to_beat[bucket, node] = bound - rules.leeway
                child = _make_room(search, depth, bound)
                child.node, child.time, child.load = node, time, carried
                child.cost, child.bound, child.moving = cost, bound, moving
                child.departure, child.slack = departure, slack


@kernel
def _rest_by_ticks(
    graph: Graph,
    costs: ReducedCosts,
    table: CostToGo,
    state: int,
    time: int,
    departure: int,
    slack: int,
) -> float:
    """A bound on the rest of a route and all its time. Each part of the `slack` counts with its
    earliest stop and its latest departure."""
    parts, rest = min(_DELAYS, 1 + slack // 60) if len(costs.clock) else 1, np.inf
    for part in range(parts):
        tick = min(tick_of(table, time + slack * part // parts), table.ticks.shape[1] - 1)
        saved = time_price(graph, costs, departure + slack * (part + 1) // parts)
        rest = min(rest, table.ticks[state, tick] - saved)
    return rest


@inlined
def _make_room(search: Labelling, depth: int, bound: float) -> RouteLabel:
    children, position = search.children[depth], search.labels[depth].children
    search.labels[depth].children += 1
    while position and children[position - 1].bound > bound:
        children[position] = children[position - 1]
        position -= 1
    return children[position]
