"""Uncertain demand as cumulative bounds."""

import math
from typing import NamedTuple, Self

import numpy as np

from instances.arrays import Floats, frozen
from instances.model.goods.items import Batches, Hourly, Item


class Inventory(NamedTuple):
    """All that one item's cost depends on. `low[t]` and `high[t]` sum hours 1..t, from t = 0.

    Deliveries with a lead of at most l bring at most `room[l]` together, each in whole `lot`s.
    Those of cycles 1..k+1 bring at least `floors[k]`. An infinite `shortage_cost` means "never".

    An item that `is_fresh` is costed by replaying it. Its opening stock is in `batches`, oldest
    first, if any of it spoils. Its `storage` is judged under the running demand `least`, and its
    `room` is only a guide.
    """

    stock: float
    low: Floats
    high: Floats
    holding_cost: float
    shortage_cost: float
    room: Floats | None = None
    lot: float | None = None
    floors: Floats | None = None
    lost_cost: float | None = None
    shelf_life: int | None = None
    waste_cost: float = 0.0
    batches: Batches | None = None
    storage: float | None = None
    least: Floats | None = None

    @classmethod
    def of(
        cls, item: Item, low: Floats, high: Floats, least: Floats, floors: Floats | None = None
    ) -> Self:
        room = None if item.storage is None else np.maximum(item.storage + least - item.stock, 0)
        spoils = item.shelf_life or item.stock_life or item.batches
        return cls(
            item.stock, low, high, item.holding_cost, item.shortage_cost, room, item.lot, floors,
            item.lost_cost, item.shelf_life, item.waste_cost,
            item.opening_batches if spoils else None, item.storage, least,
        )  # fmt: skip

    @property
    def never(self) -> bool:
        """Whether a shortage is forbidden."""
        return self.shortage_cost == math.inf

    @property
    def is_fresh(self) -> bool:
        """Whether its goods spoil or its sales are lost, so that stock depends on its history."""
        return self.batches is not None or self.shelf_life is not None or self.lost_cost is not None

    @property
    def horizon(self) -> int:
        return len(self.low) - 1

    @property
    def mean(self) -> Floats:
        return (self.low + self.high) / 2

    @property
    def kinks(self) -> Floats:
        """The level at which each check's holding and shortage terms are equal."""
        if self.never or self.lost_cost is not None:
            return self.high
        h, s = self.holding_cost, self.shortage_cost
        return (h * self.low + s * self.high) / (s + h)


def hourly(values: list[Hourly], start_hour: int, hours: int) -> Floats:
    """A row of `hours` entries for each number or repeating list, after `start_hour` hours."""
    table = np.empty((len(values), hours))
    span = np.arange(start_hour, start_hour + hours)
    for row, value in zip(table, values, strict=True):
        row[:] = np.array(value)[span % len(value)] if isinstance(value, tuple) else value
    return table


def cumulative(table: Floats) -> Floats:
    """Running sums along each row, starting from 0."""
    return np.pad(table.cumsum(axis=1), ((0, 0), (1, 0)))


def envelope(demand: Floats, deviation: Floats, budget: float | None) -> tuple[Floats, Floats]:
    """The lowest and highest cumulative demand, for rows of hourly demand and deviation.

    Without a budget, every hour may deviate. With budget g, only the min(t, g sqrt(t)) largest
    deviations among hours 1..t count, the last of them fractionally.

    >>> low, high = envelope(np.full((1, 4), 20.0), np.array([[2.0, 8.0, 4.0, 6.0]]), budget=0.75)
    >>> float(low[0, 4]), float(high[0, 4])  # 80 -+ (8 + half of 6)
    (69.0, 91.0)
    """
    mean, spread = cumulative(demand), cumulative(deviation)
    if budget is not None:
        varies = (deviation != deviation[:, :1]).any(axis=1)  # only these rows need sorting
        for check in range(1, demand.shape[1] + 1):
            shares = np.clip(budget * math.sqrt(check) - np.arange(check), 0, 1)
            spread[:, check] = deviation[:, 0] * shares.sum()
            spread[varies, check] = np.sort(deviation[varies, :check], axis=1) @ shares[::-1]
    return frozen(mean - spread), frozen(mean + spread)
