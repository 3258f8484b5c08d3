"""When the stops of a vehicle's day begin, and what that day costs, if a drafted move is made.

This is `timing.schedule` for compiled code, with two additions. A day that breaks a rule of
time gets the seconds by which it does, as time warp. And every stop is put off for as long as that
is free and the site does not yet need it, which can only save holding cost.
"""

import math

from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.untyped import Record, unsigned
from heuristics.avns.evaluation.solution import Solution, record_of
from heuristics.avns.evaluation.stops import hold_of, node_of
from heuristics.core.moves import Move
from heuristics.core.problem import Problem, lead_at
from instances.model.travel import HOUR, NO_WAY

BLOCKED = NO_WAY // 2  # a day this late has a missing link
_SECONDS_A_STOP = 3 * HOUR  # in a tie, fewer stops count for more than less driving


@kernel
def _choose_times(
    problem: Problem, solution: Solution, fleet: Record, first: int, length: int
) -> tuple[int, int]:
    """Time the entries from `first` on, of a day that takes `length` without any wait.

    A stop's *shift* is its time less its offset in that day, and never falls along it. Returns the
    day's duration and lateness.
    """
    timetable, count = solution.timetable, solution.head[0].entries
    shift, free, late = fleet.start, fleet.end - length, 0
    for index in range(first, count):
        entry = timetable[unsigned(index)]
        entry.offset = entry.arrival
        hours = problem.hours[unsigned(node_of(entry.stop))]
        entry.is_held = hold_of(entry.stop) > entry.offset + shift
        clock, window = max(entry.offset + shift, hold_of(entry.stop)), hours.first
        while window < hours.last and problem.windows[unsigned(window)].shuts < clock:
            window += 1
        shuts = problem.windows[unsigned(window)].shuts
        late += max(clock - shuts, 0)
        entry.arrival = min(max(clock, problem.windows[unsigned(window)].opens), shuts)
        entry.latest = min(shuts, max((lead_at(problem, entry.arrival) + 1) * HOUR - 1, hours.due))
        shift, free = entry.arrival - entry.offset, min(free, entry.latest - entry.offset)
    overtime = max(shift + length - fleet.end, 0)
    last_shift = shift = max(shift, free)
    for index in range(count - 1, first - 1, -1):
        entry = timetable[unsigned(index)]
        shift = min(shift, entry.latest - entry.offset)
        entry.arrival = max(entry.arrival, entry.offset + shift)
        entry.lead = lead_at(problem, entry.arrival)
    waited = last_shift - (timetable[first].arrival - timetable[first].offset) + late
    return length + max(waited, 0), late + overtime


@inlined
def time_day(problem: Problem, solution: Solution, move: Move, day: int) -> Record:
    """Add a day's stops to the timetable, and the day itself to `days`."""
    routes, head = solution.routes, solution.head[0]
    fleet = problem.fleets[unsigned(routes.trips[unsigned(day)].fleet)]
    legs, moving_legs = (
        problem.legs[unsigned(fleet.layer)],
        problem.legs[unsigned(fleet.moving_layer)],
    )
    first = count = head.entries
    clock, moving, stops = 0, 0, 0
    for route in range(day, day + fleet.trips):
        start = length = routes.trips[unsigned(route)].length
        which, timed, here = int(move.drafts[0].route != route), 0, 0
        draft = move.drafts[unsigned(which)]
        if draft.route == route and which < move.head[0].drafts:
            start, length = draft.start, draft.length
            if start and not problem.may_wait and not fleet.per_second_moving:
                before = routes.stops[unsigned(route), unsigned(start - 1)]
                timed, here = start, node_of(before)
                clock = record_of(routes.visits, before).arrival
            draft.timed, draft.entry = timed, count - timed
        if not length:
            continue
        clock, stops = clock + (fleet.reload if stops else 0), stops + length
        kept, drafted = routes.stops[unsigned(route)], move.stops[unsigned(which)]
        for position in range(timed, length):
            stop = kept[unsigned(position)] if position < start else drafted[unsigned(position)]
            leg = unsigned(here), unsigned(node_of(stop))
            clock, here = clock + int(legs[leg]), node_of(stop)
            if fleet.per_second_moving:
                moving += int(moving_legs[leg])
            entry = solution.timetable[unsigned(count)]
            entry.stop, entry.route, entry.position = stop, route, position
            entry.arrival, entry.lead = clock, lead_at(problem, clock)
            count += 1
        clock += int(legs[unsigned(here), 0])
        if fleet.per_second_moving:
            moving += int(moving_legs[unsigned(here), 0])
    result, duration = solution.days[head.days], clock
    head.entries, head.days = count, head.days + 1
    result.day, result.cost, result.late = day, 0.0, max(clock - fleet.end, 0)
    if stops:
        if problem.may_wait:
            duration, result.late = _choose_times(problem, solution, fleet, first, clock)
        result.late += max(duration - fleet.longest, 0)
        result.cost = fleet.fixed + fleet.per_second * duration + fleet.per_second_moving * moving
        result.cost += problem.tie_break * (clock + _SECONDS_A_STOP * stops)
    return result


@kernel
def time_move(problem: Problem, solution: Solution, move: Move) -> float:
    """Fill the timetable for a move. Returns what the move adds to the vehicles' costs and to the
    penalty for lateness; infinity if a link is missing."""
    trips, head = solution.routes.trips, solution.head[0]
    head.entries, head.days, rise, later = 0, 0, 0.0, 0
    for index in range(move.head[0].drafts):
        day = trips[unsigned(move.drafts[unsigned(index)].route)].day
        if not index or day != solution.days[0].day:
            new, old = time_day(problem, solution, move, day), trips[unsigned(day)]
            rise += new.cost - old.cost if new.late < BLOCKED else math.inf
            later += new.late - old.late
    return float(rise + head.per_second_late * later)
