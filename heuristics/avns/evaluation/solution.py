"""A solution with prices and quantities, and the journal that lets its latest changes be undone.

A site has a short list of visits, and each route has a price for a unit of load. The *priced total*

    the vehicles' costs + sum over sites of min over q (site cost + p q) - sum over routes of p Q

is a lower bound on the cost of the routes at any prices, and equals it once loads are balanced.
"""

from typing import NamedTuple

import numpy as np

from formulations.inventory.compiled_rule import empty_deliveries
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.untyped import Array, Record, Records, records, unsigned
from heuristics.avns.evaluation.stops import node_of, slot_of
from heuristics.core.problem import Problem, lead_at
from heuristics.core.routes import POOL, Routes, copy_route, empty_stops


class Journal(NamedTuple):
    """What was touched since the last `keep`, and how it was before."""

    routes: Array
    visits: Array
    nodes: Array
    old_routes: Routes  # its visits are in the order of `visits`
    old_sites: Records  # in the order of `nodes`
    counts: Records  # one record: the lengths of the three lists


class Solution(NamedTuple):
    """Routes, and quantities that are the best at the routes' current prices."""

    routes: Routes  # visits are by slot and node; the last record of `trips` is the pool's
    sites: Records  # by node: its priced cost, and the list of its visits in order of lead
    head: Records  # one record: the priced total, what breaks a rule, and the penalties for that
    journal: Journal
    profiles: Array  # by slot, node and lead; see estimating.py
    # Scratch space.
    margins: Records  # by slot and node; see margins.py
    trials: Records  # by slot and node: where a drafted move would put the visit
    timetable: Records  # the stops that a drafted move times anew
    days: Records  # the vehicles' days that it changes
    deliveries: Records  # of one site, for the exact rule


def empty_solution(problem: Problem, longest: int = 0, kept_stops: int = 0) -> Solution:
    """With room for routes of `longest` stops, and a route of its own for each kept stop."""
    fleets, stops = problem.fleets, empty_stops(problem, longest)
    stops = np.zeros((len(stops) + kept_stops, stops.shape[1]), np.int64)
    slots = (max(1, fleets.visits.sum()), problem.nodes)
    trips = records(
        len(stops) + 1,
        length=int,
        fleet=int,
        day=int,  # the first route of its vehicle, which bears the day's cost and lateness
        cost=float,
        late=int,
        load=float,
        capacity=float,
        price=float,
        lowest=float,  # of its price
        highest=float,
        is_kept=bool,
        is_misloaded=bool,  # over its capacity, or credited for room that it leaves
        touched=bool,
        rerouted=bool,
    )
    for number, fleet in enumerate(fleets):
        own = np.arange(fleet.first, fleet.first + fleet.vehicles * fleet.trips)
        trips.fleet[own], trips.capacity[own] = number, fleet.capacity
        trips.day[own] = own - (own - fleet.first) % fleet.trips
    place = dict.fromkeys(("route", "position", "arrival", "lead", "next"), int)
    visits = records(slots, **place, quantity=float, touched=bool)
    counts = dict.fromkeys(("count", "first", "slots", "stamp"), int)
    sites = records(
        problem.nodes, value=float, **counts, touched=bool, stale=bool, has_profiles=bool
    )
    entry = ("stop", "route", "position", "offset", "arrival", "latest", "lead")
    return Solution(
        routes=Routes(stops, trips, visits),
        sites=sites,
        head=records(
            1,
            **dict.fromkeys(("total", "old_total", "per_second_late"), float),
            **dict.fromkeys(("late", "old_late", "misloaded", "stamp", "entries", "days"), int),
        ),
        journal=Journal(
            routes=np.zeros(len(trips), np.int64),
            visits=np.zeros(visits.size, np.int64),
            nodes=np.zeros(problem.nodes, np.int64),
            old_routes=Routes(np.zeros(stops.shape, np.int64), trips.copy(), visits.ravel().copy()),
            old_sites=sites.copy(),
            counts=records(1, routes=int, visits=int, nodes=int),
        ),
        profiles=np.zeros((*slots, 0 if problem.may_wait else lead_at(problem, problem.cycle) + 1)),
        margins=records(slots, up=float, up_room=float, down=float, down_room=float, rank=int),
        trials=records(slots, stamp=int, route=int, lead=int, quantity=float),
        timetable=records(
            2 * (fleets.trips.max() + 1) * stops.shape[1] + 2,
            **dict.fromkeys(entry, int),
            quantity=float,
            value=float,
            shared=int,
            is_held=bool,
        ),
        days=records(2, day=int, cost=float, late=int),
        deliveries=empty_deliveries(slots[0]),
    )


def clear(problem: Problem, solution: Solution) -> None:
    """Take away all routes, quantities and prices, from Python."""
    trips, visits = np.asarray(solution.routes.trips), np.asarray(solution.routes.visits)
    for field in ("length", "cost", "late", "load", "price", "lowest", "is_misloaded"):
        trips[field] = 0
    for zeroed in (visits, solution.sites, solution.trials, solution.head):
        np.asarray(zeroed).view(np.uint8).fill(0)
    visits["route"], visits["lead"] = POOL, problem.horizon
    trips["highest"] = np.inf


@inlined
def record_of(table: Records, stop: int) -> Record:
    """A visit's record in a table by slot and node."""
    return table[unsigned(slot_of(stop)), unsigned(node_of(stop))]


@inlined
def touch_route(solution: Solution, route: int) -> Record:
    """A route's record, which may now be changed."""
    trip, journal = solution.routes.trips[route], solution.journal
    if route != POOL and not trip.touched:
        journal.old_routes.trips[route] = trip
        journal.routes[journal.counts[0].routes] = route
        journal.counts[0].routes += 1
        trip.touched = True
    return trip


@inlined
def touch_visit(solution: Solution, visit: int) -> Record:
    """A visit's record, which may now be changed."""
    record, journal = record_of(solution.routes.visits, visit), solution.journal
    if not record.touched:
        journal.old_routes.visits[journal.counts[0].visits] = record
        journal.visits[journal.counts[0].visits] = visit
        journal.counts[0].visits += 1
        record.touched = True
    return record


@inlined
def touch_site(solution: Solution, node: int) -> Record:
    """A site's record, which may now be changed."""
    site, journal = solution.sites[unsigned(node)], solution.journal
    site.stale = True
    if not site.touched:
        journal.old_sites[journal.counts[0].nodes] = site
        journal.nodes[journal.counts[0].nodes] = node
        journal.counts[0].nodes += 1
        site.touched = True
    return site


@kernel
def deliver(solution: Solution, visit: int, quantity: float) -> None:
    """Set what a visit brings."""
    touch_site(solution, node_of(visit))
    record = touch_visit(solution, visit)
    if quantity != record.quantity:
        touch_route(solution, record.route).load += quantity - record.quantity
        record.quantity = quantity


@kernel
def undo(solution: Solution) -> None:
    """Go back to the last `keep`."""
    routes, journal, head = solution.routes, solution.journal, solution.head[0]
    counts = journal.counts[0]
    for index in range(counts.routes):
        route = journal.routes[index]
        if routes.trips[route].rerouted:
            copy_route(journal.old_routes, routes, route)
        routes.trips[route] = journal.old_routes.trips[route]
    for index in range(counts.visits):
        visit = journal.visits[index]
        routes.visits[slot_of(visit), node_of(visit)] = journal.old_routes.visits[index]
    for index in range(counts.nodes):
        solution.sites[journal.nodes[index]] = journal.old_sites[index]
    counts.routes = counts.visits = counts.nodes = 0
    head.total, head.late = head.old_total, head.old_late
