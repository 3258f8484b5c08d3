"""What a table's columns hold, and how they are recognised from their headings."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from instances.limits import MAX_MAGNITUDE
from instances.tables.names import Names
from instances.tables.units import (
    AMOUNT,
    NO_UNITS,
    PER_HOUR,
    Unit,
    Units,
    is_goods,
    unit_of,
    vocabulary,
)
from instances.tables.units.words import Word, key, split

MOST_HEADINGS = 1000  # beyond them a table is a grid, whose headings are names or hours
_LONGEST_NAME = 5  # words


@dataclass(frozen=True)
class Column:
    """A column to look for: numbers, unless `parse` makes something else of a cell's text.

    A `required` column must be there, with no cell empty. `synonyms` are other headings, the
    likeliest first, with commas between; the synonym "-" stands for a unit alone. A `vague` synonym
    counts only if some cell under it can be read. Beside its name, a heading may have one of
    `units`, which is converted, and `fillers`. An unused heading that has a name in it, or is one
    of `hints` and a unit, gets a warning.
    """

    name: str
    synonyms: str = ""
    parse: Callable[[str], object] | None = None
    required: bool = False
    at_least: float = -MAX_MAGNITUDE
    at_most: float = MAX_MAGNITUDE
    positive: bool = False
    units: Units = field(default_factory=lambda: NO_UNITS)
    blanks: frozenset[str] = frozenset()  # words that stand for an empty cell
    percent: bool = False  # whether it may be a percentage of demand
    vague: str = ""
    fillers: str = ""
    hints: str = ""
    preferred: str = ""  # synonyms that are likelier than the name itself
    with_period: str = ""  # synonyms that need a period, since "Sales" may be over any time
    whole: bool = False  # whether it is rounded down
    keywords: frozenset[str] = frozenset()  # words that may stand in the place of a number
    product: str | None = None  # one that its heading names too
    ends_any_heading: bool = False  # whether no words before its name can change what it is

    @cached_property
    def ranks(self) -> dict[str, int]:
        """The key of each name, with its place in the order of likelihood."""
        every = f"{self.preferred},{self.name},{self.synonyms},{self.vague},{self.with_period}"
        names = filter(None, every.split(","))
        return {key(name): rank for rank, name in reversed(list(enumerate(names)))}

    @cached_property
    def vague_keys(self) -> set[str]:
        return _keys(self.vague)

    @cached_property
    def period_keys(self) -> set[str]:
        return _keys(self.with_period) - _keys(self.synonyms)

    @property
    def holds_names(self) -> bool:
        return self.parse is str or isinstance(self.parse, Names)

    def unit(self, remarks: Sequence[Word], cycle_hours: float | None = None) -> Unit:
        """What the words of a heading, other than the column's name, say of its cells."""
        fillers = {*self.fillers.split(), *self.ranks, *vocabulary.SUBJECTS}
        if self.parse and self.units is NO_UNITS:
            fillers |= vocabulary.OF_TEXT
        return unit_of(remarks, self.units, fillers, cycle_hours)


def _keys(names: str) -> set[str]:
    return set(map(key, filter(None, names.split(","))))


class Match(NamedTuple):
    """Where a column was found, how well its heading fits (least is best), and its other words."""

    rank: tuple[int, ...]
    position: int
    remarks: tuple[Word, ...]
    vague: bool = False
    chosen: bool = False


def matches(
    headings: Sequence[str], columns: Iterable[Column], chosen: Mapping[str, Sequence[str]]
) -> dict[str, list[Match]]:
    """The headings that fit each column, best first. `chosen` has the user's headings for some."""
    columns = list(columns)
    wanted = {
        key(heading) or heading: (column.name, rank)
        for column in columns
        for rank, heading in enumerate(chosen.get(column.name, ()))
    }
    by_product: dict[str | None, list[Column]] = {}
    for column in columns:
        by_product.setdefault(column.product, []).append(column)
    found: dict[str, list[Match]] = {}
    for position, heading in enumerate(headings[:MOST_HEADINGS]):
        if choice := wanted.get(key(heading) or heading):
            match = Match((-1, choice[1]), position, split(heading), chosen=True)
            found.setdefault(choice[0], []).append(match)
        elif fits := [
            (strays, -len(product or ""), length, name, match)
            for product, own in by_product.items()
            if (rest := without(split(heading), product)) is not None
            for (strays, length), name, match in _fits(position, rest, own)
        ]:
            # "Stock (max)" is the storage, which explains both of its words, and not the stock.
            *_, name, match = min(fits)
            found.setdefault(name, []).append(match)
    return {name: sorted(fits) for name, fits in found.items()}


def without(heading: tuple[Word, ...], product: str | None) -> tuple[Word, ...] | None:
    """A heading without the name of a product; None if it does not have that."""
    if product is None:
        return heading
    spans = ((start, end) for start, end, name in runs(heading) if name == key(product))
    return next(((*heading[:start], *heading[end:]) for start, end in spans), None)


def runs(heading: Sequence[Word]) -> Iterator[tuple[int, int, str]]:
    """Each run of words that may be a name: its start, its end and its key."""
    for start, word in enumerate(heading[:12]):
        name = ""
        for end in range(start, min(start + _LONGEST_NAME, len(heading))):
            if word.text != "/" != heading[end].text:
                name += heading[end].text
                yield start, end + 1, name


def _fits(
    position: int, heading: tuple[Word, ...], columns: list[Column]
) -> Iterator[tuple[tuple[int, int], str, Match]]:
    """A heading fits if, outside brackets, it has a name and otherwise only a unit and fillers."""
    main = [word.text for word in heading if not word.bracketed]
    spans = [span for span in runs(heading) if not heading[span[0]].bracketed]
    for column in columns:
        is_unit_alone = len(main) == 1 and main[0] in column.units
        if "" in column.ranks and (is_unit_alone or (column.product and not main)):
            alone = tuple(word._replace(first=False) for word in heading)
            yield (0, 0), column.name, Match((0, 0, column.ranks[""], 1), position, alone)
        for start, end, name in spans:
            letter = len(name) == 1  # "S/N" is no shortage cost, and "kg/h" no holding cost
            if name not in column.ranks:
                continue
            if start and column.ends_any_heading and heading[end - 1].text == main[-1]:
                match = Match((2, 0, column.ranks[name], 0), position, heading[end:], vague=True)
                yield (start, 0), column.name, match
            is_led = start > (heading[0].text in vocabulary.SUBJECTS)
            if is_led and (column.parse or letter):
                continue
            remarks = (*heading[:start], *heading[end:])
            if end - start > 1:  # "hourly demand" and "stop hours" have their units in their names
                remarks += tuple(w for w in heading[start:end] if _is_unit(w.text, column.units))
            if name in column.vague_keys and any(_qualifies(word, column) for word in remarks):
                continue
            unit = column.unit(remarks, cycle_hours=1)
            if not unit.factor and name in column.period_keys:
                continue
            strays = unit.unknown + unit.unclear
            refusable = unit.unclear if column.units and not letter else []
            if all(word.bracketed or (word in refusable and _is_late(word, heading, end))
                   for word in strays):  # fmt: skip
                is_cover = column.units is AMOUNT and unit.factor is not None
                rank = (bool(strays), start > 0 or is_cover, column.ranks[name], bool(remarks))
                match = Match(rank, position, remarks, name in column.vague_keys)
                yield (len(strays), start - end), column.name, match


def _qualifies(word: Word, column: Column) -> bool:
    """A vague name takes a unit and no more: "Stop number" is not the time of a stop."""
    is_unit = word.text in column.units or word.text in vocabulary.PER or is_goods(word.text)
    return not word.bracketed and not is_unit


def _is_unit(text: str, units: Units) -> bool:
    return text in units and text not in vocabulary.ABBREVIATIONS


def _is_late(word: Word, heading: Sequence[Word], end: int) -> bool:
    """Whether a word stands where a unit would: "Demand per shift", but not "Demand min"."""
    return word in heading[end:] and any(w.text in vocabulary.PER for w in heading[end:])


SITE = Column(
    "name",
    "site name, name of site, site, location name, facility name, customer name, location, "
    "facility, customer, place, village, store, label, nom, nombre, site id, id, code, "
    + ", ".join(sorted(vocabulary.SUBJECTS)),
    parse=str,
    required=True,
)
STOCK = Column(
    "stock",
    "initial stock, current stock, opening stock, starting stock, stock on hand, stock level, "
    "stocks, on hand, inventory, initial inventory, current inventory, inventory level, i0, "
    "days of cover, days of supply, weeks of cover, weeks of supply, months of supply",
    units=AMOUNT,
    hints="cover, balance",
)
DEMAND = Column(
    "demand",
    "hourly demand, mean demand, average demand, avg demand, demand mean, demand rate, "
    "expected demand, consumption, usage",
    at_least=0,
    units=PER_HOUR,
    with_period="use, need, needs, requirement, consumed, sales",
    hints="forecast",
)
DEVIATION = Column(
    "deviation",
    "demand deviation, hourly deviation, max deviation, maximum deviation, dev, demand dev, "
    "uncertainty, demand uncertainty, demand ±, ±",
    at_least=0,
    units=PER_HOUR,
    percent=True,
    fillers="demand max maximum plusminus from e",
    hints="variation, variability, spread, stdev, std dev, std, sd, sigma",
)
PRODUCT = Column("product", "product name, commodity, item, item name, article, sku, goods", str)
FROM = Column(
    "from", "origin, source, start, u, from node, from junction, from id, from site, a", str, True
)
TO = Column("to", "destination, target, end, v, to node, to junction, to id, to site, b", str, True)
