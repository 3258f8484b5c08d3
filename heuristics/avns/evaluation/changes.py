"""Making a drafted move, and making changes final."""

from formulations.arrays import Problem
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import unsigned
from heuristics.avns.evaluation.pricing import AS_IT_IS, price_site, resupply
from heuristics.avns.evaluation.solution import (
    Solution,
    deliver,
    record_of,
    touch_route,
    touch_site,
    touch_visit,
)
from heuristics.avns.evaluation.stops import node_of, visit_of
from heuristics.avns.evaluation.timing import time_move
from heuristics.core.moves import Move, draft_count
from heuristics.core.routes import POOL

_CANCELLING = 1e3  # a change this many times its result leaves too few digits, and is done afresh


@kernel
def _reroute(solution: Solution, move: Move, index: int) -> None:
    routes, draft = solution.routes, move.drafts[index]
    trip, stops = touch_route(solution, draft.route), routes.stops[draft.route]
    old = solution.journal.old_routes.stops[draft.route]
    for position in range(0 if trip.is_rerouted else trip.length):
        old[unsigned(position)] = stops[unsigned(position)]
    for position in range(draft.start, draft.length):
        stops[unsigned(position)] = move.stops[index, unsigned(position)]
    trip.length, trip.is_rerouted = draft.length, True
    solution.scratch.courses[trip.duty].is_current = False


@kernel
def _place(problem: Problem, solution: Solution, visit: int, route: int, lead: int) -> None:
    """Give a visit another route or lead."""
    record, node = touch_visit(solution, visit), node_of(visit)
    if record.route != route:
        for item in range(problem.sites[node].first_item, problem.sites[node].end_item):
            deliver(solution, visit, item, 0.0)
        touch_route(solution, record.route).firm_load -= record.firm
        record.load = record.firm = 0.0
    if record.quota != solution.routes.trips[route].quota:
        solution.totals[0].stamp += 1
        touch_site(solution, node).version = solution.totals[0].stamp
    record.route, record.quota, record.lead = route, solution.routes.trips[route].quota, lead
    resupply(problem, solution, node)


@kernel
def commit(problem: Problem, solution: Solution, move: Move) -> None:
    """Make a move at the current prices. Loads may then be out of balance."""
    routes, totals, scratch = solution.routes, solution.totals[0], solution.scratch
    time_move(problem, solution, move)
    for index in range(draft_count(move)):
        _reroute(solution, move, index)
    for index in range(scratch.filled[0].duties):
        new = scratch.duties[index]
        first = touch_route(solution, new.duty)
        totals.total += new.cost - first.duty_cost
        totals.late += new.late - first.duty_late
        first.duty_cost, first.duty_late, first.duty_waits = new.cost, new.late, new.waits
    if move.drafts[0].dropped:
        _place(problem, solution, visit_of(move.drafts[0].dropped), POOL, problem.horizon)
    for index in range(scratch.filled[0].stops):
        entry = scratch.timetable[unsigned(index)]
        visit = visit_of(entry.stop)
        record = touch_visit(solution, visit)
        if record.route != entry.route or record.lead != entry.lead:
            _place(problem, solution, visit, entry.route, entry.lead)
        record.position, record.arrival = entry.position, entry.arrival
        # A hold that delays nothing now would only get in the way of later moves.
        if visit != entry.stop and not entry.is_held and routes.trips[entry.route].is_rerouted:
            routes.stops[entry.route, entry.position] = visit


@inlined
def _revalue(problem: Problem, solution: Solution, route: int, dearer: float) -> float:
    """Bring a route's sites up to date with its price. Returns the rise at those not journalled."""
    routes, rise = solution.routes, 0.0
    for position in range(routes.trips[route].length):
        stop = routes.stops[unsigned(route), unsigned(position)]
        site = solution.sites[unsigned(node_of(stop))]
        change = dearer * record_of(routes.visits, stop).load
        if site.is_touched or abs(change) > _CANCELLING * abs(site.value + change):
            value = price_site(problem, solution, node_of(stop), AS_IT_IS)[0]
            touch_site(solution, node_of(stop)).value = value
        else:
            site.value, rise = site.value + change, rise + change
    return rise


@kernel
def keep(problem: Problem, solution: Solution) -> None:
    """Make the changes since the last `keep` final.

    The total is taken afresh from what changed. On the way it may have held ruinous shortages,
    whose rounding errors would stay in it.
    """
    routes, journal, totals = solution.routes, solution.journal, solution.totals[0]
    lengths, rise = journal.lengths[0], 0.0
    for index in range(lengths.routes):
        route = int(journal.routes[index])
        trip, old = routes.trips[route], journal.old_routes.trips[route]
        rise += trip.duty_cost - old.duty_cost - (trip.price - old.price) * trip.capacity
        is_over = trip.load - trip.capacity > problem.tolerance
        trip.is_overloaded = is_over and trip.price >= totals.highest_price
        totals.overloaded += int(trip.is_overloaded) - int(old.is_overloaded)
        trip.is_touched = trip.is_rerouted = False
        if trip.price != old.price:
            rise += _revalue(problem, solution, route, trip.price - old.price)
    for index in range(lengths.visits):
        record_of(routes.visits, journal.visits[unsigned(index)]).is_touched = False
    for index in range(lengths.shares):
        saved = journal.old_shares[index]
        solution.shares[saved.slot, saved.item_index].is_touched = False
    for index in range(lengths.sites):
        site = solution.sites[int(journal.nodes[index])]
        rise += site.value - journal.old_sites[index].value
        site.is_touched = False
    for cycle in range(problem.cycles if totals.has_repriced else 0):
        for product in range(solution.markets.shape[1]):
            market = solution.markets[cycle, product]
            rise -= (market.premium - market.kept_premium) * market.inflow
            market.kept_premium = market.premium
    lengths.routes = lengths.visits = lengths.shares = lengths.sites = 0
    totals.has_repriced = False
    totals.total = totals.kept_total = totals.kept_total + rise
    totals.kept_late = totals.late


@kernel
def priced_total(problem: Problem, solution: Solution) -> float:
    """The total from its parts. All sites must have been valued at the present prices."""
    total = problem.unavoidable
    for node in range(problem.nodes):
        total += solution.sites[node].value
    for route in range(len(solution.routes.stops)):
        trip = solution.routes.trips[route]
        total += trip.duty_cost - trip.price * trip.capacity
    for cycle in range(problem.cycles):
        for product in range(solution.markets.shape[1]):
            total -= (
                solution.markets[cycle, product].premium * solution.markets[cycle, product].inflow
            )
    return total


@kernel
def recount(problem: Problem, solution: Solution) -> None:
    """Take the total afresh, just after a `keep`."""
    solution.totals[0].total = solution.totals[0].kept_total = priced_total(problem, solution)
