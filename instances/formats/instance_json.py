"""Instance JSON, in and out."""

import datetime
import json
from dataclasses import MISSING, Field, fields
from typing import Any

import msgspec
import numpy as np

from instances.checks import check_size, keys_of
from instances.errors import InputError, listed, shown, slip_for, warn, within
from instances.files import FilePath, parse_json, write_text
from instances.limits import MAX_FILE_BYTES, MAX_SITES
from instances.model.draft import Draft, Fields
from instances.model.fleet import PERIOD_KEYS, Mode, Period
from instances.model.goods.items import NEVER, Goods, Product, required_of
from instances.model.goods.supply import Store
from instances.model.instance import Instance
from instances.model.kinds import MODES
from instances.model.operations import FIELDS
from instances.model.places import Depot, Place, Site
from instances.model.roadmap import RoadMap

FORMAT = 3  # an instance is written in the oldest format that can hold it
_LAST = {  # the fields that end an object, so that a saved file is written again as it was
    Instance: (*FIELDS[2]["instance"], "starts_at", "look_ahead"),
    Site: tuple(FIELDS[2]["site"]),
}


def json_draft(text: str, name: str) -> Draft:
    """What an instance file holds; `name` serves if it gives none."""
    if (sites := text.count('"stock"') - 1) > MAX_SITES and '"products"' not in text:
        check_size(sites + 1)  # known long before the text is parsed
    data = parse_json(text, "an instance", FORMAT)
    if "sites" not in data and data.keys() & {"routes", "cycles"}:
        raise InputError("holds a plan or a run, not an instance")
    depot, places = _field(data, "depot", dict), _field(data, "sites", list)
    check_size(len(places))
    for index, site in enumerate(places, 1):
        if not isinstance(site, dict):
            raise InputError(f"site number {index} must be an object, not {shown(site)}")
    modes = {mode: _field(data, mode, dict) for mode in MODES if data.get(mode) is not None}
    with within("fleets"):
        has_more = data["format"] > 1 and data.get("fleets") is not None
        further = _field(data, "fleets", dict) if has_more else {}
        for fleet in further:
            if fleet in modes:
                raise InputError(f"{fleet!r} is given twice, here and on its own")
            modes[fleet] = _field(further, fleet, dict)
    _drop_newer_fields(data, list(modes.values()))
    if "horizon" in data:
        warn("the field 'horizon' is not used; give --horizon, or the extra hours as 'overhang'")
    if "geographic" in data:
        _field(data, "geographic", bool)
    _warn_of_slips("", Instance, [data])
    _warn_of_slips("depot: ", Depot, [depot])
    _warn_of_slips("sites: ", Site, places)
    _warn_of_slips("products: ", Product, _entries([data], "products"))
    _warn_of_slips("depot: products: ", Store, _entries([depot], "products"))
    _warn_of_slips("sites: products: ", Goods, _entries(places, "products"))
    for mode, fleet in modes.items():
        _warn_of_slips(f"{mode}: ", Mode, [fleet])
        if isinstance(base := fleet.get("base"), dict) and base.keys() & FIELDS[3]["depot"]:
            warn(f"{mode}: a base has no stock of its own; all fleets draw on the depot's")
    top = {key: value for key, value in data.items() if key not in (*MODES, "fleets", "sources")}
    top["name"] = data.get("name") or name
    try:
        top["roads"] = msgspec.convert(data.get("roads"), RoadMap | None)
    except (msgspec.ValidationError, InputError) as error:
        raise InputError(f"roads: {str(error).replace('`$.', '`')}") from None
    return Draft(top, depot, places, modes)


def _drop_newer_fields(data: Fields, fleets: list[Fields]) -> None:
    """A format gives no effect to the fields of later ones, since users could add their own."""
    sites, roads = data["sites"], _entries([data.get("roads")], "roads")
    parts = {"instance": [data], "depot": [data["depot"]], "site": sites, "fleet": fleets}
    dropped: dict[str, int] = {}
    for version, by_part in FIELDS.items():
        for part, keys in by_part.items() if version > data["format"] else ():
            for owner in (parts | {"road": roads})[part]:
                for key in [key for key in keys if key in owner]:
                    del owner[key]
                    dropped[f"depot.{key}" if part == "depot" else key] = version
    if dropped:
        warn(
            f"format {data['format']} gives no effect to {listed(list(dropped))}; to use them, "
            f'set "format": {max(dropped.values())}'
        )
    if data["format"] < 3 and any(site.get("shortage_cost") == NEVER for site in sites):
        raise InputError('a shortage_cost of "never" needs "format": 3')


def _entries(owners: list[Any], key: str) -> list[Fields]:
    """The objects that `owners` have under `key`, in a list or by name."""
    groups = (owner.get(key) for owner in owners if isinstance(owner, dict))
    lists = (list(group.values()) if isinstance(group, dict) else group for group in groups)
    return [e for each in lists if isinstance(each, list) for e in each if isinstance(e, dict)]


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
    needed = ["sources", *required_of({})] if kind is Site else ["sources"]
    optional = [key for key, required in keys.items() if not required and key not in needed]
    for key in sorted(set().union(*objects) - keys.keys())[:100]:
        if meant := slip_for(key, optional, 0.74):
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
    return _laid_out({"format": instance.format} | _plain(instance), "", escaped)


def _plain(value: Any) -> Any:
    """`value` in JSON's types, without the fields that are at their defaults."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    if isinstance(value, np.ndarray):
        return np.where(np.isfinite(value), value, None).tolist()  # type: ignore[call-overload]
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if not hasattr(value, "__dataclass_fields__"):
        return value
    pairs = ((item, getattr(value, item.name)) for item in fields(value) if item.compare)
    stated = {item.name: _plain(part) for item, part in pairs if _is_stated(item, part)}
    last = _LAST.get(type(value), ())
    order = [*keys_of(Place), *(key for key in stated if key not in last), *last]
    called = PERIOD_KEYS if isinstance(value, Period) else {}
    return {called.get(key, key): stated[key] for key in order if key in stated}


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
