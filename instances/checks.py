"""Checks on single values, with messages for the person who typed them."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, fields
from functools import cache
from numbers import Real
from typing import Any, cast

from instances.errors import InputError, shown, slip_for, within
from instances.limits import MAX_MAGNITUDE, MAX_MATRIX_SITES, MAX_SITES


def number(
    label: str,
    value: object,
    *,
    at_least: float = -MAX_MAGNITUDE,
    at_most: float = MAX_MAGNITUDE,
    positive: bool = False,
) -> float:
    """`value` as a float, if it is a finite number in range."""
    if type(value) is float and at_least <= value <= at_most and not positive:
        return value
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{label} must be a number, not {shown(value)}")
    if not isinstance(value, int) and not math.isfinite(value):
        raise InputError(f"{label} must be a finite number, not {value}")
    if positive and value <= 0:
        raise InputError(f"{label} must be above 0, not {value}")
    if value < at_least:
        raise InputError(f"{label} must be at least {at_least:g}, not {value}")
    if not value <= at_most:
        raise InputError(f"{label} must be at most {at_most:g}, not {value}")
    return float(value)


def whole_number(
    label: str, value: object, *, at_least: int = 0, at_most: float = MAX_MAGNITUDE
) -> int:
    """`value` as an int, if it is a whole number in range."""
    checked = number(label, value, at_least=at_least, at_most=at_most)
    if not checked.is_integer():
        raise InputError(f"{label} must be a whole number, not {value}")
    return int(checked)


def interval(label: str, value: object) -> tuple[float, float]:
    """`value`, if it is [from, to] in hours since the start of the cycle."""
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"{label} must be [from, to] in hours, not {shown(value)}")
    start, end = (number(label, hour, at_least=0) for hour in value)
    if end < start:
        raise InputError(f"{label} ends at {end:g} h, before it starts at {start:g} h")
    return start, end


def text(label: str, value: object) -> str:
    """`value`, if it is text that is not empty. A whole number, as a name may be, is spelt out."""
    if type(value) is int:
        return str(value)
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{label} must be text that is not empty, not {shown(value)}")
    return value


@cache
def keys_of(kind: Any) -> dict[str, bool]:
    """The fields of an Instance or a part, each with whether it is required."""
    return {item.name: item.default is item.default_factory is MISSING for item in fields(kind)}


def require(given: Mapping[str, Any], names: Iterable[str], known: Iterable[str]) -> None:
    """Refuse `given` if it lacks one of `names`, pointing to an unknown key that may be meant."""
    for name in names:
        if name not in given:
            slip = slip_for(name, map(str, given.keys() - known))
            hint = f"; is {shown(slip)} meant to be it?" if slip else ""
            raise InputError(f"the field {name!r} is missing{hint}")


def made[Part](kind: Callable[..., Part], given: object, called: Mapping[str, str] = {}) -> Part:
    """`given`, if it is a `kind`, or one made from its fields; other keys are passed over. Some
    fields may be `called` otherwise."""
    if type(given) is kind:
        return cast(Part, given)
    if not isinstance(given, Mapping):
        raise InputError(f"must be an object with named fields, not {shown(given)}")
    required = keys_of(kind)
    keys = {name: name if name in given else called.get(name, name) for name in required}
    require(given, (keys[name] for name in keys if required[name]), keys.values())
    return kind(**{n: given[k] for n, k in keys.items() if required[n] or given.get(k) is not None})


def by_name[Part](label: str, value: object, kind: type[Part]) -> dict[str, Part]:
    """`value`, if it maps names to what `made` takes."""
    if not isinstance(value, Mapping):
        raise InputError(f"{label} must be an object with an entry by name, not {shown(value)}")
    parts = {}
    for name, given in value.items():
        with within(name):
            part = made(kind, given)
        parts[text(f"a name in {label}", name)] = part
    return parts


def check_size(sites: int, *, matrix: bool = False) -> None:
    """Refuse more sites than memory can hold, with or without a travel-time matrix."""
    if sites > MAX_SITES:
        raise InputError(f"there are {sites:,} sites; the limit is {MAX_SITES:,}")
    if matrix and sites > MAX_MATRIX_SITES:
        raise InputError(
            f"there are {sites:,} sites; the limit with a travel-time matrix or a road network "
            f"is {MAX_MATRIX_SITES:,}"
        )
