"""Instance JSON, in and out."""

import json
from dataclasses import MISSING, Field, fields
from typing import Any

import msgspec
import numpy as np

from instances.checks import check_size
from instances.errors import InputError, closest, listed, shown, warn, within
from instances.files import FilePath, parse_json, write_text
from instances.limits import MAX_FILE_BYTES, MAX_SITES
from instances.model.draft import Draft, Fields, keys_of
from instances.model.fleet import Mode
from instances.model.instance import Instance
from instances.model.kinds import MODES
from instances.model.operations import FLEET_FIELDS, INSTANCE_FIELDS, SITE_FIELDS
from instances.model.places import Depot, Site
from instances.model.roadmap import RoadMap

FORMAT = 2  # format 1 is the paper's model, and is still written for it


def json_draft(text: str, name: str) -> Draft:
    """What an instance file holds; `name` serves if it gives none."""
    if (sites := text.count('"stock"')) > MAX_SITES:  # known long before the text is parsed
        check_size(sites)
    data = parse_json(text, "an instance", FORMAT)
    if "sites" not in data and data.keys() & {"routes", "cycles"}:
        raise InputError("holds a plan or a run, not an instance")
    depot, places = _field(data, "depot", dict), _field(data, "sites", list)
    check_size(len(places))
    for index, site in enumerate(places, 1):
        if not isinstance(site, dict):
            raise InputError(f"site number {index} must be an object, not {shown(site)}")
    modes = {mode: _field(data, mode, dict) for mode in MODES if data.get(mode) is not None}
    if data["format"] == 1:
        _drop_operations(data, list(modes.values()), places)
    with within("fleets"):
        further = _field(data, "fleets", dict) if data.get("fleets") is not None else {}
        for fleet in further:
            if fleet in modes:
                raise InputError(f"{fleet!r} is given twice, here and on its own")
            modes[fleet] = _field(further, fleet, dict)
    if "horizon" in data:
        warn("the field 'horizon' is not used; give --horizon, or the extra hours as 'overhang'")
    if "geographic" in data:
        _field(data, "geographic", bool)
    _warn_of_slips("", Instance, [data])
    _warn_of_slips("depot: ", Depot, [depot])
    _warn_of_slips("sites: ", Site, places)
    for mode, fleet in modes.items():
        _warn_of_slips(f"{mode}: ", Mode, [fleet])
    top = {key: value for key, value in data.items() if key not in (*MODES, "fleets", "sources")}
    top["name"] = data.get("name") or name
    try:
        top["roads"] = msgspec.convert(data.get("roads"), RoadMap | None)
    except (msgspec.ValidationError, InputError) as error:
        raise InputError(f"roads: {str(error).replace('`$.', '`')}") from None
    return Draft(top, depot, places, modes)


def _drop_operations(data: Fields, fleets: list[Fields], sites: list[Fields]) -> None:
    """In format 1 the fields of a working day have no effect."""
    dropped: Fields = {}
    for owners, keys in (([data], INSTANCE_FIELDS), (fleets, FLEET_FIELDS), (sites, SITE_FIELDS)):
        for owner in owners:
            dropped |= {key: owner.pop(key) for key in keys if key in owner}
    if dropped:
        warn(f'format 1 gives no effect to {listed(list(dropped))}; to use them, set "format": 2')


def _field(data: Fields, key: str, kind: type) -> Any:
    if key not in data:
        raise InputError(f"the field {key!r} is missing")
    if not isinstance(data[key], kind):
        wanted = {dict: "an object", list: "a list", bool: "true or false"}[kind]
        raise InputError(f"{key} must be {wanted}, not {shown(data[key])}")
    return data[key]


def _warn_of_slips(place: str, kind: type, objects: list[Fields]) -> None:
    """Other fields are allowed, but one that is nearly an optional field would vanish unseen."""
    keys = keys_of(kind)
    optional = [key for key, required in keys.items() if not required and key != "sources"]
    for key in sorted(set().union(*objects) - keys.keys())[:100]:
        if meant := closest(key, optional, 0.74):
            warn(f"{place}the field {shown(key)} is not used; did you mean {meant!r}?")


def write(instance: Instance, path: FilePath) -> None:
    """Save an instance as JSON, which `read` gives back equal."""
    text = json_text(instance) + "\n"
    with within(path):
        if len(text.encode()) > MAX_FILE_BYTES:
            raise InputError(f"would pass the limit of {MAX_FILE_BYTES / 1e6:g} MB for a file")
    write_text(path, text)


def json_text(instance: Instance, escaped: bool = False) -> str:
    """The instance's file, with a line for each site and for each row of a matrix.

    `escaped` text is ASCII, which no terminal's encoding can spoil.
    """
    return _laid_out(
        {"format": FORMAT if instance.operations else 1} | _plain(instance), "", escaped
    )


def _plain(value: Any) -> Any:
    """`value` in JSON's types, without the fields that are at their defaults."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    if isinstance(value, np.ndarray):
        return np.where(np.isfinite(value), value, None).tolist()  # type: ignore[call-overload]
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if not hasattr(value, "__dataclass_fields__"):
        return value
    pairs = ((item, getattr(value, item.name)) for item in fields(value) if item.compare)
    return {item.name: _plain(part) for item, part in pairs if _is_stated(item, part)}


def _is_stated(item: Field[Any], part: Any) -> bool:
    if item.default is MISSING:
        return bool(item.default_factory is MISSING or part)
    return part is not None and (
        item.default is None or item.name == "name" or part != item.default
    )


def _laid_out(value: Any, indent: str, escaped: bool) -> str:
    inner = indent + " "
    if isinstance(value, dict) and (not indent or _holds_table(value)):
        lines = [
            f"{inner}{json.dumps(key, ensure_ascii=escaped)}: {_laid_out(part, inner, escaped)}"
            for key, part in value.items()
        ]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if _is_table(value):
        lines = [inner + json.dumps(row, ensure_ascii=escaped) for row in value]
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=escaped)


def _holds_table(value: object) -> bool:
    return any(map(_holds_table, value.values())) if isinstance(value, dict) else _is_table(value)


def _is_table(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], list | dict)
