"""Quick estimates of what a change to a route adds, to spare most moves a draft and a screen.

They drive the changed stops as soon as possible. Each visit has a *profile*: its site's priced cost
for every hour at which the visit could come, or where vehicles may wait, the least from that hour
on. Those costs move together when prices change, so a profile serves for thousands of moves.
"""

import math
from typing import NamedTuple

from formulations.arrays import Problem, Roster
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import unsigned
from heuristics.avns.evaluation.legs import lead_at, leg, leg_cost, window_from
from heuristics.avns.evaluation.pricing import price_site
from heuristics.avns.evaluation.screening import likely_price
from heuristics.avns.evaluation.solution import Solution, record_of
from heuristics.avns.evaluation.stops import node_of, slot_of
from heuristics.core.moves import Segment, in_order
from instances.model.travel import HOUR

_STRAIN = 0.3  # the share of the likely cost of rebalancing that counts; loads give unevenly
_LEEWAY = 0.5  # see `likely_price`: less would rule out good moves, and more let bad ones pass


class Headway(NamedTuple):
    """How far a changed route has got."""

    here: int
    clock: int
    paid: float  # for its legs
    rise: float  # at its sites, and for coming after they shut


@inlined
def _step(
    problem: Problem, solution: Solution, roster: Roster, so_far: Headway, node: int
) -> Headway:
    clock, rise = so_far.clock + leg(problem, roster, so_far.here, node), so_far.rise
    if problem.may_wait and node:
        window = window_from(problem, roster, node, clock)
        if clock > window.shuts:
            rise += solution.totals[0].per_second_late * (clock - window.shuts)
        clock = min(max(clock, window.opens), window.shuts)
    return Headway(node, clock, so_far.paid + leg_cost(problem, roster, so_far.here, node), rise)


@inlined
def _hour(solution: Solution, second: int) -> int:
    return min(int(unsigned(second) // unsigned(HOUR)), solution.scratch.profiles.shape[2] - 1)


@kernel
def _survey(problem: Problem, solution: Solution, duty: int) -> None:
    """Work out a duty's courses and waypoints."""
    routes, courses = solution.routes, solution.scratch.courses
    roster = problem.rosters[routes.trips[duty].roster]
    here, ready, back, busy, stops = roster.origin, roster.start, roster.start, 0, 0
    for route in range(duty, duty + roster.trips):
        so_far, length = Headway(here, ready, 0.0, 0.0), routes.trips[route].length
        for position in range(length + 1):
            stop = routes.stops[route, position] if position < length else 0
            busy += leg(problem, roster, so_far.here, node_of(stop))
            so_far = _step(problem, solution, roster, so_far, node_of(stop))
            waypoint = record_of(solution.scratch.waypoints, stop)
            waypoint.soonest, waypoint.paid = so_far.clock, so_far.paid
            waypoint.hour = _hour(solution, so_far.clock)
        course = courses[route]
        course.ready, course.back, course.paid = ready, so_far.clock, so_far.paid
        if length or here:
            back, ready, busy = so_far.clock, so_far.clock + roster.reload, busy + roster.reload
        here, stops = 0, stops + length
    slack = min(roster.end - back, roster.longest - busy + roster.reload)
    for route in range(duty, duty + roster.trips):
        courses[route].slack, courses[route].duty_stops = slack, stops
    courses[duty].is_current = True


@kernel
def _take_profile(problem: Problem, solution: Solution, stop: int) -> None:
    totals, node, scratch = solution.totals[0], node_of(stop), solution.scratch
    trial, profile = record_of(scratch.trials, stop), scratch.profiles[slot_of(stop), node]
    totals.stamp += 1
    trial.stamp, trial.route = totals.stamp, record_of(solution.routes.visits, stop).route
    roster, value = problem.rosters[solution.routes.trips[trial.route].roster], math.inf
    for hour in range(len(profile) - 1, -1, -1):
        if value == math.inf or roster.start // HOUR <= hour <= roster.end // HOUR:
            trial.lead = lead_at(problem, roster, min(hour * HOUR, roster.end))
            later = value if problem.may_wait else math.inf
            value = min(price_site(problem, solution, node, totals.stamp)[0], later)
        profile[hour] = value
    record_of(scratch.waypoints, stop).version = solution.sites[node].version


@inlined
def _drive(
    problem: Problem,
    solution: Solution,
    roster: Roster,
    so_far: Headway,
    segment: Segment,
    is_thorough: bool,
) -> tuple[Headway, float]:
    """Go on through a segment, and also return its load. Profiles are taken if `is_thorough`."""
    stops, scratch = solution.routes.stops[unsigned(segment.route)], solution.scratch
    position, step = (segment.end - 1, -1) if segment.backwards else (segment.start, 1)
    (here, clock, paid, rise), load = so_far, 0.0
    legs, is_plain = problem.legs[unsigned(roster.layer)], roster.is_plain
    for _ in range(segment.end - segment.start):
        stop, position = stops[unsigned(position)], position + step
        node, load = node_of(stop), load + record_of(solution.routes.visits, stop).load
        if is_plain:
            here, clock = node, clock + int(legs[unsigned(here), unsigned(node)])
        else:
            onward = _step(problem, solution, roster, Headway(here, clock, paid, rise), node)
            here, clock, paid, rise = onward
        waypoint = record_of(scratch.waypoints, stop)
        if not problem.leads_matter:
            continue
        if waypoint.version != solution.sites[unsigned(node)].version:
            if not is_thorough or _hour(solution, clock) == waypoint.hour:
                continue
            _take_profile(problem, solution, stop)
        profile = scratch.profiles[unsigned(slot_of(stop)), unsigned(node)]
        rise += profile[unsigned(_hour(solution, clock))] - profile[unsigned(waypoint.hour)]
    paid += roster.per_second * (clock - so_far.clock) if is_plain else 0.0
    return Headway(here, clock, paid, rise), load


@inlined
def _up_to(problem: Problem, solution: Solution, route: int, position: int) -> Headway:
    """A route as it is, ahead of a position."""
    trip, scratch = solution.routes.trips[unsigned(route)], solution.scratch
    if not scratch.courses[unsigned(trip.duty)].is_current:
        _survey(problem, solution, trip.duty)
    if not position:
        origin = problem.rosters[unsigned(trip.roster)].origin if route == trip.duty else 0
        return Headway(origin, scratch.courses[unsigned(route)].ready, 0.0, 0.0)
    stop = solution.routes.stops[unsigned(route), unsigned(position - 1)]
    waypoint = record_of(scratch.waypoints, stop)
    return Headway(node_of(stop), waypoint.soonest, waypoint.paid, 0.0)


@inlined
def _resume(
    problem: Problem, solution: Solution, so_far: Headway, stops: Segment, is_thorough: bool
) -> Headway:
    """Go on through stops that keep their route and their order. Unless their hours matter, that
    takes one step however many they are."""
    roster = problem.rosters[unsigned(solution.routes.trips[unsigned(stops.route)].roster)]
    if problem.leads_matter or problem.may_wait or stops.start == stops.end:
        return _drive(problem, solution, roster, so_far, stops, is_thorough)[0]
    route, waypoints = solution.routes.stops[unsigned(stops.route)], solution.scratch.waypoints
    first, last = route[unsigned(stops.start)], route[unsigned(stops.end - 1)]
    so_far = _step(problem, solution, roster, so_far, node_of(first))
    clock = so_far.clock + record_of(waypoints, last).soonest - record_of(waypoints, first).soonest
    paid = so_far.paid + record_of(waypoints, last).paid - record_of(waypoints, first).paid
    return Headway(node_of(last), clock, paid, so_far.rise)


@inlined
def _finish(
    problem: Problem,
    solution: Solution,
    so_far: Headway,
    replaced: Segment,
    added: int,
    is_thorough: bool,
) -> float:
    """The rise of a route that has got so far, with `added` stops for the `replaced` ones."""
    trips, course = solution.routes.trips, solution.scratch.courses[unsigned(replaced.route)]
    trip = trips[unsigned(replaced.route)]
    roster, first = problem.rosters[unsigned(trip.roster)], trips[unsigned(trip.duty)]
    rest = Segment(replaced.route, replaced.end, trip.length, False)
    so_far = _resume(problem, solution, so_far, rest, is_thorough)
    home = _step(problem, solution, roster, so_far, 0)
    stops = course.duty_stops + added - (replaced.end - replaced.start)
    rise = home.rise + (home.paid - course.paid) - roster.per_second * first.duty_waits
    rise += roster.fixed * (int(stops > 0) - int(course.duty_stops > 0))
    late = max(home.clock - course.back - course.slack, 0)
    return rise + solution.totals[0].per_second_late * (late - first.duty_late)


@inlined
def _loading(problem: Problem, solution: Solution, route: int, more: float) -> float:
    trip = solution.routes.trips[unsigned(route)]
    strain = likely_price(problem, solution, trip, trip.length, trip.load + more, _LEEWAY)[1]
    return trip.price * more + _STRAIN * strain


@inlined
def estimated_trade(problem: Problem, solution: Solution, one: Segment, other: Segment) -> float:
    """For `trade`. It is -infinity, so says nothing, between fleets, cycles or a duty's trips."""
    one, other = in_order(one, other)
    trips = solution.routes.trips
    first, second = trips[unsigned(one.route)], trips[unsigned(other.route)]
    is_within = one.route == other.route
    if first.quota != second.quota or (first.duty == second.duty and not is_within):
        return -math.inf
    roster, rise = problem.rosters[unsigned(first.roster)], 0.0
    growth = 0 if is_within else (other.end - other.start) - (one.end - one.start)
    so_far = _up_to(problem, solution, one.route, one.start)
    onward = _up_to(problem, solution, other.route, other.start)
    so_far, taken = _drive(problem, solution, roster, so_far, other, True)
    if is_within:
        between = Segment(one.route, one.end, other.start, False)
        onward = _resume(problem, solution, so_far, between, True)
    else:
        rise = _finish(problem, solution, so_far, one, other.end - other.start, True)
    onward, given = _drive(problem, solution, roster, onward, one, True)
    rise += _finish(problem, solution, onward, other, other.end - other.start - growth, True)
    if not is_within:
        rise += _loading(problem, solution, one.route, taken - given)
        rise += _loading(problem, solution, other.route, given - taken)
    return rise


@kernel
def estimated_detour(
    problem: Problem, solution: Solution, replaced: Segment, node: int
) -> tuple[float, int]:
    """What a route's vehicle and its other sites pay if it goes by `node`, or by none for 0, in
    place of some stops. Also returns when it would be there."""
    so_far = _up_to(problem, solution, replaced.route, replaced.start)
    if node:
        roster = problem.rosters[solution.routes.trips[replaced.route].roster]
        so_far = _step(problem, solution, roster, so_far, node)
    return _finish(problem, solution, so_far, replaced, int(node > 0), False), so_far.clock
