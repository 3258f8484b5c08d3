"""Lower bounds on what a move adds to the cost, from the stops that it touches alone."""

import math

from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import unsigned
from heuristics.avns.evaluation.solution import Solution, quote_at
from heuristics.core.moves import Move
from heuristics.core.problem import Problem, lead_at, overtime, route_cost
from heuristics.core.routes import advance, stop_before
from instances.model.travel import NO_WAY


@inlined
def _draft_rise(
    problem: Problem, solution: Solution, move: Move, index: int, price: float
) -> tuple[float, float]:
    """The change in the priced total from one draft, and the load of its redrafted stops."""
    routes, draft = solution.routes, move.drafts[index]
    route = routes.vehicles[draft.vehicle]
    mode, rise, load = route.mode, 0.0, 0.0
    here, clock = stop_before(routes, draft.vehicle, draft.start)
    for position in range(draft.start, draft.length):
        node = move.stops[unsigned(index), unsigned(position)]
        here, clock = node, advance(problem, mode, clock, here, node)
        best = quote_at(problem, solution, node, mode, lead_at(problem, clock), price)
        rise += best.value - solution.stores[unsigned(node)].value
        load += best.own
    back, fleet = advance(problem, mode, clock, here, 0), problem.fleets[mode]
    if back >= NO_WAY:
        return math.inf, load
    later = overtime(problem, back) - overtime(problem, route.back)
    rise += solution.head[0].per_second_late * later
    rise += route_cost(fleet, draft.length, back) - route_cost(fleet, route.length, route.back)
    return rise, load


@inlined
def priced_rise(problem: Problem, solution: Solution, move: Move) -> float:
    """The bound at the current prices; infinity if a link is missing."""
    total = 0.0
    for index in range(move.head[0].drafts):
        draft = move.drafts[index]
        price = solution.cargo[draft.vehicle].price
        draft.rise, draft.load = _draft_rise(problem, solution, move, index, price)
        total += draft.rise
    node = move.head[0].dropped
    if node:
        mode = solution.routes.vehicles[move.drafts[0].vehicle].mode
        total += quote_at(problem, solution, node, mode, problem.horizon, 0.0).value
        total -= solution.stores[node].value
    return total


@inlined
def _guess(
    problem: Problem, solution: Solution, vehicle: int, stops: int, load: float
) -> tuple[float, float]:
    """The price that would balance a load if it fell evenly with the price, and what that adds."""
    price = solution.cargo[vehicle].price
    over = load - problem.fleets[solution.routes.vehicles[vehicle].mode].capacity
    elasticity = problem.elasticity * max(stops, 1)
    step = max(over / elasticity, -price)
    return price + step, step * (over - elasticity * step / 2)


@inlined
def strain(problem: Problem, solution: Solution, vehicle: int) -> float:
    """A guess at what balancing a vehicle, as it stands, would add to the priced total."""
    stops = solution.routes.vehicles[vehicle].length
    return _guess(problem, solution, vehicle, stops, solution.cargo[vehicle].load)[1]


@inlined
def likely_price(
    problem: Problem, solution: Solution, move: Move, index: int
) -> tuple[float, float]:
    """After `priced_rise`: guesses at a drafted vehicle's new price and its strain."""
    routes, draft = solution.routes, move.drafts[index]
    mode, load = routes.vehicles[draft.vehicle].mode, draft.load
    for position in range(draft.start):
        load += solution.supplies[routes.stops[draft.vehicle, position], mode].quantity
    return _guess(problem, solution, draft.vehicle, draft.length, load)


@kernel
def repricing_rise(problem: Problem, solution: Solution, move: Move, slack: float) -> float:
    """After `priced_rise`: what better prices for the drafted vehicles add to that bound.

    Prices that look unlikely to use up the `slack` are not tried.
    """
    routes, total = solution.routes, 0.0
    for index in range(move.head[0].drafts):
        price, likely = likely_price(problem, solution, move, index)
        if likely < slack / 4:
            continue
        draft = move.drafts[index]
        mode = routes.vehicles[draft.vehicle].mode
        rise = _draft_rise(problem, solution, move, index, price)[0] - draft.rise
        for node in routes.stops[draft.vehicle, : draft.start]:
            lead = routes.visits[node, mode].lead
            rise += quote_at(problem, solution, node, mode, lead, price).value
            rise -= solution.stores[node].value
        rise -= (price - solution.cargo[draft.vehicle].price) * problem.fleets[mode].capacity
        total += max(rise, 0.0)
        if total > slack:
            break
    return total
