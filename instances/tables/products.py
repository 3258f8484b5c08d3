"""Columns that a table gives by product: in a row for each, or in a column for each."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from instances.errors import InputError, listed, refuse, shown, slip_for, warn
from instances.limits import MAX_PRODUCTS
from instances.tables.columns import DEMAND, PRODUCT, STOCK, Column, matches
from instances.tables.names import Names, loose
from instances.tables.table import Table
from instances.tables.units import MEASURES, UNIT_WORDS, goods_named, vocabulary
from instances.tables.units.words import key, words

_UNIT = Column("unit", "unit of measure, uom", str)
_NO_PRODUCTS = UNIT_WORDS.union(
    vocabulary.QUALIFIERS, vocabulary.DATES, vocabulary.SUBJECTS, vocabulary.OF_RATES,
    vocabulary.OF_STOCKS,
)  # fmt: skip


class Items:
    """Locates a table's columns: its `own`, which go by product, and the `others`.

    Without known `products`, they are those in the column Product, or else those that headings
    name with both a stock and a demand. A column Product with a single name in it makes none.
    """

    def __init__(
        self,
        table: Table,
        own: Sequence[Column],
        others: Sequence[Column],
        products: Collection[str] | None = None,
    ) -> None:
        self._table, self._own = table, own
        self.has_rows = PRODUCT.name in table.candidates([PRODUCT])
        headed = {} if self.has_rows else _headed_products(table)
        self.products = list(headed if products is None else products)
        known = Names(self.products, "product")
        refuse(
            [
                f"column {shown(heading)}: there is no product {shown(name)}, only "
                f"{listed(self.products)}; add it to the settings, or list it in ignore_columns"
                for name, heading in headed.items()
                if self.products and not known.find(name)
            ]
        )
        self._columns = {
            product: [_of(product, column) for column in own]
            for product in (None, *(() if self.has_rows else self.products))
        }
        columns = [column for each in self._columns.values() for column in each]
        table.locate([*others, *columns, *([PRODUCT, _UNIT] if self.has_rows else ())])
        if self.has_rows:
            self._read_rows(known if self.products else None, may_be_new=products is None)

    def _read_rows(self, known: Names | None, may_be_new: bool) -> None:
        table = self._table
        written = table.values(replace(PRODUCT, parse=known or str))
        spellings: dict[str, str] = {}
        names = [name and spellings.setdefault(loose(name), name) for name in written]
        numbers_rows = len(spellings) == len(table) and all(map(str.isdecimal, spellings))
        if not known and (len(spellings) < 2 or numbers_rows):
            self.has_rows = False
            return
        if not known and not may_be_new:
            raise InputError(
                f"has the products {listed([*spellings.values()])}, but the sites none"
            )
        if not known:
            self.products = [*spellings.values()]
            _check_new(self.products)
        for index, (name, unit) in enumerate(zip(names, table.values(_UNIT), strict=True)):
            try:
                if name and unit and table.goods_of(name).size_of(goods_named(key(unit))) != 1:
                    raise InputError(f"{shown(name)} is counted in another unit elsewhere")
            except InputError as error:
                table.complain(index, _UNIT.name, str(error))
        table.products = names

    def column(self, name: str, product: str | None) -> str:
        """The name by which the table knows a product's column."""
        own = f"{name} of {product}"
        return own if own in self._table else name

    def entries(self) -> Iterator[tuple[int, str | None, dict[str, Any]]]:
        """A row's index, a product, and the values given for it.

        Where products have columns of their own, a row has those for which it fills one in, and
        the plain columns hold for each of them.
        """
        shared, *by_product = map(self._values, self._columns.values())
        sole = self.products[0] if len(self.products) == 1 else None
        for index, values in enumerate(shared):
            if self._table.is_bad(index, PRODUCT.name):
                continue
            each = zip(self.products, by_product, strict=False)
            own = [(index, name, values | rows[index]) for name, rows in each if rows[index]]
            yield from own
            if not own:
                yield index, self._table.products[index] or sole, values

    def _values(self, columns: Sequence[Column]) -> list[dict[str, Any]]:
        return [
            {own.name: v for own, v in zip(self._own, row, strict=True) if v is not None}
            for row in zip(*map(self._table.values, columns), strict=True)
        ]


def name_products(table: Table, products: Collection[str]) -> None:
    """Give each row of a table the one of `products` that it names. A sole one needs no naming."""
    column = replace(PRODUCT, parse=Names(products, "product"), required=len(products) > 1)
    if products:
        table.locate([column])
        sole = None if column.required else next(iter(products))
        table.products = [name or sole for name in table.values(column)]


def _of(product: str | None, column: Column) -> Column:
    if product is None:
        return column
    name, first = f"{column.name} of {product}", f"{column.preferred}, {column.name}"
    return replace(column, name=name, preferred=first.strip(", "), product=product)


def _check_new(products: list[str]) -> None:
    if len(products) > MAX_PRODUCTS:
        raise InputError(f"there are {len(products):,} products; the limit is {MAX_PRODUCTS}")
    for first, second in combinations(products, 2):
        if not re.search(r"\d", first + second) and slip_for(
            first, ["_".join(second.split())], 0.8
        ):
            warn(
                f"{shown(first)} and {shown(second)} are taken as two products; name each under "
                "[products] in the settings to confirm that"
            )


def _headed_products(table: Table) -> dict[str, str]:
    """The words that stand beside both a stock and a demand, each with one such heading."""
    chosen = {key(heading) for each in table.dialect.headings.values() for heading in each}
    headings = [text for text in table.dialect.heeded(table.headings) if key(text) not in chosen]
    labels = {heading: dict(_labels(heading)) for heading in headings[:200]}
    fields = defaultdict(set)
    for label, field in (pair for found in labels.values() for pair in found.items()):
        fields[key(label)].add(field)
    products: dict[str, tuple[str, str]] = {}
    for heading, found in labels.items():
        if paired := [label for label in found if len(fields[key(label)]) > 1]:
            label = max(paired, key=len)  # "Vaccine A" rather than "Vaccine"
            products.setdefault(key(label), (label, heading))
    # One such word beside a stock that is read without it is a unit, or a remark.
    return {} if len(products) == 1 and table.candidates([STOCK]) else dict(products.values())


def _labels(heading: str) -> Iterator[tuple[str, str]]:
    """Each run of a heading's words without which it is a stock or a demand, and which it is."""
    tokens = list(re.finditer(r"[A-Z]?[a-z]+(?=[A-Z][a-z])|[^\W_]+", heading))[:8]
    for first, last in combinations(range(len(tokens) + 1), 2):
        start, end = tokens[first].start(), tokens[last - 1].end()
        label, rest = heading[start:end], f"{heading[:start]} {heading[end:]}"
        said = words(label)
        if said and said[0] not in _NO_PRODUCTS and not said[0][0].isdigit():
            is_size = said[-1] in vocabulary.GOODS and said[-2][0].isdigit()  # Rice 25 kg
            is_whole = is_size or said[-1] not in MEASURES | vocabulary.PER
            is_whole &= not re.search(r"[(\[/]", label)
            for field, [match] in matches([rest], [STOCK, DEMAND], {}).items() if is_whole else ():
                if not match.rank[0]:  # no word is left over
                    yield label.replace("_", " "), field
