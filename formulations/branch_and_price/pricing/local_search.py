"""Heuristic pricing: lower the reduced cost of known routes by small moves.

A moved route keeps its departure, and waits only for a site to open.
"""

import numpy as np

from formulations.branch_and_price.pricing.reduced_costs import ReducedCosts, route_cost
from formulations.branch_and_price.problem import NODE, TIME, Graph, RouteRows
from formulations.runtime.compiled import entry, inlined
from formulations.runtime.records import unsigned
from instances.arrays import Flags, Floats, Ints

BEFORE, AFTER, INSTEAD, REMOVE, REVERSE = range(5)
LONGEST_REVERSAL = 8  # stops; longer ones shift many leads, and seldom pay


@entry
def improve_routes(
    graph: Graph,
    costs: ReducedCosts,
    near: Ints,
    remembers: Flags,
    routes: RouteRows,
    values: Floats,
) -> None:
    """Try each move once at each stop of `routes`, and keep those that lower `values`."""
    trial = np.zeros_like(routes[0])
    odd, scratch = np.zeros(len(costs.penalties), np.int64), np.zeros(len(trial), np.int64)
    for index in range(len(routes)):
        route, stop = routes[index], 1
        trial[0, TIME] = route[0, TIME]
        while route[stop, NODE]:
            for move in range(REVERSE + 1):
                for choice in range(
                    1 if move == REMOVE else LONGEST_REVERSAL if move == REVERSE else near.shape[1]
                ):
                    other = (
                        stop + 1 + choice if move == REVERSE else near[route[stop, NODE], choice]
                    )
                    if not _moved(graph, route, move, stop, other, trial):
                        continue
                    limit = values[index] - 1e-9 * abs(values[index])
                    value = route_cost(graph, costs, trial, limit, odd, scratch)[0]
                    if value < limit and _is_allowed(graph, trial, remembers):
                        values[index] = value
                        _copy(trial, route)
            stop += 1


@inlined
def _moved(
    graph: Graph, route: RouteRows, move: int, stop: int, other: int, trial: RouteRows
) -> bool:
    """Write the route after a move to `trial`, up to its return. Says whether it is in time.

    A site `other` is put before, after or instead of the stop, and leaves its old place, to the
    stop's site in the last case. A reversal runs from the stop to position `other`.
    """
    if not route[stop, NODE] or (
        move == REVERSE and (other >= len(route) or not route[other, NODE])
    ):
        return False
    count, position = 0, 1
    while route[unsigned(position), NODE]:
        node = route[unsigned(position), NODE]
        if count + 3 >= len(trial):
            return False
        if move == REVERSE:
            is_within = stop <= position <= other
            count = _append(
                graph, trial, count, route[stop + other - position, NODE] if is_within else node
            )
        elif position == stop:
            if move == AFTER:
                count = _append(graph, trial, count, node)
            if move != REMOVE:
                count = _append(graph, trial, count, other)
            if move == BEFORE:
                count = _append(graph, trial, count, node)
        elif node != other or move == REMOVE:
            count = _append(graph, trial, count, node)
        elif move == INSTEAD:
            count = _append(graph, trial, count, route[stop, NODE])
        position += 1
    count = _append(graph, trial, count, 0)
    return count > 1 and bool(trial[count, TIME] <= min(graph.end, trial[0, TIME] + graph.longest))


@inlined
def _append(graph: Graph, trial: RouteRows, count: int, node: int) -> int:
    last, new = unsigned(count), unsigned(count + 1)
    time = trial[last, TIME] + graph.legs[unsigned(trial[last, NODE]), unsigned(node)]
    if graph.may_wait and node:
        time = _once_open(graph, node, time)
    trial[new, NODE], trial[new, TIME] = node, min(time, graph.end + 1)
    return count + 1


@inlined
def _once_open(graph: Graph, node: int, time: int) -> int:
    for window in range(graph.windows.shape[1]):
        if time <= graph.windows[node, window, 1]:
            return int(max(time, graph.windows[node, window, 0]))
    return graph.end + 1


@inlined
def _copy(trial: RouteRows, route: RouteRows) -> None:
    source = 0
    for position in range(1, len(route)):
        source += position == 1 or trial[source, NODE] != 0
        route[position, NODE], route[position, TIME] = trial[source, NODE], trial[source, TIME]


@inlined
def _is_allowed(graph: Graph, route: RouteRows, remembers: Flags) -> bool:
    """Whether it is an ng-route, and within range."""
    stop, moving = 1, graph.moving[0, route[1, NODE]]
    while route[stop, NODE]:
        moving += graph.moving[route[stop, NODE], route[stop + 1, NODE]]
        later = stop + 1
        while route[later, NODE] and remembers[route[later, NODE], route[stop, NODE]]:
            if route[later, NODE] == route[stop, NODE]:
                return False
            later += 1
        stop += 1
    return bool(moving <= graph.range)
