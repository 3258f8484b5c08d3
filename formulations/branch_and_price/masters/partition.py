"""The best plan that a pool's routes make up, by enumeration.

A plan costs at least the bound plus the *excess* of each of its choices: a route's reduced cost
above the least, or that of leaving a site out. Most of a pool's routes use up most of the gap, so
few of them go together, and trying all that do is quicker than a tree of LPs.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from formulations.runtime.compiled import call, entry, inlined, kernel
from formulations.runtime.deadline import Deadline
from formulations.runtime.records import Float, Int, Record, Records, unsigned
from instances.arrays import Flags, Floats, Ints

_SLICE = 20_000_000  # the work between two looks at the clock
_LISTS = 6  # room for candidates, in pools: fewer searches given up, against memory
_WORD = 64


class Choices(NamedTuple):
    """Routes, and sites left out. Together they must take each site once."""

    stops: NDArray[np.int32]  # by choice: its nodes, and then zeros
    is_route: Flags
    excesses: Floats  # never negative
    costs: Floats  # what they add up to in a plan, which is no less than the excesses do


class _Step(Record):
    """A part of a plan, and the choices that may still join it: `candidates[first:end]`."""

    first: Int
    end: Int
    next: Int  # the candidate to try
    site: Int  # which that must take
    chosen: Int
    routes_left: Int
    sites_left: Int
    excess: Float
    cost: Float


class _Progress(Record):
    depth: Int  # -1 at the end
    work: Int
    best: Float  # only plans that cost less are wanted
    is_full: Int  # whether the room for candidates ran out


class _Search(NamedTuple):
    progress: Records[_Progress]  # just one
    steps: Records[_Step]
    masks: NDArray[np.uint64]  # by choice: its nodes as bits
    candidates: Ints
    counts: Ints  # by node
    plan: Ints  # the best choices so far, and then -1

    @classmethod
    def of(cls, choices: Choices, nodes: int, routes: int, limit: float) -> Self:
        count, progress, steps = len(choices.costs), _Progress.zeros(1), _Step.zeros(nodes + 1)
        progress[0].best = limit
        steps[0].end, steps[0].routes_left, steps[0].sites_left = count, routes, nodes - 1
        masks = np.zeros((count, 1 + nodes // _WORD), dtype=np.uint64)
        for stops in choices.stops.T:
            bits = (stops > 0).astype(np.uint64) << (stops % _WORD).astype(np.uint64)
            masks[np.arange(count), stops // _WORD] |= bits
        candidates = np.empty(_LISTS * count + nodes**2, dtype=np.int64)
        candidates[:count] = np.arange(count)
        return cls(progress, steps, masks, candidates, np.zeros(nodes, int), np.full(nodes, -1))


def best_partition(
    choices: Choices, nodes: int, routes: int, limit: float, budget: float, deadline: Deadline
) -> tuple[Ints, float] | None:
    """The cheapest choices with this many `routes`, and their cost; none and `limit` if no plan is
    under that. None if the search takes more work than the `budget`."""
    order = np.argsort(choices.excesses)
    choices = Choices._make(np.ascontiguousarray(each[order]) for each in choices)
    search = _Search.of(choices, nodes, routes, limit)
    progress = search.progress[0]
    while progress.depth >= 0:
        deadline.check()
        if progress.work > budget or progress.is_full:
            return None
        call(deadline, _advance, choices, search, int(progress.work + min(budget + 1, _SLICE)))
    return order[search.plan[search.plan >= 0]], float(progress.best)


@entry
def _advance(choices: Choices, search: _Search, until: int) -> None:
    progress = search.progress[0]
    if not progress.work and not _pick_site(choices, search, search.steps[0]):
        progress.depth = -1
    while progress.depth >= 0 and progress.work < until and not progress.is_full:
        _try_next(choices, search)


@kernel
def _try_next(choices: Choices, search: _Search) -> None:
    progress = search.progress[0]
    step, child = search.steps[progress.depth], search.steps[progress.depth + 1]
    word, bit = step.site // _WORD, unsigned(1) << unsigned(step.site % _WORD)
    while step.next < step.end and not search.masks[search.candidates[step.next], word] & bit:
        step.next += 1
    if step.next == step.end:
        progress.depth -= 1
        return
    step.chosen = chosen = search.candidates[step.next]
    step.next, progress.work = step.next + 1, progress.work + choices.stops.shape[1]
    child.excess = step.excess + choices.excesses[chosen]
    child.cost = step.cost + choices.costs[chosen]
    child.routes_left = step.routes_left - choices.is_route[chosen]
    child.sites_left = step.sites_left
    for stop in range(choices.stops.shape[1]):
        child.sites_left -= choices.stops[chosen, stop] > 0
    if child.sites_left:
        _keep_compatible(choices, search, step, child)
        progress.depth += _pick_site(choices, search, child)
    elif not child.routes_left and child.cost < progress.best:
        progress.best = child.cost
        for depth in range(len(search.plan)):
            search.plan[depth] = search.steps[depth].chosen if depth <= progress.depth else -1


@inlined
def _keep_compatible(choices: Choices, search: _Search, step: _Step, child: _Step) -> None:
    """The child's candidates share no site with the choice in hand, and fit what is left."""
    progress, end = search.progress[0], step.end
    room = progress.best - child.excess
    progress.is_full = 2 * step.end - step.first > len(search.candidates)
    for position in range(step.first, step.first if progress.is_full else step.end):
        other = unsigned(search.candidates[unsigned(position)])
        if choices.excesses[other] >= room:
            break
        shared = unsigned(choices.is_route[other] and not child.routes_left)
        for word in range(search.masks.shape[1]):
            shared |= search.masks[other, word] & search.masks[step.chosen, word]
        search.candidates[unsigned(end)] = other
        end, progress.work = end + (shared == 0), progress.work + 1
    child.first, child.end = step.end, end


@kernel
def _pick_site(choices: Choices, search: _Search, step: _Step) -> bool:
    """Go on with the site that has the fewest candidates. False if one has none."""
    counts, fewest, covered = search.counts, step.end - step.first + 1, 0
    for node in range(len(counts)):
        counts[node] = 0
    for position in range(step.first, step.end):
        for stop in range(choices.stops.shape[1]):
            counts[unsigned(choices.stops[search.candidates[position], stop])] += 1
    for node in range(1, len(counts)):
        covered += counts[node] > 0
        if 0 < counts[node] < fewest:
            step.site, fewest = node, counts[node]
    search.progress[0].work += len(counts) + (step.end - step.first) * choices.stops.shape[1]
    step.next = step.first
    return covered == step.sites_left
