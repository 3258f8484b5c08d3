"""A site's demand and deviation, and a budget of uncertainty, from what was used."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from instances.arrays import Floats
from instances.history.usage import Usage
from instances.tables.clock import DAY

COVERAGE = 0.95  # the share of days on which the recommended budget is to cover a site's demand
_Z = 1.645  # the normal quantile for that share
_HALF_WIDTH = math.sqrt(3)  # of a uniform distribution, in standard deviations
_WIDEST_BOX = 1.1  # deviation over demand: 1, and some room for the error of the estimate
_SIGNIFICANCE = 1e-4  # strict, since a history has many sites and most have no pattern
_FEWEST_DAYS = 3  # for a daily pattern, or for the spread of whole days
_WORTH_SAYING = 0.2  # a trend or a weekly pattern, as a share of demand


class Estimate(NamedTuple):
    """Hourly demand and deviation: one entry each, or 24 from midnight if there is a pattern.

    `daily_spread` is the standard deviation of a whole day's demand, and `days` the time on record.
    """

    demand: Floats
    deviation: Floats
    daily_spread: float
    days: float

    @property
    def error(self) -> float:
        """The standard error of mean demand, as a share of it."""
        daily = DAY * float(self.demand.mean())
        return self.daily_spread / math.sqrt(self.days) / daily if daily else 0.0


def estimates(usage: Mapping[str, Usage]) -> dict[str, Estimate]:
    """Each site's estimate, under one assumption for all, since they are to share a budget.

    Totals of days or longer do not show how a day's hours move together. They are taken as
    independent, unless the days vary more than independent hours could make them. Then each day
    is taken as steady at its own level.
    """
    found = {name: estimate(own) for name, own in usage.items()}
    coarse = {name: own for name, own in found.items() if usage[name].step >= DAY and own.demand[0]}
    steady = {name: _HALF_WIDTH * own.daily_spread / DAY for name, own in coarse.items()}
    needed = [math.sqrt(DAY) * steady[name] / own.demand[0] for name, own in coarse.items()]
    if needed and np.median(needed) > _WIDEST_BOX:
        for name, own in coarse.items():
            found[name] = own._replace(deviation=np.minimum(steady[name], own.demand))
    return found


def estimate(usage: Usage) -> Estimate:
    """The box in which uniform, independent hours would have the mean and variance of `usage`.

    Where hours are not independent, `daily_spread` shows it, and the budget makes up for it.
    """
    grid = _by_day(usage)
    if grid is not None and _differ(grid):
        step = DAY // grid.shape[1]
        demand = np.nanmean(grid, axis=0).repeat(step) / step
        variance = np.nanvar(grid, axis=0, ddof=1).repeat(step) / step
    else:
        residuals = usage.amounts - usage.rate * usage.lengths
        demand = np.array([usage.rate])
        variance = np.array([(residuals**2 / usage.lengths).sum() / (len(residuals) - 1)])
    daily_variance = DAY * float(variance.mean())
    if grid is not None:
        residuals = grid - np.resize(demand, DAY).reshape(grid.shape[1], -1).sum(axis=1)
        # Days with a gap or two still show how the hours of one day move together.
        days = residuals[np.isfinite(grid).mean(axis=1) >= 0.75]
        if len(days) >= _FEWEST_DAYS:
            totals = np.nanmean(days, axis=1) * grid.shape[1]
            daily_variance = float((totals**2).sum()) / (len(days) - 1)
    deviation = np.minimum(_HALF_WIDTH * np.sqrt(variance), demand)
    return Estimate(demand, deviation, math.sqrt(daily_variance), usage.hours / DAY)


def _by_day(usage: Usage) -> Floats | None:
    """Amounts with a row for each day and a column for each part of it, if periods are so short."""
    step = usage.step
    if step >= DAY or not step.is_integer() or DAY % step:
        return None
    regular = np.isclose(usage.lengths, step)
    day, hour = np.divmod(np.round(usage.starts[regular]).astype(int), DAY)
    if (hour % step).any():  # the periods straddle midnight, so they are spread over their hours
        grid = np.full((day.max() - day.min() + 2) * DAY, np.nan)
        hours = ((day - day.min()) * DAY + hour)[:, None] + np.arange(int(step))
        grid[hours] = usage.amounts[regular, None] / step
        return grid.reshape(-1, DAY)
    days, row = np.unique(day, return_inverse=True)
    grid = np.full((len(days), int(DAY // step)), np.nan)
    grid[row, hour // int(step)] = usage.amounts[regular]
    return grid


def _differ(grid: Floats) -> bool:
    """Whether the columns of `grid` have different means: an F-test, net of each row's level."""
    from scipy.special import fdtrc

    grid = grid[np.isfinite(grid).any(axis=1)]
    counts = np.isfinite(grid).sum(axis=0)
    if counts.min() < _FEWEST_DAYS or np.nanmin(grid) == np.nanmax(grid):
        return False
    net = grid - np.nanmean(grid, axis=1, keepdims=True)
    means = np.nanmean(net, axis=0)
    between, within = (counts * means**2).sum(), np.nansum((net - means) ** 2)
    degrees = len(means) - 1, counts.sum() - len(grid) - len(means) + 1
    if degrees[1] < 1 or between <= 1e-20 * np.nansum(grid**2):
        return False
    ratio = between / degrees[0] / (within / degrees[1]) if within else np.inf
    return bool(fdtrc(*degrees, ratio) < _SIGNIFICANCE)


def recommended_budget(estimates: Iterable[Estimate]) -> float:
    """The budget g whose g sqrt(24) largest deviations cover a day's excess on most days.

    Each site has such a g. Their mean is taken, weighted by how much the sites' days vary.
    """
    budgets, weights = [], []
    for site in (site for site in estimates if site.deviation.any()):
        # Tomorrow differs from the fitted mean by its own noise and by the error of that mean.
        excess = _Z * site.daily_spread * math.sqrt(1 + 1 / site.days)
        covered = np.cumsum([0, *np.sort(np.resize(site.deviation, DAY))[::-1]])
        budgets.append(np.interp(excess, covered, np.arange(DAY + 1)) / math.sqrt(DAY))
        weights.append(site.deviation.mean())
    return round(float(np.average(budgets, weights=weights)), 1) if budgets else 0.0


def departures(usage: Usage, fitted: Estimate) -> Iterator[str]:
    """What the history shows, and a demand that repeats each day cannot hold."""
    from scipy.special import stdtr

    expected = np.diff(cumulative(fitted.demand, np.c_[usage.starts, usage.starts + usage.lengths]))
    day = (usage.starts // DAY - usage.starts[0] // DAY).astype(int)
    used, due = np.bincount(day, usage.amounts), np.bincount(day, expected[:, 0])
    shares = np.divide(used, due, out=np.full(len(due), np.nan), where=due > due.max() / 4)
    known = shares[np.isfinite(shares)]
    if len(known) < 8:
        return
    typical, largest = np.quantile(known, 0.8), known.max()
    if typical and largest > 5 * typical:
        yield "has a day of over five times the usual amount, which is kept; is it a slip?"
    if usage.step <= DAY:
        weeks = np.pad(shares, (0, -len(shares) % 7), constant_values=np.nan).reshape(-1, 7)
        weeks = weeks[:, np.isfinite(weeks).sum(axis=0) >= _FEWEST_DAYS]
        if weeks.shape[1] > 1 and _differ(weeks) and np.ptp(np.nanmean(weeks, 0)) > _WORTH_SAYING:
            yield "differs by day of the week, which the deviation and the budget have to cover"
    early, late = known[: len(known) // 3], known[-(len(known) // 3) :]
    change = late.mean() - early.mean()
    error = math.sqrt((early.var(ddof=1) + late.var(ddof=1)) / len(late))
    if abs(change) > _WORTH_SAYING and (
        not error or stdtr(2 * len(late) - 2, -abs(change) / error) < _SIGNIFICANCE
    ):
        way = "risen" if change > 0 else "fallen"
        yield f"has {way} over the history; fit the recent part alone, if that is what will last"


def cumulative(demand: Floats, hours: Floats) -> Floats:
    """The demand from hour 0 up to each of `hours`, for one that repeats."""
    days, rest = np.divmod(hours, DAY)
    sums = np.cumsum([0, *np.resize(demand, DAY)])
    return np.asarray(days * sums[-1] + np.interp(rest, np.arange(DAY + 1), sums))
