"""What openpyxl's quick reader leaves out of a sheet: merges, hidden rows, and formulas' state."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse

from instances.tables.sheets.sheet import column_letters

_WORTH_A_LOOK = re.compile(rb"""<(?:\w+:)?(?:f[ >/]|mergeCell )|hidden=["'](?:1|true)""")
_WIDEST = 2**14


class Block(NamedTuple):
    """A range of cells. Rows count from 1, and columns from 0."""

    name: str
    rows: range
    columns: range


@dataclass
class Markup:
    """Merged blocks and the columns of formulas never calculated, both by their first row."""

    merged: dict[int, list[Block]] = field(default_factory=lambda: defaultdict(list))
    uncalculated: dict[int, list[range]] = field(default_factory=lambda: defaultdict(list))
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


class _Formula(NamedTuple):
    block: Block
    saved: str | None  # None if no value was saved; text may rightly be empty


def markup_of(xml: bytes, awaits_calculation: bool) -> Markup:
    markup = Markup()
    if not _WORTH_A_LOOK.search(xml):
        return markup
    formulas: list[_Formula] = []
    row = 0
    for _, element in iterparse(io.BytesIO(xml)):
        tag, hidden = _tag(element), element.get("hidden") in ("1", "true")
        if tag == "row":
            row = int(element.get("r", row + 1))
            markup.hidden_rows.update([row] * hidden)
            formulas += _formulas_in(element, row)
            element.clear()
        elif tag == "col" and hidden:
            first, last = (min(int(element.attrib[end]), _WIDEST) for end in ("min", "max"))
            markup.hidden_columns.update(range(max(first - 1, 0), last))
        elif tag == "mergeCell":
            block = _block(element.attrib["ref"])
            markup.merged[block.rows[0]].append(block)
    # Programs that cannot calculate save nothing, or else 0 for every formula.
    stand_ins = awaits_calculation and all(one.saved in (None, "", "0") for one in formulas)
    for block, saved in formulas:
        for covered in block.rows if saved is None or stand_ins else ():
            if covered <= row:
                markup.uncalculated[covered].append(block.columns)
    return markup


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _formulas_in(cells: Element, row: int) -> Iterator[_Formula]:
    for column, cell in enumerate(cells):
        if (formula := cell.find("{*}f")) is not None:
            name = cell.get("r") or f"{column_letters(column)}{row}"
            block = _block(formula.get("ref", name) if formula.get("t") == "array" else name)
            saved = cell.findtext("{*}v", cell.findtext("{*}is/{*}t"))
            yield _Formula(block, saved if cell.get("t") == "str" else saved or None)


def _block(name: str) -> Block:
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(name)
    return Block(name, range(top, bottom + 1), range(left - 1, min(right, _WIDEST)))
