"""The matrices that the routing engines OSRM, Valhalla and openrouteservice answer with."""

import json
import re
from typing import Any, NamedTuple

import numpy as np

from instances.arrays import Floats
from instances.checks import number
from instances.encoding import decode
from instances.errors import InputError, shown
from instances.model.travel import HOUR


class RouterMatrix(NamedTuple):
    """Hours from row to column, and the (longitude, latitude) of each if the engine gave them."""

    hours: Floats
    sources: Floats | None
    targets: Floats | None


def is_json(data: bytes) -> bool:
    return bool(re.match(rb'[\x80-\xff\s]*(\{\s*"|\[\s*[\[{])', data[:1000].replace(b"\0", b"")))


def router_matrix(data: bytes) -> RouterMatrix:
    try:
        answer = json.loads(decode(data), parse_int=float)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("is nested too deeply to be a matrix") from None
    rows = _durations(answer)
    return RouterMatrix(
        _hours(rows),
        _locations(answer.get("sources"), len(rows)),
        _locations(answer.get("destinations") or answer.get("targets"), len(rows)),
    )


def _durations(answer: object) -> list[list[Any]]:
    if not isinstance(answer, dict):
        raise InputError("must be a routing engine's whole answer, with the field 'durations'")
    rows = answer.get("sources_to_targets", answer)  # Valhalla's has a long and a short form
    rows = rows.get("durations") if isinstance(rows, dict) else rows
    if rows is None:
        if failure := answer.get("error") or (answer.get("code") != "Ok" and answer.get("code")):
            raise InputError(f"holds an error of the routing engine: {shown(failure)}")
        raise InputError(
            "has neither 'durations' nor 'sources_to_targets'; ask the routing engine for a "
            "matrix of durations"
        )
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError("the durations must be a list of rows")
    for index, row in enumerate(rows, 1):
        if len(row) != len(rows):
            raise InputError(
                f"row {index} of {len(rows)} has {len(row)} durations; ask the routing engine for "
                "the times from every place to every place"
            )
    return rows


def _hours(rows: list[list[Any]]) -> Floats:
    seconds: Floats = np.full((len(rows), len(rows)), np.nan)
    for origin, row in enumerate(rows):
        for target, entry in enumerate(row):
            leg = origin, target
            if isinstance(entry, dict):
                leg = _leg(entry, leg, len(rows))
                entry = entry.get("time", "missing")
            label = f"the duration in row {origin + 1}, column {target + 1}"
            seconds[leg] = np.inf if entry is None else number(label, entry, at_least=0)
    for origin, target in np.argwhere(np.isnan(seconds))[:1]:
        raise InputError(f"there is no entry with from_index {origin} and to_index {target}")
    np.fill_diagonal(seconds, 0)
    return seconds / HOUR


def _leg(entry: dict[str, Any], usual: tuple[int, int], size: int) -> tuple[int, int]:
    origin, target = (
        int(number(key, entry.get(key, index), at_least=0, at_most=size - 1))
        for key, index in zip(("from_index", "to_index"), usual, strict=True)
    )
    return origin, target


def _locations(waypoints: Any, size: int) -> Floats | None:
    """The positions of the waypoints; None unless each has one, since they only serve a check."""
    try:
        if isinstance(waypoints[0], list):  # as older versions of Valhalla have them
            waypoints = waypoints[0]
        points = [point.get("location") or [point["lon"], point["lat"]] for point in waypoints]
        positions = np.array(points, dtype=float).reshape(size, 2)
    except (TypeError, LookupError, AttributeError, ValueError):
        return None
    return positions if np.isfinite(positions).all() else None
