"""What the settings add to a draft, or change in it."""

import math
import re

from instances.checks import keys_of
from instances.errors import InputError, listed, refuse, shown, warn
from instances.formats.settings import Section, Settings, layered, section_of
from instances.model.draft import Draft, Fields
from instances.model.goods.items import Goods, Product
from instances.model.instance import Instance
from instances.model.kinds import MODES, kind_of
from instances.model.source import note
from instances.tables.names import Names, loose

_REQUIRED = ("vehicles", "capacity", "fixed_cost", "hourly_cost")
_FLYING = re.compile(r"(?i)heli|chopper|drone|plane|aircraft|\buavs?\b|\bair\b")


def apply(settings: Settings, draft: Draft, kind: str) -> None:
    """Put the settings' own values into the draft of a file of that `kind`."""
    draft.top |= {key: value for key, value in settings.top.items() if key in keys_of(Instance)}
    draft.depot |= _place(settings["depot"], draft, "depot")
    _change_products(settings, draft, kind)
    for site in draft.sites if kind != "table" else ():
        _change_site(settings, site)
    new = [name for name in settings.fleets if name not in draft.modes]
    for name in settings.without:
        draft.modes.pop(name, None)
    gone = set(settings.without).difference(MODES)
    for site in draft.sites if gone else ():
        if isinstance(closed_to := site.get("closed_to"), list | tuple):
            site["closed_to"] = [name for name in map(str, closed_to) if name not in gone]
    for name, given in settings.fleets.items():
        _change_fleet(draft, name, given, settings.goes_direct(name))
    if roads := draft.top.get("roads"):
        fleets = settings.fleets.items()
        retimed = [name for name, given in fleets if "speed" in given or settings.matrix(name)]
        off_road = [*retimed, *settings.without]
        draft.top["roads"] = None if settings["roads"] else roads.without(off_road)
    gaps = [gap for name in new for gap in _gaps_of_fleet(settings, draft, name)]
    refuse(_gaps_of_table(settings, draft) + gaps if kind == "table" else gaps)
    if settings["vrplib"] and kind != "vrplib":
        warn("[vrplib] is not used, since the sites do not come from a VRPLIB file")


def items_of(site: Fields) -> dict[str | None, Fields]:
    """The fields of a site's items by product. Without products, they are the site's own."""
    if not isinstance(products := site.get("products"), dict):
        return {None: site}
    return {name: item for name, item in products.items() if isinstance(item, dict)}


def products_of(draft: Draft) -> dict[str, Fields]:
    return {name: each for name, each in items_of(draft.top).items() if name}


def _change_site(settings: Settings, site: Fields) -> None:
    of_goods = {key: value for key, value in settings["sites"].items() if key in keys_of(Goods)}
    site.update({key: value for key, value in settings["sites"].items() if key not in of_goods})
    for product, item in items_of(site).items():
        changed = layered(item, layered(of_goods, settings["products"].get(product or "", {})))
        item.clear()
        item.update(changed)


def _change_products(settings: Settings, draft: Draft, kind: str) -> None:
    products = products_of(draft)
    for name, given in settings["products"].items():
        if name not in products:
            raise InputError(f"[products.{name}] the sites have no such product")
        products[name].update({key: given[key] for key in keys_of(Product) if key in given})
    if kind != "table":
        return
    kept = {product for site in draft.sites for product in items_of(site)}
    if spare := [name for name in products if name not in kept]:
        warn(f"no site has the product {listed(spare)}")
    sizeless = [name for name, product in products.items() if "size" not in product]
    if len(sizeless) < len(products):
        refuse([f"[products.{name}] has no size, though other products do" for name in sizeless])
    elif len(products) > 1:
        tell = warn if len({product["unit"] for product in products.values()}) > 1 else note
        tell(
            "the products have no sizes, so a unit of each takes the same room on a vehicle; give "
            "size under [products.NAME] in the settings"
        )


def _change_fleet(draft: Draft, name: str, given: Section, is_direct: bool) -> None:
    fleet = draft.modes.setdefault(name, {})
    if "speed" in given:
        fleet.pop("travel_hours", None)
    fleet.update(given)
    if "range_km" in given:
        fleet["range_hours"] = _range_hours(given, fleet.get("speed") if is_direct else None, name)
    if "base" in given:
        fleet["base"] = _base(given["base"], draft, f"{section_of(name)}.base")
    if name not in MODES and not fleet.get("kind") and _FLYING.search(name):
        warn(
            f"[{section_of(name)}] is a {kind_of(name, None)} fleet, since it has no kind. If it "
            'flies, add kind = "air"'
        )


def _range_hours(given: Section, speed: float | None, name: str) -> float:
    if not speed:
        raise InputError(
            f"[{section_of(name)}] range_km needs one speed for all legs; give range_hours"
        )
    return float(min(given["range_km"] / speed, given.get("range_hours", math.inf)))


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
                + '. If those are degrees, write longitude = "x" and latitude = "y" under [columns]'
                * (not draft.geographic)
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
