"""Routes for every cycle of a window, each site's visits, and how to undo a change to them."""

from typing import NamedTuple

import numpy as np

from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.untyped import Array, Records, records
from heuristics.rolling.look_ahead.window import Window


class Schedule(NamedTuple):
    """The stops of the window's routes. A visit's lead counts from today's start."""

    routes: Records
    stops: Array  # by route: its nodes
    sites: Records  # by node
    visits: Records  # by node, in order of lead


class Journal(NamedTuple):
    """What was changed since the last `keep` or `undo`, and how it was before."""

    before: Schedule
    counts: Records
    routes: Array
    sites: Array
    marks: Array  # by node; all clear between calls


def empty_schedule(window: Window) -> Schedule:
    nodes, routes = len(window.sites), len(window.routes)
    cycles = window.hours // window.cycle_hours
    visits = cycles * window.fleets.visits.sum() + 4  # a move is checked only once it is made
    return Schedule(
        routes=records(
            routes, length=int, delay=int, cost=float, load=float, elasticity=float,
            touched=bool, rerouted=bool,
        ),
        stops=np.zeros((routes, nodes), np.int32),
        sites=records(nodes, visits=int, cost=float, touched=bool),
        visits=records((nodes, visits), route=np.int32, lead=np.int32, level=float, quantity=float),
    )  # fmt: skip


def empty_journal(window: Window) -> Journal:
    before = empty_schedule(window)
    routes, nodes = before.stops.shape
    return Journal(
        before,
        counts=records(1, routes=int, sites=int),
        routes=np.zeros(routes, np.int64),
        sites=np.zeros(nodes, np.int64),
        marks=np.zeros(nodes, np.bool_),
    )


@inlined
def touch_route(schedule: Schedule, journal: Journal, route: int) -> None:
    if not schedule.routes[route].touched:
        journal.before.routes[route] = schedule.routes[route]
        schedule.routes[route].touched = True
        journal.routes[journal.counts[0].routes] = route
        journal.counts[0].routes += 1


@inlined
def _copy_site(source: Schedule, target: Schedule, node: int) -> None:
    target.sites[node] = source.sites[node]
    for index in range(source.sites[node].visits):
        target.visits[node, index] = source.visits[node, index]


@inlined
def _touch_site(schedule: Schedule, journal: Journal, node: int) -> None:
    if not schedule.sites[node].touched:
        _copy_site(schedule, journal.before, node)
        schedule.sites[node].touched = True
        journal.sites[journal.counts[0].sites] = node
        journal.counts[0].sites += 1


@inlined
def cancel_visit(schedule: Schedule, journal: Journal, node: int, route: int) -> None:
    _touch_site(schedule, journal, node)
    visits, kept = schedule.visits[node], 0
    for index in range(schedule.sites[node].visits):
        if visits[index].route == route:
            schedule.routes[route].load -= visits[index].quantity
        else:
            visits[kept] = visits[index]
            kept += 1
    schedule.sites[node].visits = kept


@inlined
def book_visit(schedule: Schedule, journal: Journal, node: int, route: int, lead: int) -> None:
    site, visits = schedule.sites[node], schedule.visits[node]
    for index in range(site.visits):
        if visits[index].route == route and visits[index].lead == lead:
            return
    cancel_visit(schedule, journal, node, route)
    index = site.visits
    while index and (visits[index - 1].lead, visits[index - 1].route) > (lead, route):
        visits[index] = visits[index - 1]
        index -= 1
    visits[index].route, visits[index].lead, visits[index].quantity = route, lead, 0.0
    site.visits += 1


@inlined
def visits_beside(window: Window, schedule: Schedule, node: int, route: int) -> int:
    """How often the fleet of `route` visits a site in the cycle of `route`."""
    own, count = window.routes[route], 0
    for index in range(schedule.sites[node].visits):
        other = window.routes[schedule.visits[node, index].route]
        count += other.start == own.start and other.fleet == own.fleet
    return count


@kernel
def close(schedule: Schedule, journal: Journal, keep: bool) -> None:
    """Make the changes final, or take them back."""
    counts, before = journal.counts[0], journal.before
    for route in journal.routes[: counts.routes]:
        if not keep:
            for position in range(before.routes[route].length * schedule.routes[route].rerouted):
                schedule.stops[route, position] = before.stops[route, position]
            schedule.routes[route] = before.routes[route]
        schedule.routes[route].touched = schedule.routes[route].rerouted = False
    for node in journal.sites[: counts.sites]:
        if not keep:
            _copy_site(before, schedule, node)
        schedule.sites[node].touched = False
    counts.routes = counts.sites = 0
