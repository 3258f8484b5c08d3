"""One entry for every kind of instance file."""

import os
import re
from pathlib import Path

from instances.encoding import decode
from instances.errors import InputError, closest, refuse, warn, within
from instances.examples import EXAMPLES
from instances.files import FilePath, read_bytes
from instances.formats.instance_json import json_draft
from instances.formats.settings import Settings, SettingsSource, load_settings
from instances.formats.site_table import table_draft
from instances.formats.vrplib_file import vrplib_draft, warn_of_scale
from instances.model.draft import Draft
from instances.model.fleet import MODES
from instances.model.instance import Instance
from instances.roads import add_roads
from instances.tables.columns import DEMAND, DEVIATION
from instances.tables.hourly_table import read_hourly
from instances.tables.matrix_table import read_matrix
from instances.tables.sheets import is_workbook

_VRPLIB_SIGNS = rb"(?im)^\W{0,4}(dimension *[:= \t] *\d+\s*$|(node_coord|edge_weight)_section)"
_FLEET_KEYS = ("vehicles", "capacity", "fixed_cost", "hourly_cost")


def read(path: FilePath, settings: SettingsSource = None) -> Instance:
    """Read instance JSON, a VRPLIB file, a site table (CSV, TSV, xlsx) or a bundled example.

    `settings`, a TOML file or a mapping of the same shape, completes a site table, and overrides
    what any other file or the paper's benchmark would give.
    """
    path, given = _resolved(path, load_settings(settings))
    with within(path):
        kind, draft = _draft(Path(path), given)
    with within(given.source):
        _apply(given, draft, kind)
    if given["hourly"] or given["roads"] or any(map(given.matrix, MODES)):
        with within(path):
            draft.check_places()
        _add_tables(given, draft)
    with within(path if settings is None else f"{path} with {given.source}"):
        instance = draft.build()
    if kind == "vrplib":
        with within(path):
            warn_of_scale(instance, given)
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


def _draft(path: Path, settings: Settings) -> tuple[str, Draft]:
    data = read_bytes(path)
    kind = _kind(path, data)
    name = os.fsencode(path.stem).decode(errors="replace").strip() or "instance"
    if kind == "table":
        if settings == Settings():
            raise InputError(
                "is not JSON or VRPLIB, and a site table needs settings with the fleet and the "
                "depot: add --settings FILE. `dsirp init` writes a pair to start from"
            )
        return kind, table_draft(data, name, settings)
    text = decode(data, settings.dialect.encoding or ("latin-1" if kind == "vrplib" else None))
    return kind, json_draft(text, name) if kind == "json" else vrplib_draft(text, name, settings)


def _kind(path: Path, data: bytes) -> str:
    """What a file holds, by its contents where they show it and else by its suffix."""
    suffix, start = path.suffix.lower(), data[: 1 << 16].replace(b"\0", b"")
    if is_workbook(data):
        return "table"
    if suffix == ".json" or re.match(rb'[\x80-\xff\s]*\{\s*"', start):
        return "json"
    if suffix in {".vrp", ".vrplib", ".tsp"} or re.search(_VRPLIB_SIGNS, start):
        return "vrplib"
    if suffix in {".toml", ".graphml"}:
        raise InputError("is not a list of sites; give the sites first, and then --settings")
    return "table"


def _apply(settings: Settings, draft: Draft, kind: str) -> None:
    """Put the settings' own values into the draft."""
    draft.top |= {key: settings.top[key] for key in ("name", "cycle_hours") if key in settings.top}
    _place_depot(settings, draft)
    for site in draft.sites if kind != "table" else ():
        site.update(settings["sites"])
    for mode in MODES:
        if mode in settings.without:
            draft.modes.pop(mode, None)
        elif mode in settings.sections:
            fleet = draft.modes.setdefault(mode, {})
            if "speed" in settings[mode]:
                fleet.pop("travel_hours", None)
            fleet.update(settings[mode])
    retimed = "speed" in settings["land"] or settings.matrix("land") or settings["roads"]
    if retimed or "land" in settings.without:
        draft.top["roads"] = None
    if kind == "table":
        refuse(_gaps(settings, draft))
    if settings["vrplib"] and kind != "vrplib":
        warn("[vrplib] is not used, since the sites do not come from a VRPLIB file")


def _place_depot(settings: Settings, draft: Draft) -> None:
    depot = dict(settings["depot"])
    axes, others = ("x", "y"), ("longitude", "latitude")
    if draft.geographic:
        axes, others = others, axes
    if depot.keys() & others and not depot.keys() & axes:
        if draft.geographic or any(site.get("x") is not None for site in draft.sites):
            raise InputError(
                f"[depot] has {' and '.join(others)}, but the sites have {' and '.join(axes)}"
            )
        axes, draft.top["geographic"] = others, True
    position = {axis: depot[key] for axis, key in zip("xy", axes, strict=True) if key in depot}
    if len(position) == 1:
        raise InputError(f"[depot] needs both {' and '.join(axes)}")
    draft.depot |= {key: depot[key] for key in ("name", "junction") if key in depot} | position


def _gaps(settings: Settings, draft: Draft) -> list[str]:
    """What a site table needs from the settings and does not get. Nothing is assumed."""
    gaps = [] if "cycle_hours" in draft.top else ["cycle_hours is missing"]
    if not draft.modes:
        gaps.append("there is no fleet: add [land], [air] or both")
    for mode, fleet in draft.modes.items():
        gaps += [f"[{mode}] {key} is missing" for key in _FLEET_KEYS if key not in fleet]
        if settings.goes_direct(mode) and "speed" not in fleet:
            gaps.append(f"[{mode}] speed is missing")
    if "x" not in draft.depot and any(map(settings.goes_direct, draft.modes)):
        axes = "latitude and longitude" if draft.geographic else "x and y"
        gaps.append(f"[depot] needs {axes}, or the name of a row in the table")
    return gaps


def _add_tables(settings: Settings, draft: Draft) -> None:
    """Read the further files that the settings name."""
    sites = dict(zip(draft.names[1:], draft.sites, strict=True))
    for columns in ([DEMAND, DEVIATION], [DEVIATION]):
        if path := settings["hourly"].get(columns[0].name):
            for field, lists in read_hourly(path, sites, columns, settings.dialect).items():
                for name, values in lists.items():
                    sites[name][field] = values
    for mode in MODES:
        if table := settings.matrix(mode):
            hours = read_matrix(draft.names, *table, settings.dialect)
            draft.modes[mode].update(travel_hours=hours, speed=None)
    if settings["roads"]:
        add_roads(draft, settings)
