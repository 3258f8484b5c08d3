"""What a table's columns hold, and how they are recognised from their headings."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from instances.errors import InputError, shown
from instances.limits import MAX_MAGNITUDE


def _units(*groups: tuple[str, float]) -> dict[str, float]:
    return {word: factor for words, factor in groups for word in words.split()}


KILOMETRES = _units(
    ("km kms kilometres kilometers", 1), ("m metres meters", 1e-3), ("mi miles", 1.609344)
)
HOURS = _units(
    ("h hr hrs hours", 1), ("min mins minutes", 1 / 60), ("s sec secs seconds", 1 / 3600)
)
PER_HOUR = _units(("h hr hour hourly", 1), ("day daily 24 24h", 1 / 24), ("week weekly", 1 / 168))
KM_PER_HOUR = _units(("kph kmh kmph km", 1), ("mph", 1.609344))
_FILLERS = {
    "per",
    "in",
    "unit",
    "units",
    "deg",
    "degrees",
    "dd",
    "h",
    "kg",
    "pcs",
    "eur",
    "usd",
    "wgs84",
}
# A heading that has one of these, unless as a unit of its column, means something else.
_MISLEADING = {"%", "percent", "pct", "days", "hours", "month", "year", "thousands", "000", "cycle"}
UNIT_WORDS = _FILLERS.union(_MISLEADING, KILOMETRES, HOURS, PER_HOUR, KM_PER_HOUR)


@dataclass(frozen=True)
class Column:
    """A column to look for: numbers, unless `parse` makes something else of a cell's text.

    A `required` column must be there, with no cell empty. `synonyms` are other headings, the
    likeliest first, with commas between. A heading may name one of `units`, whose factor then
    applies; the synonym "-" stands for a unit alone.
    """

    name: str
    synonyms: str = ""
    parse: Callable[[str], object] | None = None
    required: bool = False
    at_least: float = -MAX_MAGNITUDE
    at_most: float = MAX_MAGNITUDE
    positive: bool = False
    units: Mapping[str, float] = field(default_factory=dict)
    blanks: frozenset[str] = frozenset()  # words that stand for an empty cell


class Match(NamedTuple):
    """Where a column was found, how well its heading fits (0 is best), and its other words."""

    rank: int
    position: int
    remarks: tuple[str, ...]


def words(heading: str) -> list[str]:
    """The words of a heading, without case, accents or punctuation.

    >>> words("Holding_cost (€/h)"), words("stockQty")
    (['holding', 'cost', 'h'], ['stock', 'qty'])
    """
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading[:200])
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    return re.findall(r"[^\W_]+|%", "".join(c for c in letters if not unicodedata.combining(c)))


@lru_cache(maxsize=1024)
def key(heading: str) -> str:
    return "".join(words(heading))


def matches(
    headings: Sequence[str], columns: Iterable[Column], chosen: Mapping[str, str]
) -> dict[str, list[Match]]:
    """The headings that fit each column, best first. `chosen` fixes the heading of some."""
    split = [
        (position, heading, words(re.split(r"[(\[]", heading)[0]), words(heading))
        for position, heading in enumerate(headings[:1000])
        if heading
    ]
    taken = set(map(key, chosen.values()))
    found: dict[str, list[Match]] = {}
    for column in columns:
        names = [column.name, *filter(None, column.synonyms.split(","))]
        ranks = {key(name): rank for rank, name in reversed(list(enumerate(names)))}
        fits = []
        for position, heading, main, every in split:
            if column.name in chosen:
                if key(heading) == key(chosen[column.name]):
                    fits.append(Match(0, position, tuple(every[1:])))
            elif "".join(every) not in taken:
                fits += _fit(position, main, every, ranks, column)
        if fits:
            found[column.name] = sorted(fits)
    return found


def _fit(
    position: int, main: list[str], every: list[str], ranks: dict[str, int], column: Column
) -> list[Match]:
    """A heading fits if it is a name followed only by units, fillers or something in brackets."""
    is_unit = len(main) == 1 and main[0] in column.units
    for length in range(len(main), -1, -1):
        if (name := "".join(main[:length])) in ranks and (name or is_unit):
            if all(word in _FILLERS or word in column.units for word in main[length:]):
                remarks = tuple(every[length:])
                return [Match(2 * ranks[name] + bool(remarks), position, remarks)]
            break
    return []


def factor(column: Column, heading: str, remarks: Sequence[str]) -> float | None:
    """What the unit in a heading multiplies the cells by; None if it names no unit."""
    for word in remarks:
        if word in _MISLEADING and word not in column.units and not column.parse:
            raise InputError(
                f"column {shown(heading)}: {column.name} cannot be given in {word!r}; "
                "convert the column to plain amounts"
            )
    return next((column.units[word] for word in remarks if word in column.units), None)


SITE = Column(
    "name",
    "site name, name of site, site, location name, facility name, customer name, location, "
    "facility, customer, place, village, store, label, nom, nombre, site id, id, code",
    parse=str,
    required=True,
)
STOCK = Column(
    "stock",
    "initial stock, current stock, opening stock, starting stock, stock on hand, stock level, "
    "stocks, on hand, inventory, initial inventory, current inventory, inventory level, i0",
)
DEMAND = Column(
    "demand",
    "hourly demand, mean demand, average demand, avg demand, demand mean, demand rate, "
    "expected demand, consumption, usage",
    at_least=0,
    units=PER_HOUR,
)
DEVIATION = Column(
    "deviation",
    "demand deviation, hourly deviation, max deviation, maximum deviation, dev, uncertainty",
    at_least=0,
    units=PER_HOUR,
)
FROM = Column(
    "from", "origin, source, start, u, from node, from junction, from id, from site, a", str, True
)
TO = Column("to", "destination, target, end, v, to node, to junction, to id, to site, b", str, True)
