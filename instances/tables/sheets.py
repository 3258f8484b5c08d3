"""The rows of a delimited text file or a workbook, before anything is made of them."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import time, timedelta
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

from instances.encoding import decode
from instances.errors import InputError, listed, shown
from instances.limits import MAX_FILE_BYTES

Cell = str | float  # a float is a workbook's own number; an empty cell is ""
Line = tuple[int, list[Cell]]  # with the number that a spreadsheet shows beside it
UNCALCULATED = "a formula with no saved value"
# A formula without a value, unless its result is text, which may rightly be empty.
_UNCALCULATED = rb'<f>(?<!"str"><f>)[^<]*</f>(?:<v ?/>|<v></v>|</c>)'
_INVISIBLE = " \ufeff\u200b\u200e\u200f"
_END = "\0"


class Sheet(NamedTuple):
    """One way to see a file as rows: a workbook's sheet, or text split at one delimiter."""

    lines: Callable[[], Iterator[Line]]  # those that are not empty
    longer_than: Callable[[int], bool]  # quick, since it comes before the reading
    title: str | None = None
    delimiter: str | None = None


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0"))


def sheets(data: bytes, encoding: str | None, title: str | None) -> list[Sheet]:
    """The sheets in a file, among which the one with the right headings is to be found."""
    if not is_workbook(data):
        text = decode(data, encoding)
        return [_delimited(text, delimiter) for delimiter in ",;\t|"]
    found = _worksheets(data)
    if title is None:
        return found
    named = [sheet for sheet in found if str(sheet.title).casefold() == title.casefold()]
    if not named:
        titles = listed([sheet.title for sheet in found])
        raise InputError(f"there is no sheet {shown(title)}, only {titles}")
    return named


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip(_INVISIBLE)
    cell = cell.strip()
    # ="007" is how exports keep a spreadsheet from dropping the zeros.
    return cell[2:-1] if cell.startswith('="') and re.fullmatch('="[^"]*"', cell) else cell


def _delimited(text: str, delimiter: str) -> Sheet:
    def lines() -> Iterator[Line]:
        source = (match[0] for match in re.finditer(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", text))
        reader = csv.reader(chain(source, [_END]), delimiter=delimiter, skipinitialspace=True)
        row = 0
        try:
            for row, cells in enumerate(reader, 1):
                if cells == [_END]:
                    return
                if cells and cells[-1].endswith(_END):
                    raise InputError(f"row {row}: a quotation mark is opened and never closed")
                tidy: list[Cell] = list(map(_tidy, cells))
                if any(tidy):
                    yield row, tidy
        except csv.Error:
            raise InputError(
                f"row {row + 1}: a cell is too long; is a quotation mark never closed?"
            ) from None

    def longer_than(rows: int) -> bool:
        may_be = max(text.count("\n"), text.count("\r")) >= rows
        return may_be and next(islice(lines(), rows, None), None) is not None

    return Sheet(lines, longer_than, delimiter=delimiter)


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


def _worksheets(data: bytes) -> list[Sheet]:
    with _opening():
        archive = _archive(data)
        from openpyxl import load_workbook

        load = partial(load_workbook, read_only=True, keep_links=False)
        book = load(io.BytesIO(data), data_only=True)
        found = []
        for page in sorted(book.worksheets, key=lambda page: page.sheet_state != "visible"):
            xml = archive.read(page._worksheet_path)
            uncalculated = re.search(_UNCALCULATED, xml)
            formulas = load(io.BytesIO(data))[page.title] if uncalculated else None
            lines = partial(_worksheet_lines, page, formulas)
            found.append(Sheet(lines, partial(_has_more_rows, xml), title=page.title))
    return found


def _has_more_rows(xml: bytes, rows: int) -> bool:
    if xml.count(b"</row>") <= rows:
        return False
    filled = (row for row in xml.split(b"</row>") if b"</v>" in row or b"</is>" in row)
    return next(islice(filled, rows, None), None) is not None


def _worksheet_lines(page: Any, formulas: Any) -> Iterator[Line]:
    def rows_of(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some programs state a wrong size
        return sheet.iter_rows()

    rows, written = rows_of(page), formulas and rows_of(formulas)
    for row in range(1, 2**20 + 1):  # the height of a spreadsheet
        with _opening():
            if (cells := next(rows, None)) is None:
                return
            values = list(map(_value, cells))
            for index, cell in enumerate(next(written) if written else ()):
                if cell.data_type == "f" and values[index] == "":
                    values[index] = UNCALCULATED
        if any(value != "" for value in values):
            yield row, values


def _value(cell: Any) -> Cell:
    """A cell's number, or else the text that the spreadsheet shows."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, time):
        return value.isoformat("seconds")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return _tidy(str(value))
    style = cell.number_format or ""
    if style.endswith("%"):
        return f"{100 * value:g}%"
    if re.fullmatch("00+", style) and value == int(value):
        return f"{int(value):0{len(style)}}"
    return float(value)


def spelt(cell: Cell) -> str:
    """A cell as text: the number 7.0 is the name 7."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"
