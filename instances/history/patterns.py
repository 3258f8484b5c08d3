"""Whether use differs by the hour of the day, or by the day of the week, beyond chance."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from instances.arrays import Floats
from instances.history.usage import WEEK, ItemName, Usage
from instances.tables.clock import DAY

SIGNIFICANCE = 1e-4  # strict, since a history has many items and most have no pattern
_FEWEST_WEEKS = 2


class Week(NamedTuple):
    """Factors on demand, 7 or 168 from Monday 00:00, and how many figures of the item's own
    history they have used up."""

    factors: Floats
    fitted: int

    @property
    def hourly(self) -> Floats:
        return self.factors.repeat(WEEK // len(self.factors))


def weeks(usage: Mapping[ItemName, Usage]) -> dict[ItemName, Week]:
    """The weekly pattern of each item that has one.

    A few weeks of one small shop seldom show it. So the items of a product that rest on the same
    days are pooled, and one without a pattern of its own takes the pool's if that fits it better.
    """
    found = {}
    pools: dict[object, dict[ItemName, Floats]] = defaultdict(dict)
    for name, own in usage.items():
        shares = _shares(own)
        if np.isfinite(shares).sum(axis=0).max(initial=0) < _FEWEST_WEEKS:
            continue
        pools[name.product, tuple(np.nansum(shares, axis=0) > 0)][name] = shares
        if (hours := _by_hour_of_week(own)) is not None:
            found[name] = hours
        elif differ(shares, _FEWEST_WEEKS):
            found[name] = Week(_factors(shares), 7)
    for pool in pools.values():
        if len(pool) > 1 and differ(pooled := np.vstack(list(pool.values()))):
            week = Week(_factors(pooled), 1)
            fits = (n for n, own in pool.items() if np.nanvar(own - week.factors) < np.nanvar(own))
            found = dict.fromkeys(fits, week) | found
    return found


def _shares(usage: Usage) -> Floats:
    """Each day's use over what is usual in its hours, with a row for each week."""
    width = usage.part_of_day
    used, hours = usage.by_day(usage.amounts, width), usage.by_day(usage.lengths, width)
    due = np.nansum(hours * ratio(np.nansum(used, axis=0), np.nansum(hours, axis=0)), axis=1)
    enough = due > due.max(initial=0) / 4
    return np.where(enough, ratio(np.nansum(used, axis=1), due), np.nan).reshape(-1, 7)


def _factors(grid: Floats) -> Floats:
    """The means of the columns, scaled to a mean of 1. A column without figures is ordinary."""
    counts = np.isfinite(grid).sum(axis=0)
    means = ratio(np.nansum(grid, axis=0), counts)
    return np.where(counts, means / means[counts > 0].mean(), 1.0)


def _by_hour_of_week(usage: Usage) -> Week | None:
    """A factor for each hour, if some weekday has a shape of its own, as a short Saturday has."""
    width = usage.part_of_day
    grid = usage.by_day(usage.amounts / usage.lengths, width)
    if width == DAY or np.isfinite(grid).reshape(-1, WEEK // width).sum(axis=0).min() < 1:
        return None
    shape = ratio(np.nansum(grid, axis=0), np.isfinite(grid).sum(axis=0))
    levels = ratio(np.nansum(grid, axis=1), np.isfinite(grid) @ shape)
    left = np.round((grid - levels[:, None] * shape) / (shape.mean() or 1), 9)
    # Busy hours are noisier, and so are busy days, which is why each weekday is tested alone.
    scaled = np.where(shape > 0, left / np.maximum(np.nanstd(left, axis=0), 1e-9), np.nan)
    if not any(differ(scaled[day::7]) for day in range(7)):
        return None
    factors = _factors(grid.reshape(-1, WEEK // width))
    return Week(np.roll(factors.repeat(width), round(usage.starts[0]) % width), len(factors))


def differ(grid: Floats, fewest: int = 3) -> bool:
    """Whether the columns of `grid` that have `fewest` figures have different means: an F-test,
    net of each row's level."""
    from scipy.special import fdtrc

    grid = grid[:, np.isfinite(grid).sum(axis=0) >= fewest]
    grid = grid[np.isfinite(grid).any(axis=1)]
    if grid.shape[1] < 2:
        return False
    counts = np.isfinite(grid).sum(axis=0)
    net = grid - np.nanmean(grid, axis=1, keepdims=True)
    means = np.nanmean(net, axis=0)
    between, within = (counts * means**2).sum(), np.nansum((net - means) ** 2)
    degrees = len(means) - 1, counts.sum() - len(grid) - len(means) + 1
    if degrees[1] < 1 or between <= 1e-20 * np.nansum(grid**2):
        return False
    statistic = between / degrees[0] / (within / degrees[1]) if within else np.inf
    return bool(fdtrc(*degrees, statistic) < SIGNIFICANCE)


def ratio(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """0 where `bottom` is."""
    return np.divide(top, bottom, out=np.zeros(np.shape(top)), where=np.not_equal(bottom, 0))
