"""What a history's rows say of a stock: how much was used, counted and moved."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from instances.arrays import Floats
from instances.errors import listed, shown, warn
from instances.history import columns
from instances.history.columns import DASHES, EVENT, IN_STOCK, OPENING, OUT_OF_STOCK, STOCK, USE
from instances.tables.clock import DAY
from instances.tables.columns import Column, without
from instances.tables.leftovers import is_readable
from instances.tables.numerals import yes_or_no
from instances.tables.table import Table
from instances.tables.units.words import key, split, words

_NOT_KNOWN = columns.UNKNOWN - DASHES
_RAN_OUT = Column("ran_out", parse=yes_or_no, blanks=USE.blanks)


class Entry(NamedTuple):
    """What a row says of one item at one time; NaN where it says nothing."""

    use: float = np.nan
    stock: float = np.nan
    moved: float = 0.0  # all that came in, less all that left without being used
    hours_out: float = np.nan  # of stock; infinite if it ran out, and for how long is not known
    hours_in: float = np.nan  # stock, where those are counted instead
    time: float = 0.0
    row: int = 0


class Ledger:
    """The columns of figures in a table: all of them, or those whose headings name a `product`.

    `moves` has, by position, those of goods that came or went unused and of time out of stock.
    The table is to locate the `figures`.
    """

    def __init__(self, table: Table, product: str | None) -> None:
        self.table, self.product = table, product
        self.figures = [self._own(column) for column in columns.FIGURES]
        headings = enumerate(table.dialect.heeded(table.headings))
        self.moves = {at: kind for at, heading in headings if (kind := self._move(at, heading))}

    def __contains__(self, column: Column) -> bool:
        return self._own(column).name in self.table

    @property
    def counted(self) -> str | None:
        """Whether the stock of an entry was counted before or after the rest, if headings say."""
        if columns.CLOSING in self or (OPENING in self and STOCK in self):
            return "after"
        return "before" if OPENING in self else None

    @property
    def is_rate(self) -> bool:
        return self.table.factors.get(self._own(USE).name) is not None

    def _own(self, column: Column) -> Column:
        if self.product is None:
            return column
        alone = ", -" * (column is USE)  # a product's name with nothing beside it
        name, first = f"{column.name} of {self.product}", column.name + alone
        return replace(column, name=name, preferred=first, product=self.product)

    def _move(self, position: int, heading: str) -> Column | None:
        if without(split(heading), self.product) is None:
            return None
        for name, chosen in self.table.dialect.headings.items():
            if key(heading) in map(key, chosen):
                return next((kind for kind in columns.MOVEMENTS if kind.name == name), None)
        kind = columns.movement(re.sub(re.escape(self.product or ""), "", heading, flags=re.I))
        cells = set(self.table.cells(position)) if kind else set()
        if kind is OUT_OF_STOCK and {"day", "days", "hours", "jours"}.isdisjoint(words(heading)):
            is_flag = not is_readable(USE, cells - {0, 1, "0", "1"})
            kind = _RAN_OUT if is_flag else None  # on a bin card, "Stock out" is what was issued
        return kind if kind and (is_readable(kind, cells) or cells <= {"", *DASHES}) else None

    def uses(self, blank: float, position: int | None = None) -> Floats:
        """A column of consumption, with `blank` for each dash and each empty cell."""
        column = replace(self._own(USE), units=USE.units if self.is_rate else columns.PER_ROW)
        position = self.table.positions[column.name] if position is None else position
        found = np.array(self.table.values(column, position), float)
        is_blank = np.array([cell == "" or cell in DASHES for cell in self.table.cells(position)])
        found[is_blank] = np.nan if is_blank.all() else blank
        return found if (found > 0).any() else np.abs(found)

    def entries(self, blank: float) -> list[Entry]:
        """Each row's figures. Without a column for it, use is what balances a row's two counts."""
        table, unknown = self.table, np.full(len(self.table), np.nan)
        counts = [np.array(table.values(self._own(c)), float) for c in columns.COUNTS if c in self]
        use, stock = self.uses(blank) if USE in self else unknown, [unknown, *counts][-1]
        # Without a count, flows bear on nothing; and a till's "Receipt" is a number, not goods.
        idle = [] if counts else [at for at, kind in self.moves.items() if kind in columns.FLOWS]
        table.pass_over(*(table.headings[at] for at in idle))
        moves = {at: kind for at, kind in self.moves.items() if at not in idle}
        amounts = [(table.headings[at], kind, self._read(at)) for at, kind in moves.items()]
        is_vague = key(table.headings[table.positions.get(USE.name, 0)]) in USE.vague_keys
        if EVENT.name in table and is_vague:
            events = np.array(table.values(replace(EVENT, required=True)))
            amounts += [(k.name, k, use * (events == k.name)) for k in columns.FLOWS]
            stock = np.where(events == STOCK.name, use, stock)
            use = np.where(events == USE.name, np.abs(use), np.nan)
        moved, hours = np.zeros(len(table)), {OUT_OF_STOCK.name: unknown, IN_STOCK.name: unknown}
        for heading, kind, values in amounts:
            if kind is _RAN_OUT:
                hours[OUT_OF_STOCK.name] = np.where(values > 0, np.inf, hours[OUT_OF_STOCK.name])
            elif kind.name in hours:
                hours[kind.name] = values * (1 if "hours" in words(heading) else DAY)
            else:
                moved += _inward(heading, kind, np.nan_to_num(values), np.isnan(use).all())
        if np.isnan(use).all() and OPENING in self and len(counts) > 1:
            use, table.factors[self._own(USE).name] = np.round(counts[0] + moved - stock, 9), None
        return [
            Entry(*row)
            for row in np.c_[use, stock, moved, np.transpose([*hours.values()])].tolist()
        ]

    def _read(self, position: int) -> Floats:
        column = self._own(self.moves[position])
        unit = column.unit(without(split(self.table.headings[position]), self.product) or ())
        self.table.set_unit(column, replace(unit, factor=None))
        cells = enumerate(self.table.cells(position))
        rows = [self.table.row(at) for at, cell in cells if str(cell).casefold() in _NOT_KNOWN]
        if rows and USE not in self:
            warn(f"row {listed(rows)}: {self.moves[position].name} is not known, and is taken as 0")
        return np.array(self.table.values(column, position), float)


def _inward(heading: str, kind: Column, amounts: Floats, bears_on_use: np.bool_) -> Floats:
    """A column of movements, as what they add to the stock."""
    if kind is columns.ADJUSTED and amounts.any() and amounts.min() >= 0:
        kind, other = columns.REMOVED, columns.DELIVERED
        if key(heading).startswith(("adjust", "correct")):
            kind, other = other, kind
        if bears_on_use:
            remedy = f'else write {other.name} = "{heading}" under [columns] in the settings'
            warn(f"{shown(heading)} has no signs, and is read as {kind.name}; {remedy}")
    return -np.abs(amounts) if kind is columns.REMOVED else amounts
