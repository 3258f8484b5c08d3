"""Which of a table's unused columns its author probably meant to count."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from instances.errors import InputError, closest, slip_for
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
_CLOCK = re.compile(
    r"(?i)\D{0,24}\d\d?(:\d\d|h\d\d| ?[ap]\.?m\b| ?- ?\d\d? ?([ap]m|h)\b)"
    r"|[01]?\d ?- ?(1[2-9]|2[0-4])$"
)
_BARE_CLOCK = re.compile(r"[0-2]?\d(\.?[0-5]\d)?")
_END_OF_WINDOW = re.compile(r"earliest|latest|window|(start|end|open\w*|clos\w*) ?(time|hour)")
_OUT_OF_STOCK = re.compile(r"\b(out of stock|stock(ed)? ?outs?|oos|without stock)\b(?! (cost|pen))")
_MOVEMENT = re.compile(
    r"\b(receiv|receipt|deliver(ed|ies)|issue|dispens|distribut(ed|ion)|transfer|loss|lost|adjust"
    r"|return|expired|damaged|waste|wastage|(in|out)flow)"
)
_SIZE = re.compile(r"^(size|lot)$|\b(unit|item|product|pack|case|lot) (size|weight|volume)\b")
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
            if hinted or short or name in column.vague_keys | column.period_keys:
                others = [word for word in (*every[:start], *every[end:]) if not word.bracketed]
                unit = column.unit(others)
                strays = unit.unknown or (len(name) < 3 and unit.unclear)
                if not strays and (not others or unit != Unit()):
                    return column
            elif name in column.ranks:
                return column
    return next((column for column in columns if is_misspelt(heading, column)), None)


def is_misspelt(heading: str, column: Column) -> bool:
    """Whether a heading is a column's name but for a slip of the hand, and perhaps a unit."""
    unit = column.unit(split(heading))
    own = [word.text for word in unit.unknown + unit.unclear if not word.bracketed]
    if len(slip := "".join(own)) < 4 or slip in SITE.ranks:
        return False
    synonyms = column.ranks.keys() - column.vague_keys
    return bool(
        slip_for(" ".join(own), [column.name], 0.8)
        or slip_for(" ".join(words(heading)), [column.name], 0.8)
        or (len(own) == 1 and closest(slip, synonyms, 0.95))
    )


def is_rate(heading: str) -> bool:
    """Whether a heading has a period, as "Litres per day" has."""
    unit = unit_of(split(heading), PER_HOUR)
    named = {word.text for word in split(heading)}
    has_period = unit.factor is not None or "shift" in named
    return has_period and not named.isdisjoint((*vocabulary.PER, *vocabulary.EVERY))


def looks_like(heading: str, cells: Sequence[Cell]) -> tuple[str, tuple[str, ...]] | None:
    """Which matter of the model a column seems to be about, and the columns that would hold it."""
    said, texts = " ".join(words(heading)), [spelt(cell) for cell in cells]
    is_end = _END_OF_WINDOW.search(said)
    times = (_CLOCK.match(text) or (is_end and _BARE_CLOCK.fullmatch(text)) for text in texts)
    if 2 * sum(map(bool, times)) >= len(texts):
        return "times of day", ("open", "open_from", "open_to")
    if any(_has_digit(text) and not _DATE.match(text) for text in texts):
        if _OUT_OF_STOCK.search(said):
            return "days out of stock", ()
        if _MOVEMENT.search(said) and _OTHER_MATTERS.isdisjoint(words(heading)):
            return "stock movements", ()
        if _SIZE.search(said):
            return "sizes or packs, which the settings give as size and lot", ()
    return ("closures", ("closed", "closed_to")) if _has_closures(heading, texts) else None


def _has_closures(heading: str, texts: Sequence[str]) -> bool:
    if _CLOSURE_HEADING.search(" ".join(words(heading))):
        return True
    if not _CLOSURE_QUESTION.isdisjoint(words(heading)):
        with suppress(InputError):
            return not all([yes_or_no(text) for text in texts])  # noqa: C419
    return any(_CLOSURE_CELL.match(" ".join(words(text))) for text in texts)
