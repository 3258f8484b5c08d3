"""Lower bounds on what a move adds to the cost, from the stops that it touches alone."""

import math

from formulations.arrays import Problem
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import unsigned
from heuristics.avns.evaluation.pricing import price_only_visit, price_site
from heuristics.avns.evaluation.solution import PricedRoute, SiteState, Solution, Visit, record_of
from heuristics.avns.evaluation.stops import node_of
from heuristics.avns.evaluation.timing import time_move
from heuristics.core.moves import Move, draft_count
from heuristics.core.routes import POOL

_WORTH_TRYING = 0.25  # of the slack: other prices cost time, and are tried if they may use this up


@inlined
def _is_alone(site: SiteState, visit: Visit) -> bool:
    """Whether a site has no other visit than this one, which may be new."""
    return site.count == (visit.route != POOL)


@inlined
def _try_out(solution: Solution, stop: int, route: int, lead: int, shared: int) -> int:
    """Note where a visit would go, and add its site to the `shared` ones, which are costed last."""
    stamp, site = solution.totals[0].stamp, solution.sites[unsigned(node_of(stop))]
    trial = record_of(solution.scratch.trials, stop)
    trial.stamp, trial.route, trial.lead = stamp, route, lead
    if site.stamp == stamp:
        return shared
    site.stamp, solution.scratch.shared[unsigned(shared)] = stamp, node_of(stop)
    return shared + 1


@kernel
def _shared_rise(problem: Problem, solution: Solution, node: int) -> float:
    """The rise at a site with several visits; infinity if they would be too many for a quota, or
    two would be on one route."""
    trips, calls = solution.routes.trips, solution.scratch.calls
    value, count = price_site(problem, solution, node, solution.totals[0].stamp)
    for index in range(count):
        call = calls[unsigned(index)]
        record_of(solution.scratch.trials, call.visit).load = call.load
        quota, made = trips[unsigned(call.route)].quota, 1
        for earlier in range(index):
            other = calls[unsigned(earlier)].route
            if trips[unsigned(other)].quota == quota:
                made += 1
                if other == call.route or made > problem.quotas[node, quota]:
                    return math.inf
    return value - solution.sites[unsigned(node)].value


@kernel
def priced_rise(problem: Problem, solution: Solution, move: Move) -> float:
    """The bound at the current prices; infinity if the move breaks a rule that has no penalty."""
    routes, scratch = solution.routes, solution.scratch
    rise, shared = time_move(problem, solution, move), 0
    if rise == math.inf:
        return rise
    solution.totals[0].stamp += 1
    for index in range(scratch.filled[0].stops):
        entry = scratch.timetable[unsigned(index)]
        node, visit = node_of(entry.stop), record_of(routes.visits, entry.stop)
        site = solution.sites[unsigned(node)]
        entry.load, entry.value = visit.load, site.value
        if entry.lead == visit.lead and entry.route == visit.route:
            continue
        if _is_alone(site, visit):
            trip = routes.trips[unsigned(entry.route)]
            entry.load, entry.value = price_only_visit(
                problem, solution, node, entry.lead, trip, trip.price
            )
            rise += entry.value - site.value
        else:
            shared = _try_out(solution, entry.stop, entry.route, entry.lead, shared)
    if move.drafts[0].dropped:
        shared = _try_out(solution, move.drafts[0].dropped, POOL, problem.horizon, shared)
    for index in range(shared):
        rise += _shared_rise(problem, solution, scratch.shared[unsigned(index)])
    return rise


@inlined
def _drafted(
    solution: Solution, move: Move, index: int, position: int
) -> tuple[int, int, float, float]:
    """After `priced_rise`: a drafted stop, its lead, and its load and value if it is alone."""
    timed, routes = solution.scratch.drafts[unsigned(index)], solution.routes
    if position >= timed.untouched:
        entry = solution.scratch.timetable[unsigned(timed.row + position)]
        return entry.stop, entry.lead, entry.load, entry.value
    stop = routes.stops[unsigned(move.drafts[unsigned(index)].route), unsigned(position)]
    visit = record_of(routes.visits, stop)
    return stop, visit.lead, visit.load, solution.sites[unsigned(node_of(stop))].value


@kernel
def drafted_load(solution: Solution, move: Move, index: int) -> float:
    """After `priced_rise`: what a drafted route would carry at the current prices."""
    total = 0.0
    for position in range(move.drafts[index].length):
        stop, _, load, _ = _drafted(solution, move, index, position)
        is_shared = solution.sites[unsigned(node_of(stop))].stamp == solution.totals[0].stamp
        total += record_of(solution.scratch.trials, stop).load if is_shared else load
    return total


@inlined
def likely_price(
    problem: Problem, solution: Solution, trip: PricedRoute, stops: int, load: float, leeway: float
) -> tuple[float, float]:
    """The price that would balance a load if it fell evenly with the price, and what that adds.

    The share `leeway` of the load that is not firm is taken to pass to other routes for nothing.
    """
    over, elasticity = load - trip.capacity, problem.elasticity * max(stops, 1)
    if over > 0:
        over = max(over - leeway * max(trip.load - trip.firm_load, 0.0), 0.0)
    price = min(max(trip.price + over / elasticity, 0.0), solution.totals[0].highest_price)
    step = price - trip.price
    return price, step * (over - elasticity * step / 2)


@inlined
def _rise_at_price(
    problem: Problem, solution: Solution, move: Move, index: int, price: float
) -> float:
    """What another price for a drafted route adds to the bound."""
    routes, stamp, draft = solution.routes, solution.totals[0].stamp, move.drafts[index]
    trip = routes.trips[draft.route]
    before, rise = trip.price, (trip.price - price) * trip.capacity
    for position in range(draft.length):
        stop, lead, _, value = _drafted(solution, move, index, position)
        node = node_of(stop)
        if _is_alone(solution.sites[unsigned(node)], record_of(routes.visits, stop)):
            rise += price_only_visit(problem, solution, node, lead, trip, price)[1] - value
        else:
            rise -= price_site(problem, solution, node, stamp)[0]
            trip.price = price
            rise += price_site(problem, solution, node, stamp)[0]
            trip.price = before
    return rise


@kernel
def repricing_rise(problem: Problem, solution: Solution, move: Move, slack: float) -> float:
    """After `priced_rise`: what better prices for the drafted routes add to that bound.

    Prices that look unlikely to use up the `slack` are not tried.
    """
    first = solution.routes.trips[move.drafts[0].route]
    before, total = first.price, 0.0
    for index in range(draft_count(move)):
        draft, load = move.drafts[index], drafted_load(solution, move, index)
        trip = solution.routes.trips[draft.route]
        price, likely = likely_price(problem, solution, trip, draft.length, load, 1.0)
        if likely >= _WORTH_TRYING * slack and total <= slack:
            rise = _rise_at_price(problem, solution, move, index, price)
            total += max(rise, 0.0)
            if rise > 0 and not index:  # the bound holds only if a shared site sees both prices
                first.price = price
    first.price = before
    return total
