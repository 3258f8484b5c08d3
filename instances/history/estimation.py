"""An item's demand and deviation, and a budget of uncertainty, from what was used."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from instances.arrays import Floats
from instances.history.patterns import SIGNIFICANCE, Week, differ, ratio, weeks
from instances.history.usage import WEEK, History, ItemName, Usage
from instances.model.calendar import WEEKDAYS
from instances.model.goods.items import Item
from instances.model.instance import Instance
from instances.tables.clock import DAY

COVERAGE = 0.95  # the share of days on which the recommended budget is to cover a site's demand
_Z = 1.645  # the normal quantile for that share
_HALF_WIDTH = math.sqrt(3)  # of a uniform distribution, in standard deviations
_WIDEST_BOX = 1.1  # deviation over demand: 1, and some room for the error of the estimate
_FEWEST_DAYS = 3  # for the spread of whole days
_WORTH_SAYING = 0.2  # a trend, as a share of demand
_FLAT = Week(np.ones(7), 1)


class Estimate(NamedTuple):
    """Hourly demand and deviation: one entry each, or 24 from midnight if there is a pattern.
    The factors of a `week` bear on both.

    `daily_spread` is the standard deviation of an ordinary day's demand about those patterns, and
    `days` the time on record.
    """

    demand: Floats
    deviation: Floats
    week: Week | None
    daily_spread: float
    days: float

    @property
    def error(self) -> float:
        """The standard error of mean demand, as a share of it."""
        daily = DAY * float(self.demand.mean())
        return self.daily_spread / math.sqrt(self.days) / daily if daily else 0.0

    def over_week(self, figures: Floats) -> Floats:
        """The demand or the deviation in each hour of the week."""
        return np.resize(figures, WEEK) * (self.week or _FLAT).hourly


def estimates(
    history: History, instance: Instance | None, by_weekday: bool = True
) -> dict[ItemName, Estimate]:
    """Each item's estimate, under one assumption for all, since they are to share a budget.

    Totals of days or longer do not show how a day's hours move together. They are taken as
    independent, unless the days vary more than independent hours could make them. Then each day
    is taken as steady at its own level.
    """
    usage = history.usage
    patterns = weeks(usage) if by_weekday else {}
    found = {name: estimate(own, patterns.get(name)) for name, own in usage.items()}
    coarse = {name: own for name, own in found.items() if usage[name].step >= DAY and own.demand[0]}
    steady = {name: _HALF_WIDTH * own.daily_spread / DAY for name, own in coarse.items()}
    needed = [math.sqrt(DAY) * steady[name] / own.demand[0] for name, own in coarse.items()]
    if needed and np.median(needed) > _WIDEST_BOX:
        for name, own in coarse.items():
            found[name] = own._replace(deviation=np.minimum(steady[name], own.demand))
    for item in instance.items if instance else ():
        if instance and (name := ItemName(item.site, item.product)) in coarse:
            found[name] = _shaped(found[name], instance, item)
    return found


def _shaped(fitted: Estimate, instance: Instance, item: Item) -> Estimate:
    """Totals of days, spread over their hours as the item's own demand is. Failing that, they go
    by the site's opening hours, if it uses nothing on exactly the days on which it is shut."""
    start = int(instance.starts_at or 0)
    own = np.atleast_1d(item.demand)
    if len(own) == DAY and own.any():
        shape = np.roll(own, start) / own.mean()
        return fitted._replace(demand=fitted.demand * shape, deviation=fitted.deviation * shape)
    if not fitted.week:
        return fitted
    site, hours, is_open = instance.sites[item.node - 1], np.arange(DAY), np.zeros((7, DAY))
    for day, weekday in enumerate(WEEKDAYS):
        for opens, shuts in site.open_on.get(weekday, site.open) or ():
            is_open[day] += np.clip(np.minimum(shuts, hours + 1) - np.maximum(opens, hours), 0, 1)
    days = np.roll(is_open, start).reshape(7, DAY)
    works = days.any(axis=1)
    if works.all() or (works != (fitted.week.factors > 0)).any():
        return fitted
    factors = ratio(days, days.mean(axis=1, keepdims=True)) * fitted.week.factors[:, None]
    return fitted._replace(week=fitted.week._replace(factors=factors.ravel()))


def estimate(usage: Usage, week: Week | None) -> Estimate:
    """The box in which uniform, independent hours would have the mean of `usage`, and the
    variance that is left after its patterns.

    Where hours are not independent, `daily_spread` shows it, and the budget makes up for it.
    """
    factors, fitted = week or _FLAT
    weights = usage.due((week or _FLAT).hourly)  # each period's length, in ordinary hours
    width = usage.part_of_day
    has_shape = len(factors) < WEEK and differ(usage.by_day(usage.amounts, width))
    parts = DAY // width if has_shape else 1
    part = np.round(usage.starts).astype(int) % DAY // width % parts
    demand = ratio(np.bincount(part, usage.amounts, parts), np.bincount(part, weights, parts))
    residuals = usage.amounts - demand[part] * weights
    variance = ratio(
        np.bincount(part, residuals**2 / usage.lengths, parts),
        np.bincount(part, (weights / usage.lengths) ** 2, parts),
    ) * _unbiased(len(part), fitted + parts - 1)
    daily_variance = DAY * float(variance.mean())
    # Days with a gap or two still show how the hours of one day move together.
    hours = usage.by_day(usage.lengths)
    if width < DAY and (whole := hours >= 0.75 * DAY).sum() >= _FEWEST_DAYS:
        totals, sizes = usage.by_day(residuals)[whole], usage.by_day(weights)[whole] / DAY
        unbiased = _unbiased(len(totals), min(fitted, 7))
        daily_variance = float(ratio(totals @ totals, sizes @ sizes)) * unbiased
    demand, variance = (
        np.roll(each.repeat(width if has_shape else 1), round(usage.starts[0]) % width)
        for each in (demand, variance)
    )
    deviation = np.minimum(_HALF_WIDTH * np.sqrt(variance), demand)
    return Estimate(demand, deviation, week, math.sqrt(daily_variance), usage.hours / DAY)


def _unbiased(figures: int, fitted: int) -> float:
    """Means that were fitted to some figures lie closer to them than to those that are to come."""
    return figures / max(figures - fitted, 1)


def recommended_budget(estimates: Iterable[Estimate]) -> float:
    """The budget g whose g sqrt(24) largest deviations cover a day's excess on most days.

    Each site has such a g. Their mean is taken, weighted by how much the sites' days vary.
    """
    budgets, weights = [], []
    for site in (site for site in estimates if site.deviation.any()):
        # Tomorrow differs from the fitted mean by its own noise and by the error of that mean.
        excess = _Z * site.daily_spread * math.sqrt(1 + 1 / site.days)
        days = np.sort(site.over_week(site.deviation).reshape(-1, DAY))
        covered = np.cumsum([0, *days.mean(axis=0)[::-1]])
        budgets.append(np.interp(excess, covered, np.arange(DAY + 1)) / math.sqrt(DAY))
        weights.append(site.deviation.mean())
    return round(float(np.average(budgets, weights=weights)), 1) if budgets else 0.0


def departures(usage: Usage, fitted: Estimate) -> Iterator[str]:
    """What the history shows, and a demand that repeats each week cannot hold."""
    from scipy.special import stdtr

    _, day = np.unique(usage.starts // DAY, return_inverse=True)
    used = np.bincount(day, usage.amounts)
    due = np.bincount(day, usage.due(fitted.over_week(fitted.demand)))
    known = ratio(used, due)[due > due.max() / 4]
    if len(known) < 8:
        return
    typical, largest = np.quantile(known, 0.8), known.max()
    if typical and largest > 5 * typical:
        yield "has a day of over five times the usual amount, which is kept; is it a slip?"
    early, late = known[: len(known) // 3], known[-(len(known) // 3) :]
    change = late.mean() - early.mean()
    error = math.sqrt((early.var(ddof=1) + late.var(ddof=1)) / len(late))
    if abs(change) > _WORTH_SAYING and (
        not error or stdtr(2 * len(late) - 2, -abs(change) / error) < SIGNIFICANCE
    ):
        way = "risen" if change > 0 else "fallen"
        yield f"has {way} over the history; fit the recent part alone, if that is what will last"
