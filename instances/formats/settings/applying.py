"""What the settings add to a draft, or change in it."""

import re

from instances.errors import InputError, refuse, shown, warn
from instances.formats.settings import Section, Settings, section_of
from instances.model.draft import Draft, Fields
from instances.model.kinds import MODES, kind_of
from instances.tables.names import Names, loose

_OF_INSTANCE = ("name", "cycle_hours", "starts_at", "waiting", "lot", "budget", "look_ahead")
_REQUIRED = ("vehicles", "capacity", "fixed_cost", "hourly_cost")
_FLYING = re.compile(r"(?i)heli|chopper|drone|plane|aircraft|\buavs?\b|\bair\b")


def apply(settings: Settings, draft: Draft, kind: str) -> None:
    """Put the settings' own values into the draft of a "table", "json" or "vrplib" file."""
    draft.top |= {key: settings.top[key] for key in _OF_INSTANCE if key in settings.top}
    draft.depot |= _place(settings["depot"], draft, "depot")
    for site in draft.sites if kind != "table" else ():
        site.update(settings["sites"])
    new = [name for name in settings.fleets if name not in draft.modes]
    for name in settings.without:
        draft.modes.pop(name, None)
    gone = set(settings.without).difference(MODES)
    for site in draft.sites if gone else ():
        if isinstance(closed_to := site.get("closed_to"), list | tuple):
            site["closed_to"] = [name for name in map(str, closed_to) if name not in gone]
    for name, given in settings.fleets.items():
        _change_fleet(draft, name, given)
    if roads := draft.top.get("roads"):
        fleets = settings.fleets.items()
        retimed = [name for name, given in fleets if "speed" in given or settings.matrix(name)]
        off_road = [*retimed, *settings.without]
        draft.top["roads"] = None if settings["roads"] else roads.without(off_road)
    gaps = [gap for name in new for gap in _gaps_of_fleet(settings, draft, name)]
    refuse(_gaps_of_table(settings, draft) + gaps if kind == "table" else gaps)
    if settings["vrplib"] and kind != "vrplib":
        warn("[vrplib] is not used, since the sites do not come from a VRPLIB file")


def _change_fleet(draft: Draft, name: str, given: Section) -> None:
    fleet = draft.modes.setdefault(name, {})
    if "speed" in given:
        fleet.pop("travel_hours", None)
    fleet.update(given)
    if "base" in given:
        fleet["base"] = _base(given["base"], draft, f"{section_of(name)}.base")
    if name not in MODES and not fleet.get("kind") and _FLYING.search(name):
        warn(
            f"[{section_of(name)}] is a {kind_of(name, None)} fleet, since it has no kind. If it "
            'flies, add kind = "air"'
        )


def _base(given: Section, draft: Draft, section: str) -> Fields | None:
    """A base with a name alone lies at the row, the site or the depot of that name."""
    base = _place(given, draft, section)
    if base.keys() != {"name"}:
        return base
    if loose(base["name"]) == loose(draft.names[0]):
        return None
    places = {
        str(place.get("name")): place for place in (*draft.sites, *draft.top.get("bases", ()))
    }
    place = places.get(Names(places).find(base["name"]) or "", {})
    return base | {key: place[key] for key in ("name", "x", "y", "junction") if key in place}


def _place(given: Section, draft: Draft, section: str) -> Fields:
    axes, others = ("x", "y"), ("longitude", "latitude")
    if draft.geographic:
        axes, others = others, axes
    if given.keys() & others and not given.keys() & axes:
        if draft.geographic or any(site.get("x") is not None for site in draft.sites):
            raise InputError(
                f"[{section}] has {' and '.join(others)}, but the sites have {' and '.join(axes)}"
            )
        axes, draft.top["geographic"] = others, True
    position = {axis: given[key] for axis, key in zip("xy", axes, strict=True) if key in given}
    if len(position) == 1:
        raise InputError(f"[{section}] needs both {' and '.join(axes)}")
    return {key: given[key] for key in ("name", "junction") if key in given} | position


def _axes(draft: Draft) -> str:
    return "latitude and longitude" if draft.geographic else "x and y"


def _gaps_of_table(settings: Settings, draft: Draft) -> list[str]:
    """What a site table needs from the settings and does not get. Nothing is assumed."""
    gaps = [] if "cycle_hours" in draft.top else ["cycle_hours is missing"]
    if not draft.modes:
        gaps.append("there is no fleet: add [land], [air] or both")
    from_depot = (name for name, fleet in draft.modes.items() if not fleet.get("base"))
    if "x" not in draft.depot and any(map(settings.goes_direct, from_depot)):
        gaps.append(f"[depot] needs {_axes(draft)}, or the name of a row in the table")
    return gaps


def _gaps_of_fleet(settings: Settings, draft: Draft, name: str) -> list[str]:
    fleet, is_direct = draft.modes[name], settings.goes_direct(name)
    needed = (*_REQUIRED, "speed") if is_direct else _REQUIRED
    gaps = [f"[{section_of(name)}] {key} is missing" for key in needed if key not in fleet]
    if is_direct and (base := fleet.get("base")) and "x" not in base:
        gaps.append(
            f"[{section_of(name)}] the base {shown(base.get('name', ''))} needs {_axes(draft)}, "
            "or the name of a row in the table"
        )
    return gaps
