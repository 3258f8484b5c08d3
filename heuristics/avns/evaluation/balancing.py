"""The best quantities under capacity, by successive shortest paths among the routes.

A route's price has bounds, which are 0 and infinity unless penalties.py softens the capacity. It is
balanced when it is just full, has room at its lowest price, or is overloaded at its highest. A
route with too much sheds load: it delivers less, or hands a site's units over to another route that
visits it, which may then shed in turn. One with too little does the reverse. The cheapest such path
also gives the new prices. The priced total only rises, so a move can be given up as soon as that
passes a limit.

A kept stop is a route of its own whose price has no bounds, so it is always just full.
"""

import math
from typing import NamedTuple

import numpy as np

from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.untyped import Array, Record, Records, records
from heuristics.avns.evaluation.margins import handover, update_margins
from heuristics.avns.evaluation.solution import Solution, deliver, record_of, touch_route
from heuristics.avns.evaluation.stops import NO_VISIT, node_of, visit_of
from heuristics.core.problem import Problem

_TIE = 1e-12  # a path must be shorter by this share of its terms to count as shorter


class Paths(NamedTuple):
    """Scratch space for Dijkstra's algorithm."""

    labels: Records  # by route: its distance, and the handover through which it was reached
    reached: Array  # routes, the settled ones first


class Exit(NamedTuple):
    """Where a path ends: at a visit that brings less or more, or (NO_VISIT) in the route itself.

    Without a limit to its `room`, the latter takes the route's price to one of its bounds.
    """

    distance: float
    route: int
    visit: int
    room: float


def empty_paths(routes: int) -> Paths:
    labels = records(routes, distance=float, visit=int, previous=int, room=float)
    labels.distance = math.inf
    return Paths(labels, np.zeros(routes, np.int64))


@inlined
def _price_bound(trip: Record, sign: int) -> float:
    """The highest price of a route, or for a negative `sign` the lowest."""
    return float(trip.highest if sign > 0 else trip.lowest)


@inlined
def _scan(
    problem: Problem, solution: Solution, paths: Paths, route: int, sign: int, end: Exit, count: int
) -> tuple[Exit, int]:
    """Look for a nearer exit at a route's stops, and label the routes that share their sites."""
    routes, trip = solution.routes, solution.routes.trips[route]
    base = paths.labels[route].distance - sign * trip.price
    distance = base + sign * _price_bound(trip, sign)
    if distance < end.distance:
        end = Exit(distance, route, NO_VISIT, math.inf)
    for position in range(trip.length):
        visit = visit_of(routes.stops[route, position])
        site = solution.sites[node_of(visit)]
        if site.stale:
            update_margins(problem, solution, node_of(visit))
        other = visit  # which stands for the site itself, and comes before its other visits
        following = site.first if site.count > 1 else NO_VISIT
        while other != NO_VISIT:
            partner = NO_VISIT if other == visit else other
            giver, taker = (visit, partner) if sign > 0 else (partner, visit)
            cost, room = handover(problem, solution, giver, taker)
            onward = record_of(routes.visits, partner).route
            price = routes.trips[onward].price
            distance = max(base + cost + sign * price, paths.labels[route].distance)
            clearly = distance + _TIE * (abs(base) + abs(cost) + abs(price))
            if clearly < end.distance and partner == NO_VISIT:
                end = Exit(distance, route, visit, room)
            elif clearly < end.distance and clearly < paths.labels[onward].distance:
                label = paths.labels[onward]
                if label.distance == math.inf:
                    paths.reached[count] = onward
                    count += 1
                label.distance, label.room, label.visit, label.previous = (
                    distance,
                    room,
                    other,
                    visit,
                )
            other = following if following != visit else record_of(routes.visits, visit).next
            following = record_of(routes.visits, other).next
    return end, count


@kernel
def _nearest_exit(
    problem: Problem, solution: Solution, paths: Paths, source: int, sign: int
) -> tuple[Exit, int]:
    """Dijkstra from `source`. Also returns how many routes it labelled."""
    labels, reached = paths.labels, paths.reached
    labels[source].distance, reached[0] = 0.0, source
    end, count, settled = Exit(math.inf, source, NO_VISIT, 0.0), 1, 0
    while settled < count:
        for index in range(settled + 1, count):
            if labels[reached[index]].distance < labels[reached[settled]].distance:
                reached[index], reached[settled] = reached[settled], reached[index]
        route = reached[settled]
        if labels[route].distance >= end.distance:
            break
        trip = solution.routes.trips[route]
        room = sign * (trip.capacity - trip.load)
        if room > problem.tolerance:
            return Exit(labels[route].distance, route, NO_VISIT, room), count
        end, count = _scan(problem, solution, paths, route, sign, end, count)
        settled += 1
    return end, count


@inlined
def _push(solution: Solution, paths: Paths, source: int, sign: int, end: Exit, most: float) -> None:
    """Move as much load along the path as its kinks allow."""
    visits, amount, route = solution.routes.visits, min(most, end.room), end.route
    while route != source:
        amount = min(amount, paths.labels[route].room)
        route = record_of(visits, paths.labels[route].previous).route
    route, visit, change = end.route, end.visit, -sign * amount
    while True:
        if visit != NO_VISIT:
            deliver(solution, visit, record_of(visits, visit).quantity + change)
        if route == source:
            return
        label = paths.labels[route]
        deliver(solution, label.visit, record_of(visits, label.visit).quantity - change)
        visit, route = label.previous, record_of(visits, label.previous).route


@kernel
def balance(problem: Problem, solution: Solution, paths: Paths, limit: float) -> bool:
    """Balance the touched routes. Gives up, with False, once the total is past `limit`."""
    head, journal, done = solution.head[0], solution.journal, 0
    while done < journal.counts[0].routes and head.total <= limit:
        source = journal.routes[done]
        trip = solution.routes.trips[source]
        over = trip.load - trip.capacity
        sign = 1 if over > 0 else -1
        if abs(over) <= problem.tolerance or trip.price == _price_bound(trip, sign):
            done += 1
            continue
        end, count = _nearest_exit(problem, solution, paths, source, sign)
        if end.distance == math.inf:  # what is left is rounding error
            done += 1
        for index in range(count):
            route = paths.reached[index]
            rise = end.distance - paths.labels[route].distance
            paths.labels[route].distance = math.inf
            if 0 < rise < math.inf:
                trip = touch_route(solution, route)
                head.total += sign * rise * (trip.load - trip.capacity)
                bound = sign * _price_bound(trip, sign)
                trip.price = sign * min(sign * trip.price + rise, bound) + 0.0
        if end.visit == NO_VISIT and end.room == math.inf:
            trip = touch_route(solution, end.route)
            trip.price = _price_bound(trip, sign)
        _push(solution, paths, source, sign, end, abs(over))
    return bool(head.total <= limit)
