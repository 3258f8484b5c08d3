"""Demand that varies, from the tables under [hourly]: hour by hour, and by weekday."""

from dataclasses import replace
from typing import Any

from instances.errors import InputError, shown, within
from instances.formats.settings import Settings
from instances.formats.settings.applying import items_of
from instances.formats.weekdays import WEEKDAY_NAMES
from instances.model.draft import Draft
from instances.tables.clock import DAY
from instances.tables.columns import DEMAND, DEVIATION, PRODUCT, SITE, Column
from instances.tables.hourly_table import HOUR, read_hourly
from instances.tables.names import Names
from instances.tables.products import name_products
from instances.tables.table import Dialect, TableSource, read_table

_FACTORS = [Column(day, names, required=True, at_least=0) for day, names in WEEKDAY_NAMES.items()]


def add_hourly(draft: Draft, settings: Settings, dialect: Dialect) -> None:
    sites = draft.names[1:]
    items = {
        name if product is None else (name, product): item
        for name, site in zip(sites, draft.sites, strict=True)
        for product, item in items_of(site).items()
    }
    for key, path in sorted(settings["hourly"].items()):
        if key == "weekly":
            found = {key: _read_weekly(path, sites, dialect)}
        else:
            columns = [DEMAND, DEVIATION] if key == DEMAND.name else [DEVIATION]
            found = read_hourly(path, sites, columns, dialect, dialect.products)
        with within(path):
            for field, lists in found.items():
                for item, values in lists.items():
                    if item not in items:
                        raise InputError(
                            f"the site table has no {shown(item[1])} at {shown(item[0])}"
                        )
                    items[item][field] = values


def _read_weekly(path: TableSource, sites: list[str], dialect: Dialect) -> dict[Any, list[float]]:
    """Each item's factors from Monday on. It has one row, or one for each hour of the day."""
    site, hour = replace(SITE, parse=Names(sites)), replace(HOUR, required=False)
    rows: dict[Any, dict[int | None, list[float]]] = {}
    with read_table(path, [site, hour, PRODUCT, *_FACTORS], dialect, of_sites=True) as table:
        name_products(table, dialect.products)
        cells = zip(table.products, *map(table.values, (site, hour, *_FACTORS)), strict=True)
        for index, (product, name, at, *factors) in enumerate(cells):
            if at in (own := rows.setdefault(name if product is None else (name, product), {})):
                table.complain(index, site.name, f"{shown(name)} is listed twice")
            own[at] = factors
        table.check()
        for item, own in rows.items():
            if own.keys() != {None} and own.keys() != set(range(DAY)):
                raise InputError(f"{shown(item)} needs one row, or one for each hour from 0 to 23")
    return {
        item: [
            own[at][day]
            for day in range(len(_FACTORS))
            for at in sorted(own, key=lambda at: at or 0)
        ]
        for item, own in rows.items()
    }
