"""What every kind of table file is turned into: numbered rows of text and numbers."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from datetime import datetime, time, timedelta
from numbers import Real
from typing import NamedTuple

Cell = str | float  # a float is a workbook's own number; an empty cell is ""
Line = tuple[int, list[Cell]]  # with the number that a spreadsheet shows beside it
UNCALCULATED = "a formula with no saved value"
_INVISIBLE = " \ufeff\u200b\u200e\u200f"


class Fixed(float):
    """A number that a workbook shows with two decimals: 8.30 may be a time, where 8.3 is not."""


class Unseen(NamedTuple):
    """What a workbook holds that its user may not see. Rows count from 1, and columns from 0."""

    sheet: bool = False
    rows: frozenset[int] = frozenset()
    columns: frozenset[int] = frozenset()
    merged: tuple[str, ...] = ()  # ranges such as F2:F4


class Sheet(NamedTuple):
    """One way to see a file as rows: a workbook's sheet, or text split at one delimiter."""

    lines: Callable[[], Iterator[Line]]  # those that are not empty
    longer_than: Callable[[int], bool]  # quick, since it comes before the reading
    title: str | None = None
    delimiter: str | None = None
    unseen: Callable[[], Unseen] = Unseen


def tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip(_INVISIBLE)
    cell = cell.strip()
    # ="007" is how exports keep a spreadsheet from dropping the zeros.
    return cell[2:-1] if cell.startswith('="') and re.fullmatch('="[^"]*"', cell) else cell


def as_text(value: object) -> str:
    """A value other than a number, as a spreadsheet would show it."""
    if isinstance(value, datetime) and value.year <= 1904:  # 24:00 is kept as the first day
        day_zero = {1904: (1904, 1, 1), 1900: (1899, 12, 31)}.get(value.year)
        value = value - datetime(*day_zero or (value.year, value.month, value.day))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, time):  # 08:00 may be kept as a shade under it
        parts = value.hour, value.minute, value.second + value.microsecond / 1e6
        return as_text(timedelta(hours=parts[0], minutes=parts[1], seconds=parts[2]))
    return tidy(str(value))


def as_cell(value: object, missing: bool) -> Cell:
    """The cell for a value that a program holds."""
    if missing:
        return ""
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value))
    if isinstance(value, bool) or not isinstance(value, Real):
        return as_text(value)
    # Beyond this an identifier would lose digits, and "inf" is no way.
    return float(value) if -1e15 < float(value) < 1e15 else str(value)


def column_letters(position: int) -> str:
    """A column as a spreadsheet calls it: A for 0, and AA for 26."""
    before, letter = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + letter)


def spelt(cell: Cell) -> str:
    """A cell as text: the number 7.0 is the name 7."""
    return cell if isinstance(cell, str) else format(cell, ".2f" if type(cell) is Fixed else ".15g")
