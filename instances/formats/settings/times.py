"""The checks of those settings that speak of the clock or the calendar."""

import datetime
from collections.abc import Callable, Mapping
from typing import Any

from instances.checks import interval, number
from instances.errors import InputError, shown, within
from instances.formats.settings.values import (
    MATRIX_UNITS,
    as_list,
    is_table,
    one_of,
    road_named,
    table_path,
)
from instances.formats.weekdays import Weekly, days_named, hours_by_day
from instances.model.calendar import WEEK_HOURS, WEEKDAYS
from instances.model.goods.items import hourly_values
from instances.tables.clock import Daily, is_opening_hours, opening_hours, span, time_of_day


def start_of_cycle(label: str, value: object) -> float:
    with within(label):
        hour = time_of_day(_clock(value)) if isinstance(value, str | datetime.time) else value
    return number(label, hour, at_least=0, at_most=24) % 24


def _clock(value: str | datetime.time) -> str:
    return value if isinstance(value, str) else value.isoformat("seconds")


def hours_open(label: str, value: object) -> Daily | Weekly | list[tuple[float, float]]:
    """Times of day if they are written as such, and else hours from the start of the cycle."""
    if isinstance(value, Mapping):  # by weekday
        value = "; ".join(f"{day} {hours}" for day, hours in value.items())
    if isinstance(value, str):
        with within(label):
            return hours_by_day(value)
    entries = as_list(value)
    if len(entries) == 2 and not any(isinstance(entry, list | tuple) for entry in entries):
        entries = entries if all(map(_is_range, entries)) else [entries]
    on_clock = [isinstance(part, str | datetime.time) for e in entries for part in as_list(e)]
    if entries and not any(on_clock):
        return [interval(label, entry) for entry in entries]
    if not entries or not all(on_clock) or any(len(as_list(e)) not in (1, 2) for e in entries):
        raise InputError(
            f'{label} must be times of day, as in "07:00-19:00", or hours from the start of the '
            f"cycle, as in [1, 13]; not {shown(value)}"
        )
    spans: list[tuple[float, float]] = []
    with within(label):
        for parts in (list(map(_clock, as_list(entry))) for entry in entries):
            spans += (
                [span(parts[0], parts[1])] if len(parts) == 2 else opening_hours(parts[0]).spans
            )
    return Daily(tuple(spans))


def _is_range(entry: object) -> bool:
    return isinstance(entry, str) and is_opening_hours(entry)


def shift(label: str, value: object) -> Daily | Weekly | tuple[float, float]:
    if isinstance(hours := hours_open(label, value), Weekly):
        return hours
    if len(hours.spans if isinstance(hours, Daily) else hours) != 1:
        raise InputError(
            f"{label} must be one range, not {shown(value)}; for a second shift, add a fleet"
        )
    return hours if isinstance(hours, Daily) else hours[0]


def days(label: str, value: object) -> tuple[str, ...]:
    with within(label):
        return days_named("; ".join(map(str, as_list(value))))


def by_days(check: Callable[[str, object], object]) -> Callable[[str, object], object]:
    """The check of a table of values by weekdays and dates, or by ranges of them."""

    def by_day(label: str, value: object) -> dict[str, object]:
        if not isinstance(value, Mapping):
            raise InputError(f"{label} must give values by day, as in {{ Sa = ... }}")
        given = {named: check(f"{label} {named}", each) for named, each in value.items()}
        return {day: each for named, each in given.items() for day in days(label, named)}

    return by_day


def week(label: str, value: object) -> object:
    """Factors on demand: a list from Monday on, or by weekday, where the others have 1."""
    if isinstance(value, Mapping):
        given = by_days(number)(label, value)
        assert isinstance(given, dict)
        value = list((dict.fromkeys(WEEKDAYS, 1.0) | given).values())
    if len(as_list(value)) not in (len(WEEKDAYS), WEEK_HOURS):
        raise InputError(f"{label} must have a factor for each weekday, not {shown(value)}")
    return hourly_values(label, value, "place")


def periods(label: str, value: object) -> dict[Daily, object] | list[Any]:
    """By times of day, a factor or a table of times. A list is as in an instance file."""
    if isinstance(value, list):
        return value
    if not isinstance(value, Mapping):
        raise InputError(f'{label} must be a section with lines such as "07:00-09:30" = 2')
    found: dict[Daily, object] = {}
    for times, given in value.items():
        with within(f"{label} {shown(times)}"):
            if (hours := opening_hours(str(times))) in found:
                raise InputError("is given twice")
            if isinstance(given, Mapping) and len(given) == 1:
                [(name, path)] = given.items()
                unit = one_of(*(f"travel_{unit}" for unit in MATRIX_UNITS))("its key", name)
                found[hours] = {str(unit).removeprefix("travel_"): table_path(name, path)}
            elif is_table(given):
                found[hours] = {None: table_path(label, given)}
            else:
                found[hours] = number("the factor", given, positive=True)
    return found


def dated_closures(label: str, value: object) -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
    """Roads, each with the days on which it is closed."""
    entries = [*value.items()] if isinstance(value, Mapping) else as_list(value)
    if not all(isinstance(entry, list | tuple) and len(entry) > 1 for entry in entries):
        raise InputError(f'{label} must be a list such as [["A", "B", "2026-03-02"]]')
    return [(road_named(label, road), days(label, when)) for *road, when in entries]
