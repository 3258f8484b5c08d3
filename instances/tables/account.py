"""An account of a table: what each column was read as, and what was left unread or is in doubt."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from math import isclose
from typing import NamedTuple

from instances.errors import listed, shown, warn
from instances.model.source import describe, note
from instances.tables.columns import DEMAND, MOST_HEADINGS, SITE, Column
from instances.tables.header import Dialect, unit_remedy
from instances.tables.layout import Layout
from instances.tables.leftovers import is_misspelt, is_rate, looks_like, resembled
from instances.tables.numerals import readings
from instances.tables.sheets import Cell, Sheet, column_letters, spelt
from instances.tables.units import HOURS, PER_HOUR, Unit, described, vocabulary
from instances.tables.units.words import key, words

_SAMPLE = 2000  # different cells of an unused column that are looked at
_PERIOD_IN_TITLE = re.compile(
    r"(?i)(?:\bper |/ ?)(?:day|week|month|year)\b"
    r"|\b(?:daily|weekly|monthly|annual) (?:demand|consumption|usage)"
)


class _Read(NamedTuple):
    column: Column
    heading: Unit
    units: list[Unit]  # those of its cells

    @property
    def meaning(self) -> str:
        units = (described(unit, self.column.units) for unit in self.units or [self.heading])
        in_words = "" if self.column.parse else " or ".join(dict.fromkeys(units))
        if in_words == "units" and self.column.product:  # which are the product's own
            return self.column.name
        return f"{self.column.name}, {in_words}" if in_words else self.column.name

    @property
    def has_no_period(self) -> bool:
        return any(unit.factor is None and not unit.percent for unit in self.units)


class Account:
    """Follows what a Table reads. `settle` records it, and gives each warning once."""

    def __init__(self, layout: Layout, sheet: Sheet, dialect: Dialect) -> None:
        self._layout, self._sheet, self._dialect = layout, sheet, dialect
        self._headings = layout.headings
        self._sought: Sequence[Column] = ()
        self._found: Mapping[str, int] = {}
        self._read: dict[int, _Read] = {}
        self._warned: set[str] = set()
        self.chosen: set[str] = set()
        self.passed_over: set[int] = set()
        self.pass_over(dialect.ignored)

    def sought(self, columns: Sequence[Column], found: Mapping[str, int]) -> None:
        self._sought, self._found = columns, found

    def read(self, position: int, column: Column, heading: Unit) -> list[Unit]:
        """Note that a column is read, and return the list for the units of its cells."""
        self._read[position] = _Read(column, heading, [])
        return self._read[position].units

    def pass_over(self, headings: Iterable[str]) -> None:
        if keys := set(map(key, headings)):
            self.passed_over |= {at for at, text in enumerate(self._headings) if key(text) in keys}

    def _cells(self, position: int) -> list[Cell]:
        """The different cells of a column, without the empty one."""
        cells = dict.fromkeys(cells[position] for _, cells in self._layout.lines)
        return [cell for cell in cells if cell != ""][:_SAMPLE]

    def _spare(self) -> list[int]:
        taken = {*self._found.values(), *self._read, *self.passed_over}
        return [at for at in range(min(len(self._headings), MOST_HEADINGS)) if at not in taken]

    def remedy(self, column: Column, guess: bool) -> str:
        """The end of a message about a missing column: the line that would name the likeliest."""
        spare = [at for at in self._spare() if self._headings[at]]
        spare = [at for at in spare if vocabulary.QUALIFIERS.isdisjoint(words(self._headings[at]))]
        if column.holds_names:  # text, and different in each row
            spare = [at for at in spare if column.name == SITE.name or not self._is_site(at)]
            likely = sorted(spare, key=lambda at: -sum(not _is_number(c) for c in self._cells(at)))
        else:
            likely = [at for at in spare if resembled(self._headings[at], [0.0], [column])]
            if likely[1:] and column.units.goods > 0:
                headings = listed([self._headings[at] for at in likely])
                return f". If {headings} are of products, name each as [products.NAME] there"
            likely += [at for at in spare if column is DEMAND and is_rate(self._headings[at])]
            likely += [at for at in spare if guess and any(map(_is_number, self._cells(at)))]
        if not likely:
            return ""
        heading = self._headings[likely[0]]
        return f". If {shown(heading)} is it, {self._naming(column, heading)}"

    def _is_site(self, position: int) -> bool:
        return key(self._headings[position]) in SITE.ranks

    def _naming(self, column: Column, heading: str) -> str:
        if not self._dialect.takes_headings:
            return f"head it {column.name!r}"
        return f'write {column.name} = "{heading}" under [columns] in the settings'

    def settle(self, goods: str | None) -> None:
        unused = [
            text or f"column {column_letters(at)}"
            for at, text in enumerate(self._headings)
            if at not in self._read and (text or self._cells(at))
        ]
        unused += [f"column {column_letters(at)}" for at in sorted(self._layout.beside)]
        describe(self._columns(), unused, goods)
        self._note()
        for doubt in (*self._of_spare_columns(), *self._of_units(), *self._of_hidden_parts()):
            if doubt not in self._warned:
                self._warned.add(doubt)
                warn(doubt)

    def _columns(self) -> Iterator[tuple[str, str]]:
        """Each heading with its meaning. The many columns of a grid come as one."""
        for meaning, run in groupby(sorted(self._read), key=lambda at: self._read[at].meaning):
            first, *rest = (self._headings[at] or f"column {column_letters(at)}" for at in run)
            yield f"{first} to {rest[-1]} ({len(rest) + 1} columns)" if rest else first, meaning

    def _note(self) -> None:
        for read in self._read.values():
            for size in (unit.factor or 0 for unit in read.units if read.column.units.goods):
                if isclose(size, vocabulary.MONTH) or isclose(size, 1 / vocabulary.MONTH):
                    note(f"a month is taken as {vocabulary.MONTH:g} hours")
        if merged := self._sheet.unseen().merged:
            note(f"a merged cell counts for each row that it covers: {listed(merged, 5)}")

    def _of_spare_columns(self) -> Iterator[str]:
        for position in self._spare() if self._sought else ():
            heading, cells = self._headings[position], self._cells(position)
            unused = f"the column {shown(heading or column_letters(position))} is not used"
            if cells and (doubt := self._doubt(heading, cells)):
                silence = f'ignore_columns = ["{heading}"] in the settings silences this'
                yield f"{unused}{doubt}; {silence}"
            elif cells and position and not heading and all(map(_is_number, cells)):
                yield f"{unused}, since it has no heading"

    def _doubt(self, heading: str, cells: list[Cell]) -> str:
        """Why an unused column may have been meant to count. Only a slip gets a suggestion."""
        unchosen = [column for column in self._sought if column.name not in self.chosen]
        absent = {c.name: c for c in self._sought if c.name not in self._found}
        column = resembled(heading, cells, unchosen)
        if column and column.name in absent and is_misspelt(heading, column):
            return f"; did you mean {column.name!r}? If so, {self._naming(column, heading)}"
        if looks := looks_like(heading, cells):
            what, names = looks
            known = [name for name in names if name in absent]
            advice = f". To count, they need the heading {' or '.join(map(repr, known))}"
            return f", but it looks like {what}{advice * bool(known)}"
        if column and column.name in self._found:
            other = shown(self._headings[self._found[column.name]])
            return f", since {column.name} is read from {other}"
        if not column and is_rate(heading) and any(map(_is_number, cells)):
            column = absent.get(DEMAND.name)
        if column:
            return f", since it may be something other than {column.name}"
        is_product = self._has_bare_products() and all(map(_is_number, cells))
        return ", since it names none of the products" * is_product

    def _has_bare_products(self) -> bool:
        """Whether a product's name alone heads its amounts. Other amounts may be of another."""
        headings = (self._headings[at].partition("(")[0] for at in self._found.values())
        products = {key(column.product) for column in self._sought if column.product}
        return not products.isdisjoint(map(key, headings))

    def _of_units(self) -> Iterator[str]:
        rates = {at: read for at, read in self._read.items() if read.column.units.is_rate}
        titles = [found[0] for t in self._layout.titles if (found := _PERIOD_IN_TITLE.search(t))]
        for position, read in rates.items():
            heading = self._headings[position]
            others = [
                (f"{shown(self._headings[at])} is", described(Unit(unit.factor), PER_HOUR))
                for at, other in rates.items()
                for unit in other.units
                if unit.factor not in (None, 1) and other.column.units is read.column.units
            ]
            others += [("a title says", title) for title in titles if read.column.units is PER_HOUR]
            zeros = all(_is_number(cell) and not _number(cell) for cell in self._cells(position))
            if others and read.has_no_period and not zeros:
                (who, period), *_ = others
                yield (
                    f"the period of the column {shown(heading)} is in doubt: it is read as per "
                    f"hour, but {who} {period}. Put it in the heading, or "
                    + unit_remedy(heading, "per day")
                )
                break
        for position, read in self._read.items():
            yield from self._of_small_print(position, read)

    def _of_small_print(self, position: int, read: _Read) -> Iterator[str]:
        column = f"the column {shown(self._headings[position])}"
        if read.heading.percent:
            bare = [_number(cell) for cell in self._cells(position) if _is_number(cell)]
            if bare and 0 < max(bare) < 1:
                yield f"{column} is in per cent, so {max(bare):g} is {max(bare):g}% of demand"
        in_minutes = read.column.units is HOURS and (read.heading.factor or 1) < 1
        in_doubt = in_minutes and not read.heading.minutes_first
        if in_doubt and len(read.units) > (read.heading in read.units) and self._found:
            for cell in self._cells(position):
                if re.fullmatch(r"0?[1-9]\d*:\d\d", spelt(cell)):
                    yield f"in {column}, a time such as {cell} is read as hours and minutes"
                    break

    def _of_hidden_parts(self) -> Iterator[str]:
        unseen = self._sheet.unseen()
        if unseen.sheet:
            yield f"the sheet {self._sheet.title!r} is hidden, but is the one that is read"
        if rows := [row for row, _ in self._layout.lines if row in unseen.rows]:
            yield (
                f"hidden rows are read like the others: row {listed(rows)}. "
                "Delete those that should not count"
            )
        if columns := [self._headings[at] for at in self._read if at in unseen.columns]:
            yield f"hidden columns are read like the others: {listed(columns)}"


def _is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or readings(cell) != (None, None)


def _number(cell: Cell) -> float:
    return min(v for v in readings(cell) if v is not None) if isinstance(cell, str) else cell
