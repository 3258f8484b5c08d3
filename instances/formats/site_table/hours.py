"""A site table's opening hours, in one column or two or by weekday, and its time at each site."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

from instances.errors import InputError, listed, shown, warn
from instances.formats.site_columns import (
    CLOSED_TO,
    CLOSES,
    OPEN,
    OPEN_DAYS,
    OPENS,
    STOP,
)
from instances.formats.weekdays import Weekly, weekdays_named, weekly
from instances.model.calendar import WEEKDAYS
from instances.tables.clock import (
    ALWAYS,
    Daily,
    is_opening_hours,
    on_the_clock,
    opening_hours,
    span,
)
from instances.tables.columns import Column
from instances.tables.header import unit_remedy
from instances.tables.leftovers import is_readable
from instances.tables.numerals import NOT_GIVEN
from instances.tables.table import Table
from instances.tables.units.words import key

_LONGEST_STOP = 4  # hours; more is likelier to be minutes
_BESIDE_DAYS = re.compile(r"(?i)\b(?:open(?:ing)?|delivery|hours?|hrs|times?|on)\b|[():]")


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
    weeks = _hours_by_weekday(table)
    for index, (week, days) in enumerate(zip(weeks, table.values(OPEN_DAYS), strict=True)):
        usual = ranges[index]
        if not (week or days):
            continue
        if isinstance(usual, Weekly) or not set(days or ()) <= set(WEEKDAYS):
            given = OPEN_DAYS if days else OPEN
            table.complain(index, given.name, "give weekdays once, and dates under closed_on")
            continue
        hours_on = dict.fromkeys(WEEKDAYS, usual if week else usual or ALWAYS) | week
        ranges[index] = weekly({day: hours_on[day] for day in days or WEEKDAYS})
    return ranges


def _hours_by_weekday(table: Table) -> list[dict[str, Daily]]:
    """Each row's hours by weekday. The column for the fewest days has the last word."""
    weeks: list[dict[str, Daily]] = [{} for _ in range(len(table))]
    for position, days in sorted(_weekday_columns(table).items(), key=lambda own: -len(own[1])):
        column = Column(f"open on {', '.join(days)}", parse=opening_hours, blanks=NOT_GIVEN)
        for week, hours in zip(weeks, table.values(column, position), strict=True):
            week |= dict.fromkeys(days if hours else (), hours)
    return weeks


def _weekday_columns(table: Table) -> dict[int, list[str]]:
    """The columns of hours under headings such as "Sat" and "Weekday hours", with their days."""
    spare = {
        position: _BESIDE_DAYS.sub(" ", heading.replace("_", " "))
        for position, heading in enumerate(table.dialect.heeded(table.headings))
        if heading and position not in table.positions.values()
    }
    days, together = dict[int, list[str]](), ", ".join(spare.values())
    for position, heading in spare.items():
        with suppress(InputError):
            if len(heading.strip()) > 1 and (named := weekdays_named(heading, together)):
                days[position] = named
    with_hours = [position for position in spare if _has_hours(table, position)]
    if days.keys().isdisjoint(with_hours):
        unused, days = [position for position in days if any(table.cells(position))], {}
    else:
        unused = [position for position in with_hours if position not in days]
    if headings := [table.headings[position] for position in unused]:
        table.pass_over(*headings)
        warn(
            f"what stands under {listed(headings)} is not used. Hours by weekday go under headings "
            "such as 'Tue', and days without hours in one column 'Delivery days'"
        )
    return days


def _has_hours(table: Table, position: int) -> bool:
    texts = {cell for cell in table.cells(position) if isinstance(cell, str)}
    return any(map(is_opening_hours, texts - NOT_GIVEN))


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
