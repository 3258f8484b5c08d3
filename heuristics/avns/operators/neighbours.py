"""Candidate lists: the sites most likely to be next to each site on a good route."""

import numpy as np

from formulations.runtime.compiled import entry, inlined, prepare
from formulations.runtime.deadline import Deadline
from formulations.runtime.untyped import Array
from heuristics.core.problem import Problem
from instances.model.travel import HOUR, NO_WAY

_WAIT = 0.2  # how much a second's wait counts, beside one of driving or lateness


def neighbours_of(problem: Problem, deadline: Deadline, count: int, timing: float) -> Array:
    """By fleet and node, the `count` closest sites, closest first.

    Sites that run short at about the same hour belong together. So each hour between two sites'
    needs adds to their travel time a share, `timing`, of the usual detour among near sites. Opening
    hours add the least wait or lateness, in the better order of the two (Vidal et al. 2013).
    """
    due, width = problem.hours.due // HOUR, max(1, min(count, problem.nodes - 2))
    opens, shuts = (
        problem.windows.opens[problem.hours.first],
        problem.windows.shuts[problem.hours.last],
    )
    lists = np.ones((len(problem.fleets), problem.nodes, width), np.int64)
    for fleet, own in zip(problem.fleets, lists, strict=True):
        if fleet.vehicles:
            legs = problem.legs[fleet.layer]
            arguments = (
                legs,
                due * timing * _usual_detour(legs),
                opens,
                shuts,
                own,
                np.zeros(width),
            )
            prepare(deadline, _rank, *arguments)(*arguments)
    return lists


def _usual_detour(legs: Array) -> float:
    """How much further a site's sixth nearest is than its nearest, on average over a sample.

    Unlike a leg, this difference leaves out the time that every stop takes.
    """
    nearest = np.sort(legs[:: 1 + len(legs) // 100], axis=1)[:, 1:7]
    detours = (nearest[:, -1] - nearest[:, 0])[nearest[:, -1] < NO_WAY]
    return float(detours.mean()) if len(detours) else 0.0


@inlined
def _mismatch(leg: int, opens: Array, shuts: Array, first: int, second: int) -> float:
    wait, late = opens[second] - leg - shuts[first], opens[first] + leg - shuts[second]
    return float(_WAIT * max(wait, 0) + max(late, 0))


@entry
def _rank(legs: Array, due: Array, opens: Array, shuts: Array, lists: Array, scores: Array) -> None:
    last = len(scores) - 1
    for node in range(1, len(legs)):
        for rank in range(last + 1):
            scores[rank] = np.inf
        for other in range(1, len(legs)):
            score = legs[node, other] + abs(due[node] - due[other])
            if score < scores[last]:
                onward = _mismatch(legs[node, other], opens, shuts, node, other)
                score += min(onward, _mismatch(legs[other, node], opens, shuts, other, node))
            if score < scores[last] and other != node:
                rank = last
                while rank and score < scores[rank - 1]:
                    scores[rank], lists[node, rank] = scores[rank - 1], lists[node, rank - 1]
                    rank -= 1
                scores[rank], lists[node, rank] = score, other
