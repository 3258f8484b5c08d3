"""One item's part of the linear program for quantities. All amounts here are loads.

From one delivery to the next an item's level stands still, and its cost over those checks is convex
and piecewise linear in that level. Each piece is a column, and the cheapest fill first.

>>> pieces(np.array([10.0, 20.0]), holding=1, shortage=5, top=25)
(array([10., 10.,  5.]), array([-10.,  -4.,   2.]))
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from formulations.inventory.closed_form import whole_lots
from formulations.inventory.linear import LinearProgram, Terms
from formulations.replay import Replay, path_of, replay
from instances.arrays import Floats, Ints
from instances.model.demand import Inventory
from instances.model.goods.supply import LOT_TIE

_SPOILS = 1e-7  # of the largest amount: less is rounding error


class Spoiling(NamedTuple):
    """Goods spoil at those expiries at which they would under these `amounts`. Where a batch is
    used up just as it expires, it is left over `in_doubt`, or else used up."""

    amounts: Floats
    in_doubt: bool


class Visits(NamedTuple):
    """An item's visits in order: each one's column, lead and cycle, and the amount that it must
    bring at least. More than `top` in all is of no use. For a fresh item, the cost between two
    events has at most `detail` pieces."""

    columns: Ints
    leads: list[int]
    cycles: list[int]
    given: Floats
    top: float
    detail: int


def pieces(
    needs: Floats, holding: float, shortage: float, top: float, lot: float | None = None
) -> tuple[Floats, Floats]:
    """The widths and slopes, for x from 0 to `top`, of the sum over `needs` of
    holding (x - need)+ + shortage (need - x)+. With a `lot`, it is straight between whole lots."""
    needs = np.sort(needs)
    inner = needs[(needs > 0) & (needs < top)]
    ends = lot * np.append(np.floor(inner / lot), np.ceil(inner / lot)) if lot else inner
    ends = np.unique(np.append(ends, (0.0, top)).clip(0, top))
    widths = np.diff(ends)
    wanting = len(needs) - np.searchsorted(needs, ends[1:]).astype(float)
    if lot:  # a need that cuts a lot wants a part of it
        cut = np.searchsorted(ends, inner, side="right") - 1
        wanting += np.bincount(cut, (inner - ends[cut]) / widths[cut], len(widths))
    return widths, holding * (len(needs) - wanting) - shortage * wanting


def add_item(
    program: LinearProgram, item: Inventory, visits: Visits, ruinous: float, like: Spoiling | None
) -> None:
    """Add an item's costs, storage and floors. Where "never" cannot be kept, a shortage costs
    `ruinous`. Goods that spoil do so as `like` says, if given."""
    totals, shortage = [], ruinous if item.never else item.shortage_cost
    needs, given = item.kinks - item.stock, visits.given.cumsum()
    for k, (lead, until) in enumerate(pairwise([*visits.leads, item.horizon])):
        top = visits.top
        if item.room is not None and not item.is_fresh:
            top = min(top, max(whole_lots(float(item.room[lead]), item.lot), given[k]))
        totals.append(total := program.column(top))
        program.equation([(total, -1), (visits.columns[k], 1), (totals[-2:-1], 1)])
        if not item.is_fresh:
            span = needs[lead + 1 : until + 1]
            widths, slopes = pieces(span, item.holding_cost, shortage, top, item.lot)
            program.equation([(total, -1), (program.columns(widths, slopes), 1)])
    if item.never:
        highest = np.maximum.accumulate(np.append(-math.inf, needs[1:]))
        floors = highest[[*visits.leads, item.horizon]]
        _add_floors(program, totals, floors, item.lot)
    if item.floors is not None:
        ends = [*(cycle - 1 for cycle in visits.cycles), len(item.floors)]
        _add_floors(program, totals, np.append(0.0, item.floors)[ends], item.lot)
    if item.is_fresh:
        _add_paths(program, item, visits, like)


def _add_floors(
    program: LinearProgram, totals: list[int], floors: Floats, lot: float | None
) -> None:
    """`floors` hold before the first visit, and after each. One column is the most missed."""
    unavoidable = max(float(floors[0]), 0.0)
    program.misses.append(miss := program.column(least=unavoidable))
    for total, (before, floor) in zip(totals, pairwise(floors.tolist()), strict=True):
        if floor > max(before, unavoidable):
            program.at_least([(total, 1), (miss, 1)], floor - (lot or 0.0) * LOT_TIE)


def _add_paths(
    program: LinearProgram, item: Inventory, visits: Visits, like: Spoiling | None
) -> None:
    """The dearer of the costs under the lowest and the highest demand, and storage."""
    rate = max(item.holding_cost, item.shortage_cost, item.waste_cost, item.lost_cost or 0) or 1.0
    program.has_long_rows = True
    dearer, stored = program.column(cost=rate), item.storage is None
    for running in [item.low] if np.array_equal(item.low, item.high) else [item.low, item.high]:
        stores = not stored and np.array_equal(running, item.least)  # type: ignore[arg-type]
        terms, constant = _Path(program, item, visits, path_of(running), like).add(stores)
        scaled = [(columns, -cost / rate) for columns, cost in terms]
        program.at_least([(dearer, 1), *scaled], constant / rate)
        stored |= stores
    if not stored and item.least is not None:
        _Path(program, item, visits, path_of(item.least), like).add(stores=True)


def _merged(needs: Floats, most: int) -> tuple[Floats, float]:
    """At most so many needs that stand for all of them, and how many each stands for."""
    if len(needs) <= most:
        return needs, 1.0
    weight = len(needs) / most
    return np.interp((np.arange(most) + 0.5) * weight - 0.5, np.arange(len(needs)), needs), weight


class _Path:
    """An item's stock under one demand, from each delivery or expiry to the next.

    Since the oldest goods are used first, what is kept past an expiry is at most all that has not
    expired. The rest is thrown out. Without `like`, the program may throw out more than that, to
    save holding or make room, so it is then a relaxation.
    """

    def __init__(
        self,
        program: LinearProgram,
        item: Inventory,
        visits: Visits,
        demand: Floats,
        like: Spoiling | None,
    ) -> None:
        self._program, self._item, self._visits, self._demand = program, item, visits, demand
        self._leads, self._like = np.array(visits.leads), like
        self._expiries = self._leads + (item.shelf_life or math.inf)
        self._course: Replay | None = None
        if like is not None:
            self._course = replay(
                item, zip(visits.leads, like.amounts.tolist(), strict=True), demand
            )

    def add(self, stores: bool) -> tuple[Terms, float]:
        """Add the path's columns and rows, and with `stores` the storage. Returns its cost."""
        program, item, leads = self._program, self._item, self._leads
        h, s = item.holding_cost, item.shortage_cost
        used = np.append(0.0, self._demand.cumsum())
        lives = {*self._expiries.tolist(), *(life for life, _ in item.batches or ())}
        expiries = {int(life) for life in lives if life <= item.horizon}
        events = sorted({0, item.horizon, *self._visits.leads, *expiries})
        bare = replay(item, (), self._demand).stock  # with no deliveries
        opening = program.column(item.stock, least=item.stock)
        stock: Terms = [(opening, 1)]
        costs, constant = list[tuple[Ints | int, Floats | float]](), 0.0
        for start, end in pairwise([*events, item.horizon]):
            stock = [*stock, (self._visits.columns[leads == start], 1)]
            if stores and item.storage is not None and start in leads:
                given = self._visits.given[leads <= start].sum()
                program.at_most(stock, max(item.storage, bare[start] + given))
            if start == end:
                break
            # The hours before the last go by the stock at the start, counted from its least.
            least = min(float(bare[start]), 0.0)
            needs = used[start + 1 : end] - used[start] - least
            top = self._visits.top + max(item.stock, 0) - least
            merged, weight = _merged(needs, self._visits.detail if h or s else 1)
            widths, slopes = pieces(merged, weight * h, weight * s, top)
            parts = program.columns(widths)
            program.equation([*stock, (parts, -1)], least)
            constant += weight * s * float(merged.sum())
            held, short, spoiled = self._ending(end, end in expiries)
            costs += [(parts, slopes), (held, h), (short, s + (item.lost_cost or 0.0))]
            costs.append((spoiled, item.waste_cost))
            leaving: Terms = [(held, -1), (short, 1), (spoiled, -1)]
            program.equation([*stock, *leaving], used[end] - used[start])
            stock = [(held, 1)] if item.lost_cost is not None else [(held, 1), (short, -1)]
        return costs, constant

    def _ending(self, hour: int, is_expiry: bool) -> tuple[int, int, int]:
        """The columns of what is held, is short and has just spoiled at the end of `hour`."""
        program, course, held = self._program, self._course, self._program.column()
        if not is_expiry:
            return held, program.column(), program.column(0.0)
        lasting = (self._leads < hour) & (self._expiries > hour)
        batches: Sequence[tuple[float, float]] = self._item.batches or [(math.inf, 0.0)]
        old = sum(amount for life, amount in batches if life > hour)
        beyond_new = [(held, 1), (self._visits.columns[lasting], -1)]
        if course is None or self._like is None:
            program.at_most(beyond_new, old)
            return held, program.column(), program.column()
        noise = _SPOILS * program.largest_amount
        unexpired = old + self._like.amounts[lasting].sum()
        is_untouched = course.stock[hour] - course.lost[hour - 1] > unexpired - noise
        spoils = course.spoiled[hour - 1] > noise or (is_untouched and self._like.in_doubt)
        (program.equation if spoils and is_untouched else program.at_most)(beyond_new, old)
        if spoils:
            return held, program.column(0.0), program.column()
        return held, program.column(), program.column(0.0)
