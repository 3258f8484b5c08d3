"""What sites have used, period by period: the one form that every kind of history is brought to."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from instances.arrays import Floats
from instances.errors import listed
from instances.tables.clock import DAY

WEEK = 7 * DAY
Period = tuple[float, float, float]  # start, length, amount


class Usage(NamedTuple):
    """One item's periods, in order, and the amount used in each. A gap has no period.

    Times are hours since a midnight: with dates, that of a Monday.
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
    def step(self) -> float:
        return commonest(self.lengths)

    @property
    def edges(self) -> Floats:
        return np.asarray(np.c_[self.starts, self.starts + self.lengths])

    def due(self, pattern: Floats) -> Floats:
        """Each period's sum of an hourly `pattern` that repeats."""
        return np.diff(cumulative(pattern, self.edges))[:, 0]

    def by_day(self, amounts: Floats, width: int = DAY) -> Floats:
        """`amounts`, one for each period, with a row for each day of each week on record, and a
        column for each `width` hours. NaN where no period of at most a day begins."""
        short = self.lengths <= DAY + 1
        hours = np.round(self.starts[short]).astype(int)
        weeks, row = np.unique(hours // WEEK, return_inverse=True)
        cells, size = row * (WEEK // width) + hours % WEEK // width, len(weeks) * WEEK // width
        sums = np.bincount(cells, amounts[short], size)
        return np.where(np.bincount(cells, minlength=size), sums, np.nan).reshape(-1, DAY // width)

    @property
    def part_of_day(self) -> int:
        """The hours in the shortest equal parts of a day that hold whole periods."""
        step = self.step
        return int(step) if step.is_integer() and not DAY % step else DAY


class ItemName(NamedTuple):
    """A site, and one of its products if the history has any."""

    site: str
    product: str | None = None

    @property
    def label(self) -> str:
        return self.site if self.product is None else f"{self.site} ({self.product})"


@dataclass(frozen=True)
class History:
    """Each item's usage. `notes` say how the table was understood.

    In a history that is not `on_the_clock`, hours are numbered from the start of a cycle. One with
    whole dates has the `monday` at which its hour 0 falls.
    """

    usage: dict[ItemName, Usage]
    on_the_clock: bool
    monday: date | None
    notes: tuple[str, ...] = ()

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last hour on record."""
        every = self.usage.values()
        return min(one.starts[0] for one in every), max(one.edges[-1, 1] for one in every)


def labels(names: Iterable[ItemName]) -> str:
    return listed([name.label for name in names])


def cumulative(pattern: Floats, hours: Floats) -> Floats:
    """The sum from hour 0 up to each of `hours`, of an hourly `pattern` that repeats."""
    rounds, rest = np.divmod(hours, len(pattern))
    sums = np.cumsum([0, *pattern])
    return np.asarray(rounds * sums[-1] + np.interp(rest, np.arange(len(sums)), sums))


def commonest(hours: Floats) -> float:
    """The most frequent of some durations, to the minute; of several, the shortest."""
    minutes, counts = np.unique(np.round(60 * hours), return_counts=True)
    return float(minutes[counts.argmax()]) / 60
