"""Dates, and values that differ by weekday or by date."""

import datetime
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress

import numpy as np

from instances.arrays import Floats
from instances.errors import InputError, shown

WEEKDAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")
DAY_HOURS, WEEK_HOURS = 24, 168
_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def a_date(label: str, value: object) -> datetime.date:
    """`value`, if it is a date, or text such as "2026-03-02"."""
    if isinstance(value, str):
        with suppress(ValueError):
            value = datetime.date.fromisoformat(value.strip())
    if isinstance(value, datetime.date) and 1900 <= value.year <= 9000:
        return datetime.date(value.year, value.month, value.day)
    raise InputError(f"{label} must be a date such as 2026-03-02, not {shown(str(value))}")


def day_key(label: str, value: object) -> str:
    """A weekday as one of `WEEKDAYS`, or a date in ISO form.

    >>> day_key("a day", "saturday"), day_key("a day", datetime.date(2026, 3, 2))
    ('Sa', '2026-03-02')
    """
    for weekday, name in zip(WEEKDAYS, _NAMES, strict=True):
        if isinstance(value, str) and len(value) > 1 and name.startswith(value.casefold()):
            return weekday
    with suppress(InputError):
        return a_date(label, value).isoformat()
    raise InputError(
        f"{label}: {shown(value)} is neither a weekday, Mo to Su, nor a date such as 2026-03-02"
    )


def by_day[Value](
    label: str, value: object, check: Callable[[str, object], Value]
) -> dict[str, Value]:
    """`value`, if it maps weekdays and dates to values that pass `check`."""
    if not isinstance(value, Mapping):
        raise InputError(f"{label} must give a value by weekday or date, not {shown(value)}")
    days: dict[str, Value] = {}
    for given, each in value.items():
        if (day := day_key(label, given)) in days:
            raise InputError(f"{label} gives {day} twice")
        days[day] = check(f"{label} {day}", each)
    return days


def weekly_factors(
    pattern: Sequence[float], date: datetime.date | None, first: int, hours: int
) -> Floats:
    """A pattern by weekday or by hour of the week, for so many `hours` from the hour `first` of
    `date`. Without a date, it is the pattern's average."""
    week = np.repeat(pattern, WEEK_HOURS // len(pattern))
    if date is None:
        return np.full(hours, week.mean())
    return week.take(DAY_HOURS * date.weekday() + first + np.arange(hours), mode="wrap")


def key_for(date: datetime.date, days: Collection[str]) -> str | None:
    """The one of `days` that holds on `date`: the date itself, or else its weekday."""
    return next((day for day in (date.isoformat(), WEEKDAYS[date.weekday()]) if day in days), None)


def on[Value](date: datetime.date, values: Mapping[str, Value], usual: Value) -> Value:
    """The value that holds on `date`."""
    day = key_for(date, values)
    return usual if day is None else values[day]
