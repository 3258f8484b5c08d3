"""The checks of those settings that are more than a number or a text."""

import codecs
import datetime
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from instances.checks import interval, number, text
from instances.errors import InputError, shown, within
from instances.frames import is_frame
from instances.model.places import hourly_values
from instances.tables.amounts import Goods, converted, with_unit
from instances.tables.clock import Daily, opening_hours, span, time_of_day
from instances.tables.columns import Column
from instances.tables.sheets import Frame
from instances.tables.units import Unit, goods_named, plural
from instances.tables.units.words import key


def measured(column: Column, label: str, value: Any, top: Mapping[str, Any]) -> object:
    """A number, or text with a unit as a cell of `column` may have it: "15 min", "240 a day"."""
    if not isinstance(value, str):
        if column.units.is_rate and column.units.goods > 0:
            return hourly_values(label, value)
        return number(label, value, at_least=column.at_least, positive=column.positive)
    with within(label):
        marks = {top.get("decimal", ".")}
        amount, unit = with_unit(value.strip(), column, Unit(), marks.copy, top.get("cycle_hours"))
        if unit.goods and "unit" not in top:
            raise InputError(
                f'{shown(value)} needs unit = "{plural(unit.goods)}" above the first section'
            )
    if unit == Unit():
        raise InputError(f"{label} must be a number, not {shown(value)}")
    return converted(amount, unit, column, Goods(top.get("unit"), declared=True))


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


def hours_open(label: str, value: object) -> Daily | list[tuple[float, float]]:
    """Times of day if they are written as such, and else hours from the start of the cycle."""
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
    try:
        return isinstance(entry, str) and bool(opening_hours(entry).spans)
    except InputError:
        return False


def shift(label: str, value: object) -> Daily | tuple[float, float]:
    hours = hours_open(label, value)
    if len(hours.spans if isinstance(hours, Daily) else hours) != 1:
        raise InputError(
            f"{label} must be one range, not {shown(value)}; for a second shift, add a fleet"
        )
    return hours if isinstance(hours, Daily) else hours[0]


def _road(label: str, value: object) -> tuple[str, ...]:
    if len(parts := _as_list(value)) not in (1, 2):
        raise InputError(f"{label}: {shown(value)} must be a road's name, or its two ends")
    return tuple(text(f"a road in {label}", part) for part in parts)


def closures(label: str, value: object) -> list[tuple[str, ...]]:
    return [_road(label, road) for road in _as_list(value)]


def slowdowns(label: str, value: object) -> list[tuple[tuple[str, ...], float]]:
    """Roads with their factors. The empty road stands for all of them."""
    if not isinstance(value, list | tuple):
        return [((), number(label, value, positive=True))]
    if not all(isinstance(entry, list | tuple) and len(entry) > 1 for entry in value):
        raise InputError(f'{label} must be a number, or a list such as [["A", "B", 1.5]]')
    return [(_road(label, road), number(label, factor, positive=True)) for *road, factor in value]
