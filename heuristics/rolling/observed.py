"""What really happened: a history of demand, and the stocks that were counted."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from instances.arrays import Floats
from instances.checks import number
from instances.errors import InputError, listed, shown, within
from instances.files import FilePath
from instances.formats.site_table import warn_of_supply
from instances.model.instance import Instance
from instances.model.places import hourly_values
from instances.model.source import Source
from instances.tables.amounts import in_units
from instances.tables.columns import DEMAND, SITE, STOCK
from instances.tables.hourly_table import read_hourly
from instances.tables.names import Names
from instances.tables.sheets import Frame
from instances.tables.table import Dialect, TableSource, read_table

if TYPE_CHECKING:
    from pandas import DataFrame

History = Mapping[str, Sequence[float]]  # each site's demand, hour by hour
# Beside the stock that the last cycle began with, a table may have the one counted since.
_COUNT = replace(
    STOCK,
    synonyms=f"{STOCK.synonyms}, count, quantity, balance",
    preferred="counted stock, stock counted, stock count, counted, closing stock, actual stock",
    fillers="closing end evening",
)
_SOLD = replace(DEMAND, synonyms=f"{DEMAND.synonyms}, consumed, used, issued, sales, sold")


def demand_from(
    source: "FilePath | History | DataFrame",
    instance: Instance,
    hours: int | None,
    dialect: Dialect,
) -> Floats:
    """The first `hours` of a history, with a row for each site. It may leave the box.

    Without `hours`, as many as every site has.
    """
    if isinstance(source, Mapping):
        label, history = "demand", source
    else:
        table = _table(source)
        label, dialect = str(table), _in_terms_of(instance, dialect)
        history = read_hourly(table, instance.node_of, [_SOLD], dialect)[DEMAND.name]
    with within(label):
        _check_sites(history, instance, "demand")
        lists = {
            name: np.atleast_1d(hourly_values(f"site {shown(name)}: demand", history[name]))
            for name in instance.node_of
        }
        hours = min(map(len, lists.values()), default=0) if hours is None else hours
        demand = np.empty((len(instance.sites), hours))
        for row, (name, amounts) in zip(demand, lists.items(), strict=True):
            if len(amounts) < hours:
                raise InputError(
                    f"site {shown(name)} has no demand for hour {len(amounts) + 1}: "
                    f"the run lasts {hours} hours, and only {len(amounts)} are given"
                )
            row[:] = amounts[:hours]
    return demand


def stocks_from(
    source: "FilePath | Mapping[str, float] | DataFrame", instance: Instance, dialect: Dialect
) -> dict[str, float]:
    """A stock for every site. A backlog is negative."""
    if isinstance(source, Mapping):
        label, stocks = "stocks", source
    else:
        table = _table(source)
        label, stocks = str(table), _read_stocks(table, instance, _in_terms_of(instance, dialect))
    with within(label):
        _check_sites(stocks, instance, "stock")
        return {name: number(f"site {shown(name)}: stock", stocks[name]) for name in stocks}


def _table(source: "FilePath | DataFrame") -> TableSource:
    return source if isinstance(source, str | PathLike) else Frame(source)


def _in_terms_of(instance: Instance, dialect: Dialect) -> Dialect:
    goods = instance.sources[0].goods if instance.sources else None
    return replace(
        dialect,
        goods=goods or dialect.goods,
        cycle_hours=instance.cycle_hours,
        starts_at=instance.starts_at,
    )


def _read_stocks(path: TableSource, instance: Instance, dialect: Dialect) -> dict[str, float]:
    """The depot and the bases may have rows, as they may in a site table, and need no stock."""
    bases = [fleet.base for fleet in instance.modes.values() if fleet.base]
    site = replace(SITE, parse=Names(place.name for place in (*instance.places, *bases)))
    stocks: dict[str, float] = {}
    with read_table(path, [site, replace(_COUNT, required=True)], dialect, of_sites=True) as table:
        table.pass_over(*(heading for one in instance.sources[:1] for heading in _others(one)))
        rows = zip(table.values(site), table.values(_COUNT), strict=True)
        for index, (name, stock) in enumerate(rows):
            if name in stocks:
                table.complain(index, site.name, f"{shown(name)} is listed twice")
            elif name not in instance.node_of:
                warn_of_supply({"name": name, "stock": name and stock})
            elif stock is not None:
                stocks[name] = in_units(stock, instance.sites[instance.node_of[name] - 1].demand)
    return stocks


def _others(sites: Source) -> list[str]:
    """A stock file may be a copy of the site table, whose other columns are then no news."""
    return [heading for heading, meaning in sites.columns if not meaning.startswith("stock,")]


def _check_sites(given: Collection[str], instance: Instance, what: str) -> None:
    if unknown := [name for name in given if name not in instance.node_of]:
        raise InputError(f"there is no site {listed(unknown)}")
    if absent := [name for name in instance.node_of if name not in given]:
        raise InputError(f"there is no {what} for site{'s' * (len(absent) > 1)} {listed(absent)}")
