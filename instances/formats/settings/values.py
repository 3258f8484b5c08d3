"""The checks of those settings that are more than a number or a text."""

import codecs
import datetime
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from instances.checks import interval, number, text, whole_number
from instances.errors import InputError, shown, warn, within
from instances.formats.weekdays import Weekly, days_named, hours_by_day
from instances.frames import is_frame
from instances.model.calendar import WEEK_HOURS, WEEKDAYS
from instances.model.goods.items import hourly_values
from instances.tables.amounts import Goods, converted, with_unit
from instances.tables.clock import DAY, Daily, is_opening_hours, opening_hours, span, time_of_day
from instances.tables.columns import Column
from instances.tables.numerals import amount
from instances.tables.sheets import Frame
from instances.tables.units import Unit, goods_named, plural
from instances.tables.units.words import key

MATRIX_UNITS = ("hours", "minutes", "seconds")


def measured(column: Column, label: str, value: Any, top: Mapping[str, Any]) -> object:
    """A number, or text with a unit as a cell of `column` may have it: "15 min", "240 a day"."""
    if not isinstance(value, str):
        if column.units.is_rate and column.units.goods > 0:
            return hourly_values(label, value)
        if column.whole and isinstance(value, int | float) and 0 < value < DAY:
            warn(f'{label} = {value} is read as hours; write "{value} h" or "{value} days"')
        return number(label, value, at_least=column.at_least, positive=column.positive)
    if value.strip().casefold() in column.keywords:
        return value.strip().casefold()
    with within(label):
        marks = {top.get("decimal", ".")}
        figure, unit = with_unit(value.strip(), column, Unit(), marks.copy, top.get("cycle_hours"))
        if unit.goods and not top.get("unit"):
            raise InputError(
                f'{shown(value)} needs unit = "{plural(unit.goods)}", above the first section or '
                "with its product"
            )
    if unit == Unit():
        raise InputError(f"{label} must be a number, not {shown(value)}")
    return converted(figure, unit, column, Goods(top.get("unit"), declared=True))


def table_path(label: str, value: object) -> Path | Frame:
    if is_frame(value):
        return Frame(value, f"the DataFrame of {label}")
    return value if isinstance(value, Path) else Path(text(label, value).replace("\\", "/"))


def one_of(*choices: str) -> Callable[[str, object], object]:
    def check(label: str, value: object) -> object:
        if not isinstance(value, str) or value.casefold() not in choices:
            quoted = " or ".join(f'"{choice}"' for choice in choices)
            raise InputError(f"{label} must be {quoted}, not {shown(value)}")
        return value.casefold()

    return check


def flag(label: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{label} must be true or false, not {shown(value)}")
    return value


def texts(label: str, value: object) -> tuple[str, ...]:
    return tuple(text(label, item) for item in _as_list(value))


def _as_list(value: object) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def encoding(label: str, value: object) -> str:
    try:
        " ".encode(name := text(label, value))
    except (LookupError, ValueError):
        raise InputError(f"{label} must be one such as cp1250, not {shown(value)}") from None
    return codecs.lookup(name).name


def goods(label: str, value: object) -> str:
    return goods_named(key(text(label, value)))


def closed_to(label: str, value: object) -> tuple[str, ...]:
    """As written, since the sites' own file may have further fleets."""
    return tuple(name for name in map(str, _as_list(value)) if name.strip())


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
    entries = _as_list(value)
    if len(entries) == 2 and not any(isinstance(entry, list | tuple) for entry in entries):
        entries = entries if all(map(_is_range, entries)) else [entries]
    on_clock = [isinstance(part, str | datetime.time) for e in entries for part in _as_list(e)]
    if entries and not any(on_clock):
        return [interval(label, entry) for entry in entries]
    if not entries or not all(on_clock) or any(len(_as_list(e)) not in (1, 2) for e in entries):
        raise InputError(
            f'{label} must be times of day, as in "07:00-19:00", or hours from the start of the '
            f"cycle, as in [1, 13]; not {shown(value)}"
        )
    spans: list[tuple[float, float]] = []
    with within(label):
        for parts in (list(map(_clock, _as_list(entry))) for entry in entries):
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


def share(label: str, value: object) -> float:
    """A number from 0 to 1, or a percentage."""
    if isinstance(value, str) and value.endswith("%"):
        with within(label):
            value = amount(value[:-1].strip(), {"."}.copy) / 100
    return number(label, value, at_least=0, at_most=1)


def vehicles(label: str, value: object) -> int:
    if isinstance(value, Mapping):
        raise InputError(f"{label} is one number; give other days as in vehicles_on = {{ Sa = 1 }}")
    return whole_number(label, value)


def days(label: str, value: object) -> tuple[str, ...]:
    with within(label):
        return days_named("; ".join(map(str, _as_list(value))))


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
    if len(_as_list(value)) not in (len(WEEKDAYS), WEEK_HOURS):
        raise InputError(f"{label} must have a factor for each weekday, not {shown(value)}")
    return hourly_values(label, value, "place")


def supply(label: str, value: object) -> object:
    """As it is written, since its unit may be that of a product in the table. Text is a file."""
    if isinstance(value, Mapping):
        return {str(name): supply(f"{label} of {name}", each) for name, each in value.items()}
    return table_path(label, value) if _is_table(value) else value


def _is_table(value: object) -> bool:
    is_file = isinstance(value, str) and re.search(r"\.[a-z]{3,4}(#.*)?$", value.casefold())
    return bool(is_file) or isinstance(value, Path) or is_frame(value)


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
            elif _is_table(given):
                found[hours] = {None: table_path(label, given)}
            else:
                found[hours] = number("the factor", given, positive=True)
    return found


def _road(label: str, value: object) -> tuple[str, ...]:
    if len(parts := _as_list(value)) not in (1, 2):
        raise InputError(f"{label}: {shown(value)} must be a road's name, or its two ends")
    return tuple(text(f"a road in {label}", part) for part in parts)


def closures(label: str, value: object) -> list[tuple[str, ...]]:
    return [_road(label, road) for road in _as_list(value)]


def dated_closures(label: str, value: object) -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
    """Roads, each with the days on which it is closed."""
    entries = [*value.items()] if isinstance(value, Mapping) else _as_list(value)
    if not all(isinstance(entry, list | tuple) and len(entry) > 1 for entry in entries):
        raise InputError(f'{label} must be a list such as [["A", "B", "2026-03-02"]]')
    return [(_road(label, road), days(label, when)) for *road, when in entries]


def slowdowns(label: str, value: object) -> list[tuple[tuple[str, ...], float]]:
    """Roads with their factors. The empty road stands for all of them."""
    if not isinstance(value, list | tuple):
        return [((), number(label, value, positive=True))]
    if not all(isinstance(entry, list | tuple) and len(entry) > 1 for entry in value):
        raise InputError(f'{label} must be a number, or a list such as [["A", "B", 1.5]]')
    return [(_road(label, road), number(label, factor, positive=True)) for *road, factor in value]
