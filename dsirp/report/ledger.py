"""Each item's stock hour by hour, and its amounts cycle by cycle."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from formulations.cost import Delivery, levels
from formulations.evaluation import STOCK_TOLERANCE
from formulations.replay import path_of, replay
from heuristics.rolling.service import Service
from instances.arrays import Floats
from instances.model.demand import Inventory
from instances.model.goods.items import Item


class Course(NamedTuple):
    """An item at the checks t = 0, 1, ...: its running `demand`, its `stock`, which is negative for
    a backlog, and what was `lost` and `spoiled` in the hour before."""

    demand: Floats
    stock: Floats
    lost: Floats
    spoiled: Floats

    @property
    def short(self) -> Floats:
        """What it lacks at each check from the first."""
        return (self.lost + np.maximum(-self.stock, 0))[1:]

    @property
    def checks_out(self) -> list[int]:
        return (np.flatnonzero(self.short > STOCK_TOLERANCE) + 1).tolist()

    def most_lacking(self, checks: Sequence[int]) -> float:
        """Its largest backlog at those checks, or all the sales that it loses in their hours."""
        return float(max(-self.stock[checks].min(), self.lost[checks].sum()))

    def lacking(self, lead: int, check: int) -> float:
        """What a delivery with that lead must bring, for the item to last until that check."""
        return float(self.lost[lead + 1 : check + 1].sum() + max(-self.stock[check], 0))


def course_of(inventory: Inventory, deliveries: Iterable[Delivery], demand: Floats) -> Course:
    """For as many hours as the running `demand` covers."""
    if not inventory.is_fresh:
        nothing = np.zeros(len(demand))
        return Course(
            demand, levels(inventory, deliveries)[: len(demand)] - demand, nothing, nothing
        )
    hours = replay(inventory, deliveries, path_of(demand))
    return Course(demand, hours.stock, np.append(0, hours.lost), np.append(0, hours.spoiled))


def joined(courses: Sequence[Course]) -> Course:
    """One course of several that follow one another."""
    demand, *others = zip(*courses, strict=True)
    rest = (np.concatenate([parts[0], *(part[1:] for part in parts[1:])]) for parts in others)
    return Course(np.concatenate([[0], *map(np.diff, demand)]).cumsum(), *rest)


class ItemLedger:
    """Arrays with a row for each item and a column for each cycle.

    Hours past the last cycle count as its own, except for the `closing` stock. `shares` has each
    item's share of its need, which is the cycles' demand and any opening backlog.
    """

    def __init__(
        self, items: Sequence[Item], courses: Sequence[Course],
        deliveries: Sequence[Sequence[Delivery]], cycles: int, cycle_hours: int,
    ) -> None:  # fmt: skip
        end = cycles * cycle_hours
        starts = np.arange(0, end, cycle_hours)
        demand, stock, lost, spoiled = np.array(courses or np.zeros((0, 4, end + 1))).swapaxes(0, 1)

        def by_cycle(hourly: Floats) -> Floats:
            return np.add.reduceat(hourly, starts, axis=1)

        self.demand, self.closing = by_cycle(np.diff(demand)), stock[:, starts + cycle_hours]
        self.lost, self.spoiled = by_cycle(lost[:, 1:]), by_cycle(spoiled[:, 1:])
        self.hours_out = by_cycle(1.0 * (lost - stock > STOCK_TOLERANCE)[:, 1:])
        self.waste_cost = self.spoiled * np.c_[[item.waste_cost for item in items]]
        self.lost_cost = self.lost * np.c_[[item.lost_cost or 0.0 for item in items]]
        self.delivered = np.zeros_like(self.demand)
        for row, received in zip(self.delivered, deliveries, strict=True):
            for lead, quantity, _ in received:
                row[min(lead // cycle_hours, cycles - 1)] += quantity
        self.need = demand[:, end] + np.maximum(-stock[:, 0], 0)
        self.unmet = lost[:, : end + 1].sum(axis=1) + np.maximum(-stock[:, end], 0)
        self.shares: Floats = 1 - self.unmet / np.where(self.need > 0, self.need, 1)

    def service(self, items: Sequence[int], cycle: int | None = None) -> Service:
        """The amounts of some items of one product, added up over one cycle or all."""
        cycles = slice(None) if cycle is None else cycle - 1
        names = ("demand", "hours_out", "delivered", "lost", "spoiled", "lost_cost", "waste_cost")
        return Service(**{name: float(getattr(self, name)[items, cycles].sum()) for name in names})
