"""What really happened: a history of demand, and the stocks that were counted."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from instances.arrays import Floats
from instances.checks import number
from instances.errors import InputError, listed, shown, within
from instances.files import FilePath
from instances.model.instance import Instance
from instances.model.places import hourly_values
from instances.tables.columns import DEMAND, SITE, STOCK
from instances.tables.hourly_table import read_hourly
from instances.tables.names import Names
from instances.tables.table import Dialect, read_table

History = Mapping[str, Sequence[float]]  # each site's demand, hour by hour


def demand_from(
    source: FilePath | History, instance: Instance, hours: int, dialect: Dialect
) -> Floats:
    """The first `hours` of a history, with a row for each site. It may leave the box."""
    if isinstance(source, Mapping):
        label, history = "demand", source
    else:
        label = str(source)
        history = read_hourly(source, instance.node_of, [DEMAND], dialect)[DEMAND.name]
    demand = np.empty((len(instance.sites), hours))
    with within(label):
        _check_sites(history, instance, "demand")
        for row, name in zip(demand, instance.node_of, strict=True):
            amounts = np.atleast_1d(hourly_values(f"site {shown(name)}: demand", history[name]))
            if len(amounts) < hours:
                raise InputError(
                    f"site {shown(name)} has no demand for hour {len(amounts) + 1}: "
                    f"the run lasts {hours} hours, and only {len(amounts)} are given"
                )
            row[:] = amounts[:hours]
    return demand


def stocks_from(
    source: FilePath | Mapping[str, float], instance: Instance, dialect: Dialect
) -> dict[str, float]:
    """A stock for every site. A backlog is negative."""
    if isinstance(source, Mapping):
        label, stocks = "stocks", source
    else:
        label, stocks = str(source), _read_stocks(source, instance, dialect)
    with within(label):
        _check_sites(stocks, instance, "stock")
        return {name: number(f"site {shown(name)}: stock", stocks[name]) for name in stocks}


def _read_stocks(path: FilePath, instance: Instance, dialect: Dialect) -> dict[str, float]:
    """The depot may have a row, as it may in a site table, and needs no stock."""
    site = replace(SITE, parse=Names(place.name for place in instance.places))
    stocks: dict[str, float] = {}
    with read_table(path, [site, replace(STOCK, required=True)], dialect) as table:
        rows = zip(table.values(site), table.values(STOCK), strict=True)
        for index, (name, stock) in enumerate(rows):
            if name in stocks:
                table.complain(index, site.name, f"{shown(name)} is listed twice")
            elif name in instance.node_of and stock is not None:
                stocks[name] = stock
    return stocks


def _check_sites(given: Collection[str], instance: Instance, what: str) -> None:
    if unknown := [name for name in given if name not in instance.node_of]:
        raise InputError(f"there is no site {listed(unknown)}")
    if absent := [name for name in instance.node_of if name not in given]:
        raise InputError(f"there is no {what} for site{'s' * (len(absent) > 1)} {listed(absent)}")
