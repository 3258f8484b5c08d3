"""What really happened: a history of demand, and the stocks that were counted."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from instances.arrays import Floats
from instances.checks import number
from instances.errors import InputError, listed, shown, warn, within
from instances.files import FilePath
from instances.formats.expiry import hours_left
from instances.formats.site_columns import EXPIRY
from instances.history.columns import UNKNOWN
from instances.history.usage import ItemName, labels
from instances.model.goods.items import Batches, hourly_values
from instances.model.instance import Instance
from instances.tables.amounts import OfDemand, in_units
from instances.tables.columns import DEMAND, SITE, STOCK, matches
from instances.tables.hourly_table import read_hourly
from instances.tables.names import Names
from instances.tables.products import Items
from instances.tables.sheets import Frame
from instances.tables.table import Dialect, Table, TableSource, table_file

if TYPE_CHECKING:
    from pandas import DataFrame

History = Mapping[str, Any]  # each site's demand hour by hour, or that of each of its products
# Beside the stock that the last cycle began with, a table may have the one counted since.
_COUNT = replace(
    STOCK,
    synonyms=f"{STOCK.synonyms}, count, quantity, balance",
    preferred="counted stock, stock counted, stock count, counted, closing stock, actual stock",
    fillers="closing end evening",
    blanks=UNKNOWN,
)
_SOLD = replace(DEMAND, synonyms=f"{DEMAND.synonyms}, consumed, used, issued, sales, sold")


class Counts(NamedTuple):
    """What was counted. `stocks` and `batches` (hours left, amount) go by an item's index, and
    lack the items that have no count or no expiry date. The `depot`'s stocks go by product."""

    stocks: dict[int, float]
    batches: dict[int, Batches]
    depot: dict[str | None, float]


class _Line(NamedTuple):
    name: ItemName
    amount: float | OfDemand
    expiry: str | None = None


def demand_from(
    source: "FilePath | History | DataFrame",
    instance: Instance,
    hours: int | None,
    dialect: Dialect,
) -> Floats:
    """The first `hours` of a history, with a row for each item. It may leave the box.

    Without `hours`, as many as every item has.
    """
    if isinstance(source, Mapping):
        label, history = "demand", dict(_by_item(source))
    else:
        table, dialect = _table(source), dialect.in_terms_of(instance)
        found = read_hourly(table, instance.node_of, [_SOLD], dialect, instance.products)
        label, history = str(table), dict(_by_item(found[DEMAND.name]))
    names = _indices(instance)
    with within(label):
        _check_known([name for name in history if name not in names], instance)
        if absent := [name for name in names if name not in history]:
            raise InputError(
                f"there is no demand for site{'s' * (len(absent) > 1)} {labels(absent)}"
            )
        sites = {name: f"site {shown(name.label)}" for name in names}
        lists = [np.atleast_1d(hourly_values(f"{sites[n]}: demand", history[n])) for n in names]
        hours = min(map(len, lists), default=0) if hours is None else hours
        for site, amounts in zip(sites.values(), lists, strict=True):
            if len(amounts) < hours:
                raise InputError(
                    f"{site} has no demand for hour {len(amounts) + 1}: "
                    f"the run lasts {hours} hours, and only {len(amounts)} are given"
                )
    return np.array([amounts[:hours] for amounts in lists], float).reshape(len(names), hours)


def counts_from(
    source: "FilePath | Mapping[str, Any] | DataFrame",
    instance: Instance,
    dialect: Dialect,
    dates: str | None = None,
) -> Counts:
    """The stocks at the start of the `instance`'s cycle, whose date places their expiry.

    An item may have a row for each expiry date. A backlog is negative.
    """
    if isinstance(source, Mapping):
        with within(label := "stocks"):
            lines = [
                _Line(name, number(f"site {shown(name.label)}: stock", amount))
                for name, amount in _by_item(source)
                if amount is not None
            ]
    else:
        label = str(table := _table(source))
        lines = _read_counts(table, instance, dialect.in_terms_of(instance))
    with within(label):
        return _counts(lines, instance, dates)


def _counts(lines: list[_Line], instance: Instance, dates: str | None) -> Counts:
    indices, counts = _indices(instance), Counts({}, {}, {})
    expiries = {line.expiry for line in lines if line.expiry}
    lives = hours_left(expiries, instance.date, instance.starts_at, dates)
    stores = {base.name for fleet in instance.modes.values() if (base := fleet.base)}
    unknown, unused = [], defaultdict(list)
    for name, given, expiry in lines:
        is_past = expiry is not None and not lives[expiry]
        if is_past and given:
            unused["is past its expiry date, and is not counted"].append(name)
        if (index := indices.get(name)) is not None:
            amount = 0.0 if is_past else in_units(given, instance.items[index].demand)
            counts.stocks[index] = counts.stocks.get(index, 0.0) + amount
            if expiry and amount > 0:
                counts.batches[index] = (*counts.batches.get(index, ()), (lives[expiry], amount))
        elif name.site == instance.depot.name and name.product in instance.supplies:
            needs = [np.mean(i.demand) for i in instance.items if i.product == name.product]
            amount = 0.0 if is_past else in_units(given, float(sum(needs)))
            if amount or instance.supplies[name.product].stock < math.inf:  # else a filler
                counts.depot[name.product] = counts.depot.get(name.product, 0.0) + amount
        elif name.site in stores and name.site not in instance.node_of:
            unused["is not used, since every base draws on the depot"] += [name] * bool(given)
        elif given or name.site not in instance.node_of:
            unknown.append(name)
    _check_known(unknown, instance)
    if not counts.stocks and not counts.depot:
        raise InputError("has no stock for any site")
    for cause, names in unused.items():
        if names:
            warn(f"stock at {labels(dict.fromkeys(names))} {cause}")
    return counts


def _read_counts(path: TableSource, instance: Instance, dialect: Dialect) -> list[_Line]:
    """The depot and the bases may have rows, as they may in a site table."""
    bases = [fleet.base for fleet in instance.modes.values() if fleet.base]
    site = replace(SITE, parse=Names(place.name for place in (*instance.places, *bases)))
    # Under a product's name alone stands its count.
    count = replace(_COUNT, synonyms=_COUNT.synonyms + ", -" * bool(instance.products))
    sole = next(iter(instance.products)) if len(instance.products) == 1 else None
    with table_file(path, dialect, of_sites=True) as (data, own):
        table = Table(data, lambda row: len(matches(row, [site, count], own.headings)), own)
        items = Items(table, [count, EXPIRY], [site], instance.products)
        if not any(items.column(count.name, product) in table for product in instance.supplies):
            raise InputError(table.missing(count))
        # A stock file may be a copy of the site table, whose other columns are then no news.
        read = [column for source in instance.sources[:1] for column in source.columns]
        table.pass_over(*(heading for heading, meaning in read if not meaning.startswith("stock")))
        names, lines, undated = table.values(site), [], set()
        for index, product, values in items.entries():
            if names[index] is None or count.name not in values:
                continue
            name = ItemName(names[index], product or sole)
            lines.append(_Line(name, values[count.name], values.get(EXPIRY.name)))
            if name in undated and not lines[-1].expiry:
                table.complain(index, site.name, f"{shown(name.label)} is listed twice")
            undated |= set() if lines[-1].expiry else {name}
        table.check()
    return lines


def _table(source: "FilePath | DataFrame") -> TableSource:
    return source if isinstance(source, str | PathLike) else Frame(source)


def _indices(instance: Instance) -> dict[ItemName, int]:
    return {ItemName(item.site, item.product): at for at, item in enumerate(instance.items)}


def _by_item(given: Mapping[Any, Any]) -> Iterator[tuple[ItemName, Any]]:
    """Values that go by site, by (site, product), or by site and then by product."""
    for name, value in given.items():
        if isinstance(value, Mapping):
            yield from ((ItemName(name, product), own) for product, own in value.items())
        else:
            yield ItemName(*name) if isinstance(name, tuple) else ItemName(name), value


def _check_known(unknown: list[ItemName], instance: Instance) -> None:
    if sites := [name.site for name in unknown if name.site not in instance.node_of]:
        raise InputError(f"there is no site {listed([*dict.fromkeys(sites)])}")
    if any(name.product is None for name in unknown):
        raise InputError(f"needs a figure for each of the products {listed([*instance.products])}")
    if unknown:
        raise InputError(f"no such product is kept there: {labels(unknown)}")
