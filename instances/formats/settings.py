"""The settings file: which keys it has, and what each may hold."""

import codecs
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from instances.checks import number, text, whole_number
from instances.encoding import decode
from instances.errors import InputError, closest, refuse, shown, within
from instances.files import FilePath, read_bytes
from instances.limits import MAX_HORIZON, MAX_SETTINGS_BYTES
from instances.model.fleet import MODES, modes_named
from instances.model.places import hourly_values
from instances.tables.table import Dialect

SettingsSource = FilePath | Mapping[str, Any] | None
Check = Callable[[str, Any], object]
SITE_FIELDS = ("stock", "demand", "deviation", "holding_cost", "shortage_cost")

_amount = partial(number, at_least=0)
_positive = partial(number, positive=True)


def _path(label: str, value: object) -> Path:
    return value if isinstance(value, Path) else Path(text(label, value).replace("\\", "/"))


def _decimal(label: str, value: object) -> object:
    if value not in (".", ","):
        raise InputError(f'{label} must be "." or ",", not {shown(value)}')
    return value


def _encoding(label: str, value: object) -> str:
    try:
        " ".encode(name := text(label, value))
    except (LookupError, ValueError):
        raise InputError(f"{label} must be one such as cp1250, not {shown(value)}") from None
    return codecs.lookup(name).name


def _road(label: str, value: object) -> tuple[str, ...]:
    parts = value if isinstance(value, list | tuple) else [value]
    if len(parts) not in (1, 2):
        raise InputError(f"{label}: {shown(value)} must be a road's name, or its two ends")
    return tuple(text(f"a road in {label}", part) for part in parts)


def _closures(label: str, value: object) -> list[tuple[str, ...]]:
    return [_road(label, road) for road in (value if isinstance(value, list | tuple) else [value])]


def _slowdowns(label: str, value: object) -> list[tuple[tuple[str, ...], float]]:
    """Roads with their factors. The empty road stands for all of them."""
    if not isinstance(value, list | tuple):
        return [((), _positive(label, value))]
    if not all(isinstance(entry, list | tuple) and len(entry) > 1 for entry in value):
        raise InputError(f'{label} must be a number, or a list such as [["A", "B", 1.5]]')
    return [(_road(label, road), _positive(label, factor)) for *road, factor in value]


_FLEET: dict[str, Check] = {
    "vehicles": whole_number,
    **dict.fromkeys(("capacity", "fixed_cost", "hourly_cost", "stop_hours"), _amount),
    "speed": _positive,
    "detour": _positive,
    "travel_hours": _path,
    "travel_minutes": _path,
}
_TOP: dict[str, Check] = {
    "name": text,
    "cycle_hours": partial(whole_number, at_least=1, at_most=MAX_HORIZON),
    "decimal": _decimal,
    "encoding": _encoding,
    "sheet": text,
}
_SECTIONS: dict[str, dict[str, Check]] = {
    "depot": {
        "name": text,
        "x": number,
        "y": number,
        "latitude": partial(number, at_least=-90, at_most=90),
        "longitude": partial(number, at_least=-180, at_most=180),
        "junction": text,
    },
    **dict.fromkeys(MODES, _FLEET),
    "sites": {
        "stock": number,
        "demand": hourly_values,
        "deviation": hourly_values,
        "holding_cost": _amount,
        "shortage_cost": _positive,
        "closed_to": modes_named,
    },
    "columns": dict.fromkeys(
        ("name", "x", "y", "latitude", "longitude", *SITE_FIELDS, "closed_to", "junction"), text
    ),
    "hourly": {"demand": _path, "deviation": _path},
    "roads": {
        "file": _path,
        "junctions": _path,
        "closed": _closures,
        "congestion": _slowdowns,
        "snap_km": _amount,
    },
    "vrplib": {"km_per_unit": _positive, "stock_per_demand": _amount},
}
_ALIASES = {
    "lat": "latitude",
    "lon": "longitude",
    "lng": "longitude",
    "long": "longitude",
    "defaults": "sites",
    "site_defaults": "sites",
}
# Words that are no slip of the hand, but that someone may well try.
_NEAR_MEANINGS = {
    "scale": "km_per_unit",
    "trucks": "land",
    "truck": "land",
    "helicopter": "air",
    "helicopters": "air",
    "count": "vehicles",
    "closures": "closed",
    "cycle": "cycle_hours",
}


@dataclass(frozen=True)
class Settings:
    """Checked settings. `source` names them in messages; `without` has the modes set to false."""

    source: str = "settings"
    top: dict[str, Any] = field(default_factory=dict)
    sections: dict[str, dict[str, Any]] = field(default_factory=dict)
    without: tuple[str, ...] = ()

    def __getitem__(self, section: str) -> dict[str, Any]:
        return self.sections.get(section, {})

    @property
    def dialect(self) -> Dialect:
        given = self.top.get
        return Dialect(given("decimal"), given("encoding"), given("sheet"), self["columns"])

    def matrix(self, mode: str) -> tuple[Path, str] | None:
        """The path and the unit of a mode's table of travel times, if it has one."""
        units = (unit for unit in ("hours", "minutes") if f"travel_{unit}" in self[mode])
        return next(((self[mode][f"travel_{unit}"], unit) for unit in units), None)

    def goes_direct(self, mode: str) -> bool:
        """Whether the settings have this mode, with times that come from direct distances."""
        by_road = mode == "land" and self["roads"]
        return mode in self.sections and not self.matrix(mode) and not by_road

    def overridden_by(self, other: "Settings") -> "Settings":
        if other == Settings():
            return self
        names = (self.sections.keys() | other.sections.keys()) - set(other.without)
        sections = {name: self[name] | other[name] for name in names}
        return Settings(other.source, self.top | other.top, sections, other.without)


def load_settings(source: SettingsSource) -> Settings:
    """Settings from a TOML file or a mapping. Paths in a file are relative to its folder."""
    if source is None or isinstance(source, Mapping):
        with within("settings"):
            return _checked(source or {}, "settings", Path())
    with within(source):
        toml = decode(read_bytes(source, MAX_SETTINGS_BYTES)).replace("\xa0", " ")
        try:
            data = tomllib.loads(toml.replace("\r\n", "\n").replace("\r", "\n"))
        except (ValueError, RecursionError) as error:
            raise InputError(f"is not valid TOML: {error}{_syntax_hint(toml, error)}") from None
        return _checked(data, str(source), Path(source).parent)


def _syntax_hint(toml: str, error: Exception) -> str:
    for row, line in enumerate(toml.splitlines(), 1):
        if f"(at line {row}," in str(error):
            return f": {shown(line)}. Write numbers as 1200.5, and text in straight quotation marks"
    return ""


def _checked(data: Mapping[str, Any], source: str, folder: Path) -> Settings:
    problems: list[str] = []

    def section(values: Mapping[str, Any], name: str) -> dict[str, Any]:
        checks, checked = _SECTIONS.get(name, _TOP), {}
        for written, value in values.items():
            try:
                if (key := _plain(written)) not in checks:
                    raise InputError(f"unknown key {shown(written)}{_advice(key, name)}")
                if key in checked:
                    raise InputError(f"{key} is given twice")
                value = checks[key](key, value)
                checked[key] = folder / value if isinstance(value, Path) else value
            except InputError as error:
                problems.append(f"[{name}] {error}" if name else str(error))
        return checked

    top, sections, without = {}, {}, []
    for written, value in data.items():
        name = _plain(written)
        if name not in _SECTIONS:
            top[written] = value
        elif name in sections:
            problems.append(f"[{name}] is given twice")
        elif isinstance(value, Mapping):
            sections[name] = section(value, name)
        elif value is False and name in MODES:
            without.append(name)
        else:
            problems.append(f"{name} must be a section, [{name}], not {shown(value)}")
    settings = Settings(source, section(top, ""), sections, tuple(without))
    for mode in MODES:
        sources: list[str] = [
            key for key in ("travel_hours", "travel_minutes") if key in settings[mode]
        ]
        sources += ["[roads]"] * bool(mode == "land" and settings["roads"])
        if len(sources) > 1:
            problems.append(f"[{mode}] has travel times from {' and '.join(sources)}; keep one")
    refuse(problems)
    return settings


def _plain(written: object) -> str:
    key = "_".join(str(written).casefold().replace("-", " ").split())
    return _ALIASES.get(key, key)


def _advice(key: str, section: str) -> str:
    """Which key was meant, here or in another section."""
    here = [*_SECTIONS[section]] if section else [*_TOP, *_SECTIONS]
    meant = _NEAR_MEANINGS.get(key, key)
    if meant not in here:
        if meant in _TOP:
            return f"; {meant} belongs above the first section"
        if homes := [f"[{name}]" for name, keys in _SECTIONS.items() if meant in keys]:
            homes = [home for home in homes if home != "[columns]"]
            return f"; {meant} belongs in {' or '.join(homes)}"
    starts = (known for known in here if meant.startswith(known) or known.startswith(f"{meant}_"))
    if match := closest(meant, here) or next(starts, None):
        return f"; did you mean {match!r}?"
    return f"; the keys here are {', '.join(here)}"
