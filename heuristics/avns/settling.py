"""Bring a solution in line with what Python has changed: its routes, or a penalty."""

import math

from formulations.runtime.compiled import kernel
from heuristics.avns.evaluation.changes import commit
from heuristics.avns.evaluation.pricing import resupply
from heuristics.avns.evaluation.solution import touch_route
from heuristics.avns.evaluation.stops import node_of, slot_of
from heuristics.avns.state import State
from heuristics.core.moves import begin, finish


@kernel
def settle(state: State) -> None:
    """Time and supply the routes that were written into a cleared solution."""
    problem, solution, routes = state.problem, state.solution, state.solution.routes
    for route in range(len(routes.stops)):
        state.unsaved[route], solution.scratch.courses[route].is_current = True, False
        for position in range(touch_route(solution, route).length):
            stop = routes.stops[route, position]
            site = solution.sites[node_of(stop)]
            routes.stops[route, position] += site.slots - slot_of(stop)
            site.slots += 1
    for route in range(len(routes.stops)):
        if routes.trips[route].length:
            begin(state.move, 0, route, 0)
            finish(state.move, 0, routes, route, 0)
            commit(problem, solution, state.move)
    for node in range(1, problem.nodes):
        resupply(problem, solution, node)
    state.standing[0].best_cost = math.inf


@kernel
def confine_prices(state: State) -> None:
    """Bring each route's price down to the highest, and mark those that may be out of balance."""
    problem, solution, routes = state.problem, state.solution, state.solution.routes
    for route in range(len(routes.stops)):
        trip = routes.trips[route]
        if trip.price > solution.totals[0].highest_price:
            touch_route(solution, route).price = solution.totals[0].highest_price
            for position in range(trip.length):
                resupply(problem, solution, node_of(routes.stops[route, position]))
        elif trip.is_overloaded:
            touch_route(solution, route)
