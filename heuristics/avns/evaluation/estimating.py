"""A quick estimate of what trading two segments adds, to spare most moves a draft and a screen.

Each visit has a *profile*: its site's priced cost for every lead that the visit could have. Those
costs move together when prices change, so a profile serves for thousands of moves.
"""

import math

from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.untyped import Record, unsigned
from heuristics.avns.evaluation.pricing import price_site
from heuristics.avns.evaluation.screening import likely_price
from heuristics.avns.evaluation.solution import Solution, record_of
from heuristics.avns.evaluation.stops import NO_VISIT, node_of, slot_of
from heuristics.core.moves import Segment, in_order
from heuristics.core.problem import Problem
from instances.model.travel import HOUR

_STRAIN = 0.3  # the share of the likely cost of rebalancing that counts; loads give unevenly


@kernel
def _take_profiles(problem: Problem, solution: Solution, node: int) -> None:
    head, visit = solution.head[0], solution.sites[node].first
    while visit != NO_VISIT:
        record, trial = record_of(solution.routes.visits, visit), record_of(solution.trials, visit)
        head.stamp += 1
        trial.stamp, trial.route = head.stamp, record.route
        for lead in range(solution.profiles.shape[2]):
            trial.lead = lead
            value = price_site(problem, solution, node, head.stamp)[0]
            solution.profiles[slot_of(visit), node, lead] = value
        visit = record.next
    solution.sites[node].has_profiles = True


@inlined
def _drive(
    problem: Problem, solution: Solution, fleet: Record, segment: Segment, here: int, clock: int
) -> tuple[int, int, float, float]:
    """Go on through a segment. Returns the last node and time, the sites' rise, and their load."""
    legs, stops = (
        problem.legs[unsigned(fleet.layer)],
        solution.routes.stops[unsigned(segment.route)],
    )
    position, step = (segment.end - 1, -1) if segment.backwards else (segment.start, 1)
    rise, load, last_lead = 0.0, 0.0, unsigned(solution.profiles.shape[2] - 1)
    for _ in range(segment.end - segment.start):
        stop = stops[unsigned(position)]
        node, visit = node_of(stop), record_of(solution.routes.visits, stop)
        if not solution.sites[unsigned(node)].has_profiles:
            _take_profiles(problem, solution, node)
        here, clock = node, clock + int(legs[unsigned(here), unsigned(node)])
        profile = solution.profiles[unsigned(slot_of(stop)), unsigned(node)]
        rise += profile[min(unsigned(clock) // unsigned(HOUR), last_lead)]
        rise -= profile[min(unsigned(visit.lead), last_lead)]
        load, position = load + visit.quantity, position + step
    return here, clock, rise, load


@inlined
def _before(solution: Solution, segment: Segment) -> tuple[int, int]:
    """The node and the time of the stop ahead of a segment."""
    if not segment.start:
        return 0, 0
    stop = solution.routes.stops[unsigned(segment.route), unsigned(segment.start - 1)]
    return node_of(stop), record_of(solution.routes.visits, stop).arrival


@inlined
def _ending(
    problem: Problem, solution: Solution, fleet: Record, replaced: Segment, here: int, clock: int
) -> float:
    """The rise from the stops after the `replaced` ones, and from the vehicle."""
    trip = solution.routes.trips[unsigned(replaced.route)]
    rest = Segment(replaced.route, replaced.end, trip.length, False)
    here, clock, rise, _ = _drive(problem, solution, fleet, rest, here, clock)
    clock += int(problem.legs[unsigned(fleet.layer), unsigned(here), 0])
    late = max(clock - fleet.end, 0) + max(clock - fleet.longest, 0)
    rise += fleet.fixed + fleet.per_second * clock if here else 0.0
    return float(rise - trip.cost + solution.head[0].per_second_late * (late - trip.late))


@inlined
def _loading(problem: Problem, solution: Solution, route: int, more: float) -> float:
    trip = solution.routes.trips[unsigned(route)]
    strain = likely_price(problem, solution, route, trip.length, trip.load + more)[1]
    return float(trip.price * more + _STRAIN * strain)


@inlined
def estimated_rise(problem: Problem, solution: Solution, one: Segment, other: Segment) -> float:
    """For `trade`. It is -infinity, so says nothing, if vehicles may wait, pay for moving, or are
    of two fleets."""
    trips = solution.routes.trips
    number = trips[unsigned(one.route)].fleet
    fleet = problem.fleets[unsigned(number)]
    if problem.may_wait or fleet.per_second_moving or trips[unsigned(other.route)].fleet != number:
        return -math.inf
    one, other = in_order(one, other)
    here, clock = _before(solution, one)
    here, clock, rise, taken = _drive(problem, solution, fleet, other, here, clock)
    if one.route == other.route:
        between = Segment(one.route, one.end, other.start, False)
        here, clock, more, _ = _drive(problem, solution, fleet, between, here, clock)
    else:
        more = _ending(problem, solution, fleet, one, here, clock)
        here, clock = _before(solution, other)
    here, clock, moved, given = _drive(problem, solution, fleet, one, here, clock)
    rise += more + moved + _ending(problem, solution, fleet, other, here, clock)
    if one.route != other.route:
        rise += _loading(problem, solution, one.route, taken - given)
        rise += _loading(problem, solution, other.route, given - taken)
    return rise
