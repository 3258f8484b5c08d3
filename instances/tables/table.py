"""The one reader of tables: it finds the header, reads the cells, and gathers every bad one."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

from instances.checks import number
from instances.errors import InputError, closest, listed, refuse, shown, warn, within
from instances.files import FilePath, read_bytes
from instances.limits import MAX_TABLE_CELLS
from instances.tables.columns import HOURS, Column, Match, factor, matches
from instances.tables.layout import HEADER_WITHIN, find_header, table_under
from instances.tables.numerals import amount, clock_hours, marks_in
from instances.tables.sheets import UNCALCULATED, Cell, is_too_long_a_workbook, sheets, spelt


@dataclass(frozen=True)
class Dialect:
    """What the user says of a table, where the file itself leaves doubt."""

    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    headings: Mapping[str, str] = field(default_factory=dict)


class Table:
    """The rows under a header. `values` reads a column, and `check` raises for all bad cells.

    `fit` scores a row as the header; the best row of any sheet is taken.
    """

    def __init__(
        self,
        data: bytes,
        fit: Callable[[list[str]], int],
        dialect: Dialect,
        max_rows: int = MAX_TABLE_CELLS,
    ) -> None:
        if is_too_long_a_workbook(data, max_rows + HEADER_WITHIN):
            raise InputError(f"has more than the limit of {max_rows:,} rows")
        sheet, header = find_header(sheets(data, dialect.encoding, dialect.sheet), fit)
        limit = min(max_rows, MAX_TABLE_CELLS // len(header[1]))
        if sheet.longer_than(limit + HEADER_WITHIN):
            raise InputError(f"has more than the limit of {limit:,} rows")
        self.dialect, self.delimiter = dialect, sheet.delimiter
        self.headings, self._lines = table_under(header, sheet)
        self.positions: dict[str, int] = {}
        self.factors: dict[str, float | None] = {}
        width = len(self.headings)
        self.numeric = list(range(1, width))  # the columns in which decimal marks are sought
        self._problems: list[tuple[int, int, str]] = []
        self._bad: set[tuple[int, int]] = set()
        for row, cells in self._lines:
            if sheet.delimiter and any(cells[width:]):
                cause = f"put quotation marks around a value that contains {sheet.delimiter!r}"
                self._problems.append((row, -1, f"row {row}: more cells than headings; {cause}"))
            cells[:] = cells[:width] + [""] * (width - len(cells))

    def __len__(self) -> int:
        return len(self._lines)

    def row(self, index: int) -> int:
        """The number of a row in the file."""
        return self._lines[index][0]

    def cells(self, position: int) -> list[Cell]:
        return [cells[position] for _, cells in self._lines]

    def locate(self, columns: Sequence[Column]) -> None:
        """Find `columns` among the headings."""
        found = matches(self.headings, columns, self.dialect.headings)
        for column in columns:
            if column.name in found:
                self._adopt(column, found[column.name])
        problems = []
        for column in (column for column in columns if column.name not in found):
            if column.required or column.name in self.dialect.headings:
                wanted = self.dialect.headings.get(column.name, column.name)
                problems.append(f"there is no column {wanted!r} among {listed(self.headings)}")
            elif slip := closest(column.name, self.spare_headings, 0.82):
                warn(f"the column {shown(slip)} is not used; did you mean {column.name!r}?")
        refuse(problems)
        self.numeric = [self.positions[c.name] for c in columns if c.name in self and not c.parse]

    def _adopt(self, column: Column, fits: list[Match]) -> None:
        best = fits[0]
        for rival in fits[1:]:
            if rival.rank == best.rank and self.cells(rival.position) != self.cells(best.position):
                both = " and ".join(self._title(match.position) for match in (best, rival))
                raise InputError(f"{both} could each be {column.name}; rename or remove one")
        self.positions[column.name] = best.position
        self.factors[column.name] = factor(column, self.headings[best.position], best.remarks)

    @property
    def spare_headings(self) -> list[str]:
        used = self.positions.values()
        return [text for place, text in enumerate(self.headings[:1000]) if place not in used]

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    def values(self, column: Column, position: int | None = None) -> list[Any]:
        """A column's values, with None for each cell that is empty, bad or absent."""
        position = self.positions.get(column.name) if position is None else position
        if position is None:
            return [None] * len(self)
        known: dict[Cell, Any] = {} if column.required else {"": None}
        marks = cache(partial(self._marks, position))
        cells = self.cells(position)
        for index, cell in enumerate(cells):
            if cell not in known:
                try:
                    known[cell] = self._value(cell, column, marks)
                except InputError as error:
                    self.complain(index, position, str(error))
        return list(map(known.get, cells))

    def _value(self, cell: Cell, column: Column, marks: Callable[[], set[str]]) -> object:
        if cell == "":
            raise InputError("is empty")
        if cell == UNCALCULATED:
            raise InputError(f"is {cell}; open the workbook in a spreadsheet and save it")
        if isinstance(cell, str) and cell.casefold() in column.blanks:
            return None
        if column.parse:
            return column.parse(spelt(cell))
        if isinstance(cell, str):
            if ":" in cell and column.units is HOURS and (hours := clock_hours(cell)) is not None:
                return hours
            cell = amount(cell, marks)
        scale = self.factors.get(column.name) or 1
        return number(
            column.name,
            cell * scale if scale >= 1 else cell / round(1 / scale),  # 90 min is exactly 1.5 h
            at_least=column.at_least,
            at_most=column.at_most,
            positive=column.positive,
        )

    def _texts(self, positions: Iterable[int]) -> set[str]:
        return {cell for place in positions for cell in self.cells(place) if isinstance(cell, str)}

    def _marks(self, position: int) -> set[str]:
        """The decimal marks in evidence: in the settings, else the column, else the table."""
        if self.dialect.decimal:
            return {self.dialect.decimal}
        return marks_in(self._texts([position])) or self._marks_of_table

    @cached_property
    def _marks_of_table(self) -> set[str]:
        texts = self._texts(self.numeric)
        if marks := marks_in(texts):
            return marks
        # Between commas, 1.234 is as a program writes it, unless "1,234" is there too.
        plain = self.delimiter == "," and not any("," in text for text in texts)
        return {"."} if plain else set()

    def _title(self, position: int) -> str:
        letters, rest = "", position + 1
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"column {shown(self.headings[position])} ({letters})"

    def complain(self, index: int, column: str | int, cause: str) -> None:
        """Note a bad cell, given its row's index and its column's name or position."""
        position = self.positions.get(column, -1) if isinstance(column, str) else column
        title = self._title(position) if position >= 0 else column
        row = self.row(index)
        self._bad.add((index, position))
        self._problems.append((row, position, f"row {row}, {title}: {cause}"))

    def is_empty(self, index: int, name: str) -> bool:
        return name not in self or self._lines[index][1][self.positions[name]] == ""

    def is_bad(self, index: int, name: str) -> bool:
        return (index, self.positions.get(name)) in self._bad

    def check(self) -> None:
        refuse([message for *_, message in sorted(set(self._problems))])


def table_of(
    data: bytes, columns: Sequence[Column], dialect: Dialect, max_rows: int = MAX_TABLE_CELLS
) -> Table:
    """The table in `data` that has most of `columns`."""
    table = Table(data, lambda row: len(matches(row, columns, dialect.headings)), dialect, max_rows)
    table.locate(columns)
    return table


@contextmanager
def table_file(path: FilePath, dialect: Dialect) -> Iterator[tuple[bytes, Dialect]]:
    """The bytes at `path`, which may end in #SHEET, within a context that names it."""
    book, _, sheet = str(path).rpartition("#")
    with within(path):
        if Path(book).suffix.lower() in {".xlsx", ".xlsm"}:
            yield read_bytes(book), Dialect(dialect.decimal, dialect.encoding, sheet)
        else:
            yield read_bytes(path), Dialect(dialect.decimal, dialect.encoding)


@contextmanager
def read_table(
    path: FilePath, columns: Sequence[Column], dialect: Dialect | None = None
) -> Iterator[Table]:
    """The table in a CSV, TSV or xlsx file. Leaving the block raises for all its bad cells."""
    with table_file(path, dialect or Dialect()) as (data, own_dialect):
        table = table_of(data, columns, own_dialect)
        yield table
        table.check()
