"""Duties in traffic, where a leg's time depends on when it is driven."""

from formulations.arrays import Problem, Roster
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import unsigned
from heuristics.avns.evaluation.legs import lead_at, leg, window_from
from heuristics.avns.evaluation.scratch import TimedDuty
from heuristics.avns.evaluation.solution import Solution
from heuristics.avns.evaluation.stops import hold_of, node_of
from instances.model.travel import HOUR, NO_WAY


@kernel
def drive(problem: Problem, roster: Roster, here: int, there: int, clock: int) -> tuple[int, int]:
    """A leg's seconds with its stop and without, as `Legs.leg` works them out."""
    usual, traffic = leg(problem, roster, here, there), problem.traffic
    if usual == NO_WAY or here == there:
        return usual, usual
    stop = traffic.stop_hours[unsigned(roster.fleet), unsigned(here)]
    left_at = now = clock / HOUR + stop
    to_go, index = 1.0, roster.first_stretch
    while True:
        stretch, index = traffic.stretches[unsigned(index)], index + 1
        if stretch.until > now:
            whole = (
                traffic.hours[unsigned(stretch.layer), unsigned(here), unsigned(there)]
                * stretch.factor
            )
            if now + to_go * whole <= stretch.until:
                hours = now + to_go * whole - left_at
                return int(min((hours + stop) * HOUR + 0.5, NO_WAY)), int(
                    min(hours * HOUR + 0.5, NO_WAY)
                )
            to_go, now = to_go - (stretch.until - now) / whole, stretch.until


@inlined
def _last_departure(problem: Problem, roster: Roster, node: int, ready: int, arrival: int) -> int:
    """From the base, to be at a node by `arrival`. Leaving when `ready` is in time."""
    late = arrival + 1
    guess = arrival - leg(problem, roster, 0, node)  # right, unless there is traffic on the way
    while ready + 1 < late:
        middle = min(max(guess, ready + 1), late - 1)
        over = middle + drive(problem, roster, 0, node, middle)[0] - arrival
        ready, late = (ready, middle) if over > 0 else (middle, late)
        guess = (ready + late) // 2 if over else middle + 1
    return ready


@kernel
def _drive_duty(
    problem: Problem,
    solution: Solution,
    roster: Roster,
    first: int,
    not_before: int,
    duty: TimedDuty,
) -> int:
    """Time the stops from `first` on, each as soon as it can be. Returns by how much the first
    could probably be put off, to shorten the waits at the others."""
    timetable, count = solution.scratch.timetable, solution.scratch.filled[0].stops
    here, clock, route, left = roster.origin, roster.start, duty.duty, roster.start
    moving, reach, waits, free = 0, roster.range_left, 0, NO_WAY
    duty.late = duty.moved = 0
    for index in range(first, count + 1):
        entry = timetable[unsigned(index)]
        if here and (index == count or entry.route != route):
            seconds, on_the_move = drive(problem, roster, here, 0, clock)
            clock, moving = clock + seconds + (index < count) * roster.reload, moving + on_the_move
            duty.late, duty.moved = duty.late + max(moving - reach, 0), duty.moved + moving
            here, moving, reach = 0, 0, roster.range
        if index == count:
            break
        node, route = node_of(entry.stop), entry.route
        seconds, on_the_move = drive(problem, roster, here, node, clock)
        soonest = arrival = clock + seconds
        if problem.may_wait:
            if not not_before:  # or the hold that called for a later start would seem idle
                entry.is_held = hold_of(entry.stop) > soonest
            arrival = max(soonest, hold_of(entry.stop), not_before)
            window = window_from(problem, roster, node, arrival)
            duty.late += max(arrival - window.shuts, 0)
            arrival = min(max(arrival, window.opens), window.shuts)
            is_first = index == first and not roster.has_begun
            if not here and soonest <= arrival < NO_WAY:  # it waits at its base
                departure = _last_departure(problem, roster, node, clock, arrival)
                on_the_move = drive(problem, roster, 0, node, departure)[1]
                left = departure if is_first else left
            waits += 0 if is_first else max(arrival - soonest, 0)
            hour = max(arrival // HOUR, problem.sites[unsigned(node)].due - roster.first_lead)
            free = min(free, min(window.shuts, (hour + 1) * HOUR - 1) - arrival + waits)
        entry.arrival, entry.lead = arrival, lead_at(problem, roster, arrival)
        here, clock, moving = node, arrival, moving + on_the_move
    duty.away, duty.waits = clock - (left if problem.may_wait else 0) + duty.late, waits
    duty.late += max(clock - roster.end, 0)
    return 0 if roster.has_begun else min(waits, free)


@kernel
def time_in_traffic(
    problem: Problem, solution: Solution, roster: Roster, first: int, duty: TimedDuty
) -> None:
    """A vehicle leaves later than it could if that shortens its waits, and does no harm."""
    delay = _drive_duty(problem, solution, roster, first, 0, duty)
    if delay > 0:
        late = duty.late
        cost = roster.per_second * duty.away + roster.per_second_moving * duty.moved
        later = solution.scratch.timetable[first].arrival + delay
        _drive_duty(problem, solution, roster, first, later, duty)
        if (
            duty.late > late
            or roster.per_second * duty.away + roster.per_second_moving * duty.moved > cost
        ):
            _drive_duty(problem, solution, roster, first, 0, duty)
