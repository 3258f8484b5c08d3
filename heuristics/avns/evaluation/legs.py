"""What a roster's legs take and cost, and when its sites are open."""

from formulations.arrays import NO_LAYER, Problem, Roster, Window
from formulations.runtime.compiled import inlined
from formulations.runtime.records import unsigned
from instances.model.travel import HOUR


@inlined
def lead_at(problem: Problem, roster: Roster, second: int) -> int:
    """The lead of an arrival. A lead of H counts at no check, just like no visit."""
    return min(roster.first_lead + max(second, 0) // HOUR, problem.horizon)


@inlined
def leg(problem: Problem, roster: Roster, here: int, there: int) -> int:
    return int(problem.legs[unsigned(roster.layer), unsigned(here), unsigned(there)])


@inlined
def on_the_move(problem: Problem, roster: Roster, here: int, there: int) -> int:
    if roster.moving_layer == NO_LAYER:
        return 0
    return int(problem.legs[unsigned(roster.moving_layer), unsigned(here), unsigned(there)])


@inlined
def toll(problem: Problem, roster: Roster, here: int, there: int) -> float:
    if roster.toll_layer == NO_LAYER:
        return 0.0
    return float(problem.tolls[unsigned(roster.toll_layer), unsigned(here), unsigned(there)])


@inlined
def leg_cost(problem: Problem, roster: Roster, here: int, there: int) -> float:
    cost = roster.per_second * leg(problem, roster, here, there)
    cost += toll(problem, roster, here, there)
    return cost + roster.per_second_moving * on_the_move(problem, roster, here, there)


@inlined
def window_from(problem: Problem, roster: Roster, node: int, second: int) -> Window:
    """A site's first opening hours that are not over at `second`, or else its last."""
    opening = problem.openings[unsigned(roster.calendar), unsigned(node)]
    window = opening.first
    while window < opening.last and problem.windows[unsigned(window)].shuts < second:
        window += 1
    return problem.windows[unsigned(window)]
