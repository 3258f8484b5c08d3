"""The best quantities under capacity, by successive shortest paths among the routes.

A route's price lies between 0 and the highest price, which is infinite unless penalties.py softens
the capacity. A route is balanced when it is just full, has room at a price of 0, or is overloaded
at the highest. One with too much sheds load: it delivers less, or hands an item's units over to
another route that visits the site, which may then shed in turn. One with too little does the
reverse, and `sign` is then -1. The cheapest such path also gives the new prices. The priced total
only rises, so a move can be given up as soon as that passes a limit.

Over several cycles, sites link all the routes. On a large plan a path then looks only so far, which
leaves loads that fit, and quantities that are nearly the best.
"""

import math
from typing import NamedTuple

import numpy as np

from formulations.arrays import Problem, Roster
from formulations.inventory.compiled_rule import forgone, slope
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import Float, Int, Record, Records, unsigned
from heuristics.avns.evaluation.pricing import goods_price
from heuristics.avns.evaluation.solution import Solution, deliver, record_of, touch_route
from heuristics.avns.evaluation.stops import NO_VISIT, node_of, slot_of, visit_of
from instances.arrays import Ints

_TIE = 1e-12  # a path must be shorter by this share of its terms, or rounding error could cycle
_MANY_SITES, _MANY_ROUTES = 50, 64  # with more of both, a path through all would take too long
_REACH = 4  # routes: more gives better quantities, and fewer moves


class Label(Record):
    """How a path reaches a route: `previous` hands up to `room` of an item over to `visit`."""

    distance: Float
    previous: Int
    visit: Int
    item_index: Int
    room: Float


class Exit(Record):
    """Where a path ends: at a visit that brings less or more, or (NO_VISIT) in the route itself.

    Without a limit to its `room`, the latter takes the route's price to one of its bounds.
    """

    distance: Float
    route: Int
    visit: Int
    item_index: Int
    room: Float
    labelled: Int  # routes, on the way to it


class Paths(NamedTuple):
    """Scratch space for Dijkstra's algorithm."""

    labels: Records[Label]  # by route
    reached: Ints  # routes, the settled ones first
    nearest: Records[Exit]  # one record
    reach: int  # the most routes that are settled


def is_short_sighted(problem: Problem) -> bool:
    routes = problem.rosters[Roster.vehicles] @ problem.rosters[Roster.trips]
    return problem.cycles > 1 and problem.nodes > _MANY_SITES and bool(routes > _MANY_ROUTES)


def empty_paths(problem: Problem, routes: int) -> Paths:
    labels = Label.zeros(routes)
    labels[Label.distance] = math.inf
    reach = _REACH if is_short_sighted(problem) else routes
    return Paths(labels, np.zeros(routes, np.int64), Exit.zeros(1), reach)


@kernel
def _take_margins(problem: Problem, solution: Solution, node: int) -> None:
    site, visits, trips = problem.sites[node], solution.routes.visits, solution.routes.trips
    for item in range(site.first_item, site.end_item):
        visit, amount, rank = solution.sites[node].first, 0.0, 0
        while visit != NO_VISIT:
            record, margin = record_of(visits, visit), solution.scratch.margins[item, rank]
            margin.visit, margin.route = visit, record.route
            margin.quantity = solution.shares[slot_of(visit), item].quantity
            amount += forgone(problem.needs, item, record.lead, amount) + margin.quantity
            own = price = goods_price(problem, solution, item, trips[record.route].cycle)
            until = problem.horizon
            if record.next != NO_VISIT:
                following = record_of(visits, record.next)
                until = following.lead
                price -= goods_price(problem, solution, item, trips[following.route].cycle)
            up = slope(problem.needs, item, record.lead, until, amount, 1, problem.tolerance)
            down = slope(problem.needs, item, record.lead, until, amount, -1, problem.tolerance)
            margin.up_is_lost, margin.down_is_lost = up.is_lost, down.is_lost
            margin.down, margin.down_room = down.cost - (own if down.is_lost else price), down.room
            margin.up_room = min(up.room, problem.needs.checks[item, record.lead].room - amount)
            has_room = margin.up_room > problem.tolerance / 2
            margin.up = up.cost + (own if up.is_lost else price) if has_room else math.inf
            visit, rank = record.next, rank + 1
    solution.sites[node].has_margins = True


@inlined
def _price_bound(solution: Solution, sign: int) -> float:
    return solution.totals[0].highest_price if sign > 0 else 0.0


@inlined
def _reach(
    problem: Problem, solution: Solution, paths: Paths, route: int, sign: int, distance: float
) -> Label:
    """Label a route, and note if the path can end in it."""
    label, end = paths.labels[unsigned(route)], paths.nearest[0]
    if label.distance == math.inf:
        paths.reached[unsigned(end.labelled)] = route
        end.labelled += 1
    label.distance, trip = distance, solution.routes.trips[unsigned(route)]
    room = sign * (trip.capacity - trip.load)
    if room <= problem.tolerance:
        distance, room = distance + sign * (_price_bound(solution, sign) - trip.price), math.inf
    if distance < end.distance:
        end.distance, end.route, end.visit, end.room = distance, route, NO_VISIT, room
    return label


@inlined
def _hand_over(
    problem: Problem, solution: Solution, paths: Paths, item: int, rank: int, sign: int, way: int
) -> None:
    """Follow the handovers from an item's visit to its later ones, or for a `way` of -1 to its
    earlier ones. Past the last visit or a lost sale, the item itself gets less or more."""
    margins, trips = solution.scratch.margins[unsigned(item)], solution.routes.trips
    own, end = margins[unsigned(rank)], paths.nearest[0]
    count = solution.sites[unsigned(node_of(own.visit))].count
    start = paths.labels[own.route].distance
    base, cost = start - sign * trips[unsigned(own.route)].price, 0.0
    room, does_rise = own.quantity if sign > 0 else math.inf, sign != way
    while rank + way >= 0:
        span, rank = margins[unsigned(min(rank, rank + way))], rank + way
        cost += span.up if does_rise else span.down
        room = min(room, span.up_room if does_rise else span.down_room)
        is_lost = span.up_is_lost if does_rise else span.down_is_lost
        if cost == math.inf or (is_lost and way < 0):
            return
        if rank == count or is_lost:
            if max(base + cost, start) + _TIE * (abs(base) + abs(cost)) < end.distance:
                end.distance, end.room = max(base + cost, start), room
                end.route, end.visit, end.item_index = own.route, own.visit, item
            return
        other = margins[unsigned(rank)]
        price = trips[unsigned(other.route)].price
        distance = max(base + cost + sign * price, start)
        clearly = distance + _TIE * (abs(base) + abs(cost) + price)
        is_nearer = clearly < min(end.distance, paths.labels[unsigned(other.route)].distance)
        if is_nearer and (sign > 0 or other.quantity > problem.tolerance):
            label = _reach(problem, solution, paths, other.route, sign, distance)
            label.previous, label.visit, label.item_index = own.visit, other.visit, item
            label.room = room if sign > 0 else min(room, other.quantity)


@kernel
def _find_exit(problem: Problem, solution: Solution, paths: Paths, source: int, sign: int) -> None:
    """Dijkstra from `source`."""
    labels, reached, end, settled = paths.labels, paths.reached, paths.nearest[0], 0
    end.distance, end.route, end.visit, end.room, end.labelled = math.inf, source, NO_VISIT, 0.0, 0
    _reach(problem, solution, paths, source, sign, 0.0)
    while settled < min(end.labelled, paths.reach):
        for index in range(settled + 1, end.labelled):
            if labels[reached[index]].distance < labels[reached[settled]].distance:
                reached[index], reached[settled] = reached[settled], reached[index]
        route, settled = int(reached[settled]), settled + 1
        for position in range(solution.routes.trips[route].length):
            if labels[unsigned(route)].distance >= end.distance:
                return
            visit = visit_of(solution.routes.stops[unsigned(route), unsigned(position)])
            site, rank = problem.sites[unsigned(node_of(visit))], 0
            if not solution.sites[unsigned(node_of(visit))].has_margins:
                _take_margins(problem, solution, node_of(visit))
            for item in range(site.first_item, site.end_item):
                margins = solution.scratch.margins[unsigned(item)]
                while margins[unsigned(rank)].visit != visit:
                    rank += 1
                if sign < 0 or margins[unsigned(rank)].quantity > problem.tolerance:
                    for way in range(1, -2, -2):
                        _hand_over(problem, solution, paths, item, rank, sign, way)


@inlined
def _add(solution: Solution, visit: int, item: int, more: float) -> None:
    deliver(solution, visit, item, solution.shares[slot_of(visit), item].quantity + more)


@inlined
def _push(solution: Solution, paths: Paths, source: int, sign: int, most: float) -> None:
    """Move as much load along the path as its kinks allow."""
    visits, end = solution.routes.visits, paths.nearest[0]
    amount, route = min(most, end.room), end.route
    while route != source:
        amount = min(amount, paths.labels[route].room)
        route = record_of(visits, paths.labels[route].previous).route
    if end.visit != NO_VISIT:
        _add(solution, end.visit, end.item_index, -sign * amount)
    route = end.route
    while route != source:
        label = paths.labels[route]
        _add(solution, label.visit, label.item_index, sign * amount)
        _add(solution, label.previous, label.item_index, -sign * amount)
        route = record_of(visits, label.previous).route


@kernel
def balance(problem: Problem, solution: Solution, paths: Paths, limit: float) -> bool:
    """Balance the touched routes. Gives up, with False, once the total is past `limit`."""
    totals, journal, end, done = solution.totals[0], solution.journal, paths.nearest[0], 0
    while done < journal.lengths[0].routes and totals.total <= limit:
        source = int(journal.routes[done])
        trip = solution.routes.trips[source]
        over = trip.load - trip.capacity
        sign = 1 if over > 0 else -1
        bound = _price_bound(solution, sign)
        if abs(over) <= problem.tolerance or trip.price == bound:
            done += 1
            continue
        _find_exit(problem, solution, paths, source, sign)
        if end.distance == math.inf:  # what is left is rounding error
            done += 1
        for index in range(end.labelled):
            route = int(paths.reached[index])
            rise = end.distance - paths.labels[route].distance
            paths.labels[route].distance = math.inf
            if 0 < rise < math.inf:
                trip = touch_route(solution, route)
                totals.total += sign * rise * (trip.load - trip.capacity)
                trip.price = sign * min(sign * trip.price + rise, sign * bound) + 0.0
        if end.visit == NO_VISIT and end.room == math.inf:
            touch_route(solution, end.route).price = bound
        _push(solution, paths, source, sign, abs(over))
    return totals.total <= limit
