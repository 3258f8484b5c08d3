"""The checks of those settings that are more than a number or a text."""

import codecs
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from instances.checks import number, text, whole_number
from instances.errors import InputError, shown, warn, within
from instances.frames import is_frame
from instances.model.goods.items import hourly_values
from instances.tables.amounts import Goods, converted, with_unit
from instances.tables.clock import DAY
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
    return tuple(text(label, item) for item in as_list(value))


def as_list(value: object) -> list[Any]:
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
    return tuple(name for name in map(str, as_list(value)) if name.strip())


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


def supply(label: str, value: object) -> object:
    """As it is written, since its unit may be that of a product in the table. Text is a file."""
    if isinstance(value, Mapping):
        return {str(name): supply(f"{label} of {name}", each) for name, each in value.items()}
    return table_path(label, value) if is_table(value) else value


def is_table(value: object) -> bool:
    is_file = isinstance(value, str) and re.search(r"\.[a-z]{3,4}(#.*)?$", value.casefold())
    return bool(is_file) or isinstance(value, Path) or is_frame(value)


def road_named(label: str, value: object) -> tuple[str, ...]:
    if len(parts := as_list(value)) not in (1, 2):
        raise InputError(f"{label}: {shown(value)} must be a road's name, or its two ends")
    return tuple(text(f"a road in {label}", part) for part in parts)


def closures(label: str, value: object) -> list[tuple[str, ...]]:
    return [road_named(label, road) for road in as_list(value)]


def slowdowns(label: str, value: object) -> list[tuple[tuple[str, ...], float]]:
    """Roads with their factors. The empty road stands for all of them."""
    if not isinstance(value, list | tuple):
        return [((), number(label, value, positive=True))]
    if not all(isinstance(entry, list | tuple) and len(entry) > 1 for entry in value):
        raise InputError(f'{label} must be a number, or a list such as [["A", "B", 1.5]]')
    return [
        (road_named(label, road), number(label, factor, positive=True)) for *road, factor in value
    ]
