"""Which of a table's unused columns its author probably meant to count."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from instances.errors import InputError, closest
from instances.tables.columns import Column, runs
from instances.tables.numerals import yes_or_no
from instances.tables.sheets import Cell, spelt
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
_BOOKKEEPING = {"date", "dated", "updated", "phone", "tel", "id", "code", "ref", "by", "source"}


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
    """The column that an unused one looks like: by a slip in its name, or by a name within it."""
    columns = [column for column in columns if not column.holds_names]
    spellings = {name: column for column in columns for name in column.ranks if len(name) > 4}
    numbers = any(_has_digit(spelt(cell)) for cell in cells)
    spans = sorted(runs(split(heading)), key=lambda span: span[0] - span[1])
    if not _BOOKKEEPING.isdisjoint(words(heading)[1:]) or words(heading)[:1] == ["date"]:
        spans = []
    for *_, name in spans:
        for column in columns:
            named = name in column.ranks and (len(name) > 2 or name == key(column.name))
            if name in column.vague_keys and name != key(heading):
                named = False
            hinted = name in map(key, filter(None, column.hints.split(",")))
            if (named or hinted) and (numbers or is_readable(column, cells)):
                return column
    for *_, name in spans:
        slip = closest(name, spellings, 0.82) if len(name) > 3 else None
        if slip and slip != name and (numbers or is_readable(spellings[slip], cells)):
            return spellings[slip]
    return None


def looks_like_closures(heading: str, cells: Sequence[Cell]) -> bool:
    texts = [spelt(cell) for cell in cells]
    if _CLOSURE_HEADING.search(" ".join(words(heading))):
        return True
    if not _CLOSURE_QUESTION.isdisjoint(words(heading)):
        with suppress(InputError):
            return not all([yes_or_no(text) for text in texts])  # noqa: C419
    return any(_CLOSURE_CELL.match(" ".join(words(text))) for text in texts)
