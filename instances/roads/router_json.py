"""The matrices that the routing engines OSRM, Valhalla and openrouteservice answer with."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from instances.arrays import Floats
from instances.checks import number
from instances.encoding import decode
from instances.errors import InputError, shown, warn
from instances.files import json_value
from instances.model.travel import HOUR

_ROUNDING = 5  # seconds by which an engine may fall below 0, between places side by side


class RouterMatrix(NamedTuple):
    """Hours from row to column, and the (longitude, latitude) of each: NaN if it has none."""

    hours: Floats
    sources: Floats
    targets: Floats


def router_matrix(data: bytes) -> RouterMatrix:
    answer = json_value(decode(data))
    rows = _durations(answer)
    hours = _hours(rows)
    # OSRM fills in pairs that have no route with the time that a crow would take, if asked to.
    if guessed := answer.get("fallback_speed_cells"):
        try:
            hours[tuple(np.array(guessed, dtype=int).reshape(-1, 2).T)] = np.inf
        except (TypeError, ValueError, IndexError, OverflowError):
            raise InputError("fallback_speed_cells must list rows and columns of it") from None
        warn(
            f"the engine found no route for {len(guessed):,} legs, and only estimated them "
            "(fallback_speed_cells), so they count as no way. Delete that field to use them"
        )
    ends = answer.get("sources"), answer.get("destinations") or answer.get("targets")
    return RouterMatrix(hours, *(_locations(end or ends[0] or ends[1], len(rows)) for end in ends))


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
            seconds[leg] = np.inf if entry is None else number(label, entry, at_least=-_ROUNDING)
    for origin, target in np.argwhere(np.isnan(seconds))[:1]:
        raise InputError(f"there is no entry with from_index {origin} and to_index {target}")
    return np.maximum(seconds, 0) / HOUR


def _leg(entry: dict[str, Any], usual: tuple[int, int], size: int) -> tuple[int, int]:
    origin, target = (
        int(number(key, entry.get(key, index), at_least=0, at_most=size - 1))
        for key, index in zip(("from_index", "to_index"), usual, strict=True)
    )
    return origin, target


def _locations(waypoints: Any, size: int) -> Floats:
    """openrouteservice has null for a place that it found no road for, and others give none."""
    positions = np.full((size, 2), np.nan)
    with suppress(TypeError, LookupError, AttributeError, ValueError, OverflowError):
        if isinstance(waypoints[0], list):  # as older versions of Valhalla have them
            waypoints = waypoints[0]
        for row, point in zip(positions, waypoints, strict=True):
            row[:] = (point.get("location") or [point["lon"], point["lat"]]) if point else np.nan
    return np.where(np.isfinite(positions), positions, np.nan)
