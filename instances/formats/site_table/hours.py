"""A site table's opening hours, in one column or two, and its time at each site."""

from dataclasses import replace
from typing import Any

from instances.errors import InputError, shown, warn
from instances.formats.site_columns import (
    CLOSED_TO,
    CLOSES,
    OPEN,
    OPEN_BY_DAY,
    OPEN_DAYS,
    OPENS,
    STOP,
)
from instances.formats.weekdays import Weekly, weekly
from instances.model.calendar import WEEKDAYS
from instances.tables.clock import ALWAYS, Daily, on_the_clock, opening_hours, span
from instances.tables.columns import Column
from instances.tables.header import unit_remedy
from instances.tables.leftovers import is_readable
from instances.tables.numerals import NOT_GIVEN
from instances.tables.table import Table
from instances.tables.units.words import key

_LONGEST_STOP = 4  # hours; more is likelier to be minutes


def read_opening_hours(table: Table) -> list[Daily | Weekly | None]:
    """Each row's hours on the clock: in one column, as two ends, or in a column for each day."""
    _pair_up(table)
    ranges = table.values(OPEN)
    ends = zip(_times(table, OPENS), _times(table, CLOSES), strict=True)
    for index, (opens, closes) in enumerate(ends):
        if opens or closes:
            try:
                if ranges[index] is not None:
                    raise InputError("the opening hours are given twice in this row")
                ranges[index] = _between(opens or "", closes or "")
            except InputError as error:
                opens_is_bad = not closes or (opens and not is_readable(OPENS, [opens]))
                table.complain(index, (OPENS if opens_is_bad else CLOSES).name, str(error))
    by_day = zip(*map(table.values, OPEN_BY_DAY.values()), strict=True)
    for index, (week, days) in enumerate(zip(by_day, table.values(OPEN_DAYS), strict=True)):
        if days and set(days) <= set(WEEKDAYS) and not isinstance(ranges[index], Weekly):
            week = tuple((ranges[index] or ALWAYS) if day in days else None for day in WEEKDAYS)
        elif days or (any(week) and ranges[index]):
            given = OPEN_DAYS if days else OPEN
            table.complain(index, given.name, "give weekdays once, and dates under closed_on")
        if any(week):
            ranges[index] = weekly(dict(zip(WEEKDAYS, week, strict=True)))
    return ranges


def _pair_up(table: Table) -> None:
    """Under "Open" and "Closed" a single time is one end of the range; "From" alone is none."""
    for position, heading in enumerate(table.dialect.heeded(table.headings)):
        word = key(heading.partition("(")[0])
        column = {"open": OPENS, "opening": OPENS, "closed": CLOSES}.get(word)
        if column and column.name not in table and _are_times(table, position):
            if table.positions.get(CLOSED_TO.name) == position:
                del table.positions[CLOSED_TO.name]
            if CLOSES.name in table or column is CLOSES or "closed" in map(key, table.headings):
                table.positions[column.name] = position
    for column, other in ((OPENS, CLOSES), (CLOSES, OPENS)):
        if column.name in table and other.name not in table:
            heading = table.headings[table.positions[column.name]]
            if key(heading) in column.vague_keys and not table.is_chosen(column.name):
                del table.positions[column.name]


def _are_times(table: Table, position: int) -> bool:
    cells = set(table.cells(position)) - {"0", "1", 0.0, 1.0}  # which are no and yes
    return is_readable(OPENS, cells)


def _times(table: Table, column: Column) -> list[Any]:
    """The cells as text. A number of minutes or seconds counts from midnight."""
    if (table.factors.get(column.name) or 1) < 1:
        hours = table.values(replace(column, parse=None, at_least=0, at_most=24))
        return [None if hour is None else on_the_clock(hour) for hour in hours]
    return table.values(replace(column, parse=str, blanks=NOT_GIVEN))


def _between(opens: str, closes: str) -> Daily:
    """A word such as "closed" or "24h" may stand in one of the two cells, or in both."""
    if len(words := {opens.casefold(), closes.casefold()} - {""}) == 1:
        [word] = words
        if not is_readable(OPENS, [word]) or word.replace(" ", "") == "24h":
            return opening_hours(word)
    return Daily((span(opens, closes),))


def settle_stop_unit(table: Table) -> None:
    """A bare number for the time at a site is minutes to some and hours to others."""
    if table.lacks_unit(STOP.name) and not table.is_chosen(STOP.name):
        if key(table.headings[table.positions[STOP.name]]) not in STOP.vague_keys:
            raise without_unit(table, STOP.name, "min")
        del table.positions[STOP.name]  # "Stop" may well number the rows
    longest = max(filter(None, table.values(STOP)), default=0)
    if longest > _LONGEST_STOP and not table.factors[STOP.name]:
        heading = table.headings[table.positions[STOP.name]]
        remedy = unit_remedy(heading, "minutes") + ' or "mm:ss"'
        warn(f"the column {shown(heading)} is read as hours, up to {longest:g}; if not, {remedy}")


def without_unit(table: Table, name: str, likeliest: str) -> InputError:
    heading = table.headings[table.positions[name]]
    return InputError(
        f"the column {shown(heading)} has no unit; add ({likeliest}) or (h) to its heading, or "
        + unit_remedy(heading, likeliest)
    )
