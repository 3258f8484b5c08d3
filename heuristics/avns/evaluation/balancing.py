"""The best quantities under capacity, by successive shortest paths among the vehicles.

Loads are balanced when no vehicle is overloaded and every vehicle with a price is full. An
overloaded vehicle sheds load: it delivers less, or hands a site's units over to the other mode's
vehicle there, which may then shed in turn. One that has a price and room does the reverse, or
drops its price. The cheapest such path also gives the new prices, and the priced total only rises,
so a move can be given up as soon as that passes a limit. Work stays near the vehicles that moved.
"""

import math
from typing import NamedTuple

import numpy as np

from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import Array, Records, records
from heuristics.avns.evaluation.margins import update_margins
from heuristics.avns.evaluation.solution import Solution, deliver, touch_vehicle
from heuristics.core.problem import Problem
from heuristics.core.routes import POOL

_TIE = 1e-10  # in price; a path must be shorter by this much to count as shorter


class Paths(NamedTuple):
    """Scratch space for Dijkstra's algorithm."""

    labels: Records  # by vehicle: its distance, and the site through which it was reached
    reached: Array  # vehicles, the settled ones first


class Exit(NamedTuple):
    """Where a path ends: at a site that takes less or more, or (node 0) in the vehicle itself."""

    distance: float
    vehicle: int
    node: int
    room: float


def empty_paths(vehicles: int) -> Paths:
    labels = records(vehicles, distance=float, node=int, room=float)
    labels.distance = math.inf
    return Paths(labels, np.zeros(vehicles, np.int64))


@inlined
def excess(problem: Problem, solution: Solution, vehicle: int) -> float:
    capacity = problem.fleets[solution.routes.vehicles[vehicle].mode].capacity
    return float(solution.cargo[vehicle].load - capacity)


@inlined
def _scan(
    problem: Problem,
    solution: Solution,
    paths: Paths,
    vehicle: int,
    sign: int,
    end: Exit,
    count: int,
) -> tuple[Exit, int]:
    """Look for a nearer exit at a vehicle's stops, and label the vehicles that share them."""
    routes = solution.routes
    mode, price = routes.vehicles[vehicle].mode, solution.cargo[vehicle].price
    base = paths.labels[vehicle].distance - sign * price
    if sign < 0 and base < end.distance:
        end = Exit(base, vehicle, 0, math.inf)
    for position in range(routes.vehicles[vehicle].length):
        node = routes.stops[vehicle, position]
        if solution.stores[node].stale:
            update_margins(problem, solution, node)
        supply = solution.supplies[node, mode]
        distance = base + (supply.less if sign > 0 else supply.more)
        if distance < end.distance - _TIE:
            end = Exit(distance, vehicle, node, supply.less_room if sign > 0 else supply.more_room)
        partner = routes.visits[node, 1 - mode].vehicle
        if partner != POOL:
            giver, label = (
                supply if sign > 0 else solution.supplies[node, 1 - mode],
                paths.labels[partner],
            )
            distance = base + giver.hand_over + sign * solution.cargo[partner].price
            distance = max(distance, paths.labels[vehicle].distance)
            if distance < min(label.distance, end.distance) - _TIE:
                if label.distance == math.inf:
                    paths.reached[count] = partner
                    count += 1
                label.distance, label.node, label.room = distance, node, giver.hand_over_room
    return end, count


@inlined
def _nearest_exit(
    problem: Problem, solution: Solution, paths: Paths, source: int, sign: int
) -> tuple[Exit, int]:
    """Dijkstra from `source`. Also returns how many vehicles it labelled."""
    labels, reached = paths.labels, paths.reached
    labels[source].distance, reached[0] = 0.0, source
    end, count, settled = Exit(math.inf, source, 0, math.inf), 1, 0
    while settled < count:
        for index in range(settled + 1, count):
            if labels[reached[index]].distance < labels[reached[settled]].distance:
                reached[index], reached[settled] = reached[settled], reached[index]
        vehicle = reached[settled]
        if labels[vehicle].distance >= end.distance:
            break
        room = -sign * excess(problem, solution, vehicle)
        if room > problem.crumb:
            return Exit(labels[vehicle].distance, vehicle, 0, room), count
        end, count = _scan(problem, solution, paths, vehicle, sign, end, count)
        settled += 1
    return end, count


@inlined
def _push(solution: Solution, paths: Paths, source: int, sign: int, end: Exit, most: float) -> None:
    """Move as much load along the path as its kinks allow."""
    routes = solution.routes
    amount, vehicle = min(most, end.room), end.vehicle
    while vehicle != source:
        amount = min(amount, paths.labels[vehicle].room)
        vehicle = routes.visits[
            paths.labels[vehicle].node, 1 - routes.vehicles[vehicle].mode
        ].vehicle
    vehicle, node, change = end.vehicle, end.node, -sign * amount
    while True:
        mode = routes.vehicles[vehicle].mode
        if node:
            deliver(solution, node, mode, solution.supplies[node, mode].quantity + change)
        if vehicle == source:
            return
        node = paths.labels[vehicle].node
        deliver(solution, node, mode, solution.supplies[node, mode].quantity - change)
        vehicle = routes.visits[node, 1 - mode].vehicle


@kernel
def balance(problem: Problem, solution: Solution, paths: Paths, limit: float) -> bool:
    """Balance the touched vehicles. Gives up, with False, once the total is past `limit`."""
    head = solution.head[0]
    done = 0
    while done < head.vehicles and head.total <= limit:
        source = solution.touched_vehicles[done]
        over = excess(problem, solution, source)
        if abs(over) <= problem.crumb or (over < 0 and solution.cargo[source].price == 0):
            done += 1
            continue
        sign = 1 if over > 0 else -1
        end, count = _nearest_exit(problem, solution, paths, source, sign)
        if end.distance == math.inf:  # the overload is crumbs alone
            done += 1
        for vehicle in paths.reached[:count]:
            rise = end.distance - paths.labels[vehicle].distance
            paths.labels[vehicle].distance = math.inf
            if 0 < rise < math.inf:
                touch_vehicle(solution, vehicle)
                cargo = solution.cargo[vehicle]
                head.total += sign * rise * excess(problem, solution, vehicle)
                cargo.price = max(0.0, cargo.price + sign * rise)
        if sign < 0 and end.room == math.inf and not end.node:
            solution.cargo[end.vehicle].price = 0.0
        _push(solution, paths, source, sign, end, abs(over))
    return bool(head.total <= limit)
