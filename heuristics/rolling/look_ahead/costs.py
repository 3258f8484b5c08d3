"""What a schedule is estimated to cost.

Each visit brings what its site needs until the next one, so routes alone decide the cost. A load
above a vehicle's capacity is allowed, at the cost of rationing it.
"""

import math

import numpy as np

from formulations.runtime.compiled import inlined, kernel
from heuristics.rolling.look_ahead.schedule import (
    Journal,
    Schedule,
    empty_schedule,
    touch_route,
    visits_beside,
)
from heuristics.rolling.look_ahead.window import Window, best_level, span_cost


def idle_schedule(window: Window) -> Schedule:
    """The schedule in which no vehicle leaves."""
    schedule, sites, checks = empty_schedule(window), window.sites, window.checks[:, 1:]
    held = sites.stock[:, None] - checks.mean_demand
    short = np.maximum(checks.safety - held, 0).sum(axis=1)
    schedule.sites.cost = sites.holding * (held.sum(axis=1) + short) + sites.shortage * short
    return schedule


def total_cost(window: Window, schedule: Schedule) -> float:
    used = np.flatnonzero(schedule.routes.length).tolist()
    return float(schedule.sites.cost.sum() + sum(_route_cost(window, schedule, r) for r in used))


@inlined
def _supply(window: Window, schedule: Schedule, journal: Journal, node: int) -> float:
    """Set what each visit to a site brings, and return the site's cost."""
    visits, count = schedule.visits[node], schedule.sites[node].visits
    until, left_over, next_start = window.hours, -math.inf, window.hours
    for index in range(count - 1, -1, -1):
        visit, slot = visits[index], window.routes[visits[index].route]
        allowed, is_again = window.fleets[slot.fleet].visits, slot.start == next_start
        if is_again and visits_beside(window, schedule, node, visit.route) > allowed:
            return math.inf
        # What the next vehicle cannot carry comes with this one.
        visit.level = max(best_level(window, node, slot.start, visit.lead, until), left_over)
        until, left_over, next_start = visit.lead, visit.level - slot.capacity, slot.start
    level = window.sites[node].stock
    cost = span_cost(window, node, 0, 0, until, level)
    for index in range(count):
        visit, slot = visits[index], window.routes[visits[index].route]
        most = min(slot.capacity, window.checks[node, visit.lead].ceiling - level)
        quantity = visit.level - level
        if window.lot:
            quantity = window.lot * min(np.ceil(quantity / window.lot), most // window.lot)
        quantity = max(min(quantity, most), 0.0)
        if quantity != visit.quantity:
            touch_route(schedule, journal, visit.route)
            schedule.routes[visit.route].load += quantity - visit.quantity
        level += quantity
        visit.quantity = quantity
        until = visits[index + 1].lead if index + 1 < count else window.hours
        cost += span_cost(window, node, slot.start, visit.lead, until, level)
    return cost


@inlined
def _route_cost(window: Window, schedule: Schedule, route: int) -> float:
    """Driving and rationing.

    The first unit of excess load costs a cycle's holding, as if it came with the visit before.
    From there the price rises evenly, as the route's sites run out ever sooner.
    """
    record = schedule.routes[route]
    excess = record.load - window.routes[route].capacity
    if excess <= 0 or not record.length:
        return float(record.cost)
    return float(record.cost + excess * (window.carry + excess / (2 * record.elasticity)))


@kernel
def settle(window: Window, schedule: Schedule, journal: Journal) -> float:
    """Fit the quantities to the changed routes, and return the rise in cost."""
    rise = 0.0
    for node in journal.sites[: journal.counts[0].sites]:
        schedule.sites[node].cost = _supply(window, schedule, journal, node)
        rise += schedule.sites[node].cost - journal.before.sites[node].cost
    for route in journal.routes[: journal.counts[0].routes]:
        rise += _route_cost(window, schedule, route) - _route_cost(window, journal.before, route)
    return rise
