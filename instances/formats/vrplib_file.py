"""VRPLIB files, under the paper's benchmark settings."""

import re

import numpy as np

from instances.arrays import Floats
from instances.checks import check_size
from instances.errors import InputError, listed, shown, warn
from instances.formats.benchmark import KM_PER_UNIT, STOCK_PER_DEMAND, benchmark_draft
from instances.formats.settings import Settings
from instances.formats.vrplib_text import Parts, Section, split
from instances.model.draft import Draft, Fields

_EUCLIDEAN = ["EUC_2D", "EXACT_2D", "CEIL_2D", "FLOOR_2D"]  # the paper rounds no distance
_METRICS = {
    "MAN_2D": lambda across, up: abs(across) + abs(up),
    "MAX_2D": lambda across, up: np.maximum(abs(across), abs(up)),
    "ATT": lambda across, up: np.sqrt((across**2 + up**2) / 10),
}
# A triangle by columns lists its entries in the order of the opposite triangle by rows.
_LOWER = ["LOWER_ROW", "UPPER_COL", "LOWER_DIAG_ROW", "UPPER_DIAG_COL"]
_UPPER = ["UPPER_ROW", "LOWER_COL", "UPPER_DIAG_ROW", "LOWER_DIAG_COL"]
_POSITIONS = ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION")
_USED = {*_POSITIONS, "DEMAND_SECTION", "DEPOT_SECTION", "EDGE_WEIGHT_SECTION"}
_IGNORED_KEYS = {"DISTANCE", "SERVICE_TIME", "VEHICLES", "VEHICLES_MAX_DURATION"}


def vrplib_draft(text: str, name: str, settings: Settings) -> Draft:
    parts = split(text)
    try:
        draft = _draft(parts, name, settings)
    except InputError as error:
        if parts.ended or "-1" in text[-20:] or "truncated" in str(error):
            raise
        raise InputError(f"{error}; with no EOF, is the file truncated?") from None
    if parts.cut_in:
        warn(f"ends within {parts.cut_in}, with no EOF; if truncated, its last number is wrong")
    if ignored := sorted(parts.sections.keys() - _USED | parts.keys.keys() & _IGNORED_KEYS):
        warn(f"{', '.join(ignored)} {'is' if len(ignored) == 1 else 'are'} ignored")
    return draft


def _draft(parts: Parts, name: str, settings: Settings) -> Draft:
    nodes, kind = _dimension(parts), _weight_type(parts)
    section = next(filter(None, map(parts.sections.get, _POSITIONS)), None)
    positions = section.rows(2, nodes) if section else {}
    matrix = _matrix(parts, nodes) if kind == "EXPLICIT" else None
    if matrix is None and not positions:
        raise InputError("NODE_COORD_SECTION is missing")
    demands = _demands(parts, sorted(positions), nodes, "stock" in settings["sites"])
    numbers = sorted(demands)
    depot = _depot(parts, numbers)
    order = sorted(range(nodes), key=lambda index: numbers[index] != depot)

    scale = settings["vrplib"].get("km_per_unit", KM_PER_UNIT)
    places: list[Fields] = [{"name": str(numbers[index])} for index in order]
    if positions:
        points = np.array([positions[node] for node in numbers])
        if kind in _METRICS:
            check_size(nodes - 1, matrix=True)
            matrix = _METRICS[kind](*(axis[:, None] - axis for axis in points.T))
        points = _longitudes_and_latitudes(points) if kind == "GEO" else scale * points
        for place, (x, y) in zip(places, points[order].tolist(), strict=True):
            place.update(x=x, y=y)
    stocks = np.array([demands[numbers[index]] for index in order])
    factor = settings["vrplib"].get("stock_per_demand", STOCK_PER_DEMAND)
    draft = benchmark_draft(name, places, factor * stocks)
    draft.top["geographic"] = kind == "GEO"
    draft.distances = None if matrix is None else scale * matrix[np.ix_(order, order)]
    return draft


def _demands(parts: Parts, placed: list[int], nodes: int, optional: bool) -> dict[int, float]:
    if "DEMAND_SECTION" not in parts.sections:
        if not optional:
            raise InputError("DEMAND_SECTION is missing")
        return dict.fromkeys(placed or range(1, nodes + 1), 0.0)
    rows = parts.sections["DEMAND_SECTION"].rows(1, nodes)
    if placed and (strays := sorted(rows.keys() - placed)):
        raise InputError(f"DEMAND_SECTION lists nodes that have no position: {listed(strays)}")
    return {node: demand for node, [demand] in rows.items()}


def _dimension(parts: Parts) -> int:
    if "DIMENSION" not in parts.keys:
        raise InputError("DIMENSION is missing")
    value = parts.keys["DIMENSION"]
    if not re.fullmatch(r"\d{1,9}", value) or not int(value):
        raise InputError(f"DIMENSION must be the number of nodes, not {shown(value)}")
    return int(value)


def _weight_type(parts: Parts) -> str:
    kind = parts.choice("EDGE_WEIGHT_TYPE", [*_EUCLIDEAN, "EXPLICIT", "GEO", *_METRICS])
    if "EDGE_WEIGHT_SECTION" in parts.sections:
        return "EXPLICIT"
    return kind


def _matrix(parts: Parts, nodes: int) -> Floats:
    check_size(nodes - 1, matrix=True)
    if "EDGE_WEIGHT_SECTION" not in parts.sections:
        raise InputError("EDGE_WEIGHT_SECTION is missing")
    section = parts.sections["EDGE_WEIGHT_SECTION"]
    layout = parts.choice("EDGE_WEIGHT_FORMAT", ["FULL_MATRIX", *_LOWER, *_UPPER])
    cells = np.tri(nodes, k=0 if "DIAG" in layout else -1, dtype=bool)
    cells = cells if layout in _LOWER else cells.T if layout in _UPPER else np.ones_like(cells)
    values = section.numbers()
    section.check_count(len(values), int(cells.sum()), f"numbers ({layout})")
    matrix = np.zeros((nodes, nodes))
    matrix[cells] = values
    np.fill_diagonal(matrix, 0)
    for row, column in np.argwhere(matrix < 0)[:1] + 1:
        raise InputError(f"{section.name}: the distance in row {row}, column {column} is negative")
    return matrix if layout == "FULL_MATRIX" else matrix + matrix.T


def _depot(parts: Parts, numbers: list[int]) -> int:
    section = parts.sections.get("DEPOT_SECTION")
    if section is None and "DEPOT" in parts.keys:
        section = Section("DEPOT", 1, parts.keys["DEPOT"] + " -1")
    if section is None:
        if not parts.ended:
            raise InputError("DEPOT_SECTION is missing")
        warn(f"DEPOT_SECTION is missing, so node {numbers[0]} is taken as the depot")
        return numbers[0]
    entries = section.numbers().tolist()
    depots = [f"{entry:.15g}" for entry in dict.fromkeys(entries) if entry != -1]
    if len(depots) > 1:
        raise InputError(
            f"{section.name} lists several depots ({listed(depots)}); only one is supported"
        )
    if not (parts.ended or -1 in entries):
        raise InputError(f"the file is truncated: {section.name} ends with neither -1 nor EOF")
    if not depots or depots[0] not in map(str, numbers):
        raise InputError(
            f"{section.name} must name one of the nodes, not {listed(depots) or 'none'}"
        )
    return int(depots[0])


def _longitudes_and_latitudes(points: Floats) -> Floats:
    """From TSPLIB's latitude and longitude, each written as degrees.minutes."""
    whole = np.trunc(points)
    return np.asarray(whole + (points - whole) * 100 / 60)[:, ::-1]
