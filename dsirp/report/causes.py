"""The causes for which a site runs out, and the phrases about fleets that explain them."""

from collections.abc import Sequence
from typing import Literal

from dsirp.report.spare import Spare
from dsirp.report.words import counted, listed, section, vehicle_noun

Cause = Literal["cut off", "far", "shut", "shift", "storage", "visits", "full", "busy", "cost"]
CAUSES: dict[Cause, str] = {
    "cut off": "cut off",
    "far": "too far to reach in time",
    "shut": "shut when a vehicle could come",
    "shift": "outside working hours",
    "storage": "no room to store more",
    "visits": "visits used up",
    "full": "vehicles full",
    "busy": "no vehicle has time",
    "cost": "cheaper to go short",
}


def nouns(fleets: Sequence[Spare]) -> str:
    return listed([vehicle_noun(fleet.mode) for fleet in fleets], last="or")


def one_of(fleets: Sequence[Spare]) -> str:
    words = nouns(fleets)
    return f"{'an' if words[0] in 'aeiou' else 'a'} {words}"


def under(fleets: Sequence[Spare]) -> str:
    return "under " + listed([section(fleet.mode) for fleet in fleets], last="or")


def visit_limit(fleets: Sequence[Spare]) -> str:
    most = max(fleet.fleet.visits for fleet in fleets)
    return f"it may have only {counted(most, 'visit')} by {nouns(fleets)}"


def longer_hours(fleets: Sequence[Spare]) -> str:
    keys = [key for key in ("shift", "max_hours") if any(getattr(f.fleet, key) for f in fleets)]
    return f"extend {listed(keys, last='or')} {under(fleets)}"
