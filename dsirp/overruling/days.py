"""The day of each row in a dispatch list, from its number, its weekday or its date."""

import datetime
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from instances.errors import InputError, shown, warn
from instances.history.dates import ORDERS, read_dates
from instances.limits import MAX_PLAN_CYCLES
from instances.model.calendar import DAY_HOURS, WEEKDAYS, day_key
from instances.model.instance import Instance
from instances.tables.columns import Column
from instances.tables.table import Table

COLUMNS = (Column("day", "cycle", parse=str.strip), Column("date", parse=str.strip))
_NEAR = 27  # days: the two readings of a date are further apart


class ListedDays(NamedTuple):
    """Each row's cycle, and the date of the first cycle if the list tells it."""

    cycles: list[int]
    start: datetime.date | None


def days_in(table: Table, instance: Instance) -> ListedDays:
    """A row with neither a day nor a date is on the day of the row above."""
    days, dates = map(table.values, COLUMNS)
    first, is_numbered = instance.date, any(map(_number, filter(None, days)))
    is_one_day = all(len(set(filter(None, cells))) <= 1 for cells in (days, dates))
    if instance.cycles == 1 and is_one_day and not is_numbered:
        if label := next(filter(None, [*dates, *days]), None):  # a heading for the one day
            warn(f"{shown(label)} is taken for the day that is being planned")
        return ListedDays([1] * len(table), None)
    numbers = [day and _read(table, row, "day", _cycle, day, first) for row, day in enumerate(days)]
    read = [
        date and _read(table, row, "date", _date, date, first) for row, date in enumerate(dates)
    ]
    pairs = list(zip(numbers, read, strict=True))
    starts = Counter(date - datetime.timedelta(n - 1) for n, date in pairs if n and date)
    first = first or min(filter(None, read), default=None)
    start, cycles = max(starts, key=starts.__getitem__, default=first), [1]
    for row, (number, date) in enumerate(pairs):
        by_date = (date - start).days + 1 if date else number
        if number and by_date != number:
            cause = f"is not that of day {number}; change both, or leave one of them empty"
            table.complain(row, "date", cause)
        elif date and not 1 <= by_date <= MAX_PLAN_CYCLES:
            table.complain(row, "date", f"is not within a plan that starts on {start}")
        elif date and instance.cycle_hours != DAY_HOURS:
            table.complain(row, "date", f"needs cycles of 24 h, not of {instance.cycle_hours}")
        cycles.append(by_date or cycles[-1])
    return ListedDays(cycles[1:], start if any(read) else None)


def _read(table: Table, row: int, column: str, parse: Callable[..., Any], *given: object) -> Any:
    try:
        return parse(*given)
    except InputError as error:
        table.complain(row, column, str(error))
        return None


def _number(cell: str) -> int | None:
    match = re.fullmatch(r"(?:(?:day|cycle)\s*)?(\d{1,4})(?:\.0*)?", cell.casefold())
    return int(match[1]) if match else None


def _cycle(cell: str, first: datetime.date | None) -> int:
    """A weekday is the first of its name."""
    if (number := _number(cell)) and number <= MAX_PLAN_CYCLES:
        return number
    with suppress(InputError, ValueError):
        if first:
            return (WEEKDAYS.index(day_key("", cell)) - first.weekday()) % 7 + 1
    weekday = ", or a weekday" if first else "; a weekday needs the plan's date"
    raise InputError(
        f"{shown(cell)} is not the number of a day, from 1 to {MAX_PLAN_CYCLES}{weekday}"
    )


def _date(cell: str, first: datetime.date | None) -> datetime.date:
    """The day or the month may come first, if only one of them is within a plan from `first`."""
    readings = set[datetime.date]()
    for order in ORDERS:
        with suppress(InputError):
            moments = read_dates([cell], order).moments.values()
            readings |= {datetime.date.fromordinal(moment.day) for moment in moments}
    if first and len(readings) > 1:
        readings = {date for date in readings if 0 <= (date - first).days < _NEAR} or readings
    if len(readings) != 1:
        doubt = "may have the day or the month first" if readings else "is not a date"
        raise InputError(f"{shown(cell)} {doubt}; write it like 2026-03-31")
    (date,), named = readings, re.match(r"(mo|tu|we|th|fr|sa|su)[a-z]*\b", cell.casefold())
    if named and named[1] != WEEKDAYS[date.weekday()].casefold():
        raise InputError(f"{date} is a {date:%A}, not {shown(named[0].capitalize())}")
    return date
