"""Why no vehicle can reach a site. Each cause is shown by lifting it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from instances.model.instance import Instance
from instances.model.reach import unreachable

SHUT = "it cannot be there in the opening hours, and be back in time"
_TOO_FAR = "there is no way there and back within the cycle, the shifts and max_hours"


def _at_sites(**fields: Any) -> Callable[[Instance], Instance]:
    return lambda day: replace(day, sites=tuple(replace(s, **fields) for s in day.sites))


def _without_range(day: Instance) -> Instance:
    fleets = {name: replace(mode, range_hours=None) for name, mode in day.modes.items()}
    return replace(day, land=None, air=None, fleets=fleets)


_LIFTED = {
    "unloading cannot end by closing time": lambda day: replace(day, unload_by_closing=False),
    SHUT: _at_sites(open=None),
    "it is out of range of every fleet that could come": _without_range,
    "closed_to shuts out every fleet that could come": _at_sites(closed_to=()),
}


def unreached(day: Instance) -> dict[str, list[str]]:
    """The names of the sites that no vehicle can reach in one cycle, by cause."""
    left, found = [site.name for site in unreachable(day)], {}
    if left and not any(mode.vehicles for mode in day.modes.values()):
        return {"no fleet has a vehicle": left}
    for cause, lift in _LIFTED.items():
        if left and (lifted := lift(day)) != day:
            day, still = lifted, {site.name for site in unreachable(lifted)}
            found[cause] = [name for name in left if name not in still]
            left = [name for name in left if name in still]
    return {cause: names for cause, names in (found | {_TOO_FAR: left}).items() if names}
