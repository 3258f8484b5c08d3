"""Candidate lists: the sites most likely to be next to each site on a good route."""

import numpy as np

from formulations.arrays import NO_LAYER, Node, Opening, Problem, Roster, Window
from formulations.runtime.deadline import Deadline
from heuristics.parameters import AvnsParameters
from instances.arrays import Floats, Ints, Seconds
from instances.model.travel import NO_WAY

_WAIT = 0.2  # how much a second's wait counts, beside one of driving or lateness
_BLOCK = 1 << 18  # entries ranked at once: enough for speed, few enough for the CPU's cache


def neighbours_of(problem: Problem, deadline: Deadline, params: AvnsParameters) -> Ints:
    """By fleet and node, the closest sites, closest first.

    Sites that run short at about the same hour belong together. So each hour between two sites'
    needs adds to their travel time a share, `timing`, of the usual detour among near sites. Over
    several cycles that tells little, and the lists are longer, as only some sites share a cycle.
    """
    count, timing = params.neighbours, params.timing
    if problem.cycles > 1:
        count, timing = 2 * count, 0.0
    fleets, width = problem.quotas.shape[1] // problem.cycles, max(1, min(count, problem.nodes - 2))
    lists, step = np.ones((fleets, problem.nodes, width), np.int64), max(1, _BLOCK // problem.nodes)
    in_use = problem.rosters[problem.rosters[Roster.vehicles] > 0]
    for roster in {roster.fleet: roster for roster in in_use}.values():
        per_hour = timing * _usual_detour(problem.legs[roster.layer])
        due = (problem.sites[Node.due] * per_hour).astype(np.float32)
        for first in range(1, problem.nodes, step):
            rows = np.arange(first, min(first + step, problem.nodes))
            if deadline.interrupted:
                break
            far = _distances(problem, roster, slice(first, first + step))
            far += abs(due[rows, None] - due[1:])
            far[rows - first, rows - 1] = np.inf
            near = np.argpartition(far, width - 1)[:, :width]
            order = np.take_along_axis(far, near, 1).argsort(kind="stable")
            lists[roster.fleet, rows] = 1 + np.take_along_axis(near, order, 1)
    return lists


def _usual_detour(legs: Seconds) -> float:
    """How much further a site's sixth nearest is than its nearest, on average over a sample.

    Unlike a leg, this difference leaves out the time that every stop takes.
    """
    nearest = np.sort(legs[:: 1 + len(legs) // 100], axis=1)[:, 1:7]
    detours = (nearest[:, -1] - nearest[:, 0])[nearest[:, -1] < NO_WAY]
    return float(detours.mean()) if len(detours) else 0.0


def _distances(problem: Problem, roster: Roster, rows: slice) -> Floats:
    """From some sites to all, in seconds. A toll counts as the time that costs as much. Opening
    hours add the least wait or lateness, in the better order of the two (Vidal et al. 2013)."""
    legs = problem.legs[roster.layer]
    far: Floats = legs[rows, 1:].astype(np.float32)
    if roster.toll_layer != NO_LAYER:
        tolls, rate = problem.tolls[roster.toll_layer], roster.per_second + roster.per_second_moving
        in_seconds = tolls[rows, 1:] / max(rate, 1e-3 * tolls[rows].max() / problem.cycle, 1e-300)
        far = np.where(far < NO_WAY, far + in_seconds, 1e3 * NO_WAY)
    openings = problem.openings[roster.calendar]
    opens = problem.windows[Window.opens][openings[Opening.first]]
    shuts = problem.windows[Window.shuts][openings[Opening.last]]
    if not opens.any() and shuts.min() == problem.cycle:
        return far

    def mismatch(
        legs: Ints, one: tuple[slice, None] | slice, other: tuple[slice, None] | slice
    ) -> Floats:
        wait, late = opens[other] - legs - shuts[one], opens[one] + legs - shuts[other]
        return _WAIT * np.maximum(wait, 0) + np.maximum(late, 0)

    some, every = (rows, None), slice(1, None)
    there, back = mismatch(legs[rows, 1:], some, every), mismatch(legs[1:, rows].T, every, some)
    return far + np.minimum(there, back)
