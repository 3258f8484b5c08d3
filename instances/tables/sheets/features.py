"""The features of a GeoJSON file, as rows: their properties, then their longitude and latitude."""

import json
import re
from typing import Any

import numpy as np

from instances.errors import InputError, listed, warn
from instances.files import is_json, json_value
from instances.tables.sheets.sheet import Cell, Line, Sheet, as_cell

_AXES = ("longitude", "latitude")


def is_geojson(data: bytes) -> bool:
    names_features = rb'"type"\s*:\s*"Feature(Collection)?"'
    return is_json(data) and bool(re.search(names_features, data.replace(b"\0", b"")))


def feature_sheet(text: str) -> Sheet:
    """The headings are row 0, so that a row's number is that of its feature."""
    found = json_value(text)
    try:
        features = found.get("features", [found])
        records = [
            {"id": feature.get("id")} | (feature.get("properties") or {}) | _position(feature)
            for feature in features
        ]
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError("is not valid GeoJSON: each feature needs a geometry of points") from None
    kinds = ((feature.get("geometry") or {}).get("type", "Point") for feature in features)
    if shapes := [row for row, kind in enumerate(kinds, 1) if kind != "Point"]:
        warn(f"a feature that is no point is placed amid its corners: row {listed(shapes)}")
    given = (name for record in records for name, value in record.items() if value is not None)
    headings: list[Cell] = list(dict.fromkeys([*given, *_AXES]))
    lines: list[Line] = [(0, headings)]
    for row, record in enumerate(records, 1):
        lines.append((row, [_cell(record.get(name)) for name in headings]))
    lines = [line for line in lines if any(cell != "" for cell in line[1])]
    return Sheet(lambda: ((row, [*cells]) for row, cells in lines), lambda rows: len(lines) > rows)


def _position(feature: dict[str, Any]) -> dict[str, float]:
    if not (points := (feature.get("geometry") or {}).get("coordinates")):
        return {}
    while isinstance(points[0], list) and isinstance(points[0][0], list):
        points = points[0]  # the outline
    corners = np.unique(np.array(points, dtype=float, ndmin=2)[:, :2], axis=0)
    return dict(zip(_AXES, corners.mean(axis=0).tolist(), strict=True))


def _cell(value: object) -> Cell:
    return as_cell(json.dumps(value) if isinstance(value, dict) else value, value is None)
