"""Which heading is which column, and in what unit: no word of a heading is passed over."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from instances.errors import InputError, listed, shown, warn
from instances.model.goods.items import Product
from instances.model.instance import Instance
from instances.tables.amounts import Goods
from instances.tables.columns import Column, Match, matches
from instances.tables.layout import tag_as_heading
from instances.tables.units import (
    AMOUNT,
    MEASURES,
    PER_HOUR,
    Unit,
    described,
    goods_named,
    vocabulary,
)
from instances.tables.units.words import Word, key, split


@dataclass(frozen=True)
class Dialect:
    """What the user says of a table, where the file itself leaves doubt.

    `headings` has the user's own for some columns, if the table `takes_headings`. `units`
    and `ignored` go by a heading's key. `goods` and `lot` are those of amounts that are of none of
    the `products`. They are `settled` once the sites have been read.
    """

    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    headings: Mapping[str, Sequence[str]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    ignored: frozenset[str] = frozenset()
    goods: str | None = None
    cycle_hours: int | None = None
    starts_at: float | None = None
    takes_headings: bool = True
    lot: float | None = None
    products: Mapping[str, Product] = field(default_factory=dict)
    settled: bool = False

    def in_terms_of(self, instance: Instance) -> "Dialect":
        """For a table that tells more of an instance, such as its stocks or its history."""
        goods = instance.sources[0].goods if instance.sources else None
        return replace(
            self, goods=goods or self.goods, lot=instance.lot, products=instance.products,
            cycle_hours=instance.cycle_hours, starts_at=instance.starts_at, settled=True,
        )  # fmt: skip

    def goods_of(self, product: str | None) -> Goods:
        own = self.products.get(product or "", Product())
        unit = self.goods if product is None else own.unit
        return Goods(unit, self.settled or unit is not None, own.lot or self.lot)

    def heeded(self, headings: Sequence[str]) -> list[str]:
        """`headings`, with those that are to be ignored left empty."""
        return ["" if self.ignored and key(text) in self.ignored else text for text in headings]


def candidates(
    headings: Sequence[str], tags: Sequence[str], columns: Sequence[Column], dialect: Dialect
) -> dict[str, list[Match]]:
    """The fits of each column, best first: the user's choice, then HXL tags, then headings."""
    heeded = dialect.heeded(headings)
    tags = [tag if heeded[at] else "" for at, tag in enumerate(dialect.heeded(tags))]
    meant = matches(list(map(tag_as_heading, tags)), columns, {})
    found = [
        (name, match._replace(rank=(-1, -1, *match.rank)))
        for texts in (heeded, tags)
        for name, fits in matches(texts, columns, dialect.headings).items()
        for match in fits
        if match.chosen
    ]
    for name, fits in meant.items():
        for match in fits:
            heading = headings[match.position]
            remarks = match.remarks + (split(heading) if heading != tags[match.position] else ())
            found.append((name, Match((-1, *match.rank, match.position), match.position, remarks)))
    plain = matches(heeded, columns, dialect.headings)
    found += [(name, match) for name, fits in plain.items() for match in fits]
    fits_of: dict[str, list[Match]] = {}
    taken = set()
    for name, match in sorted(found, key=lambda entry: entry[1]):
        if match.position not in taken:
            taken.add(match.position)
            fits_of.setdefault(name, []).append(match)
    return fits_of


def unit_under(heading: str, match: Match, column: Column, dialect: Dialect) -> Unit:
    """The unit of a column's cells. Words that may change it, and are not understood, stop it."""
    stated = dialect.units.get(key(heading))
    remarks = match.remarks if stated is None else split(f"({stated})")
    unit = column.unit(remarks, dialect.cycle_hours)
    if column.holds_names:
        return unit
    own_goods = [word for word in unit.unknown if goods_named(word.text) == dialect.goods]
    unknown = [word.text for word in unit.unknown if word.bracketed and word not in own_goods]
    unclear = [word.text for word in unit.unclear]
    place = f"column {shown(heading)}" + (f", given as {shown(stated)}" if stated else "")
    remedy = unit_remedy(heading, described(replace(unit, percent=False), column.units))
    if unit.percent and not column.percent and not column.parse:
        raise InputError(f"{place}: {column.name} cannot be given in '%'; {remedy}")
    unsettled = column.units and column.units is not AMOUNT and not (unit.factor or unit.percent)
    if not column.parse and (unclear or (unknown and unsettled)):
        words = listed(unclear or unknown)
        raise InputError(f"{place}: {words} is not understood as a unit of {column.name}; {remedy}")
    unknown += [word.text for word in unit.unknown if _may_matter(word, column, bool(unsettled))]
    if unknown or unclear:
        meaning = ", ".join(filter(None, (column.name, described(unit, column.units))))
        warn(
            f"{place}: {listed(unclear + unknown)} is not understood, so it is read as {meaning}; "
            f"to confirm or change that, {remedy}"
        )
    return unit


def _may_matter(word: Word, column: Column, unsettled: bool) -> bool:
    """Whether a word of the user's own name for a column may be more than a name."""
    if word.bracketed or column.parse or (word.first and word.text in vocabulary.ABBREVIATIONS):
        return False
    spans = word.text in (*vocabulary.DATES, "total", "sum") or word.text[:4].isdigit()
    # "Demand May" and "Total 2024" are hardly by the hour.
    return word.text in MEASURES or (spans and unsettled and column.units is PER_HOUR)


def unit_remedy(heading: str, example: str) -> str:
    return f'give its unit under [units] in the settings, as in "{heading}" = "{example}"'
