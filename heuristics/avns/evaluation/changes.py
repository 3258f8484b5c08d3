"""Making a drafted move, and making changes final."""

from formulations.runtime.compiled import inlined, kernel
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
from heuristics.core.moves import Move
from heuristics.core.problem import Problem
from heuristics.core.routes import POOL


@kernel
def _reroute(solution: Solution, move: Move, index: int) -> None:
    routes, draft = solution.routes, move.drafts[index]
    trip = touch_route(solution, draft.route)
    for position in range(0 if trip.rerouted else trip.length):
        solution.journal.old_routes.stops[draft.route, position] = routes.stops[
            draft.route, position
        ]
    for position in range(draft.start, draft.length):
        routes.stops[draft.route, position] = move.stops[index, position]
    trip.length, trip.rerouted = draft.length, True


@inlined
def _place(problem: Problem, solution: Solution, visit: int, route: int, lead: int) -> None:
    record = touch_visit(solution, visit)
    if record.route != route:
        deliver(solution, visit, 0.0)
    elif record.lead == lead:
        return
    record.route, record.lead = route, lead
    resupply(problem, solution, node_of(visit))


@kernel
def commit(problem: Problem, solution: Solution, move: Move) -> None:
    """Make a move at the current prices. Loads may then be out of balance."""
    routes, head = solution.routes, solution.head[0]
    time_move(problem, solution, move)
    for index in range(move.head[0].drafts):
        _reroute(solution, move, index)
    for index in range(head.days):
        new = solution.days[index]
        day = touch_route(solution, new.day)
        head.total, head.late = head.total + (new.cost - day.cost), head.late + new.late - day.late
        day.cost, day.late = new.cost, new.late
    if move.head[0].dropped:
        _place(problem, solution, visit_of(move.head[0].dropped), POOL, problem.horizon)
    for index in range(head.entries):
        entry = solution.timetable[index]
        visit = visit_of(entry.stop)
        _place(problem, solution, visit, entry.route, entry.lead)
        record = record_of(routes.visits, visit)
        record.position, record.arrival = entry.position, entry.arrival
        # A hold that delays nothing now would only get in the way of later moves.
        if not entry.is_held and routes.trips[entry.route].rerouted:
            routes.stops[entry.route, entry.position] = visit


@kernel
def keep(problem: Problem, solution: Solution) -> None:
    """Make the changes since the last `keep` final.

    The total is taken afresh from what changed. On the way it may have held ruinous shortages,
    whose rounding errors would stay in it.
    """
    routes, journal, head = solution.routes, solution.journal, solution.head[0]
    counts, rise = journal.counts[0], 0.0
    for index in range(counts.routes):
        route = journal.routes[index]
        trip, old = routes.trips[route], journal.old_routes.trips[route]
        rise += trip.cost - old.cost - (trip.price - old.price) * trip.capacity
        over = trip.load - trip.capacity
        trip.is_misloaded = abs(over) > problem.tolerance and (
            trip.price >= trip.highest if over > 0 else 0 < trip.price <= trip.lowest
        )
        head.misloaded += int(trip.is_misloaded) - int(old.is_misloaded)
        trip.touched = trip.rerouted = False
        for position in range(trip.length if trip.price != old.price else 0):
            node = node_of(routes.stops[route, position])
            touch_site(solution, node).value = price_site(problem, solution, node, AS_IT_IS)[0]
    for index in range(counts.visits):
        record_of(routes.visits, journal.visits[index]).touched = False
    for index in range(counts.nodes):
        site = solution.sites[journal.nodes[index]]
        rise += site.value - journal.old_sites[index].value
        site.touched = False
    counts.routes = counts.visits = counts.nodes = 0
    head.total = head.old_total = head.old_total + rise
    head.old_late = head.late


@kernel
def recount(problem: Problem, solution: Solution) -> None:
    """Sum the total from its parts, just after a `keep`."""
    total = problem.floor
    for node in range(problem.nodes):
        total += solution.sites[node].value
    for route in range(len(solution.routes.stops)):
        trip = solution.routes.trips[route]
        total += trip.cost - trip.price * trip.capacity
    solution.head[0].total = solution.head[0].old_total = total
