"""A history from its file, under an instance's own names."""

from dataclasses import replace

import numpy as np

from instances.errors import InputError, closest, listed, shown, warn
from instances.history.counts import COUNTS
from instances.history.dates import ORDERS
from instances.history.periods import GAPS, history_of
from instances.history.rows import read_rows
from instances.history.usage import History, ItemName, labels
from instances.model.goods.items import Item
from instances.model.instance import Instance
from instances.tables.clock import DAY
from instances.tables.names import Names
from instances.tables.table import Dialect, TableSource, table_file

_FEWEST_PERIODS = 3


def read_history(
    source: TableSource,
    instance: Instance | None,
    dialect: Dialect,
    dates: str | None = None,
    gaps: str = "unknown",
    counted: str | None = None,
) -> History:
    """The history in a table. Items with too little of it to fit are named and left out, and so
    are those that the `instance` does not have."""
    for label, value, choices in (
        ("dates", dates, ORDERS),
        ("gaps", gaps, GAPS),
        ("counted", counted, COUNTS),
    ):
        if value is not None and value not in choices:
            raise InputError(f"{label} must be {' or '.join(choices)}, not {shown(value)}")
    dialect = dialect.in_terms_of(instance) if instance else dialect
    with table_file(source, dialect, of_sites=True) as (data, own_dialect):
        rows = read_rows(data, own_dialect, dates, blank=0.0 if gaps == "zero" else np.nan)
        history = history_of(rows, gaps, counted)
        history = _matched(history, instance) if instance else history
        enough = {
            name: usage
            for name, usage in history.usage.items()
            if len(usage.amounts) >= _FEWEST_PERIODS and usage.hours >= DAY
        }
        if scant := [name for name in history.usage if name not in enough]:
            cause = (
                f"too little data for {labels(scant)}: a site needs at least {_FEWEST_PERIODS} "
                "periods that together cover a day, and four weeks are better"
            )
            if not enough:
                raise InputError(cause)
            warn(f"{cause}; left out")
    return replace(history, usage=enough)


def _matched(history: History, instance: Instance) -> History:
    """The history under the instance's own names, without the items that it does not have."""
    products = _products(history, instance)
    sites, items = Names(place.name for place in instance.places), names_of(instance)
    found = {n: ItemName(sites.find(n.site) or n.site, products[n.product]) for n in history.usage}
    usage = {own: history.usage[name] for name, own in found.items() if own in items}
    others = [own for own in found.values() if own not in items and own.site != instance.depot.name]
    if others:
        what = "site" if others[0].product is None else "item"
        slip = closest(others[0].label, [name.label for name in items if name not in usage])
        hint = f"; is {shown(others[0].label)} meant to be {shown(slip)}?" if slip else ""
        if not usage:
            raise InputError(f"there is no {what} {labels(others)}{hint}")
        warn(f"not used, since there is no such {what}: {labels(others)}{hint}")
    return replace(history, usage=usage)


def names_of(instance: Instance) -> dict[ItemName, Item]:
    return {ItemName(item.site, item.product): item for item in instance.items}


def _products(history: History, instance: Instance) -> dict[str | None, str | None]:
    """The instance's name for each product of the history. Nothing is pooled, or split."""
    given = list(dict.fromkeys(name.product for name in history.usage))
    own = list(instance.products)
    if len(given) == 1 and (not own or (given == [None] and len(own) == 1)):
        return {given[0]: next(iter(own), None)}
    if not own:
        raise InputError(f"has several products, {listed(given, 5)}, but the sites have none")
    if None in given:
        raise InputError(f"needs a column Product, or a column for each of {listed(own, 5)}")
    names = Names(own)
    return {product: names.find(str(product)) or product for product in given}


def first_hour(history: History, starts_at: float | None) -> int:
    """The hour of the history's day with which a cycle starts."""
    return round(starts_at or 0) % DAY if history.on_the_clock else 0
