"""Moves: new stops for one or two routes of a mode, drafted so as to be costed before use.

Positions are half-open ranges, as in slices.
"""

from typing import NamedTuple

import numpy as np

from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import Array, Record, Records, records
from heuristics.core.problem import Problem
from heuristics.core.routes import Routes, release, schedule


class Move(NamedTuple):
    """A draft keeps its vehicle's stops before `start`, and takes the rest from its `stops`."""

    stops: Array  # by draft and position
    drafts: Records
    head: Records  # one record: how many drafts there are, and the site left out, if any


def empty_move(routes: Routes) -> Move:
    return Move(
        stops=np.zeros((2, 2 * routes.stops.shape[1] + 1), np.int64),
        drafts=records(2, vehicle=int, start=int, length=int, rise=float, load=float),
        head=records(1, drafts=int, dropped=int),
    )


@inlined
def begin(move: Move, index: int, vehicle: int, start: int) -> Record:
    """Start draft `index`, which is the move's last so far."""
    move.head[0].drafts, move.head[0].dropped = index + 1, 0
    draft = move.drafts[index]
    draft.vehicle, draft.start, draft.length = vehicle, start, start
    return draft


@inlined
def append(move: Move, index: int, node: int) -> None:
    move.stops[index, move.drafts[index].length] = node
    move.drafts[index].length += 1


@kernel
def extend(move: Move, index: int, stops: Array, start: int, end: int, backwards: bool) -> None:
    at = move.drafts[index].length
    source, step = (end - 1, -1) if backwards else (start, 1)
    while start < end:
        move.stops[index, at] = stops[source]
        at, source, start = at + 1, source + step, start + 1
    move.drafts[index].length = at


@inlined
def finish(move: Move, index: int, routes: Routes, vehicle: int, start: int) -> None:
    """End a draft with a route's stops from `start` on."""
    extend(move, index, routes.stops[vehicle], start, routes.vehicles[vehicle].length, False)


@inlined
def insert(move: Move, routes: Routes, vehicle: int, position: int, node: int) -> None:
    begin(move, 0, vehicle, position)
    append(move, 0, node)
    finish(move, 0, routes, vehicle, position)


@inlined
def remove(move: Move, routes: Routes, vehicle: int, position: int) -> None:
    begin(move, 0, vehicle, position)
    finish(move, 0, routes, vehicle, position + 1)
    move.head[0].dropped = routes.stops[vehicle, position]


class Segment(NamedTuple):
    """Some stops of a route, perhaps none, and whether they travel `backwards` in a move."""

    vehicle: int
    start: int
    end: int
    backwards: bool


@inlined
def trade(move: Move, routes: Routes, one: Segment, other: Segment) -> None:
    """Let two segments that do not overlap take each other's places.

    An empty segment makes this a relocation, and two tails make it a swap.
    """
    if other.start < one.start or (other.start == one.start and other.end < one.end):
        one, other = other, one
    stops = routes.stops[one.vehicle]
    begin(move, 0, one.vehicle, one.start)
    extend(move, 0, routes.stops[other.vehicle], other.start, other.end, other.backwards)
    last = int(one.vehicle != other.vehicle)
    if last:
        finish(move, 0, routes, one.vehicle, one.end)
        begin(move, 1, other.vehicle, other.start)
    else:
        extend(move, 0, stops, one.end, other.start, False)
    extend(move, last, stops, one.start, one.end, one.backwards)
    finish(move, last, routes, other.vehicle, other.end)


@inlined
def fits(move: Move, routes: Routes) -> bool:
    """Whether the arrays have room for the move."""
    last = move.head[0].drafts - 1
    return bool(max(move.drafts[0].length, move.drafts[last].length) <= routes.stops.shape[1])


@kernel
def apply(problem: Problem, routes: Routes, move: Move) -> None:
    for index in range(move.head[0].drafts):
        release(problem, routes, move.drafts[index].vehicle, move.drafts[index].start)
    for index in range(move.head[0].drafts):
        draft = move.drafts[index]
        for position in range(draft.start, draft.length):
            routes.stops[draft.vehicle, position] = move.stops[index, position]
        routes.vehicles[draft.vehicle].length = draft.length
        schedule(problem, routes, draft.vehicle, draft.start)
