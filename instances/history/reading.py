"""A history from its file, and its demand hour by hour for an instance."""

from dataclasses import replace

import numpy as np

from instances.arrays import Floats
from instances.errors import InputError, closest, listed, shown, warn, within
from instances.history.counts import COUNTS
from instances.history.dates import ORDERS
from instances.history.estimation import cumulative, estimate
from instances.history.periods import GAPS, history_of
from instances.history.rows import read_rows
from instances.history.usage import History, Usage
from instances.limits import MAX_TABLE_CELLS
from instances.model.instance import Instance
from instances.tables.clock import DAY
from instances.tables.names import Names
from instances.tables.table import Dialect, TableSource, table_file

_FEWEST_PERIODS = 3


def read_history(
    source: TableSource,
    dialect: Dialect,
    *,
    dates: str | None = None,
    gaps: str = "unknown",
    counted: str | None = None,
) -> History:
    """The history in a table. Sites with too little of it to fit are named and left out."""
    for label, value, choices in (
        ("dates", dates, ORDERS),
        ("gaps", gaps, GAPS),
        ("counted", counted, COUNTS),
    ):
        if value is not None and value not in choices:
            raise InputError(f"{label} must be {' or '.join(choices)}, not {shown(value)}")
    with table_file(source, dialect, of_sites=True) as (data, own_dialect):
        rows = read_rows(data, own_dialect, dates, blank=0.0 if gaps == "zero" else np.nan)
        history = history_of(rows, gaps, counted)
        enough = {
            name: usage
            for name, usage in history.usage.items()
            if len(usage.amounts) >= _FEWEST_PERIODS and usage.hours >= DAY
        }
        if scant := [name for name in history.usage if name not in enough]:
            cause = (
                f"too little data for {listed(scant)}: a site needs at least {_FEWEST_PERIODS} "
                "periods that together cover a day, and four weeks are better"
            )
            if not enough:
                raise InputError(cause)
            warn(f"{cause}; left out")
    return replace(history, usage=enough)


def matched(history: History, instance: Instance) -> History:
    """The history under the instance's own names, without the places that it does not have."""
    names = Names(place.name for place in instance.places)
    found = {name: names.find(name) for name in history.usage}
    usage = {own: history.usage[name] for name, own in found.items() if own in instance.node_of}
    if strangers := [name for name, own in found.items() if own is None]:
        slip = closest(strangers[0], instance.node_of.keys() - usage.keys())
        hint = f"; is {shown(strangers[0])} meant to be {shown(slip)}?" if slip else ""
        if not usage:
            raise InputError(f"there is no site {listed(strangers)}{hint}")
        warn(f"not used, since there is no such site: {listed(strangers)}{hint}")
    return replace(history, usage={str(name): found for name, found in usage.items()})


def first_hour(history: History, starts_at: float | None) -> int:
    """The hour of the history's day with which a cycle starts."""
    return round(starts_at or 0) % DAY if history.on_the_clock else 0


def replayed(
    source: TableSource, instance: Instance, dialect: Dialect, dates: str | None = None
) -> dict[str, list[float]]:
    """Each site's demand in each hour, from the first start of a cycle to the history's end.

    A longer period is spread over its hours by the site's fitted demand, which also fills gaps.
    """
    history = read_history(source, dialect, dates=dates)
    with within(source):
        usage = matched(history, instance).usage
        begins = min(found.starts[0] for found in usage.values())
        ends = max(found.starts[-1] + found.lengths[-1] for found in usage.values())
        first = begins + (first_hour(history, instance.starts_at) - begins) % DAY
        if (ends - first) * len(usage) > MAX_TABLE_CELLS:
            raise InputError(f"spans {(ends - first) / DAY:,.0f} days; is one of its dates wrong?")
        hours = np.arange(round(first), ends + 1e-6)
        gappy = [name for name, found in usage.items() if found.hours < ends - begins - 0.5]
        if gappy:
            warn(f"the gaps in the history of {listed(gappy)} are filled with the fitted demand")
    return {name: _hourly(found, hours).tolist() for name, found in usage.items()}


def _hourly(usage: Usage, hours: Floats) -> Floats:
    """The amounts between consecutive `hours`."""
    demand = estimate(usage).demand
    demand = demand + 1e-9 * demand.mean()  # so that every period has some to be spread by
    if not demand.any():
        return np.zeros(max(len(hours) - 1, 0))
    # Measured in fitted demand rather than in hours, the excess over it grows evenly in a period.
    edges = cumulative(demand, np.c_[usage.starts, usage.starts + usage.lengths])
    excess = np.cumsum([0, *(usage.amounts - (edges[:, 1] - edges[:, 0]))])
    fitted = cumulative(demand, hours)
    used: Floats = fitted + np.interp(fitted, edges.ravel(), np.c_[excess[:-1], excess[1:]].ravel())
    return np.maximum(np.diff(used), 0)
