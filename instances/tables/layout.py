"""Where the table lies in a sheet: below its titles, and above its totals and notes."""

import math
import re
from collections.abc import Callable
from itertools import islice, zip_longest
from typing import NamedTuple

from instances.errors import InputError, listed, shown, warn
from instances.model.source import note
from instances.tables.numerals import NOT_GIVEN, readings
from instances.tables.sheets import Cell, Line, Sheet, spelt
from instances.tables.units import UNIT_WORDS, is_goods
from instances.tables.units.words import key, words

HEADER_WITHIN = 50  # rows that are not empty
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}
_TAG = re.compile(r"(?i)#\s*[a-z]\w*(\s*\+\s*[a-z]\w*)*")  # of the Humanitarian Exchange Language
# Tags and attributes that say what kind of value a column has, but not which one.
_GENERIC = re.compile(r"geo|indicator|value|item|meta|num|[iv]_.*")


class Layout(NamedTuple):
    """A table's parts. `tags` has each column's HXL tag, and `titles` the text above the table."""

    headings: list[str]
    lines: list[Line]
    tags: list[str]
    titles: list[str]
    beside: set[int]  # the positions of cells to the right of the headings


def find_header(sheets: list[Sheet], fit: Callable[[list[str]], int]) -> tuple[Sheet, Line]:
    """The first of the rows that `fit` scores highest, and its sheet."""
    best: list[tuple[int, Sheet, Line]] = []
    failure = InputError("has no rows")
    for sheet in sheets:
        scored = []
        try:
            for line in islice(sheet.lines(), HEADER_WITHIN):
                row = list(map(spelt, line[1]))
                as_tags = fit(list(map(tag_as_heading, row))) if _is_tags(line[1]) else 0
                scored.append((max(fit(row), as_tags), sheet, line))
        except InputError as error:  # perhaps only at this delimiter, or below the header
            failure = error
        best += sorted(scored, key=lambda entry: -entry[0])[:1]
    if not best:
        raise failure
    score, sheet, line = max(
        best, key=lambda entry: (entry[0], entry[1].title is None and len(entry[2][1]))
    )
    rivals = [other.title for points, other, _ in best if points == score and other.title]
    if len(rivals) > 1:
        warn(f"the sheets {listed(rivals)} fit equally well; {sheet.title!r} is used")
    elif others := [other.title for _, other, _ in best if other.title != sheet.title]:
        note(f"the sheet {sheet.title!r} is read, and not {listed(others)}")
    return sheet, line


def table_under(header: Line, sheet: Sheet) -> Layout:
    """The headings, with what the rows next to them add, and the rows of data.

    Every other row is named: in a note, or in a warning if it may have been meant as data.
    """
    start, cells = header
    every = list(sheet.lines())
    above = [line for line in every[:HEADER_WITHIN] if line[0] < start]
    lines = [line for line in every[len(above) + 1 :] if line[1] != cells]
    tags: list[Cell] = []
    if _is_tags(cells):
        tags = cells
        if above and len(_filled(above[-1][1])) >= len(_filled(tags)):
            cells = above.pop()[1]
    elif lines and _is_tags(lines[0][1]):
        tags = lines.pop(0)[1]
    headings = [spelt(cell or tag) for cell, tag in zip_longest(cells, tags, fillvalue="")]
    if len(_filled(cells)) > 1:
        if above and above[-1][0] == start - 1 and _is_upper_half(above[-1][1], cells):
            headings = _stacked(above.pop()[1], [*headings], "{} {}")
        if lines and (form := _form_of_lower_half(lines, cells)):
            lower = ["" if cell == "-" else cell for cell in lines.pop(0)[1][: len(headings)]]
            headings = _stacked([*headings], lower, form)
    is_wide = len(_filled(cells)) > 2  # else too narrow to tell a note from data
    comments = [line for line in lines if is_wide and _is_comment(line[1])]
    lines = [line for line in lines if not (is_wide and _is_comment(line[1]))]
    end = _start_of_notes(lines) if is_wide else len(lines)
    end -= end > 1 and _is_total([row for _, row in lines[:end]])
    for row, left in lines[end:]:
        warn(f"row {row}, {shown(_filled(left)[0])}, is left out as a note or a total")
    _name_the_rest(every, lines, above + comments)
    titles = [" ".join(map(spelt, _filled(title))) for _, title in above]
    return Layout(headings, lines[:end], list(map(spelt, tags)), titles, set())


def _name_the_rest(every: list[Line], lines: list[Line], skipped: list[Line]) -> None:
    others = {row for row, _ in (*lines, *skipped)}
    if (of_headings := [row for row, _ in every if row not in others])[1:]:
        note(f"the headings are in rows {listed(of_headings)}")
    if skipped:
        note(f"skipped as a title or a comment: row {listed([row for row, _ in skipped])}")
    for _, first in lines[:1]:
        for row, cells in skipped:
            is_as_full = len(_filled(cells)) > max(2, len(_filled(first)) / 2)
            if is_as_full and any(map(_values, cells)) >= any(map(_values, first)):
                warn(f"row {row}, {shown(_filled(cells)[0])}, is left out as a title or a comment")


def tag_as_heading(tag: str) -> str:
    """The heading that an HXL tag stands for.

    >>> [tag_as_heading(tag) for tag in ("#loc +name", "#geo+lat", "#indicator+demand+daily")]
    ['name', 'lat', 'demand daily']
    """
    parts = [part.removeprefix("x_") for part in re.findall(r"\w+", tag.casefold())]
    parts = [part for part in parts if not _GENERIC.fullmatch(part)]
    if parts[:1] == ["loc"] and {"code", "type", "id", "alt"}.isdisjoint(parts):
        return "name" if "name" in parts or len(parts) == 1 else "site"
    return "" if parts in (["id"], ["code"]) else " ".join(parts)


def _is_tags(cells: list[Cell]) -> bool:
    filled = _filled(cells)
    marked = len(filled) > 1 or "+" in spelt(filled[0])  # and so no comment of one word
    return marked and all(_TAG.fullmatch(spelt(cell)) for cell in filled)


def _form_of_lower_half(lines: list[Line], header: list[Cell]) -> str | None:
    """How the first row under the headings adds to them, unless it may be a row of data.

    It cannot be one if it has no number, and words where the rows below have numbers.
    """
    cells, below = lines[0][1], [row for _, row in lines[1:HEADER_WITHIN]]
    if any(map(_values, cells)):
        return None
    if set(cells) <= {"", "-"}:
        return "{}{}"
    over_numbers: list[str] = []
    over_text: list[str] = []
    for at, (cell, heading) in enumerate(zip(cells, header, strict=False)):
        if cell != heading and spelt(cell).casefold() not in ("", *NOT_GIVEN):
            has_numbers = any(_values(row[at]) for row in below if at < len(row))
            (over_numbers if has_numbers else over_text).append(spelt(cell))
    # Under merged cells, which text files leave empty.
    is_split = "" in header[1:] and not over_text and not any(map(_is_unit, over_numbers))
    if over_numbers and ((is_split and len(over_numbers) > 1) or _shares_a_heading(cells, header)):
        return "{} {}"
    is_named = any(len(text) == 1 or not _is_unit(text) for text in over_text)
    return "{} ({})" if any(map(_is_unit, over_numbers)) and not is_named else None


def _shares_a_heading(cells: list[Cell], header: list[Cell]) -> bool:
    """As it does where cells are merged over two rows."""
    return any(cell == heading != "" for cell, heading in zip(cells, header, strict=False))


def _is_unit(text: str) -> bool:
    said = words(text)
    return text[0] in "([" or "/" in text or all(w in UNIT_WORDS or is_goods(w) for w in said)


def _is_upper_half(cells: list[Cell], header: list[Cell]) -> bool:
    """Whether the row above is part of the headings: merged with them, or units such as Per day."""
    if any(map(_values, cells)) or len(cells) > len(header):
        return False
    units = cells[0] == "" and all(set(words(spelt(cell))) <= UNIT_WORDS for cell in cells)
    tells_apart = cells[0] == "" and len(set(_filled(header))) < len(_filled(header))
    return units or tells_apart or _shares_a_heading(cells, header)


def _stacked(upper: list[Cell], lower: list[Cell], form: str) -> list[str]:
    upper = [*upper, *[""] * (len(lower) - len(upper))]
    # In text, a cell that was merged over several columns has only the first.
    for at in range(1, len(lower)) if len(set(_filled(lower))) < len(_filled(lower)) else ():
        if lower[at - 1] and lower[at] and not upper[at]:
            upper[at] = upper[at - 1]
    return [
        form.format(spelt(top), spelt(low)) if top and low and top != low else spelt(top or low)
        for top, low in zip_longest(upper, lower, fillvalue="")
    ]


def _filled(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell != ""]


def _values(cell: Cell) -> set[float]:
    """What number a cell may be."""
    return {cell} if isinstance(cell, float) else {v for v in readings(cell) if v is not None}


def _is_comment(cells: list[Cell]) -> bool:
    first = spelt(cells[0])
    return first.startswith("#") and not first[1:2].isdigit() and not any(map(_values, cells))


def _start_of_notes(lines: list[Line]) -> int:
    """Notes are rows of one cell at the end, after an empty row."""
    notes = len(lines)
    while notes > 1 and len(_filled(lines[notes - 1][1])) == 1:
        notes -= 1
    gaps = (at for at in range(notes, len(lines)) if lines[at][0] > lines[at - 1][0] + 1)
    return next(gaps, len(lines))


def _is_total(rows: list[list[Cell]]) -> bool:
    """Whether the last row says Total and, unlike a site of that name, adds up some column."""
    *above, last = rows
    if key(spelt(_filled(last)[0])) not in _TOTALS:
        return False
    for position, cell in enumerate(last):
        column = [_values(row[position]) for row in above if position < len(row)]
        sums = [sum(pick(values, default=0) for values in column) for pick in (min, max)]
        if any(math.isclose(a, b, rel_tol=1e-3) for a in _values(cell) for b in sums if b):
            return True
    return False
