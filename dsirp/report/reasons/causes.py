"""The causes for which a site runs out, and the words for the settings that would help."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from dsirp.report.words import listed, section

Cause = Literal[
    "cut off", "far", "range", "no vehicles", "supply", "kept", "pack", "shut", "shift", "storage",
    "spoils", "visits", "full", "busy", "omitted", "demand", "cost",
]  # fmt: skip
CAUSES: dict[Cause, str] = {
    "cut off": "cut off",
    "far": "too far to reach in time",
    "range": "out of range",
    "no vehicles": "no vehicles",
    "supply": "the depot has run out",
    "kept": "vehicles kept as they are",
    "pack": "a pack does not fit",
    "shut": "shut when a vehicle could come",
    "shift": "outside working hours",
    "storage": "no room to store more",
    "spoils": "goods do not keep",
    "visits": "visits used up",
    "full": "vehicles full",
    "busy": "no vehicle has time",
    "omitted": "left out of the plan",
    "demand": "demand above the plan",
    "cost": "cheaper to go short",
}


class Advice(NamedTuple):
    """Such as "raise", "capacity", and the `fleet` whose setting that is."""

    verb: str
    setting: str
    fleet: str | None = None


class Obstacle(NamedTuple):
    """A limit as it is told: the `fact` that shows it, and the `advice` that lifts it."""

    cause: Cause
    fact: str
    advice: Advice


def remedy(steps: Sequence[Advice], conjunction: str) -> str:
    """
    >>> steps = [Advice("raise", "visits", "land"), Advice("raise", "trips", "land")]
    >>> remedy([*steps, Advice("raise", "the site's storage")], "or")
    "raise visits or trips under [land], or raise the site's storage"
    """
    settings: dict[tuple[str, str | None], list[str]] = {}
    for verb, setting, fleet in dict.fromkeys(steps):
        settings.setdefault((verb, fleet), []).append(setting)
    return f", {conjunction} ".join(
        f"{verb} {listed(names, last=conjunction)}" + (f" under {section(fleet)}" if fleet else "")
        for (verb, fleet), names in settings.items()
    )
