"""The depot's stock, receipts and holding cost, from the settings and a table of receipts."""

import datetime
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from instances.errors import InputError, listed, shown, warn, within
from instances.formats.expiry import dates_in
from instances.formats.settings import Settings
from instances.formats.settings.applying import products_of
from instances.formats.settings.values import measured
from instances.formats.site_columns import HOLDING, RECEIPTS
from instances.model.draft import Draft, Fields
from instances.tables.clock import DAY
from instances.tables.columns import PRODUCT, Column
from instances.tables.leftovers import is_rate
from instances.tables.names import Names
from instances.tables.numerals import NO_LIMIT, NOT_GIVEN
from instances.tables.products import Items
from instances.tables.sheets import Frame
from instances.tables.table import Dialect, Table, table_file, table_with
from instances.tables.units import QUANTITY

_AMOUNT = Column(
    "quantity",
    "qty, amount, receipts, receipt, received, quantity received, -",
    at_least=0,
    units=QUANTITY,
    blanks=NOT_GIVEN,
)
_DATE = Column("date", "arrival date, arrives, arrival, due date, expected, eta, when", str)
_CYCLE = Column("cycle", "day", str)
_FIELDS = {"stock": replace(_AMOUNT, name="stock"), "receipts": _AMOUNT, "holding_cost": HOLDING}


def add_supply(draft: Draft, settings: Settings, dialect: Dialect) -> None:
    """Lay [depot] over what the sites' file says. With products, each value is by product."""
    products, stores = products_of(draft), defaultdict[str | None, Fields](dict)
    for field, product, value in _given(settings, list(products)):
        if isinstance(value, Path | Frame):
            for name, receipts in _read_receipts(value, product, draft, settings, dialect).items():
                stores[name][field] = receipts
        elif isinstance(value, str):
            with within(f"{settings.source}: [depot]"):
                top = settings.top | {"unit": dialect.goods_of(product).name}
                stores[product][field] = _with_unit(field, value, top)
        else:
            stores[product][field] = value
            with within(f"{settings.source}: [depot] {field}"):
                _warn_of_early(
                    {day: day for day in value} if isinstance(value, dict) else {}, draft
                )
    for product, store in stores.items():
        owner = draft.depot
        if product is not None:
            owner = owner.setdefault("products", {}).setdefault(product, {})
        owner.update(store)


def _with_unit(field: str, text: str, top: Fields) -> Any:
    """Receipts may be a rate, and are then turned into a cycle's."""
    if field == "stock" and text.casefold() in NO_LIMIT:
        return None
    if field == "receipts" and is_rate(text):
        hourly: Any = measured(RECEIPTS, field, text, top)
        return float(f"{hourly * top.get('cycle_hours', DAY):.15g}")
    return measured(_FIELDS[field], field, text, top)


def _given(settings: Settings, products: list[str]) -> list[tuple[str, str | None, Any]]:
    """Each field with its product and value: from stock = { water = 5 }, or from a section."""
    given, known = settings["depot"], Names(products, "product")
    found: list[tuple[str, str | None, Any]] = []
    with within(f"{settings.source}: [depot]"):
        for field in filter(given.__contains__, _FIELDS):
            value = given[field]
            if isinstance(value, dict) and (products or field != "receipts"):
                found += [(field, known(name), each) for name, each in value.items()]
            elif products and not isinstance(value, Path | Frame):
                if products[1:] and field != "holding_cost" and value != 0:
                    example = f"{field} = {{ {shown(products[0])} = 100 }}"
                    raise InputError(f"{field} must be given by product, as in {example}")
                found += [(field, product, value) for product in products]
            else:
                found.append((field, None, value))
        sections = given.get("products", {})
        for name, store in sections.items() if isinstance(sections, dict) else [("NAME", None)]:
            if not isinstance(store, dict) or store.keys() - _FIELDS:
                raise InputError(f"[depot.products.{name}] takes only {', '.join(_FIELDS)}")
            found += [(field, known(name), value) for field, value in store.items()]
    return found


def _read_receipts(
    path: Path | Frame, whose: str | None, draft: Draft, settings: Settings, dialect: Dialect
) -> dict[str | None, Any]:
    """By product: amounts by date, or a list by cycle. Rows for one day add up."""
    products = [whose] if whose else list(dialect.products)
    with table_file(path, dialect, of_sites=True) as (data, dialect):
        named = [replace(_AMOUNT, name=name, synonyms="") for name in products]
        table = table_with(data, [_DATE, _CYCLE, PRODUCT, _AMOUNT, *named], dialect)
        items = Items(table, [_AMOUNT], [_DATE, _CYCLE], products)
        if not any(items.column(_AMOUNT.name, name) in table for name in (None, *products)):
            raise InputError(table.missing(_AMOUNT))
        days, totals = _days(table, draft, settings), defaultdict[str | None, Counter[Any]](Counter)
        for index, product, values in items.entries():
            if not values and (items.has_rows or not products[1:]):
                if not table.is_bad(index, items.column(_AMOUNT.name, product)):
                    table.complain(index, _AMOUNT.name, "gives no amount")
            elif values and product is None and products[1:]:
                table.complain(index, _AMOUNT.name, f"is of none of {listed(products)}")
            elif values and days[index] is not None:
                totals[product or next(iter(products), None)][days[index]] += values[_AMOUNT.name]
        table.check()
    return {
        name: dict(by_day)
        if isinstance(max(by_day), str)
        else [by_day[cycle] for cycle in range(1, max(by_day) + 1)]
        for name, by_day in totals.items()
    }


def _days(table: Table, draft: Draft, settings: Settings) -> list[Any]:
    """Each row's date in ISO form, or its cycle."""
    column = _DATE if _DATE.name in table or _CYCLE.name not in table else _CYCLE
    if column.name not in table:
        raise InputError(table.missing(column))
    texts = table.values(replace(column, required=True))
    if all(text.lstrip("-").isdecimal() and len(text) < 5 for text in filter(None, texts)):
        return table.values(replace(column, parse=None, at_least=1, at_most=9999, whole=True))
    with within(f"column {shown(table.headings[table.positions[column.name]])}"):
        moments = dates_in(list(filter(None, texts)), settings.top.get("dates"))
    days = [text and str(datetime.date.fromordinal(moments[text].day)) for text in texts]
    _warn_of_early({f"row {table.row(at)}": day for at, day in enumerate(days) if day}, draft)
    return days


def _warn_of_early(days: dict[str, str], draft: Draft) -> None:
    first = str(draft.top.get("date") or "")
    if early := [place for place, day in days.items() if day < first]:
        warn(
            f"{', '.join(early[:12])}: a receipt before the first day, {first}, is not added. If "
            "it has come in, count it in the depot's stock"
        )
