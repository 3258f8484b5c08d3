"""The day of each row in a dispatch list, from its number or its date."""

import datetime
import re
from collections import Counter
from typing import NamedTuple

from instances.errors import InputError, shown
from instances.limits import MAX_PLAN_CYCLES
from instances.model.calendar import a_date
from instances.tables.columns import Column
from instances.tables.table import Table


class Days(NamedTuple):
    """Each row's cycle, and the date of the first cycle if the list tells it."""

    cycles: list[int]
    start: datetime.date | None


def _number(cell: str) -> int:
    match = re.fullmatch(r"(?:(?:day|cycle)\s*)?(\d{1,6})(?:\.0*)?", cell.strip().casefold())
    if not match or not 1 <= int(match[1]) <= MAX_PLAN_CYCLES:
        raise InputError(f"{shown(cell)} is not the number of a day, from 1 to {MAX_PLAN_CYCLES}")
    return int(match[1])


def _date(cell: str) -> datetime.date:
    match = re.fullmatch(r"(?:([A-Za-z]+),? +)?(\S+?)(?:[ T]00:00\S*)?", cell.strip())
    weekday, date = match and match[1], a_date("it", match[2] if match else cell)
    if weekday and not f"{date:%A}".casefold().startswith(weekday.casefold()):
        raise InputError(f"{date} is a {date:%A}, not {shown(weekday)}")
    return date


COLUMNS = (Column("day", "cycle", parse=_number), Column("date", parse=_date))


def days_in(table: Table, start: datetime.date | None) -> Days:
    """A row with neither is on the day of the row above. Dates alone count from `start`, if any."""
    numbers, dates = map(table.values, COLUMNS)
    pairs = list(zip(numbers, dates, strict=True))
    starts = Counter(date - datetime.timedelta(n - 1) for n, date in pairs if n and date)
    start = max(
        starts, key=starts.__getitem__, default=start or min(filter(None, dates), default=None)
    )
    cycles = [1]
    for index, (number, date) in enumerate(pairs):
        by_date = (date - start).days + 1 if date else None
        if by_date is not None and number and by_date != number:
            cause = f"is not that of day {number}; change both, or leave one of them empty"
            table.complain(index, "date", cause)
        elif by_date is not None and not 1 <= by_date <= MAX_PLAN_CYCLES:
            table.complain(index, "date", f"is not within a plan that starts on {start}")
        cycles.append(number or by_date or cycles[-1])
    return Days(cycles[1:], start if any(dates) else None)
