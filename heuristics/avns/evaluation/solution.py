"""A solution with prices and quantities, and the journal that lets its latest changes be undone.

A site has a short list of visits, and each route has a price for a unit of load. The *priced total*

    the vehicles' costs + sum over items of min over q (item cost + p q) - sum over routes of p Q

is a lower bound on the cost of the routes at any prices, and equals it once loads are balanced.
"""

from typing import NamedTuple

import numpy as np

from formulations.arrays import Node, Problem, Roster
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import Bool, Float, Grid, Int, Record, Records, unsigned
from heuristics.avns.evaluation.scratch import Scratch, empty_scratch
from heuristics.avns.evaluation.stops import MOST_SLOTS, node_of, slot_of
from heuristics.core.routes import POOL, Routes, Row, copy_route, empty_stops
from instances.arrays import Ints


class PricedRoute(Row):
    """One trip of a vehicle. A vehicle's trips in one cycle make up its *duty*."""

    roster: Int
    quota: Int  # its roster's,
    cycle: Int  # and its roster's
    duty: Int  # the first route of its duty, which bears the next three
    duty_cost: Float
    duty_late: Int  # the seconds by which the duty breaks rules of time
    duty_waits: Int  # the seconds that it waits
    load: Float
    firm_load: Float  # the sum of its visits' `firm`
    capacity: Float
    price: Float  # of a unit of load
    is_overloaded: Bool  # at the highest price
    is_touched: Bool  # it is in the journal,
    is_rerouted: Bool  # and so are its stops


class Visit(Record):
    """A call at a site."""

    route: Int  # or POOL
    quota: Int  # its route's
    position: Int
    arrival: Int
    lead: Int
    next: Int  # the site's next visit in order of lead, or NO_VISIT
    load: Float  # of all that it brings
    firm: Float  # what it would have to bring even if the site's other visits brought all they can
    is_touched: Bool


class Share(Record):
    """What a visit brings of one item."""

    quantity: Float
    is_touched: Bool


class SiteState(Record):
    value: Float  # the priced cost of its items
    first: Int  # its earliest visit, or NO_VISIT
    count: Int  # of its visits
    slots: Int  # no higher slot has been used
    version: Int  # changes when its visits do, other than in their hours
    stamp: Int  # of the last drafted move that would change it
    has_margins: Bool  # they are up to date
    is_touched: Bool


class Market(Record):
    """A product in one cycle."""

    price: Float  # of a unit of load, on top of its route's: the premium, less the depot's credit
    premium: Float  # see markets.py
    kept_premium: Float  # as of the last `keep`
    inflow: Float  # what can first be shipped in this cycle, if the product is scarce
    step: Float  # by which the premium last changed


class Totals(Record):
    total: Float  # the priced total
    late: Int  # the seconds of lateness of all duties
    kept_total: Float  # as of the last `keep`
    kept_late: Int
    overloaded: Int  # routes
    per_second_late: Float  # the penalty for lateness
    highest_price: Float  # of a route, and so the penalty for a unit of overload
    has_repriced: Bool  # a premium has changed since the last `keep`
    stamp: Int  # counts drafted moves, and versions of sites


class Lengths(Record):
    """Of the journal's lists."""

    routes: Int
    visits: Int
    shares: Int
    sites: Int


class SavedShare(Record):
    slot: Int
    item_index: Int
    quantity: Float


PricedRoutes = Routes[PricedRoute, Visit]


class Journal(NamedTuple):
    """What was touched since the last `keep`, and how it was before."""

    routes: Ints
    visits: Ints
    nodes: Ints
    old_routes: PricedRoutes  # its visits are one row, in the order of `visits`
    old_shares: Records[SavedShare]
    old_sites: Records[SiteState]  # in the order of `nodes`
    lengths: Records[Lengths]  # one record


class Solution(NamedTuple):
    """Routes, and quantities that are the best at the current prices."""

    routes: PricedRoutes  # visits are by slot and node; the last record of `trips` is the pool's
    shares: Grid[Share]  # by slot and item
    sites: Records[SiteState]  # by node
    markets: Grid[Market]  # by cycle and product
    totals: Records[Totals]  # one record
    journal: Journal
    scratch: Scratch


def empty_solution(problem: Problem, longest: int = 0) -> Solution:
    """With room for routes of `longest` stops."""
    stops, items = empty_stops(problem, longest), len(problem.needs.rates)
    slots = int(np.clip(problem.quotas.max(axis=0).sum(), 1, MOST_SLOTS))
    trips = PricedRoute.zeros(len(stops) + 1)
    trips[POOL].quota = trips[POOL].roster = POOL
    for number, roster in enumerate(problem.rosters):
        routes = roster.first_route + np.arange(roster.vehicles * roster.trips)
        firsts = routes - (routes - roster.first_route) % roster.trips
        trips[PricedRoute.roster][routes], trips[PricedRoute.duty][routes] = number, firsts
        trips[PricedRoute.quota][routes] = roster.quota
        trips[PricedRoute.cycle][routes] = roster.cycle
        capacities = np.where(routes == firsts, roster.on_board, roster.capacity)
        trips[PricedRoute.capacity][routes] = capacities
    widest = (problem.sites[Node.end_item] - problem.sites[Node.first_item]).max(initial=1)
    duty_stops = int(problem.rosters[Roster.trips].max(initial=1) + 1) * stops.shape[1]
    markets = Market.grid(*problem.credits.shape)
    supplies = np.where(problem.is_scarce, problem.supplies, 0)
    markets[Market.price] = -problem.credits
    markets[Market.inflow] = np.diff(supplies, axis=0, prepend=0)
    return Solution(
        routes=Routes(stops, trips, Visit.grid(slots, problem.nodes)),
        shares=Share.grid(slots, items),
        sites=SiteState.zeros(problem.nodes),
        markets=markets,
        totals=Totals.zeros(1),
        journal=Journal(
            routes=np.zeros(len(trips), np.int64),
            visits=np.zeros(slots * problem.nodes, np.int64),
            nodes=np.zeros(problem.nodes, np.int64),
            old_routes=Routes(
                np.zeros(stops.shape, np.int64), trips.copy(), Visit.grid(1, slots * problem.nodes)
            ),
            old_shares=SavedShare.zeros(slots * items),
            old_sites=SiteState.zeros(problem.nodes),
            lengths=Lengths.zeros(1),
        ),
        scratch=empty_scratch(problem, slots, int(widest), len(trips), duty_stops),
    )


def clear(problem: Problem, solution: Solution) -> None:
    """Take away all routes, with their quantities and prices, from Python."""
    trips, visits, totals = solution.routes.trips, solution.routes.visits, solution.totals[0]
    trips[PricedRoute.length] = trips[PricedRoute.duty_late] = trips[PricedRoute.duty_waits] = 0
    trips[PricedRoute.duty_cost] = trips[PricedRoute.price] = 0.0
    trips[PricedRoute.load] = trips[PricedRoute.firm_load] = 0.0
    trips[PricedRoute.is_overloaded] = False
    stamp = totals.stamp  # which must not repeat
    for zeroed in (visits, solution.shares, solution.sites, solution.totals):
        np.asarray(zeroed).view(np.uint8).fill(0)
    visits[Visit.route] = visits[Visit.quota] = POOL
    visits[Visit.lead] = problem.horizon
    totals.stamp, totals.highest_price = stamp, np.inf


@inlined
def record_of[Kind: Record](table: Grid[Kind], stop: int) -> Kind:
    """A visit's record in a table by slot and node."""
    return table[unsigned(slot_of(stop)), unsigned(node_of(stop))]


@inlined
def touch_route(solution: Solution, route: int) -> PricedRoute:
    """A route's record, which may now be changed."""
    trip, journal = solution.routes.trips[route], solution.journal
    if route != POOL and not trip.is_touched:
        journal.old_routes.trips[unsigned(route)] = trip
        journal.routes[unsigned(journal.lengths[0].routes)] = route
        journal.lengths[0].routes += 1
        trip.is_touched = True
    return trip


@inlined
def touch_visit(solution: Solution, visit: int) -> Visit:
    """A visit's record, which may now be changed."""
    record, journal = record_of(solution.routes.visits, visit), solution.journal
    if not record.is_touched:
        journal.old_routes.visits[0, unsigned(journal.lengths[0].visits)] = record
        journal.visits[unsigned(journal.lengths[0].visits)] = visit
        journal.lengths[0].visits += 1
        record.is_touched = True
    return record


@inlined
def touch_site(solution: Solution, node: int) -> SiteState:
    """A site's record, which may now be changed."""
    site, journal = solution.sites[unsigned(node)], solution.journal
    site.has_margins = False
    if not site.is_touched:
        journal.old_sites[unsigned(journal.lengths[0].sites)] = site
        journal.nodes[unsigned(journal.lengths[0].sites)] = node
        journal.lengths[0].sites += 1
        site.is_touched = True
    return site


@kernel
def deliver(solution: Solution, visit: int, item: int, quantity: float) -> None:
    """Set what a visit brings of an item."""
    share, journal = solution.shares[unsigned(slot_of(visit)), unsigned(item)], solution.journal
    if quantity == share.quantity:
        return
    if not share.is_touched:
        saved = journal.old_shares[unsigned(journal.lengths[0].shares)]
        saved.slot, saved.item_index, saved.quantity = slot_of(visit), item, share.quantity
        journal.lengths[0].shares += 1
    more, share.quantity, share.is_touched = quantity - share.quantity, quantity, True
    touch_site(solution, node_of(visit))
    record = touch_visit(solution, visit)
    record.load += more
    touch_route(solution, record.route).load += more


@kernel
def undo(problem: Problem, solution: Solution) -> None:
    """Go back to the last `keep`."""
    routes, journal, totals = solution.routes, solution.journal, solution.totals[0]
    lengths = journal.lengths[0]
    for index in range(lengths.routes):
        route = int(journal.routes[index])
        if routes.trips[route].is_rerouted:
            copy_route(journal.old_routes, routes, route)
            solution.scratch.courses[routes.trips[route].duty].is_current = False
        routes.trips[route] = journal.old_routes.trips[route]
    for index in range(lengths.visits):
        visit = int(journal.visits[index])
        routes.visits[slot_of(visit), node_of(visit)] = journal.old_routes.visits[0, index]
    for index in range(lengths.shares):
        saved = journal.old_shares[index]
        share = solution.shares[saved.slot, saved.item_index]
        share.quantity, share.is_touched = saved.quantity, False
    for index in range(lengths.sites):
        solution.sites[int(journal.nodes[index])] = journal.old_sites[index]
    for cycle in range(problem.cycles if totals.has_repriced else 0):
        for product in range(solution.markets.shape[1]):
            market = solution.markets[cycle, product]
            market.premium = market.kept_premium
            market.price = market.premium - problem.credits[cycle, product]
    lengths.routes = lengths.visits = lengths.shares = lengths.sites = 0
    totals.has_repriced = False
    totals.total, totals.late = totals.kept_total, totals.kept_late
