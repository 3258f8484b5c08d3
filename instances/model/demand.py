"""Uncertain demand as cumulative bounds."""

import math
from typing import NamedTuple

import numpy as np

from instances.arrays import Floats, frozen
from instances.model.places import Hourly


class Inventory(NamedTuple):
    """All that one site's cost depends on. `low[t]` and `high[t]` sum hours 1..t, from t = 0.

    Deliveries with a lead of at most l bring at most `room[l]` together, each in whole `lot`s.
    """

    stock: float
    low: Floats
    high: Floats
    holding_cost: float
    shortage_cost: float
    room: Floats | None = None
    lot: float | None = None

    @property
    def horizon(self) -> int:
        return len(self.low) - 1

    @property
    def mean(self) -> Floats:
        return (self.low + self.high) / 2

    @property
    def kinks(self) -> Floats:
        """The level at which each check's holding and shortage terms are equal."""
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
