"""The times and the driving cost of a vehicle's day in a schedule."""

from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.untyped import Array
from heuristics.rolling.look_ahead.schedule import (
    Journal,
    Schedule,
    book_visit,
    cancel_visit,
    touch_route,
)
from heuristics.rolling.look_ahead.window import Window, opening
from instances.model.travel import HOUR


@kernel
def reroute(window: Window, schedule: Schedule, journal: Journal, route: int, nodes: Array) -> bool:
    """Give `route` these stops. Returns whether its vehicle's day keeps the rules on time."""
    touch_route(schedule, journal, route)
    record, stops = schedule.routes[route], schedule.stops[route]
    if len(nodes) > len(stops):
        return False
    if not record.rerouted:
        record.rerouted = True
        for position in range(record.length):
            journal.before.stops[route, position] = stops[position]
    repeats = False
    for node in nodes:
        repeats |= journal.marks[node]
        journal.marks[node] = True
    for node in stops[: record.length]:
        if not journal.marks[node]:
            cancel_visit(schedule, journal, node, route)
    record.length, record.elasticity = len(nodes), 0.0
    record.delay = record.delay if record.length else 0
    for position, node in enumerate(nodes):
        stops[position], journal.marks[node] = node, False
        record.elasticity += window.sites[node].elasticity
    return not repeats and _drive(window, schedule, journal, route)


@inlined
def _drive(window: Window, schedule: Schedule, journal: Journal, changed: int) -> bool:
    """Time and cost all trips of the vehicle that drives route `changed`."""
    slot = window.routes[changed]
    fleet, legs, first = window.fleets[slot.fleet], window.legs[slot.fleet], changed - slot.trip
    on_the_move = window.legs[fleet.moving_layer]
    left, back = -1, 0  # the vehicle's first departure and latest return
    for route in range(first, first + fleet.trips):
        touch_route(schedule, journal, route)
        record, stops = schedule.routes[route], schedule.stops[route]
        record.cost = 0.0
        if not record.length:
            continue
        clock = max(fleet.earliest + record.delay, back + fleet.reload if left >= 0 else 0)
        if left < 0:
            way = int(legs[0, stops[0]])
            left = back = opening(window, stops[0], clock + way) - way
            record.cost = fleet.fixed
        here, moving = 0, 0
        for node in stops[: record.length]:
            moving += int(on_the_move[here, node])
            here, clock = node, opening(window, node, clock + int(legs[here, node]))
            if clock > fleet.latest:
                return False
            book_visit(schedule, journal, node, route, slot.start + clock // HOUR)
        clock, moving = clock + int(legs[here, 0]), moving + int(on_the_move[here, 0])
        if clock > min(fleet.latest, left + fleet.longest):
            return False
        record.cost += fleet.per_second * (clock - back) + fleet.moving * moving
        back = clock
    return True
