"""A history as the demand of a run, hour by hour."""

from datetime import timedelta

import numpy as np

from instances.arrays import Floats
from instances.errors import InputError, warn, within
from instances.history.estimation import Estimate, estimates
from instances.history.reading import first_hour, names_of, read_history
from instances.history.usage import WEEK, History, Usage, cumulative, labels
from instances.limits import MAX_TABLE_CELLS
from instances.model.instance import Instance
from instances.tables.clock import DAY
from instances.tables.table import Dialect, TableSource


def replayed(
    source: TableSource, instance: Instance, dialect: Dialect, dates: str | None = None
) -> Floats:
    """A row for each item, with its demand in each hour of the history, from a cycle's start.

    A longer period is spread over its hours by the item's fitted demand, which also fills gaps.
    What comes before the first cycle is played last, if clock and weekday then still agree.
    """
    history = read_history(source, instance, dialect, dates)
    with within(source):
        names = names_of(instance)
        if absent := [name for name in names if name not in history.usage]:
            raise InputError(f"there is no history for {labels(absent)}")
        begins, ends = map(round, history.span)
        if (ends - begins) * len(names) > MAX_TABLE_CELLS:
            raise InputError(f"spans {(ends - begins) / DAY:,.0f} days; is one of its dates wrong?")
        if gappy := [name for name in names if history.usage[name].hours < ends - begins - 0.5]:
            warn(f"the gaps in the history of {labels(gappy)} are filled with the fitted demand")
        first = _first_day(history, instance, begins, ends)
    early = (first_hour(history, instance.starts_at) - first) % DAY
    if not (ends - begins) % WEEK:
        first, early = begins, first + early - begins
    fitted, hours = estimates(history, instance), np.arange(first, ends + 1.0)
    demand = np.array([_hourly(history.usage[name], fitted[name], hours) for name in names])
    return demand[:, early:] if (ends - first) % DAY else np.roll(demand, -early, axis=1)


def _first_day(history: History, instance: Instance, begins: int, ends: int) -> int:
    """The hour at which a run with a date joins the history: on that date, or on its weekday."""
    if not history.monday or not instance.date:
        return begins
    first = DAY * (instance.date - history.monday).days
    if not begins - DAY < first < ends:
        first = begins + (first - begins // DAY * DAY) % WEEK
    if first > begins:
        day = history.monday + timedelta(first // DAY)
        warn(f"the run starts on {instance.date:%A} {instance.date}, so it replays from {day} on")
    return max(first, begins)


def _hourly(usage: Usage, fitted: Estimate, hours: Floats) -> Floats:
    """The amounts between consecutive `hours`."""
    demand = fitted.over_week(fitted.demand)
    demand = demand + 1e-9 * demand.mean()  # so that every period has some to be spread by
    if not demand.any():
        return np.zeros(max(len(hours) - 1, 0))
    # Measured in fitted demand rather than in hours, the excess over it grows evenly in a period.
    edges = np.maximum.accumulate(cumulative(demand, usage.edges).ravel())  # February is short
    excess = np.cumsum([0, *(usage.amounts - usage.due(demand))])
    due = cumulative(demand, hours)
    used: Floats = due + np.interp(due, edges, np.c_[excess[:-1], excess[1:]].ravel())
    return np.maximum(np.diff(used), 0)
