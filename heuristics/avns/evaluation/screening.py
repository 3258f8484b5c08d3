"""Lower bounds on what a move adds to the cost, from the stops that it touches alone."""

import math

from formulations.inventory.compiled_rule import single_delivery
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.untyped import Record, unsigned
from heuristics.avns.evaluation.pricing import placement, price_site
from heuristics.avns.evaluation.solution import Solution, record_of
from heuristics.avns.evaluation.stops import node_of
from heuristics.avns.evaluation.timing import time_move
from heuristics.core.moves import Move
from heuristics.core.problem import Problem
from heuristics.core.routes import POOL


@inlined
def _is_alone(site: Record, visit: Record) -> bool:
    """Whether a site has no other visit than this one, which may be new."""
    return bool(site.count == (visit.route != POOL))


@inlined
def _try_out(solution: Solution, stop: int, route: int, lead: int, shared: int) -> int:
    """Note where a visit would go, and add its site to the `shared` ones, which are costed last."""
    stamp, site = solution.head[0].stamp, solution.sites[node_of(stop)]
    trial = record_of(solution.trials, stop)
    trial.stamp, trial.route, trial.lead = stamp, route, lead
    if site.stamp == stamp:
        return shared
    site.stamp, solution.timetable[shared].shared = stamp, node_of(stop)
    return shared + 1


@kernel
def _shared_rise(problem: Problem, solution: Solution, node: int) -> float:
    """The rise at a site with several visits; infinity if they would be too many for a fleet, or
    two would be on one route."""
    trips, stamp = solution.routes.trips, solution.head[0].stamp
    value, count = price_site(problem, solution, node, stamp)
    for index in range(count):
        delivery = solution.deliveries[index]
        route = placement(solution, delivery.tag, stamp)[0]
        record_of(solution.trials, delivery.tag).quantity = delivery.quantity
        by_the_fleet = 1
        for earlier in range(index):
            other = placement(solution, solution.deliveries[earlier].tag, stamp)[0]
            by_the_fleet += trips[other].fleet == trips[route].fleet
            if other == route or by_the_fleet > problem.fleets[trips[route].fleet].visits:
                return math.inf
    return float(value - solution.sites[node].value)


@kernel
def priced_rise(problem: Problem, solution: Solution, move: Move) -> float:
    """The bound at the current prices; infinity if the move breaks a rule that has no penalty."""
    routes, head, needs = solution.routes, solution.head[0], problem.needs
    rise, shared = time_move(problem, solution, move), 0
    if rise == math.inf:
        return rise
    head.stamp += 1
    for index in range(head.entries):
        entry = solution.timetable[unsigned(index)]
        node, visit = node_of(entry.stop), record_of(routes.visits, entry.stop)
        site = solution.sites[unsigned(node)]
        entry.quantity, entry.value = visit.quantity, site.value
        if entry.lead == visit.lead and entry.route == visit.route:
            continue
        if _is_alone(site, visit):
            price = routes.trips[unsigned(entry.route)].price
            entry.quantity, entry.value = single_delivery(needs, node, entry.lead, price)
            rise += entry.value - site.value
        else:
            shared = _try_out(solution, entry.stop, entry.route, entry.lead, shared)
    dropped = move.head[0].dropped
    if dropped:
        shared = _try_out(solution, dropped, POOL, problem.horizon, shared)
    while shared:
        shared -= 1
        rise += _shared_rise(problem, solution, solution.timetable[shared].shared)
    return rise


@kernel
def drafted_load(solution: Solution, draft: Record) -> float:
    """After `priced_rise`: what a drafted route would carry at the current prices."""
    routes, load = solution.routes, 0.0
    for position in range(draft.length):
        if position < draft.timed:
            stop = routes.stops[unsigned(draft.route), unsigned(position)]
            quantity = record_of(routes.visits, stop).quantity
        else:
            entry = solution.timetable[unsigned(draft.entry + position)]
            stop, quantity = entry.stop, entry.quantity
        is_shared = solution.sites[unsigned(node_of(stop))].stamp == solution.head[0].stamp
        load += record_of(solution.trials, stop).quantity if is_shared else quantity
    return load


@inlined
def likely_price(
    problem: Problem, solution: Solution, route: int, stops: int, load: float
) -> tuple[float, float]:
    """The price that would balance a load if it fell evenly with the price, and what that adds."""
    trip, elasticity = solution.routes.trips[unsigned(route)], problem.elasticity * max(stops, 1)
    over = load - trip.capacity
    price = min(max(trip.price + over / elasticity, trip.lowest), trip.highest)
    step = price - trip.price
    return price, step * (over - elasticity * step / 2)


@inlined
def _rise_at_price(problem: Problem, solution: Solution, draft: Record, price: float) -> float:
    """What another price for a drafted route adds to the bound."""
    routes, stamp = solution.routes, solution.head[0].stamp
    trip = routes.trips[draft.route]
    before, rise = trip.price, (trip.price - price) * trip.capacity
    for position in range(draft.length):
        if position < draft.timed:
            stop = routes.stops[unsigned(draft.route), unsigned(position)]
            lead, value = record_of(routes.visits, stop).lead, solution.sites[node_of(stop)].value
        else:
            entry = solution.timetable[unsigned(draft.entry + position)]
            stop, lead, value = entry.stop, entry.lead, entry.value
        node = node_of(stop)
        if _is_alone(solution.sites[unsigned(node)], record_of(routes.visits, stop)):
            rise += single_delivery(problem.needs, node, lead, price)[1] - value
        else:
            rise -= price_site(problem, solution, node, stamp)[0]
            trip.price = price
            rise += price_site(problem, solution, node, stamp)[0]
            trip.price = before
    return float(rise)


@kernel
def repricing_rise(problem: Problem, solution: Solution, move: Move, slack: float) -> float:
    """After `priced_rise`: what better prices for the drafted routes add to that bound.

    Prices that look unlikely to use up the `slack` are not tried.
    """
    first = solution.routes.trips[move.drafts[0].route]
    before, total = first.price, 0.0
    for index in range(move.head[0].drafts):
        draft = move.drafts[index]
        load = drafted_load(solution, draft)
        price, likely = likely_price(problem, solution, draft.route, draft.length, load)
        if likely >= slack / 4 and total <= slack:
            rise = _rise_at_price(problem, solution, draft, price)
            total += max(rise, 0.0)
            if rise > 0 and not index:  # the bound holds only if a shared site sees both prices
                first.price = price
    first.price = before
    return total
