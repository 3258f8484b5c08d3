"""When the stops of a duty begin, and what that duty costs, if a drafted move is made.

This is `formulations.timing` for compiled code, with two additions. A duty that breaks a rule of
time gets the seconds by which it does, as time warp. And every stop is put off for as long as that
is free and the site does not yet need it, which can only save holding cost.
"""

import math

from formulations.arrays import NO_LAYER, Problem, Roster
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import unsigned
from heuristics.avns.evaluation.legs import lead_at, leg, on_the_move, toll, window_from
from heuristics.avns.evaluation.scratch import TimedDuty
from heuristics.avns.evaluation.solution import Solution, record_of
from heuristics.avns.evaluation.stops import hold_of, node_of
from heuristics.avns.evaluation.traffic import time_in_traffic
from heuristics.core.moves import Move, draft_count
from instances.model.travel import HOUR, NO_WAY

BLOCKED = NO_WAY // 2  # a duty this late has a missing link
_SECONDS_A_STOP = 3 * HOUR  # in a tie, fewer stops count for more than less driving


@kernel
def _choose_times(
    problem: Problem, solution: Solution, roster: Roster, first: int, busy: int, duty: TimedDuty
) -> None:
    """Time the stops from `first` on, of a duty that is `busy` for so long without any wait.

    A stop's *delay* is its time less its offset, and never falls along the duty.
    """
    timetable, count = solution.scratch.timetable, solution.scratch.filled[0].stops
    delay, warp = roster.start, 0
    free = roster.start if roster.has_begun else roster.end - busy  # the delay that harms nobody
    for index in range(first, count):
        entry = timetable[unsigned(index)]
        node, soonest = node_of(entry.stop), entry.offset + delay
        clock, entry.is_held = max(soonest, hold_of(entry.stop)), hold_of(entry.stop) > soonest
        window = window_from(problem, roster, node, clock)
        warp += max(clock - window.shuts, 0)
        entry.arrival = min(max(clock, window.opens), window.shuts)
        last_hour = max(
            entry.arrival // HOUR, problem.sites[unsigned(node)].due - roster.first_lead
        )
        entry.latest = min(window.shuts, (last_hour + 1) * HOUR - 1)
        delay, free = entry.arrival - entry.offset, min(free, entry.latest - entry.offset)
    duty.late = warp + max(delay + busy - roster.end, 0)
    last_delay = delay = max(delay, free)
    for index in range(count - 1, first - 1, -1):
        entry = timetable[unsigned(index)]
        delay = min(delay, entry.latest - entry.offset)
        entry.arrival = max(entry.arrival, entry.offset + delay)
        entry.lead = lead_at(problem, roster, entry.arrival)
    first_delay = timetable[first].arrival - timetable[first].offset
    duty.waits = max(last_delay - (roster.start if roster.has_begun else first_delay) + warp, 0)


@inlined
def _time_duty(problem: Problem, solution: Solution, move: Move, first_route: int) -> TimedDuty:
    """Add a duty's stops to the timetable, and the duty itself to `duties`."""
    routes, scratch, filled = solution.routes, solution.scratch, solution.scratch.filled[0]
    roster = problem.rosters[unsigned(routes.trips[unsigned(first_route)].roster)]
    has_extras = roster.moving_layer != NO_LAYER or roster.toll_layer != NO_LAYER
    first = count = filled.stops
    clock, here, stops, turnaround = 0 if problem.may_wait else roster.start, roster.origin, 0, 0
    moved, tolls, out_of_range = 0, 0.0, 0
    for route in range(first_route, first_route + roster.trips):
        start = length = routes.trips[unsigned(route)].length
        which, untouched, moving = int(move.drafts[0].route != route), 0, 0
        draft, timed = move.drafts[unsigned(which)], scratch.drafts[unsigned(which)]
        if draft.route == route and which < draft_count(move):
            start, length = draft.start, draft.length
            if start and roster.is_plain:
                before = routes.stops[unsigned(route), unsigned(start - 1)]
                untouched, here = start, node_of(before)
                clock = record_of(routes.visits, before).arrival
            timed.untouched, timed.row = untouched, count - untouched
        if not length and not here:
            continue
        clock, stops, turnaround = clock + turnaround, stops + length, roster.reload
        kept, drafted = routes.stops[unsigned(route)], move.stops[unsigned(which)]
        for position in range(untouched, length + 1):
            source = kept if position < start else drafted
            stop = source[unsigned(position)] if position < length else 0
            clock += leg(problem, roster, here, node_of(stop))
            if has_extras:
                moving += on_the_move(problem, roster, here, node_of(stop))
                tolls += toll(problem, roster, here, node_of(stop))
            entry, here = scratch.timetable[unsigned(count)], node_of(stop)
            entry.stop, entry.route, entry.position = stop, route, position
            entry.offset, entry.arrival, entry.lead = clock, clock, lead_at(problem, roster, clock)
            count += position < length
        reach = roster.range_left if route == first_route else roster.range
        moved, out_of_range = moved + moving, out_of_range + max(moving - reach, 0)
    duty = scratch.duties[unsigned(filled.duties)]
    filled.stops, filled.duties = count, filled.duties + 1
    duty.duty, duty.cost, duty.late, duty.waits = first_route, 0.0, 0, 0
    if stops:
        if roster.has_traffic:
            time_in_traffic(problem, solution, roster, first, duty)
        else:
            duty.late = max(clock - roster.end, 0)
            if problem.may_wait:
                _choose_times(problem, solution, roster, first, clock, duty)
            duty.away, duty.moved, duty.late = clock + duty.waits, moved, duty.late + out_of_range
        duty.late += max(duty.away - roster.longest, 0)
        duty.cost = roster.fixed + roster.per_second * duty.away
        duty.cost += roster.per_second_moving * duty.moved + tolls
        duty.cost += problem.tie_break * (clock + _SECONDS_A_STOP * stops)
    return duty


@kernel
def time_move(problem: Problem, solution: Solution, move: Move) -> float:
    """Fill the timetable for a move. Returns what the move adds to the vehicles' costs and to the
    penalty for lateness; infinity if a link is missing."""
    trips, scratch, rise, later = solution.routes.trips, solution.scratch, 0.0, 0
    scratch.filled[0].stops = scratch.filled[0].duties = 0
    for index in range(draft_count(move)):
        duty = trips[unsigned(move.drafts[unsigned(index)].route)].duty
        if not index or duty != scratch.duties[0].duty:
            new, old = _time_duty(problem, solution, move, duty), trips[unsigned(duty)]
            rise += new.cost - old.duty_cost if new.late < BLOCKED else math.inf
            later += new.late - old.duty_late
    return rise + solution.totals[0].per_second_late * later
