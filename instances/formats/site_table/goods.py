"""What a site table says of goods: each site's items, and the depot's supply."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from instances.errors import InputError, listed, shown, warn, within
from instances.formats.expiry import hours_left
from instances.formats.settings import Settings, layered
from instances.formats.site_columns import EXPIRY, LIVES, OF_GOODS, RECEIPTS, REQUIRED
from instances.formats.site_table.hours import without_unit
from instances.model.draft import Fields
from instances.model.goods.items import NEVER, check_costs, check_deviation, required_of
from instances.tables.amounts import OfDemand
from instances.tables.columns import PRODUCT, Column
from instances.tables.products import Items
from instances.tables.table import Table

Entries = dict[str | None, tuple[int, Fields]]  # by product, a place's row and its values there
_FIELDS = {column.name for column in OF_GOODS} | {"weekly"}


def is_optional(name: str, product: str | None, settings: Settings) -> bool:
    """Whether the settings give a field that a cell leaves out."""
    hourly = name in settings["hourly"] or (name == "deviation" and "demand" in settings["hourly"])
    return hourly or name in _defaults(product, settings)


def _defaults(product: str | None, settings: Settings) -> Fields:
    given = layered(settings["sites"], settings["products"].get(product or "", {}))
    return {field: value for field, value in given.items() if field in _FIELDS}


class SiteGoods(Items):
    """The columns of goods in a site table, beside its `others`."""

    def __init__(self, table: Table, others: Sequence[Column], settings: Settings) -> None:
        super().__init__(table, OF_GOODS, others, settings["products"] or None)
        self._settings = settings
        self._cycle_hours = settings.top.get("cycle_hours", 1)
        self._kinds: Sequence[str | None] = self.products if self.products else [None]
        for product in self._kinds:
            for name in (self.column(life.name, product) for life in LIVES):
                if table.lacks_unit(name):
                    raise without_unit(table, name, "days")
            if (name := self.column(RECEIPTS.name, product)) in table:
                table.factors[name] = table.factors[name] or 1 / self._cycle_hours
        for column in OF_GOODS if self.products[1:] and not self.has_rows else ():
            if column.name in table and column.units.goods > 0 and not column.percent:
                heading = shown(table.headings[table.positions[column.name]])
                warn(f"the column {heading} names no product, so it holds for each that has none")

    def lacking_columns(self) -> Iterator[str]:
        table, lacking = self._table, dict[str, list[str | None]]()
        for product in self._kinds:
            has = {c.name for c in OF_GOODS if self.column(c.name, product) in table}
            needed = required_of(dict.fromkeys(has, 0) | _defaults(product, self._settings))
            for column in (c for c in REQUIRED if c.name in needed and c.name not in has):
                if not is_optional(column.name, product, self._settings):
                    lacking.setdefault(column.name, []).append(product)
        for column in (column for column in REQUIRED if column.name in lacking):
            whose = f" for {listed(lacking[column.name])}" * bool(self.products)
            where = "[sites]" + " or [products.NAME]" * bool(self.products)
            if column.name not in table.dialect.headings:
                yield (
                    f"there is no column {column.name!r}{whose}; add it, or give {column.name} a "
                    f"default under {where} in the settings{table.remedy(column, guess=False)}"
                )

    def entries(self) -> Iterator[tuple[int, str | None, Fields]]:
        """With each expiry date as the life that it leaves the stock."""
        entries, given = list(super().entries()), self._settings.top.get
        dates = {values[EXPIRY.name] for *_, values in entries if EXPIRY.name in values}
        with within("the expiry dates"):
            lives = hours_left(sorted(dates), given("date"), given("starts_at"), given("dates"))
        expired = []
        for index, _, values in entries:
            if life := lives.get(values.get(EXPIRY.name, "")):
                values["stock_life"] = life
            elif life == 0:
                expired.append(self._table.row(index))
                values["stock"] = 0.0
        if expired:
            warn(f"row {listed(sorted(set(expired)))}: the stock has expired, and is taken as 0")
        return iter(entries)

    def units(self) -> dict[str, Fields]:
        return {name: {"unit": self._table.goods_of(name).name} for name in self.products}

    def of_site(self, place: Fields, entries: Entries) -> Fields:
        defaults = {k: value for k, value in self._settings["sites"].items() if k not in _FIELDS}
        closed_on = (*defaults.get("closed_on", ()), *place.get("closed_on", ()))
        site = defaults | place | {"closed_on": closed_on}
        if not self.products:
            return site | self._item(None, *entries[None])
        if None in entries:
            self._refuse_unnamed(*entries.pop(None))
        return site | {"products": {name: self._item(name, *own) for name, own in entries.items()}}

    def _refuse_unnamed(self, index: int, values: Fields) -> None:
        if self.has_rows:
            self._table.complain(index, PRODUCT.name, "is empty")
        elif "stock" in values or "demand" in values:
            cause = f"its amounts are of none of the products {listed(self.products)}"
            self._table.complain(index, "name", f"{cause}; add a column Product")
        else:
            warn(f"row {self._table.row(index)} has no product filled in, so that site needs none")

    def _item(self, product: str | None, index: int, values: Fields) -> Fields:
        table, item = self._table, layered(_defaults(product, self._settings), values)
        if item.pop(RECEIPTS.name, None):
            warn("only the depot's receipts are used, and not those in the rows of sites")
        for name in required_of(item):
            column = self.column(name, product)
            if table.is_bad(index, column):
                item.pop(name, None)  # so that a default is not blamed below
            elif name not in item and not is_optional(name, product, self._settings):
                table.complain(
                    index, column, f"is empty, and the settings give no default for {name}"
                )
        rules: list[tuple[Callable[[Any, Any], None], str, str]] = []
        if "lost_cost" not in item and item.get("shortage_cost") != NEVER:
            rules.append((check_costs, "holding_cost", "shortage_cost"))
        if not self._settings["hourly"] and not isinstance(item.get("deviation"), OfDemand):
            rules.append((check_deviation, "demand", "deviation"))
        for rule, first, second in rules:
            try:
                if first in item and second in item:
                    rule(item[first], item[second])
            except InputError as error:
                blamed = second if second in values else first
                table.complain(index, self.column(blamed, product), str(error))
        return item

    def of_depot(self, entries: Entries) -> Fields:
        """Its stock, receipts and holding cost. Without a stock, its supply is not limited."""
        stores = {}
        for product, (index, values) in entries.items():
            store: Fields = {
                name: values[name] for name in ("stock", "holding_cost") if name in values
            }
            if RECEIPTS.name in values:
                store["receipts"] = float(f"{values[RECEIPTS.name] * self._cycle_hours:.15g}")
            if isinstance(store.get("stock"), OfDemand):
                cause = "the depot has no demand, so give its stock in units"
                self._table.complain(index, self.column("stock", product), cause)
            elif product is None and self.products and store.get("stock"):
                self._refuse_unnamed(index, values)
            elif "stock" in store or store.get("receipts") or "stock" in self._settings["depot"]:
                stores[product] = store
        has_goods = any(store.get("stock") or store.get("receipts") for store in stores.values())
        if stores and not has_goods and "stock" not in self._settings["depot"]:
            warn(
                "the depot's stock of 0 is taken as no limit. Leave the cell empty to confirm "
                "that, or write stock = 0 under [depot] in the settings"
            )
            return {}
        if self.products:
            return {"products": {name: store for name, store in stores.items() if name}}
        return stores.get(None, {})
