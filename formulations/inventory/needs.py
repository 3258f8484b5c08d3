"""The tables that the compiled rule reads, from the items' stocks, demand and floors."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from formulations.cost import Delivery
from formulations.inventory.compiled_rule import Check, Kink, Needs, Rates, Sales
from formulations.inventory.freshness import as_if_keeping
from formulations.runtime.records import Column
from instances.arrays import Floats
from instances.model.demand import Inventory
from instances.model.goods.supply import LOT_TIE


class Terms(NamedTuple):
    """What the tables depend on besides the items themselves."""

    horizon: int
    cycle_hours: int = 0  # where floors fall due
    ruinous: float = 0.0  # stands for infinity, as the cost of a unit of load under a floor
    looks_ahead: bool = False  # the plan is judged by what it realises, and not by its worst case


def needs_of(
    inventories: Sequence[Inventory],
    terms: Terms,
    sizes: Sequence[float] | None = None,
    given: Mapping[int, Sequence[Delivery]] | None = None,
) -> Needs:
    """The tables for items of these `sizes`, which get the `given` deliveries in any case."""
    rates, checks = Rates.zeros(len(inventories)), Check.grid(len(inventories), terms.horizon + 1)
    is_lost, kinks = any(each.lost_cost for each in inventories), list[tuple[int, float, float]]()
    sales = Sales.grid(len(inventories) * is_lost, terms.horizon + 1)
    columns = defaultdict[Column[Any], list[float]](list)
    for item, inventory in enumerate(inventories):
        size, risks, first = sizes[item] if sizes else 1.0, None, len(kinks)
        if inventory.is_fresh:
            inventory, risks = as_if_keeping(inventory, terms.cycle_hours, terms.looks_ahead)
        costs = _costs_of(inventory, terms, size)
        if deliveries := (given or {}).get(item):
            costs = _around(costs, _brought(deliveries, terms.horizon) * size)
        checks[item][Check.need], checks[item][Check.room] = costs.need, costs.room
        kinks += sorted((kink for kink in costs.kinks if kink[1] > 0), key=lambda kink: -kink[1])
        for field, value in (
            (Rates.holding, costs.holding),
            (Rates.shortage, costs.shortage),
            (Rates.unavoidable, costs.unavoidable),
            (Rates.lot, costs.lot),
            (Rates.first_kink, first),
            (Rates.end_kink, len(kinks)),
        ):
            columns[field].append(value)
        # Kinks count what was brought, so beside them a lost sale has to pass for a backlog.
        if risks and risks.lost and first == len(kinks):
            own = rates[item]
            own.lost, own.may_lose = risks.lost / size, risks.may_lose / size
            own.may_spoil = risks.may_spoil / size
            sales[item][Sales.expected] = risks.expected * size
            sales[item][Sales.sure] = risks.sure * size
    for field, values in columns.items():
        rates[field] = values
    has_kinks = rates[Rates.first_kink] < rates[Rates.end_kink]
    rates[Rates.is_plain] = ~has_kinks & (rates[Rates.lot] == 0) & (rates[Rates.lost] == 0)
    rates[Rates.per_both] = 1 / (rates[Rates.holding] + rates[Rates.shortage])
    checks[Check.need_sum] = checks[Check.need].cumsum(axis=1)
    table = Kink.zeros(len(kinks))
    table[Kink.check], table[Kink.amount], table[Kink.shortage] = np.reshape(kinks, (-1, 3)).T
    needs = Needs(rates, checks, sales, table, terms.horizon)
    set_rooms(needs, checks[Check.room])
    return needs


def set_rooms(needs: Needs, rooms: Floats) -> None:
    """Give the items these rooms, by lead, in whole lots."""
    lots = needs.rates[Rates.lot][:, None]
    whole = np.where(lots > 0, lots, 1)
    needs.checks[Check.room] = np.where(lots > 0, whole * np.floor(rooms / whole + LOT_TIE), rooms)
    columns = (needs.checks[each] for each in (Check.need, Check.room, Check.room_covers))
    for need, room, covers in zip(*columns, strict=True):
        covers[:] = need.searchsorted(room, side="right") - 1


class _Costs(NamedTuple):
    """One item, in units of load. A kink is a check, an amount and a shortage cost."""

    holding: float
    shortage: float
    unavoidable: float
    lot: float
    need: Floats
    room: Floats
    kinks: list[tuple[int, float, float]]


def _costs_of(item: Inventory, terms: Terms, size: float) -> _Costs:
    need = np.maximum.accumulate(np.maximum(item.kinks - item.stock, 0))
    need[0] = 0.0
    room, lot = np.full(len(need), np.inf) if item.room is None else item.room, item.lot or 0.0
    if lot:
        room = lot * np.floor(room / lot + LOT_TIE)
        need = lot * np.ceil(need / lot - LOT_TIE) if item.never else need
    floors = enumerate(() if item.floors is None else item.floors, 1)
    kinks = [(cycle * terms.cycle_hours, floor * size, terms.ruinous) for cycle, floor in floors]
    return _Costs(
        holding=item.holding_cost / size,
        shortage=terms.ruinous if item.never else item.shortage_cost / size,
        unavoidable=item.holding_cost * float((item.stock + need - item.low)[1:].sum()),
        lot=0.0 if item.never else lot * size,
        need=need * size,
        room=room * size,
        kinks=kinks,
    )


def _brought(deliveries: Sequence[Delivery], horizon: int) -> Floats:
    """By lead, all that has come with at most that lead."""
    amounts = np.zeros(horizon + 1)
    for delivery in deliveries:
        amounts[min(delivery.lead, horizon)] += delivery.quantity
    return amounts.cumsum()


def _around(costs: _Costs, brought: Floats) -> _Costs:
    """The costs of what comes on top of given deliveries. Needs then fall at each of those, so all
    become kinks: h |x - need|+ + s |need - x|+ is h (x - need) + (h + s) |need - x|+."""
    counted = np.append(0.0, brought[:-1])
    left, both = costs.need - counted, costs.holding + costs.shortage
    kinks = [(check, amount - counted[check], cost) for check, amount, cost in costs.kinks]
    spare = np.maximum(costs.room - brought, 0)
    return costs._replace(
        unavoidable=costs.unavoidable - costs.holding * math.fsum(left),
        need=np.zeros(len(left)),
        room=np.minimum.accumulate(spare[::-1])[::-1],
        kinks=[*kinks, *((check, amount, both) for check, amount in enumerate(left.tolist()))],
    )
