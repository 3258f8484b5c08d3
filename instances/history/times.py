"""When each row of a history happened: from dates and times of day, or from plain numbering."""

import re
from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from instances.errors import InputError, shown
from instances.history.dates import NO_YEAR, is_date, read_dates
from instances.tables.clock import DAY, time_of_day

Stamp = tuple[str, str]  # a date or a running number, and perhaps a time of day apart from it
_NUMBERED = re.compile(r"(?i)(?:(h|hr|hour|t|d|day|w|wk|week)[ _]?)?(\d{1,5})(?:[.,]0+)? ?(h)?")
_HOURS_IN = {"h": 1, "t": 1, "d": DAY, "w": 7 * DAY}


class Times(NamedTuple):
    """The hours from a midnight to each stamp, and the cause for each that has none.

    They are `timed` if they say more than the day, and `on_the_clock` unless hours are numbered.
    """

    hours: dict[Stamp, float]
    faults: dict[Stamp, str]
    timed: bool
    on_the_clock: bool
    monday: date | None  # at which hour 0 falls, if the dates are whole
    notes: list[str]


def is_stamp(text: str) -> bool:
    """Whether a heading may be a day or an hour."""
    return bool(_NUMBERED.fullmatch(text) or re.match(r"\d\d?:\d\d", text) or is_date(text))


def read_times(stamps: Collection[Stamp], unit: str, order: str | None) -> Times:
    """`unit` is what a number alone counts: "hour", "day" or "week"."""
    texts = list(dict.fromkeys(text for text, _ in stamps))
    numbered = _numbered(texts, unit)
    weeks = unit.startswith("week")
    starts, monday, notes = (numbered, None, []) if numbered else _dated(texts, order, weeks)
    counts_hours = bool(numbered) and any(start % DAY for start in starts.values())
    clock, bad_clock = _times_of_day({time for _, time in stamps if time}, notes)
    hours, faults = {}, {}
    for text, time in stamps:
        if text not in starts:
            faults[text, time] = f"{shown(text)} is not a date, such as 2026-03-31"
        elif time in bad_clock:
            faults[text, time] = bad_clock[time]
        else:
            start = starts[text]
            hours[text, time] = start - start % DAY + clock[time] if time else start
    timed = any(hour % DAY for hour in hours.values())
    return Times(hours, faults, timed, not counts_hours, monday, notes)


def _numbered(texts: list[str], unit: str) -> dict[str, float] | None:
    """Hours, days or weeks that count from 1, or from 0 if there is a 0."""
    found = {text: match for text in texts if (match := _NUMBERED.fullmatch(text))}
    if 2 * len(found) <= len(texts) or all(map(is_date, found)):
        return None
    first = min(1, *(int(match[2]) for match in found.values()))
    return {
        text: float((int(match[2]) - first) * _HOURS_IN[(match[1] or match[3] or unit)[0].lower()])
        for text, match in found.items()
    }


def _dated(
    texts: list[str], order: str | None, weeks: bool
) -> tuple[dict[str, float], date | None, list[str]]:
    moments, notes = read_dates(texts, order, weeks)
    if not moments:
        return {}, None, []
    days = [moment.day for moment in moments.values()]
    first, last = date.fromordinal(min(days)), date.fromordinal(max(days))
    origin, has_years = first.toordinal() - first.weekday(), first.year > NO_YEAR + 1
    year = " %Y" * has_years
    span = f"it runs from {first.day} {first:%B{year}} to {last.day} {last:%B{year}}"
    starts = {text: DAY * (day - origin) + (hours or 0.0) for text, (day, hours) in moments.items()}
    return starts, date.fromordinal(origin) if has_years else None, [span, *notes]


def _times_of_day(texts: set[str], notes: list[str]) -> tuple[dict[str, float], dict[str, str]]:
    """The hours since midnight in each text, and the cause for each that has none."""
    hours, faults = {}, {}
    for text in texts:
        start = re.split(r"(?<=[\dmh]) ?(?:[-\u2013]|to) ?(?=\d)", text)[0]  # of 08:00-09:00
        try:
            number = _NUMBERED.fullmatch(start)
            hours[text] = time_of_day(number[2] if number else start)
        except InputError as error:
            faults[text] = str(error)
    if hours and max(hours.values()) == DAY and min(hours.values()) > 0:
        notes.append("the hours run up to 24, so each is taken as the end of its period")
        first = min(hours.values())
        hours = {text: hour - first for text, hour in hours.items()}
    return hours, faults
