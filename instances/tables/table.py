"""The one reader of tables: it finds the columns, reads the cells, and gathers every bad one."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from instances.errors import InputError, listed, refuse
from instances.files import FilePath, read_bytes
from instances.limits import MAX_TABLE_CELLS
from instances.model.source import reading_file
from instances.tables.account import Account
from instances.tables.amounts import Goods, Marks, converted, with_unit
from instances.tables.columns import Column, Match, matches
from instances.tables.header import Dialect as Dialect
from instances.tables.header import candidates, unit_under
from instances.tables.leftovers import is_readable
from instances.tables.numerals import readings
from instances.tables.rows import Rows
from instances.tables.sheets import (
    UNCALCULATED,
    Cell,
    Frame,
    spelt,
)
from instances.tables.units import Unit

TableSource = FilePath | Frame


class Table(Rows):
    """Rows whose columns `locate` finds and `values` reads. `check` raises for all bad cells."""

    def __init__(
        self,
        data: bytes | Frame,
        fit: Callable[[list[str]], int],
        dialect: Dialect,
        max_rows: int = MAX_TABLE_CELLS,
    ) -> None:
        super().__init__(data, fit, dialect, max_rows)
        self.goods_of = cache(dialect.goods_of)
        self.products: list[str | None] = [None] * len(self)  # each row's, if a column names it
        self.positions: dict[str, int] = {}
        self.units: dict[str, Unit] = {}  # as the headings give them
        self.factors: dict[str, float | None] = {}  # those of `units`, for a reader to complete
        self._bad: set[tuple[int, int]] = set()
        self._account = Account(self.layout, self.sheet, dialect)

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    def candidates(self, columns: Sequence[Column]) -> dict[str, list[Match]]:
        return candidates(self.headings, self.layout.tags, columns, self.dialect)

    def locate(self, columns: Sequence[Column]) -> None:
        """Find `columns` among the headings, and their units."""
        found = self.candidates(columns)
        problems = []
        for column in columns:
            fits = [
                match
                for match in found.get(column.name, ())
                if not match.vague or is_readable(column, self.cells(match.position))
            ]
            try:
                if fits:
                    self._adopt(column, fits)
            except InputError as error:
                problems.append(str(error))
        self._account.sought(columns, self.positions)
        self._name_from_index(columns)
        problems += [self.missing(c) for c in columns if c.required and c.name not in self]
        refuse(problems)
        self.numeric = [self.positions[c.name] for c in columns if c.name in self and not c.parse]

    def _name_from_index(self, columns: Sequence[Column]) -> None:
        """pandas leaves an index without a heading; one of text holds the names."""
        names = [c.name for c in columns if c.holds_names and c.required and c.name not in self]
        texts = (isinstance(cell, str) and not cell.isdigit() for cell in self.cells(0))
        if len(names) == 1 and not self.headings[0] and all(self.cells(0)) and any(texts):
            self.positions[names[0]] = 0

    def _adopt(self, column: Column, fits: list[Match]) -> None:
        # A heading that is merged over two columns has its cells in one of them.
        filled = [match for match in fits if set(self.cells(match.position)) - {""}]
        best, *rivals = filled if filled and filled[0].rank == fits[0].rank else fits
        self.positions[column.name] = best.position
        self._account.chosen.update([column.name] * best.chosen)
        for rival in rivals:
            if self.cells(rival.position) == self.cells(best.position):
                self._account.passed_over.add(rival.position)
            elif rival.rank == best.rank:
                both = " and ".join(self._title(match.position) for match in (best, rival))
                raise InputError(
                    f"{both} could each be {column.name}; rename one, or list it in ignore_columns"
                )
        unit = unit_under(self.headings[best.position], best, column, self.dialect)
        self.set_unit(column, unit)
        try:
            self.goods_of(column.product).size_of(unit.goods)
        except InputError as error:
            raise InputError(f"{self._title(best.position)}: {error}") from None

    def set_unit(self, column: Column, unit: Unit) -> None:
        self.units[column.name], self.factors[column.name] = unit, unit.factor

    def missing(self, column: Column) -> str:
        """The message for a column that is needed and absent, with the line that would name it."""
        wanted = next(iter(self.dialect.headings.get(column.name, ())), column.name)
        absent = f"there is no column {wanted!r} among {listed(list(filter(None, self.headings)))}"
        return absent + self.remedy(column)

    def remedy(self, column: Column, guess: bool = True) -> str:
        """How to name the column that resembles an absent one or, at a `guess`, might be it."""
        return self._account.remedy(column, guess)

    def is_chosen(self, name: str) -> bool:
        """Whether a column was found under a heading, or a tag, that the user gave for it."""
        return name in self._account.chosen

    def pass_over(self, *headings: str) -> None:
        """Name columns that the reader knows and has no use for, so that they get no warning."""
        self._account.pass_over(headings)

    def values(self, column: Column, position: int | None = None) -> list[Any]:
        """A column's values, with None for each cell that is empty, bad or absent."""
        position = self.positions.get(column.name) if position is None else position
        if position is None:
            return [None] * len(self)
        known: dict[tuple[Cell, str | None], Any] = {}
        marks = cache(partial(self._marks, position))
        heading = replace(self.units.get(column.name, Unit()), factor=self.factors.get(column.name))
        units = self._account.read(position, column, heading)
        cells = list(zip(self.cells(position), self.products, strict=True))
        for index, entry in enumerate(cells):
            if entry not in known:
                goods = self.goods_of(column.product or entry[1])
                try:
                    known[entry] = self._value(entry[0], column, heading, marks, units, goods)
                except InputError as error:
                    self.complain(index, position, str(error))
        return list(map(known.get, cells))

    def _value(
        self,
        cell: Cell,
        column: Column,
        heading: Unit,
        marks: Marks,
        units: list[Unit],
        goods: Goods,
    ) -> object:
        """A cell's value. Its unit is added to `units`."""
        if cell == "" and column.required:
            raise InputError("is empty")
        if cell == UNCALCULATED:
            raise InputError(
                f"is {cell}; open the workbook in a spreadsheet, have it calculated, and save it"
            )
        if isinstance(cell, str) and (not cell or cell.casefold() in column.blanks):
            return None
        if isinstance(cell, str) and cell.casefold() in column.keywords:
            return cell.casefold()
        if column.parse:
            return column.parse(spelt(cell))
        value, unit = with_unit(cell, column, heading, marks, self.dialect.cycle_hours)
        if unit not in units:
            units.append(unit)
        return converted(value, unit, column, goods)

    def complain(self, index: int, column: str | int, cause: str) -> None:
        """Note a bad cell, given its row's index and its column's name or position."""
        position = self.positions.get(column, -1) if isinstance(column, str) else column
        title = self._title(position) if position >= 0 else column
        row = self.row(index)
        self._bad.add((index, position))
        self._problems.append((row, position, f"row {row}, {title}: {cause}"))

    def is_empty(self, index: int, name: str) -> bool:
        return name not in self or self._lines[index][1][self.positions[name]] == ""

    def lacks_unit(self, name: str) -> bool:
        """Whether a column has a number, other than 0, with no unit in its cell or its heading."""
        if name not in self or self.factors[name] is not None:
            return False
        return any(any(readings(spelt(cell))) for cell in set(self.cells(self.positions[name])))

    def is_bad(self, index: int, name: str) -> bool:
        return (index, self.positions.get(name)) in self._bad

    def check(self) -> None:
        """Record what has been read, warn of what has not, and raise for the bad cells."""
        self._account.settle(self.goods_of(None).name)
        refuse([message for *_, message in sorted(set(self._problems))])


def table_with(
    data: bytes | Frame,
    columns: Sequence[Column],
    dialect: Dialect,
    max_rows: int = MAX_TABLE_CELLS,
) -> Table:
    """The table in `data` that has most of `columns`."""
    return Table(data, lambda row: len(matches(row, columns, dialect.headings)), dialect, max_rows)


def table_of(data: bytes | Frame, columns: Sequence[Column], dialect: Dialect) -> Table:
    """The same, with `columns` located."""
    table = table_with(data, columns, dialect)
    table.locate(columns)
    return table


@contextmanager
def table_file(
    path: TableSource, dialect: Dialect, *, of_sites: bool = False
) -> Iterator[tuple[bytes | Frame, Dialect]]:
    """The contents of `path`, which may end in #SHEET, within a context that names it.

    The user's own headings apply only to a table `of_sites`: a road has a name too.
    """
    book, _, sheet = str(path).rpartition("#")
    headings = dialect.headings if of_sites else {}
    dialect = replace(dialect, sheet=None, headings=headings, takes_headings=of_sites)
    with reading_file(path):
        if isinstance(path, Frame):
            yield path, dialect
        elif Path(book).suffix.lower() in {".xlsx", ".xlsm"}:
            yield read_bytes(book), replace(dialect, sheet=sheet)
        else:
            yield read_bytes(path), dialect


@contextmanager
def read_table(
    path: TableSource,
    columns: Sequence[Column],
    dialect: Dialect | None = None,
    *,
    of_sites: bool = False,
) -> Iterator[Table]:
    """The table in a CSV, TSV or xlsx file. Leaving the block raises for all its bad cells."""
    with table_file(path, dialect or Dialect(), of_sites=of_sites) as (data, own_dialect):
        table = table_of(data, columns, own_dialect)
        yield table
        table.check()
