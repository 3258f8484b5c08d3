"""Moves: new stops for one or two routes, drafted so as to be costed before use.

Positions are half-open ranges, as in slices.
"""

from typing import NamedTuple

import numpy as np

from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import Bool, Int, Record, Records, unsigned
from heuristics.core.routes import AnyRoutes
from instances.arrays import Ints


class Rerouting(Record):
    """A draft: a route keeps its stops before `start`, and takes the rest from its move."""

    route: Int
    start: Int
    length: Int
    is_made: Bool  # of the second draft: whether the move has one
    dropped: Int  # of the first draft: the stop that the move leaves out, or 0


class Move(NamedTuple):
    stops: Ints  # by draft and position
    drafts: Records[Rerouting]


def empty_move(routes: AnyRoutes) -> Move:
    return Move(np.zeros((2, 2 * routes.stops.shape[1] + 1), np.int64), Rerouting.zeros(2))


@inlined
def draft_count(move: Move) -> int:
    return 1 + move.drafts[1].is_made


@inlined
def begin(move: Move, index: int, route: int, start: int) -> Rerouting:
    """Start draft `index`, which is the move's last so far."""
    move.drafts[1].is_made, move.drafts[0].dropped = index > 0, 0
    draft = move.drafts[index]
    draft.route, draft.start, draft.length = route, start, start
    return draft


@inlined
def append(move: Move, index: int, stop: int) -> None:
    move.stops[index, move.drafts[index].length] = stop
    move.drafts[index].length += 1


@kernel
def extend(move: Move, index: int, stops: Ints, start: int, end: int, backwards: bool) -> None:
    at = move.drafts[index].length
    source, step = (end - 1, -1) if backwards else (start, 1)
    while start < end:
        move.stops[unsigned(index), unsigned(at)] = stops[unsigned(source)]
        at, source, start = at + 1, source + step, start + 1
    move.drafts[index].length = at


@inlined
def finish(move: Move, index: int, routes: AnyRoutes, route: int, start: int) -> None:
    """End a draft with a route's stops from `start` on."""
    extend(move, index, routes.stops[route], start, routes.trips[route].length, False)


@inlined
def insert(move: Move, routes: AnyRoutes, route: int, position: int, stop: int) -> None:
    begin(move, 0, route, position)
    append(move, 0, stop)
    finish(move, 0, routes, route, position)


@inlined
def remove(move: Move, routes: AnyRoutes, route: int, position: int) -> None:
    begin(move, 0, route, position)
    finish(move, 0, routes, route, position + 1)
    move.drafts[0].dropped = routes.stops[route, position]


class Segment(NamedTuple):
    """Some stops of a route, perhaps none, and whether they travel `backwards` in a move."""

    route: int
    start: int
    end: int
    backwards: bool


@inlined
def in_order(one: Segment, other: Segment) -> tuple[Segment, Segment]:
    """Two segments that do not overlap, the earlier one first."""
    is_later = other.start < one.start or (other.start == one.start and other.end < one.end)
    return (other, one) if is_later else (one, other)


@inlined
def trade(move: Move, routes: AnyRoutes, one: Segment, other: Segment) -> None:
    """Let two segments that do not overlap take each other's places.

    An empty segment makes this a relocation, and two tails make it a swap.
    """
    one, other = in_order(one, other)
    stops = routes.stops[one.route]
    begin(move, 0, one.route, one.start)
    extend(move, 0, routes.stops[other.route], other.start, other.end, other.backwards)
    last = int(one.route != other.route)
    if last:
        finish(move, 0, routes, one.route, one.end)
        begin(move, 1, other.route, other.start)
    else:
        extend(move, 0, stops, one.end, other.start, False)
    extend(move, last, stops, one.start, one.end, one.backwards)
    finish(move, last, routes, other.route, other.end)


@inlined
def fits(move: Move, routes: AnyRoutes) -> bool:
    """Whether the arrays have room for the move."""
    last = draft_count(move) - 1
    return bool(max(move.drafts[0].length, move.drafts[last].length) <= routes.stops.shape[1])
