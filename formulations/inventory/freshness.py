"""Goods that spoil, as the exact rule can see them. This guides a search, and costs no plan."""

import math
from typing import NamedTuple

import numpy as np

from formulations.replay import path_of, replay
from instances.arrays import Floats
from instances.model.demand import Inventory
from instances.model.goods.supply import LOT_TIE

# Where a lost sale has to pass for a backlog, it is taken to be owed for this share of a cycle.
# Less makes a search careless of short gaps, and more makes it dread long ones.
_OWED = 0.25
# The chances that a unit of safety stock is sold, and that one past the lowest demand spoils.
# Higher ones buy more visits, to be safe.
_SOLD, _SPOILS = 1 / 3, 1 / 2


class Risks(NamedTuple):
    """The fields of `Rates` and `Sales` in compiled_rule.py, in the item's own units."""

    lost: float
    may_lose: float
    may_spoil: float
    expected: Floats
    sure: Floats


def as_if_keeping(item: Inventory, cycle_hours: int, looks_ahead: bool) -> tuple[Inventory, Risks]:
    """Goods that keep, and that call for about the same deliveries.

    What spoils of the opening stock counts as demand, and a delivery may bring only what can be
    sold within its life. That lies between the lowest and the highest demand, where the waste
    under the one costs as much as the shortage under the other.

    A plan's own cost goes by the highest demand. One that `looks_ahead` goes by the mean, and
    weighs the rest of the band by its chance.
    """
    high, low = np.maximum.accumulate(item.high), np.maximum.accumulate(item.low)
    mean, width, hours = (high + low) / 2, high - low, np.arange(len(high))
    path = np.maximum.accumulate(item.mean) if looks_ahead else high
    # What turns a running demand into a need: the stock that has spoiled by then, less all stock.
    gone = np.append(0.0, replay(item, (), path_of(path)).spoiled.cumsum()) - item.stock
    owed, lost = _OWED * cycle_hours, item.lost_cost or 0.0
    stake, need = lost or item.shortage_cost * owed, high + gone
    room = np.full(len(need), math.inf) if item.room is None else item.room + gone + item.stock
    if lost and item.storage is not None:  # a store that ran empty has room again
        sold = low[np.minimum(hours + cycle_hours, item.horizon)] - low
        room = np.maximum(room, np.maximum.accumulate(path + gone + np.minimum(sold, item.storage)))
    sure = np.full(len(need), math.inf)
    if (life := item.shelf_life) and life <= item.horizon:
        share = width[cycle_hours] / (mean[cycle_hours] or 1)
        doubt = np.minimum(width[life:], share * (mean[life:] - mean[:-life]))
        caution = item.waste_cost / ((stake + item.waste_cost) or 1)
        sure[:-life] = (need[life:] - doubt).clip(0)
        sold = np.maximum.accumulate((need[life:] - caution * doubt).clip(0))
        room[:-life] = np.minimum(room[:-life], sold)
    expected, lot = np.maximum.accumulate(np.maximum(path + gone, 0)), item.lot
    if lost and lot:  # every amount that the rule can choose is then in whole lots
        need, expected, sure = (lot * np.rint(each / lot) for each in (need, expected, sure))
        room, lot = lot * np.floor(room / lot + LOT_TIE), None
    keeping = Inventory(
        stock=0.0,
        low=need - width,
        high=need,
        holding_cost=item.holding_cost,
        shortage_cost=max(stake / owed, 2 * item.holding_cost, 1e-12),
        room=room,
        lot=lot,
        floors=item.floors,
        lost_cost=item.lost_cost,
    )
    may_lose, may_spoil = (_SOLD * lost, _SPOILS * item.waste_cost) if looks_ahead else (0.0, 0.0)
    return keeping, Risks(lost, may_lose, may_spoil, expected, sure)
