"""One entry for every kind of instance file."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, cast

from instances.checks import by_name
from instances.encoding import decode
from instances.errors import InputError, closest, listed, warn, within
from instances.examples import EXAMPLES
from instances.files import FilePath, is_json
from instances.formats.clock_times import resolve_clock_times
from instances.formats.dimacs import dimacs_draft, is_dimacs
from instances.formats.hourly import add_hourly
from instances.formats.instance_json import json_draft
from instances.formats.relative import resolve_shares
from instances.formats.settings import Changes, Settings, SettingsSource, load_settings
from instances.formats.settings.applying import apply, products_of
from instances.formats.site_table import table_draft
from instances.formats.supply import add_supply
from instances.formats.vrplib_file import vrplib_draft
from instances.frames import is_frame
from instances.model.draft import Draft
from instances.model.goods.items import Product
from instances.model.instance import Instance
from instances.model.source import Source, recording
from instances.plausibility import warn_of_implausible
from instances.roads import add_travel_times
from instances.tables.sheets import Frame, is_geojson, is_workbook
from instances.tables.table import Dialect, table_file
from instances.tables.units.words import key

if TYPE_CHECKING:
    from pandas import DataFrame

_VRPLIB_SIGNS = rb"(?im)^\W{0,4}(dimension *[:= \t] *\d+\s*$|(node_coord|edge_weight)_section)"


def read(
    path: "FilePath | DataFrame", settings: SettingsSource = None, *, changes: Changes = None
) -> Instance:
    """Read instance JSON, a site table (CSV, xlsx, GeoJSON), VRPLIB, DIMACS or an example.

    `settings`, a TOML file or a mapping of the same shape, completes a site table, and overrides
    what any other file or the paper's benchmark would give. A pandas DataFrame may take the place
    of the site table, or of any table that the settings name. `changes` replaces single settings,
    as in {"land.vehicles": 3}. `Instance.sources` says what each column was read as.
    """
    given = load_settings(settings)
    is_file = not is_frame(path)
    source, given = _resolved(cast(FilePath, path), given) if is_file else (Frame(path), given)
    given = given.changed(changes)
    with recording() as sources:
        kind, draft = _draft(source, given)
        with within(given.source):
            apply(given, draft, kind)
        both = source if settings is None else f"{source} with {given.source}"
        with within(both):
            resolve_clock_times(draft)
        if given.sections or given.fleets:
            with within(source):
                draft.check_places()
                dialect = _dialect(given, draft, sources[0])
            add_hourly(draft, given, dialect)
            add_supply(draft, given, dialect)
            add_travel_times(draft, given)
    with within(both):
        resolve_shares(draft)
        draft.top["sources"] = tuple(dict.fromkeys(sources))
        instance = draft.build()
    with within(source):
        warn_of_implausible(instance, kind, given)
    with within(given.source):
        _warn_of_spare_units(given, sources)
    return instance


def example(name: str = "relief") -> Instance:
    """A bundled example, whatever files lie in the current folder."""
    bundled = EXAMPLES[name]
    return read(bundled.path, bundled.settings)


def _resolved(path: FilePath, settings: Settings) -> tuple[FilePath, Settings]:
    """The files of the example that `path` names, unless a file has that name."""
    name = str(path)
    meant = closest(name, EXAMPLES) if re.fullmatch(r"[\w-]+", name) else None
    if meant is None or Path(name).is_file():
        return path, settings
    if meant != name:
        raise InputError(f"{name}: there is no such file; did you mean the example {meant!r}?")
    if Path(name).is_dir():
        warn(f"{name}: this is the bundled example, not the folder; for that, name its files")
    return EXAMPLES[name].path, load_settings(EXAMPLES[name].settings).overridden_by(settings)


def _draft(source: FilePath | Frame, settings: Settings) -> tuple[str, Draft]:
    path = Path("sites" if isinstance(source, Frame) else source)
    name = os.fsencode(path.stem).decode(errors="replace").strip() or "instance"
    with table_file(source, settings.dialect) as (data, dialect):
        if isinstance(data, bytes) and (kind := _kind(path, data)) != "table":
            text = decode(data, dialect.encoding or ("latin-1" if kind == "vrplib" else None))
            if kind == "json":
                return kind, json_draft(text, name)
            if kind == "dimacs":
                return kind, dimacs_draft(text, name)
            return kind, vrplib_draft(text, name, settings)
        if settings == Settings():
            raise InputError(
                "is not an instance file, and a site table needs settings with the fleet and the "
                "depot: add --settings FILE. `dsirp init` writes a pair to start from"
            )
        if dialect.sheet:
            settings = replace(settings, top=settings.top | {"sheet": dialect.sheet})
        return "table", table_draft(data, name, settings)


def _kind(path: Path, data: bytes) -> str:
    """What a file holds, by its contents where they show it and else by its suffix."""
    suffix, start = path.suffix.lower(), data[: 1 << 16].replace(b"\0", b"")
    if is_workbook(data) or is_geojson(data):
        return "table"
    if suffix == ".json" or is_json(data):
        return "json"
    if suffix in {".vrp", ".vrplib", ".tsp"} or re.search(_VRPLIB_SIGNS, start):
        return "vrplib"
    if is_dimacs(start) or (suffix == ".dat" and re.match(rb"\s*[\d. \t]+[\r\n]", start)):
        return "dimacs"
    if suffix in {".toml", ".graphml"}:
        raise InputError("is not a list of sites; give the sites first, and then --settings")
    return "table"


def _dialect(settings: Settings, draft: Draft, of_sites: Source) -> Dialect:
    """How to read the tables that the settings name."""
    starts_at = draft.top.get("starts_at")
    return replace(
        settings.dialect,
        goods=of_sites.goods or settings.dialect.goods,
        products=by_name("products", products_of(draft), Product),
        starts_at=starts_at if isinstance(starts_at, int | float) else None,
    )


def _warn_of_spare_units(settings: Settings, sources: list[Source]) -> None:
    headings = {key(heading) for source in sources for heading, _ in source.columns}
    # One that is also under [columns] may be for a stock file or a history, which come later.
    headings |= {key(heading) for chosen in settings["columns"].values() for heading in chosen}
    if spare := [heading for heading in settings["units"] if key(heading) not in headings]:
        warn(f"[units] names {listed(spare)}, but no column that was read has this heading")
