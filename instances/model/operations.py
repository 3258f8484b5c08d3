"""The fields that turn the paper's model into a working day, and opening hours in seconds."""

from collections.abc import Collection, Iterable
from typing import Any

from instances.model.travel import seconds

INSTANCE_FIELDS: dict[str, Any] = {"fleets": {}, "waiting": False, "lot": None}
FLEET_FIELDS: dict[str, Any] = {
    "kind": None,
    "base": None,
    "moving_cost": 0,
    "trips": 1,
    "reload_hours": 0,
    "visits": 1,
    "shift": None,
    "max_hours": None,
}
SITE_FIELDS: dict[str, Any] = {"open": None, "stop_hours": 0, "storage": None}


def windows_of(hours: Iterable[tuple[float, float]], until: int) -> tuple[tuple[int, int], ...]:
    """Opening hours as first and last seconds: in order, disjoint, and no later than `until`."""
    windows: list[tuple[int, int]] = []
    for start, end in sorted((seconds(start), seconds(end)) for start, end in hours):
        if windows and start <= windows[-1][1] + 1:
            start, end = windows[-1][0], max(end, windows.pop()[1])
        if start <= until:
            windows.append((start, min(end, until)))
    return tuple(windows)


def operations_of(
    instance: object, fleets: Collection[object], sites: Collection[object]
) -> tuple[str, ...]:
    """The names of the fields that are not at their defaults."""
    groups = (([instance], INSTANCE_FIELDS), (fleets, FLEET_FIELDS), (sites, SITE_FIELDS))
    return tuple(
        name
        for owners, defaults in groups
        for name, default in defaults.items()
        if any(getattr(owner, name) != default for owner in owners)
    )
