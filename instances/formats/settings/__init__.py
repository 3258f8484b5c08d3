"""The settings: a TOML file or a mapping, read and checked key by key."""

import tomllib
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from instances.checks import text
from instances.encoding import decode
from instances.errors import InputError, refuse, shown, within
from instances.files import FilePath, read_bytes
from instances.formats.settings import keys, values
from instances.limits import MAX_SETTINGS_BYTES
from instances.model.goods.items import Product
from instances.model.kinds import MODES, kind_of
from instances.tables.columns import Column
from instances.tables.header import Dialect
from instances.tables.sheets import Frame
from instances.tables.units.words import key

SettingsSource = FilePath | Mapping[str, Any] | None
Changes = Mapping[str, Any] | None
Section = dict[str, Any]


@dataclass(frozen=True)
class Settings:
    """Checked settings. `source` names them in messages.

    `fleets` has each fleet's section, land and air included, and `without` those set to false.
    """

    source: str = "settings"
    top: Section = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)
    fleets: dict[str, Section] = field(default_factory=dict)
    without: tuple[str, ...] = ()

    def __getitem__(self, section: str) -> Section:
        return (self.fleets if section in MODES else self.sections).get(section, {})

    @property
    def dialect(self) -> Dialect:
        given = self.top.get
        return Dialect(
            given("decimal"),
            given("encoding"),
            given("sheet"),
            headings=self["columns"],
            units={key(heading): unit for heading, unit in self["units"].items()},
            ignored=frozenset(map(key, given("ignore_columns", ()))),
            goods=given("unit"),
            lot=given("lot"),
            products={
                name: Product(unit=own.get("unit"), lot=own.get("lot"))
                for name, own in self["products"].items()
            },
            cycle_hours=given("cycle_hours"),
            starts_at=given("starts_at"),
        )

    def matrix(self, fleet: str) -> tuple[Path | Frame, str] | None:
        """The table of a fleet's travel times and their unit, if it has one."""
        given = self.fleets.get(fleet, {})
        units = (unit for unit in values.MATRIX_UNITS if f"travel_{unit}" in given)
        return next(((given[f"travel_{unit}"], unit) for unit in units), None)

    def goes_direct(self, fleet: str) -> bool:
        """Whether the settings have this fleet, with times that come from direct distances."""
        if fleet not in self.fleets or self.matrix(fleet):
            return False
        return not self["roads"] or kind_of(fleet, self.fleets[fleet].get("kind")) == "air"

    def changed(self, changes: Changes) -> "Settings":
        """The settings with values replaced by dotted keys. "van." stands for "fleets.van."."""
        settings = self
        for dotted, value in (changes or {}).items():
            path, given = dotted.split("."), _as_in_toml(value)
            is_further = path[0] in self.fleets and path[0] not in MODES
            for name in reversed(["fleets"] * is_further + path):
                given = {name: given}
            assert isinstance(given, dict)
            change = _Checker(Path(), settings.top).settings(given, self.source)
            settings = settings.overridden_by(change)
        return settings

    def overridden_by(self, other: "Settings") -> "Settings":
        if other == Settings():
            return self
        fleets = _merged(self.fleets, other.fleets)
        return Settings(
            other.source,
            self.top | other.top,
            _merged(self.sections, other.sections),
            {name: fleet for name, fleet in fleets.items() if name not in other.without},
            (*(name for name in self.without if name not in other.fleets), *other.without),
        )


def _merged(first: Section, second: Section) -> Section:
    """Sections within sections are merged too. A base is one value."""
    shared = (k for k in first.keys() & second.keys() - {"base"} if type(first[k]) is dict)
    both = {k: _merged(first[k], second[k]) for k in shared if type(second[k]) is dict}
    return first | second | both


def layered(general: Section, special: Section) -> Section:
    """An item's fields, `special` over `general`. Its way to go short comes whole from one."""
    penalties = {"shortage_cost", "lost_cost"}
    replaced = penalties if penalties & special.keys() else set()
    return {key: value for key, value in general.items() if key not in replaced} | special


def section_of(fleet: str) -> str:
    """A fleet's section, as it is written between the brackets."""
    return fleet if fleet in MODES else f"fleets.{fleet}"


def load_settings(source: SettingsSource) -> Settings:
    """Settings from a TOML file or a mapping. Paths in a file are relative to its folder."""
    if source is None or isinstance(source, Mapping):
        with within("settings"):
            return _Checker(Path()).settings(source or {}, "settings")
    with within(source):
        return _Checker(Path(source).parent).settings(_toml(source), str(source))


def _toml(path: FilePath) -> dict[str, Any]:
    toml = decode(read_bytes(path, MAX_SETTINGS_BYTES)).replace("\xa0", " ")
    try:
        return tomllib.loads(toml.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid TOML: {error}{_syntax_hint(toml, error)}") from None


def _as_in_toml(value: object) -> object:
    """Text as it would be read after an equals sign. It needs no quotation marks."""
    with suppress(ValueError, RecursionError):
        return tomllib.loads(f"value = {value}")["value"] if isinstance(value, str) else value
    return value


def _syntax_hint(toml: str, error: Exception) -> str:
    for row, line in enumerate(toml.splitlines(), 1):
        if f"(at line {row}," in str(error):
            return (
                f": {shown(line)}. Write numbers as 1200.5, and text, times and percentages in "
                "straight quotation marks"
            )
    return ""


class _Checker:
    """Checks every key, and refuses all the bad ones together."""

    def __init__(self, folder: Path, top: Section | None = None) -> None:
        self.folder = folder
        self.problems: list[str] = []
        self.top = dict(top or {})
        self.sections: dict[str, Section] = {}
        self.fleets: dict[str, Section] = {}
        self.without: list[str] = []

    def settings(self, data: Mapping[str, Any], source: str) -> Settings:
        names = {written: keys.plain(written) for written in data}
        sections = {w: n for w, n in names.items() if n in (*keys.SECTIONS, *keys.OPEN_SECTIONS)}
        self.top |= self.checked({w: data[w] for w in data if w not in sections}, "", keys.TOP)
        for written, name in sections.items():
            if name in MODES:
                self.add_fleet(name, data[written])
            elif not isinstance(given := data[written], Mapping):
                self.problems.append(f"{name} must be a section, [{name}], not {shown(given)}")
            elif name == "fleets":
                for fleet in given:
                    self.add_fleet(str(fleet), given[fleet])
            elif name == "products":
                self.sections[name] = {str(each): self.product(each, given[each]) for each in given}
            elif name in self.sections:
                self.problems.append(f"[{name}] is given twice")
            else:
                checks = keys.SECTIONS.get(name) or dict.fromkeys(given, text)
                self.sections[name] = self.checked(given, name, checks)
        settings = Settings(source, self.top, self.sections, self.fleets, tuple(self.without))
        for name, fleet in self.fleets.items():
            sources = [key for key in fleet if key.startswith("travel_")]
            alone = name == "land" and self.fleets.keys() <= set(MODES)  # else others may drive
            sources += ["[roads]"] * bool(alone and settings["roads"])
            if len(sources) > 1:
                both = " and ".join(sources)
                self.problems.append(f"[{section_of(name)}] has travel times from {both}; keep one")
        refuse(self.problems)
        return settings

    def add_fleet(self, name: str, given: object) -> None:
        name = keys.plain(name) if keys.plain(name) in MODES else name
        section = section_of(name)
        if name in self.fleets or name in self.without:
            self.problems.append(f"[{section}] is given twice")
        elif given is False:
            self.without.append(name)
        elif not isinstance(given, Mapping):
            self.problems.append(f"{name} must be a section, [{section}], not {shown(given)}")
        else:
            self.fleets[name] = self.checked(given, section, keys.FLEET)

    def product(self, name: object, given: object) -> Section:
        """Its amounts are in its own unit, and its size in that of the vehicles' capacity."""
        section = f"products.{name}"
        if not isinstance(given, Mapping):
            self.problems.append(f"{name} must be a section, [{section}], not {shown(given)}")
            return {}
        first = {k: value for k, value in given.items() if keys.plain(k) in ("unit", "size")}
        own = self.checked(first, section, keys.PRODUCT)
        rest = {k: value for k, value in given.items() if k not in first}
        return own | self.checked(rest, section, keys.PRODUCT, {"unit": own.get("unit")})

    def checked(
        self,
        given: Mapping[str, Any],
        section: str,
        checks: Mapping[str, keys.Check],
        own: Section | None = None,
    ) -> Section:
        found: Section = {}
        for written, value in given.items():
            name = written if written in checks else keys.plain(written)
            try:
                if name not in checks:
                    advice = keys.advice(name, checks, isinstance(value, Mapping))
                    raise InputError(f"unknown key {shown(written)}{advice}")
                if name in found:
                    raise InputError(f"{name} is given twice")
                if name == "base" and isinstance(value, Mapping):
                    value = self.checked(value, f"{section}.base", keys.PLACE)
                elif isinstance(check := checks[name], Column):
                    value = values.measured(check, name, value, self.top | (own or {}))
                else:
                    value = {"name": check(name, value)} if name == "base" else check(name, value)
                if isinstance(value, str):  # a path stays as it is, for the file system's sake
                    value = unicodedata.normalize("NFC", value)
                found[name] = self.rooted(value)
            except InputError as error:
                self.problems.append(f"[{section}] {error}" if section else str(error))
        return found

    def rooted(self, value: Any) -> Any:
        """`value`, with its paths relative to the folder of the settings."""
        if type(value) is dict:
            return {name: self.rooted(part) for name, part in value.items()}
        return self.folder / value if isinstance(value, Path) else value
