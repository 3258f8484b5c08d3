"""The rows of an xlsx workbook, as its user sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from itertools import islice
from typing import Any

from instances.errors import InputError
from instances.limits import MAX_FILE_BYTES
from instances.tables.sheets.markup import Markup, markup_of
from instances.tables.sheets.sheet import UNCALCULATED, Cell, Fixed, Line, Sheet, Unseen, as_text

# What a number format may write after a number, and so change what the number means.
_UNIT_IN_FORMAT = re.compile(
    r"(?i)%|(?:/|per )\w+|min(?:ute)?s?|h(?:ou)?rs?|h|days?|weeks?|months?|kg|t|l|km|m"
    r"|\w+ ?(?:/|per )\w+"
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0"))


@contextmanager
def _opening() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it drops
            yield
    except InputError:
        raise
    except Exception as error:  # damage surfaces as any error of zipfile, zlib, XML or openpyxl
        raise InputError(
            f"is damaged, or is not an xlsx workbook ({str(error)[:100]}); save it as xlsx or CSV"
        ) from None


def _archive(data: bytes) -> zipfile.ZipFile:
    if not data.startswith(b"PK"):
        raise InputError("is an old or password-protected workbook; save it as xlsx or CSV")
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
        raise InputError(f"unpacks to more than the limit of {MAX_FILE_BYTES / 1e6:g} MB")
    return archive


def is_too_long_a_workbook(data: bytes, rows: int) -> bool:
    """Whether each sheet that is in use has more than `rows`; known before openpyxl loads any."""
    if not is_workbook(data):
        return False
    with _opening():
        archive = _archive(data)
        names = [name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+", name)]
        starts = (archive.open(name).read(2000 * rows) for name in names)
        return {_has_more_rows(xml, rows) for xml in starts if _has_more_rows(xml, 0)} == {True}


def worksheets(data: bytes) -> list[Sheet]:
    """The sheets of a workbook, the visible ones first."""
    with _opening():
        archive = _archive(data)
        from openpyxl import load_workbook

        book = load_workbook(io.BytesIO(data), read_only=True, keep_links=False, data_only=True)
        found = []
        for page in sorted(book.worksheets, key=lambda page: page.sheet_state != "visible"):
            xml = archive.read(page._worksheet_path)
            sheet = _Worksheet(page, xml, _awaits_calculation(archive))
            found.append(
                Sheet(sheet.lines, partial(_has_more_rows, xml), page.title, unseen=sheet.unseen)
            )
    return found


def _awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Whether the workbook asks to be calculated on opening, as those that programs write do."""
    books = (name for name in archive.namelist() if name.endswith("workbook.xml"))
    return any(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name)) for name in books)


def _has_more_rows(xml: bytes, rows: int) -> bool:
    if xml.count(b"</row>") <= rows:
        return False
    filled = (row for row in xml.split(b"</row>") if b"</v>" in row or b"</is>" in row)
    return next(islice(filled, rows, None), None) is not None


class _Worksheet:
    def __init__(self, page: Any, xml: bytes, awaits_calculation: bool) -> None:
        self._page, self._xml, self._awaits_calculation = page, xml, awaits_calculation

    @cached_property
    def _markup(self) -> Markup:
        with _opening():
            return markup_of(self._xml, self._awaits_calculation)

    def unseen(self) -> Unseen:
        return Unseen(
            self._page.sheet_state != "visible",
            frozenset(self._markup.hidden_rows),
            frozenset(self._markup.hidden_columns),
            tuple(block.name for blocks in self._markup.merged.values() for block in blocks),
        )

    def lines(self) -> Iterator[Line]:
        """Each row with something of its own in it. A merged cell fills all that it covers."""
        covering: list[tuple[range, int, Cell]] = []  # columns, last row and value
        previous = 0
        for row, cells in self._rows():
            for columns in self._markup.uncalculated.get(row, ()):
                _fill(cells, columns, UNCALCULATED)
            covering = [block for block in covering if block[1] >= row]
            filled = sum(cell != "" for cell in cells)
            for block in self._markup.merged.get(row, ()):
                value = cells[block.columns[0]] if block.columns[0] < len(cells) else ""
                apart = block.columns[0] == 0 or 0 < previous < row - 1
                is_title = apart and filled == 1 and not covering and len(block.columns) > 1
                if value != "" and not is_title:
                    covering.append((block.columns, block.rows[-1], value))
            if filled:
                previous = row
                for columns, _, value in covering:
                    _fill(cells, columns, value)
                yield row, cells

    def _rows(self) -> Iterator[Line]:
        self._page.reset_dimensions()  # some programs state a wrong size
        rows = self._page.iter_rows()
        for row in range(1, 2**20 + 1):  # the height of a spreadsheet
            with _opening():
                if (cells := next(rows, None)) is None:
                    return
                values = list(map(_value, cells))
            yield row, values


def _fill(cells: list[Cell], columns: range, value: Cell) -> None:
    cells += [""] * (columns.stop - len(cells))
    cells[columns.start : columns.stop] = [value] * len(columns)


def _value(cell: Any) -> Cell:
    """A cell's number, or else the text that the spreadsheet shows."""
    value = cell.value
    if value is None:
        return ""
    style = (cell.number_format or "").partition(";")[0]
    if isinstance(value, bool) or not isinstance(value, int | float):
        text = as_text(value)
        # 15:00 is kept as 15 hours, though its heading may say that it is minutes.
        hides_seconds = re.fullmatch(r"\[?hh?\]?:mm", style) and re.fullmatch(r"\d+:\d\d:00", text)
        return text[:-3] if hides_seconds else text
    if style == "General":
        return float(value)
    literals = r'"([^"]*)"|\\(.)'
    if "%" in re.sub(literals, "", style):
        return f"{_digits(100 * value)}%"
    unit = "".join(map("".join, re.findall(literals, style))).strip()
    if _UNIT_IN_FORMAT.fullmatch(unit):
        return f"{_digits(value)} {unit}"
    if re.fullmatch("00+", style) and value == int(value):
        return f"{int(value):0{len(style)}}"
    is_fixed = style.endswith("0.00") and value % 1 and round(value, 2) == value
    return Fixed(value) if is_fixed else float(value)


def _digits(value: float) -> str:
    """A number as text that reads one way only: 1.2340, since 1.234 may be thousands."""
    return re.sub(r"\.\d{3}$", r"\g<0>0", f"{value:.13g}")
