"""A table's headings and rows, cut out of its file, and the decimal mark that they show."""

from collections.abc import Callable, Iterable
from functools import cached_property

from instances.errors import InputError, shown
from instances.limits import MAX_TABLE_CELLS
from instances.tables.header import Dialect
from instances.tables.layout import HEADER_WITHIN, find_header, table_under
from instances.tables.numerals import marks_in
from instances.tables.sheets import Cell, Frame, column_letters, is_too_long_a_workbook, sheets


class Rows:
    """The rows under a header, each with a cell for each heading.

    `fit` scores a row as the header; the best row of any sheet is taken. `titles` has the text
    above it, and the sheet's name.
    """

    def __init__(
        self, data: bytes | Frame, fit: Callable[[list[str]], int], dialect: Dialect, max_rows: int
    ) -> None:
        if isinstance(data, bytes) and is_too_long_a_workbook(data, max_rows + HEADER_WITHIN):
            raise InputError(f"has more than the limit of {max_rows:,} rows")
        self.sheet, header = find_header(sheets(data, dialect.encoding, dialect.sheet), fit)
        limit = min(max_rows, MAX_TABLE_CELLS // len(header[1]))
        if self.sheet.longer_than(limit + HEADER_WITHIN):
            raise InputError(f"has more than the limit of {limit:,} rows")
        self.layout = table_under(header, self.sheet)
        self.dialect, self.delimiter = dialect, self.sheet.delimiter
        self.headings, self._lines = self.layout.headings, self.layout.lines
        self.titles = [*self.layout.titles, *filter(None, [self.sheet.title])]
        self._problems: list[tuple[int, int, str]] = []  # row, position and message
        self._square_up()
        self.numeric = list(range(1, len(self.headings)))  # where decimal marks are sought

    def _square_up(self) -> None:
        width = len(self.headings)
        for row, cells in self._lines:
            if self.delimiter and any(cells[width:]):
                cause = f"put quotation marks around a value that contains {self.delimiter!r}"
                self._problems.append((row, -1, f"row {row}: more cells than headings; {cause}"))
            else:
                self.layout.beside.update(at for at in range(width, len(cells)) if cells[at] != "")
            cells[:] = cells[:width] + [""] * (width - len(cells))

    def __len__(self) -> int:
        return len(self._lines)

    def row(self, index: int) -> int:
        """The number of a row in the file."""
        return self._lines[index][0]

    def cells(self, position: int) -> list[Cell]:
        return [cells[position] for _, cells in self._lines]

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
        return f"column {shown(self.headings[position])} ({column_letters(position)})"
