"""What sites have used, period by period: the one form that every kind of history is brought to."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from instances.arrays import Floats
from instances.tables.clock import DAY

WEEK = 7 * DAY
Period = tuple[float, float, float]  # start, length, amount


class Usage(NamedTuple):
    """One site's periods, in order, and the amount used in each. A gap has no period.

    Times are hours since the midnight at which the history's first day begins.
    """

    starts: Floats
    lengths: Floats
    amounts: Floats

    @classmethod
    def of(cls, periods: list[Period]) -> "Usage":
        return cls(*np.array(sorted(periods), dtype=float).reshape(-1, 3).T)

    @property
    def hours(self) -> float:
        """The time that is on record."""
        return float(self.lengths.sum())

    @property
    def rate(self) -> float:
        return float(self.amounts.sum()) / self.hours

    @property
    def step(self) -> float:
        return commonest(self.lengths)


@dataclass(frozen=True)
class History:
    """Each site's usage, by name. `notes` say how the table was understood.

    In a history that is not `on_the_clock`, hours are numbered from the start of a cycle.
    """

    usage: dict[str, Usage]
    on_the_clock: bool
    notes: tuple[str, ...] = ()


def commonest(hours: Floats) -> float:
    """The most frequent of some durations, to the minute; of several, the shortest."""
    minutes, counts = np.unique(np.round(60 * hours), return_counts=True)
    return float(minutes[counts.argmax()]) / 60
