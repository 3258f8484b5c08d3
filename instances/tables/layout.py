"""Where the table lies in a sheet: below its titles, and above its totals and notes."""

import math
from collections.abc import Callable
from itertools import islice

from instances.errors import InputError, listed, shown, warn
from instances.tables.columns import UNIT_WORDS, key, words
from instances.tables.numerals import readings
from instances.tables.sheets import Cell, Line, Sheet, spelt

HEADER_WITHIN = 50  # rows that are not empty
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}


def find_header(sheets: list[Sheet], fit: Callable[[list[str]], int]) -> tuple[Sheet, Line]:
    """The first of the rows that `fit` scores highest, and its sheet."""
    best: list[tuple[int, Sheet, Line]] = []
    failure = InputError("has no rows")
    for sheet in sheets:
        scored = []
        try:
            for line in islice(sheet.lines(), HEADER_WITHIN):
                scored.append((fit(list(map(spelt, line[1]))), sheet, line))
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
    return sheet, line


def table_under(header: Line, sheet: Sheet) -> tuple[list[str], list[Line]]:
    """The headings, with the units if a row gives them, and the rows of data."""
    start, cells = header
    headings = list(map(spelt, cells))
    lines = [line for line in sheet.lines() if line[0] > start and line[1] != cells]
    if len(_filled(cells)) < 3:  # too narrow to tell a note from data
        return headings, lines
    lines = [line for line in lines if not _is_comment(line[1])]
    if lines and _is_units(lines[0][1]):
        for position, unit in enumerate(lines.pop(0)[1][: len(headings)]):
            headings[position] += f" ({unit})" if unit else ""
    end = _end_of_data(lines)
    for row, cells in lines[end:]:
        warn(f"row {row}, {shown(_filled(cells)[0])}, is left out as a note or a total")
    return headings, lines[:end]


def _filled(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell != ""]


def _values(cell: Cell) -> set[float]:
    """What number a cell may be."""
    return {cell} if isinstance(cell, float) else {v for v in readings(cell) if v is not None}


def _is_comment(cells: list[Cell]) -> bool:
    first = spelt(cells[0])
    return first.startswith("#") and not first[1:2].isdigit() and not any(map(_values, cells))


def _is_units(cells: list[Cell]) -> bool:
    """Whether a row is mostly units and signs such as $, and is not a site with dashes in it."""
    texts = [set(words(spelt(cell))) for cell in _filled(cells)]
    units = [text for text in texts if text <= UNIT_WORDS]
    unnamed = texts[0] <= UNIT_WORDS or sum(map(bool, units)) > 1
    return unnamed and len(units) > max(1, len(texts) / 2) and not any(map(_values, cells))


def _end_of_data(lines: list[Line]) -> int:
    """Notes are rows of one cell at the end, after an empty row. Totals may come before them."""
    notes = len(lines)
    while notes > 1 and len(_filled(lines[notes - 1][1])) == 1:
        notes -= 1
    gaps = (at for at in range(notes, len(lines)) if lines[at][0] > lines[at - 1][0] + 1)
    end = next(gaps, len(lines))
    return end - (end > 1 and _is_total([cells for _, cells in lines[:end]]))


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
