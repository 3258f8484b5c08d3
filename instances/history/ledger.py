"""What a history's rows say of the stock: how much was used, counted and moved."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from instances.arrays import Floats
from instances.errors import shown, warn
from instances.history import columns
from instances.history.columns import DASHES, EVENT, OPENING, OUT_OF_STOCK, STOCK, USE
from instances.tables.clock import DAY
from instances.tables.columns import Column
from instances.tables.leftovers import is_readable
from instances.tables.numerals import yes_or_no
from instances.tables.table import Table
from instances.tables.units.words import key, split, words

_RAN_OUT = Column("ran_out", parse=yes_or_no, blanks=USE.blanks)


class Entry(NamedTuple):
    """What a row says of one site at one time; NaN where it says nothing."""

    use: float = np.nan
    stock: float = np.nan
    moved: float = 0.0  # all that came in, less all that left without being used
    hours_out: float = np.nan  # of stock; infinite if it ran out, and for how long is not known
    time: float = 0.0
    row: int = 0


def movements(table: Table) -> dict[int, Column]:
    """The columns of goods that came or went unused, and of time out of stock, by position."""
    known = {column.name: column for column in columns.MOVEMENTS}
    chosen = {key(t): known.get(name) for name, own in table.dialect.headings.items() for t in own}
    found = {}
    for at, heading in enumerate(table.dialect.heeded(table.headings)):
        column = chosen.get(key(heading), columns.movement(heading))
        cells = set(table.cells(at)) if column else set()
        if column is OUT_OF_STOCK and {"day", "days", "hours", "jours"}.isdisjoint(words(heading)):
            is_flag = not is_readable(USE, cells - {0, 1, "0", "1"})
            column = _RAN_OUT if is_flag else None  # on a bin card, "Stock out" is what was issued
        if column and (is_readable(column, cells) or cells <= {"", *DASHES}):
            found[at] = column
    return found


def uses(table: Table, position: int, blank: float) -> Floats:
    """A column of consumption, with `blank` for each dash and each empty cell."""
    column = USE if table.factors.get(USE.name) else replace(USE, units=columns.PER_ROW)
    found = np.array(table.values(column, position), float)
    blanks = [at for at, cell in enumerate(table.cells(position)) if cell == "" or cell in DASHES]
    found[blanks] = blank if len(blanks) < len(found) else np.nan
    return np.abs(found) if not (found > 0).any() else found


def entries(table: Table, moves: dict[int, Column], blank: float) -> list[Entry]:
    """Each row's figures. Without a column for it, use is what balances a row's two counts."""
    counts = [_read(table, c, table.positions[c.name]) for c in columns.COUNTS if c.name in table]
    use = hours_out = np.full(len(table), np.nan)
    stock, moved = counts[-1] if counts else use, np.zeros(len(table))
    amounts = [(table.headings[at], kind, _read(table, kind, at)) for at, kind in moves.items()]
    if USE.name in table:
        use = uses(table, table.positions[USE.name], blank)
    is_vague = key(table.headings[table.positions.get(USE.name, 0)]) in USE.vague_keys
    if EVENT.name in table and is_vague:
        events = np.array(table.values(replace(EVENT, required=True)))
        amounts += [(kind.name, kind, use * (events == kind.name)) for kind in columns.MOVEMENTS]
        stock = np.where(events == STOCK.name, use, stock)
        use = np.where(events == USE.name, np.abs(use), np.nan)
    for heading, kind, values in amounts:
        if kind is _RAN_OUT:
            hours_out = np.where(values > 0, np.inf, hours_out)
        elif kind is OUT_OF_STOCK and values.any():
            hours_out = values * (1 if "hours" in words(heading) else DAY)
        elif kind is columns.ADJUSTED and (values > 0).any() and not (values < 0).any():
            raises = key(heading).startswith(("adjust", "correct"))
            moved += np.nan_to_num(values if raises else -values)
            if np.isnan(use).all():
                taken, other = ("delivered", "removed")[:: 1 if raises else -1]
                remedy = f'else write {other} = "{heading}" under [columns] in the settings'
                warn(f"{shown(heading)} has no signs, and is read as {taken}; {remedy}")
        else:
            moved += np.nan_to_num(-np.abs(values) if kind is columns.REMOVED else values)
    if np.isnan(use).all() and OPENING.name in table and len(counts) > 1:
        use, table.factors[USE.name] = np.round(counts[0] + moved - stock, 9), None
    return [Entry(*row) for row in np.c_[use, stock, moved, hours_out].tolist()]


def _read(table: Table, column: Column, position: int) -> Floats:
    if column.name not in table:  # its heading has words of its own, and perhaps a unit
        table.set_unit(column, replace(column.unit(split(table.headings[position])), factor=None))
    return np.array(table.values(column, position), float)
