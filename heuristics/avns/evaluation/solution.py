"""A solution with prices and quantities, whose latest changes can be undone."""

from typing import NamedTuple

import numpy as np

from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import Array, Records, records, unsigned
from heuristics.avns.evaluation.pricing import Quote, quote
from heuristics.core.moves import Move, apply
from heuristics.core.problem import AIR, LAND, Problem, overtime, route_cost
from heuristics.core.routes import POOL, Routes, copy_route, empty_routes, release, schedule


class Solution(NamedTuple):
    """Routes, and quantities that are the best at the vehicles' current prices.

    `head.total` is the priced total. It is the true cost once the loads are balanced.
    `head.late` sums the seconds by which vehicles are late, which the search may pay a penalty for.
    """

    routes: Routes
    cargo: Records  # by vehicle, the pool last: its load and price
    supplies: Records  # by node and mode: the quantity, for which visit, and its margins
    stores: Records  # by node: the site's priced cost
    head: Records

    # The journal: what was touched since the last `keep`, and how it was before.
    touched_vehicles: Array
    touched_sites: Array
    old_routes: Routes
    old_cargo: Records
    old_supplies: Records
    old_stores: Records


def empty_solution(problem: Problem, longest: int = 0) -> Solution:
    routes = empty_routes(problem, longest)
    nodes, vehicles = len(problem.sites), len(routes.vehicles)
    cargo = records(vehicles + 1, load=float, price=float, touched=bool, rerouted=bool)
    margins = ("more", "more_room", "less", "less_room", "hand_over", "hand_over_room")
    supplies = records(
        (nodes, 2), vehicle=int, lead=int, quantity=float, **dict.fromkeys(margins, float)
    )
    stores = records(nodes, value=float, touched=bool, stale=bool)
    return Solution(
        routes=routes,
        cargo=cargo,
        supplies=supplies,
        stores=stores,
        head=records(
            1,
            total=float,
            old_total=float,
            late=int,
            old_late=int,
            per_second_late=float,
            vehicles=int,
            sites=int,
        ),
        touched_vehicles=np.zeros(vehicles + 1, np.int64),
        touched_sites=np.zeros(nodes, np.int64),
        old_routes=empty_routes(problem, longest),
        old_cargo=cargo.copy(),
        old_supplies=supplies.copy(),
        old_stores=stores.copy(),
    )


def clear(problem: Problem, solution: Solution) -> None:
    """Take away all routes, quantities and prices, from Python."""
    routes = solution.routes
    routes.vehicles.length = 0
    for zeroed in (solution.cargo, solution.supplies, solution.stores, solution.head):
        zeroed[...] = 0
    for visits in (routes.visits, solution.supplies):
        visits.vehicle, visits.lead = POOL, problem.horizon


@inlined
def touch_vehicle(solution: Solution, vehicle: int) -> None:
    if vehicle >= 0 and not solution.cargo[vehicle].touched:
        head = solution.head[0]
        solution.old_cargo[vehicle] = solution.cargo[vehicle]
        solution.cargo[vehicle].touched = True
        solution.touched_vehicles[head.vehicles] = vehicle
        head.vehicles += 1


@inlined
def deliver(solution: Solution, node: int, mode: int, quantity: float) -> None:
    """Set what a visit brings."""
    store, head = solution.stores[node], solution.head[0]
    if not store.touched:
        solution.old_stores[node] = store
        solution.old_supplies[node, LAND] = solution.supplies[node, LAND]
        solution.old_supplies[node, AIR] = solution.supplies[node, AIR]
        solution.touched_sites[head.sites] = node
        head.sites += 1
    store.touched = store.stale = True
    supply = solution.supplies[node, mode]
    visit = solution.routes.visits[node, mode]
    if quantity != supply.quantity or visit.vehicle != supply.vehicle:
        touch_vehicle(solution, visit.vehicle)
        solution.cargo[supply.vehicle].load -= supply.quantity
        solution.cargo[visit.vehicle].load += quantity
    supply.vehicle, supply.lead, supply.quantity = visit.vehicle, visit.lead, quantity


@inlined
def quote_at(
    problem: Problem, solution: Solution, node: int, mode: int, lead: int, price: float
) -> Quote:
    """A site's quote if this mode came with that lead and price, and the other stayed as it is."""
    other = solution.routes.visits[unsigned(node), unsigned(1 - mode)]
    return quote(problem, node, lead, price, other.lead, solution.cargo[other.vehicle].price)


@inlined
def current_quote(problem: Problem, solution: Solution, node: int) -> Quote:
    visit = solution.routes.visits[node, LAND]
    return quote_at(problem, solution, node, LAND, visit.lead, solution.cargo[visit.vehicle].price)


@kernel
def requote(problem: Problem, solution: Solution, node: int) -> None:
    """Give a site its best quantities at the current leads and prices."""
    best = current_quote(problem, solution, node)
    deliver(solution, node, LAND, best.own)
    deliver(solution, node, AIR, best.other)
    solution.head[0].total += best.value - solution.stores[node].value
    solution.stores[node].value = best.value


@kernel
def commit(problem: Problem, solution: Solution, move: Move) -> None:
    """Apply a move at the current prices. Loads may then be out of balance."""
    routes, head = solution.routes, solution.head[0]
    mode = routes.vehicles[move.drafts[0].vehicle].mode
    fleet = problem.fleets[mode]
    for index in range(move.head[0].drafts):
        draft = move.drafts[index]
        route, cargo = routes.vehicles[draft.vehicle], solution.cargo[draft.vehicle]
        touch_vehicle(solution, draft.vehicle)
        if not cargo.rerouted:
            cargo.rerouted = True
            copy_route(routes, solution.old_routes, draft.vehicle)
        head.total -= route_cost(fleet, route.length, route.back)
        head.late -= overtime(problem, route.back)
    apply(problem, routes, move)
    for index in range(move.head[0].drafts):
        draft = move.drafts[index]
        route = routes.vehicles[draft.vehicle]
        head.total += route_cost(fleet, route.length, route.back)
        head.late += overtime(problem, route.back)
        for position in range(draft.start, route.length):
            node = routes.stops[draft.vehicle, position]
            supply = solution.supplies[node, mode]
            if supply.vehicle != draft.vehicle or supply.lead != routes.visits[node, mode].lead:
                requote(problem, solution, node)
    if move.head[0].dropped:
        requote(problem, solution, move.head[0].dropped)


@kernel
def keep(problem: Problem, solution: Solution) -> None:
    """Make the changes since the last `keep` final."""
    routes, head = solution.routes, solution.head[0]
    for vehicle in solution.touched_vehicles[: head.vehicles]:
        cargo = solution.cargo[vehicle]
        cargo.touched = cargo.rerouted = False
        if cargo.price != solution.old_cargo[vehicle].price:
            for node in routes.stops[vehicle, : routes.vehicles[vehicle].length]:
                solution.stores[node].value = current_quote(problem, solution, node).value
    for node in solution.touched_sites[: head.sites]:
        solution.stores[node].touched = False
    head.vehicles, head.sites, head.old_total, head.old_late = 0, 0, head.total, head.late


@kernel
def undo(problem: Problem, solution: Solution) -> None:
    """Go back to the last `keep`."""
    routes, head = solution.routes, solution.head[0]
    for vehicle in solution.touched_vehicles[: head.vehicles]:
        if solution.cargo[vehicle].rerouted:
            release(problem, routes, vehicle, 0)
    for vehicle in solution.touched_vehicles[: head.vehicles]:
        if solution.cargo[vehicle].rerouted:
            copy_route(solution.old_routes, routes, vehicle)
            schedule(problem, routes, vehicle, 0)
        solution.cargo[vehicle] = solution.old_cargo[vehicle]
    for node in solution.touched_sites[: head.sites]:
        solution.stores[node] = solution.old_stores[node]
        solution.supplies[node, LAND] = solution.old_supplies[node, LAND]
        solution.supplies[node, AIR] = solution.old_supplies[node, AIR]
    head.vehicles, head.sites, head.total, head.late = 0, 0, head.old_total, head.old_late
