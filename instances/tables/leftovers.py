"""Which of a table's unused columns its author probably meant to count."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from instances.errors import InputError, closest
from instances.tables.columns import SITE, Column, runs
from instances.tables.numerals import yes_or_no
from instances.tables.sheets import Cell, spelt
from instances.tables.units import PER_HOUR, Unit, unit_of, vocabulary
from instances.tables.units.words import key, split, words

_CLOSURE_HEADING = re.compile(
    r"\b(clos(ed|ures?)|block(ed|ages?)|(in|un)?(access(ible|ibility)?|reachable|passable)"
    r"|impassable|flooded|washed out|cut off|isolated|barred|shut|restrict(ed|ions?)"
    r"|(air|road) only|gesperrt|sperrung|geschlossen|fermee?|cerrad[ao])\b"
)
_CLOSURE_CELL = re.compile(
    r"((road|bridge|site|temporarily|permanently) )?(is )?(closed|blocked|impassable|inaccessible"
    r"|unreachable|flooded|cut off|washed out|collapsed|destroyed|shut|no (road|access|trucks?)"
    r"|not (accessible|passable)|(air|helicopter) only|gesperrt|ferme|cerrad[ao])\b"
)
# Asked as a question, these close a place or a road with "no".
_CLOSURE_QUESTION = {"open", "active", "operational", "usable", "truck", "road", "helipad"}
_OTHER_MATTERS = {"date", "dated", "updated", "phone", "tel", "id", "code", "ref", "altitude"}
_TIME_RANGE = re.compile(r"\D{0,12}\d\d?:\d\d\D{1,8}\d\d?:\d\d")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?([-/.])\d\d?\1\d{2,4}$")


def is_readable(column: Column, cells: Iterable[Cell]) -> bool:
    """Whether any of `cells` may be a value of `column`."""
    for text in map(spelt, cells):
        with suppress(InputError):
            if text and (column.parse(text) is not None if column.parse else _has_digit(text)):
                return True
    return False


def _has_digit(text: str) -> bool:
    return re.search(r"\d", text) is not None


def resembled(heading: str, cells: Sequence[Cell], columns: Iterable[Column]) -> Column | None:
    """The column that an unused one looks like: by a name within it, or by a slip in a name."""
    if not _OTHER_MATTERS.isdisjoint(words(heading)):
        return None
    texts = [text for text in map(spelt, cells) if not _DATE.match(text)]
    numbers = any(map(_has_digit, texts))
    columns = [c for c in columns if not c.holds_names and (numbers or is_readable(c, texts))]
    every = split(heading)
    spans = sorted(runs(every), key=lambda span: span[0] - span[1])
    for start, end, name in spans:
        for column in columns:
            hinted = name in map(key, filter(None, column.hints.split(",")))
            short = name in column.ranks and len(name) < 5 and name != key(column.name)  # "long"
            if hinted or short or name in column.vague_keys:
                others = [word for word in (*every[:start], *every[end:]) if not word.bracketed]
                unit = column.unit(others)
                strays = unit.unknown or (len(name) < 3 and unit.unclear)
                if not strays and (not others or unit != Unit()):
                    return column
            elif name in column.ranks:
                return column
    spellings = dict.fromkeys([key(heading), *words(heading)])
    for name in (name for name in spellings if len(name) > 3 and name not in SITE.ranks):
        for column in columns:
            slip = closest(name, [key(column.name)], 0.82)
            if not slip and name in words(heading):
                slip = closest(name, column.ranks.keys() - column.vague_keys, 0.95)
            if slip and slip != name:
                return column
    ranges = any(map(_TIME_RANGE.match, texts))
    return next((column for column in columns if ranges and column.name == "open"), None)


def is_rate(heading: str) -> bool:
    """Whether a heading has a period, as "Litres per day" has."""
    unit = unit_of(split(heading), PER_HOUR)
    named = {word.text for word in split(heading)}
    has_period = unit.factor is not None or "shift" in named
    return has_period and not named.isdisjoint((*vocabulary.PER, *vocabulary.EVERY))


def looks_like_closures(heading: str, cells: Sequence[Cell]) -> bool:
    texts = [spelt(cell) for cell in cells]
    if _CLOSURE_HEADING.search(" ".join(words(heading))):
        return True
    if not _CLOSURE_QUESTION.isdisjoint(words(heading)):
        with suppress(InputError):
            return not all([yes_or_no(text) for text in texts])  # noqa: C419
    return any(_CLOSURE_CELL.match(" ".join(words(text))) for text in texts)
