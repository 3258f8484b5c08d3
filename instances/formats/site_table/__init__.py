"""A planner's table of sites."""

from dataclasses import replace
from functools import partial

from instances.checks import check_size
from instances.errors import InputError, listed, refuse, shown, warn
from instances.formats.settings import Settings
from instances.formats.site_columns import (
    CLOSED_ON,
    CLOSED_TO,
    EXPIRY,
    JUNCTION,
    OF_GOODS,
    OF_PLACES,
    RECEIPTS,
    STOP,
)
from instances.formats.site_table.goods import Entries, SiteGoods, is_optional
from instances.formats.site_table.hours import read_opening_hours, settle_stop_unit
from instances.formats.site_table.positions import name_position_column, read_positions
from instances.limits import MAX_SITES
from instances.model.draft import Draft, Fields
from instances.model.kinds import MODES, modes_named
from instances.model.places import Depot
from instances.model.source import note
from instances.tables.clock import ALWAYS
from instances.tables.columns import PRODUCT, SITE, Column
from instances.tables.names import Names, loose
from instances.tables.numerals import yes_or_no
from instances.tables.sheets import Frame
from instances.tables.table import Table, table_with
from instances.tables.units.words import key

_OTHER_WORDS = {"land": ("road", "truck"), "air": ("helicopter",)}
Access = tuple[str, Column, bool]  # a fleet, a column of yes or no, and the answer that closes


def table_draft(data: bytes | Frame, name: str, settings: Settings) -> Draft:
    """The sites in a table, with the settings' defaults in its gaps."""
    fleets = [fleet for fleet in (*settings.fleets, *settings.without) if fleet not in MODES]
    closed_to = replace(CLOSED_TO, parse=partial(modes_named, "closed_to", fleets=fleets))
    access = _access_columns(fleets)
    sought = [closed_to if column is CLOSED_TO else column for column in OF_PLACES]
    sought += [column for _, column, _ in access]
    most_rows = MAX_SITES * max(len(settings["products"]), 1)
    table = table_with(data, [*sought, *OF_GOODS, PRODUCT], settings.dialect, most_rows)
    name_position_column(table)
    goods = SiteGoods(table, sought, settings)
    check_size(len(set(table.cells(table.positions[SITE.name]))) - 1)
    if not len(table):
        raise InputError("has headings but no sites")
    points, geographic = read_positions(table, settings)
    refuse([*_unmet_choices(table, [*sought, *OF_GOODS]), *goods.lacking_columns()])
    settle_stop_unit(table)
    columns = {"open": read_opening_hours(table)}
    columns |= {col.name: table.values(col) for col in (SITE, STOP, CLOSED_ON, closed_to, JUNCTION)}
    rows = [
        {field: value for field, value in zip(columns, values, strict=True) if value is not None}
        | point
        for point, *values in zip(points, *columns.values(), strict=True)
    ]
    _close_by_access(table, rows, access)
    places, entries = _by_place(table, rows, goods)
    demands = {
        first: [v["demand"] for _, v in own.values() if "demand" in v]
        for first, own in entries.items()
    }
    depot, bases = _depot_row(places, demands, settings), _base_rows(places, demands, settings)
    draft = Draft({"name": name, "geographic": geographic}, {}, [])
    for first, place in places.items():
        if first == depot:
            note(f"row {table.row(first)} is the depot")
            draft.depot = _position_only(place) | goods.of_depot(entries[first])
        elif first in bases:
            note(f"row {table.row(first)} is a base")
            draft.top.setdefault("bases", []).append(_position_only(place))
            if any(values.get("stock") for _, values in entries[first].values()):
                warn(f"the stock of {shown(place['name'])} is not used: fleets draw on the depot's")
        else:
            draft.sites.append(goods.of_site(place, entries[first]))
    table.check()
    draft.top["products"] = goods.units()
    return draft


def _by_place(
    table: Table, rows: list[Fields], goods: SiteGoods
) -> tuple[dict[int, Fields], dict[int, Entries]]:
    """Each place's fields and goods, by the index of its first row. It may have one per product."""
    firsts: dict[object, int] = {}
    places: dict[int, Fields] = {}
    entries: dict[int, Entries] = {}
    for index, product, values in goods.entries():
        name = rows[index].get("name", index)
        first = firsts.setdefault(loose(str(name)) if goods.has_rows else name, index)
        if product in entries.setdefault(first, {}) or (index != first and not goods.has_rows):
            twice = f"name {shown(name)}" + f" for {shown(product)}" * goods.has_rows
            earlier = table.row(entries[first].get(product, (first,))[0])
            table.complain(index, "name", f"duplicate {twice}, as in row {earlier}")
            first = index
        entries.setdefault(first, {})[product] = index, values
        place = places.setdefault(first, {})
        if others := [k for k, value in rows[index].items() if place.setdefault(k, value) != value]:
            cause = f"its {listed(others)} differs from that in row {table.row(first)}"
            table.complain(index, "name", cause)
    return places, entries


def _access_columns(fleets: list[str]) -> list[Access]:
    """Other ways to close a site, such as "Road access" and "Closed to van"."""
    found = []
    for fleet in (*MODES, *fleets):
        others = [word for word in _OTHER_WORDS.get(fleet, ()) if word not in map(key, fleets)]
        names = [fleet.replace(",", " "), *others]
        opening = ", ".join(f"{n} access, by {n}, accessible by {n}, access by {n}" for n in names)
        closing = ", ".join(f"closed to {n}, closed to {n}s, {n} closed, no {n}" for n in names)
        found += [
            # "Land" may well hold a country.
            (fleet, Column(f"{fleet}_access", opening, yes_or_no, vague=names[0]), False),
            (fleet, Column(f"closed_to_{fleet}", closing, yes_or_no), True),
        ]
    return found


def _unmet_choices(table: Table, sought: list[Column]) -> list[str]:
    """The headings under [columns] that the table lacks. If a usual one serves, it is a warning."""
    problems = []
    for column in sought:
        name, chosen = column.name, table.dialect.headings.get(column.name)
        # Stock counts and histories share [columns], and may have what the sites lack.
        if name not in table and chosen and column not in (EXPIRY, RECEIPTS):
            problems.append(table.missing(column))
        elif name in table and chosen and not table.is_chosen(name):
            heading = shown(table.headings[table.positions[name]])
            warn(
                f"there is no column {listed(chosen)}, so {name} is read from {heading}. If that "
                f"is meant, list both under [columns]: {name} = [{listed(chosen)}, {heading}]"
            )
    return problems


def _close_by_access(table: Table, rows: list[Fields], access: list[Access]) -> None:
    for fleet, column, closing in access:
        for row, answer in zip(rows, table.values(column), strict=True):
            if answer is closing:
                row["closed_to"] = (*row.get("closed_to", ()), fleet)


def _position_only(place: Fields) -> Fields:
    hours = place.get("open") not in (None, ALWAYS)
    if hours or any(map(place.get, ("stop_hours", "closed_to", "closed_on"))):
        warn(
            f"the opening hours, time at the site and closures of {shown(place['name'])} are not "
            "used. Give each fleet a shift and reload_hours instead"
        )
    return {field: place[field] for field in ("name", "x", "y", "junction") if field in place}


def _named(places: dict[int, Fields], name: str) -> int | None:
    firsts = {place.get("name", ""): first for first, place in reversed(places.items())}
    return firsts.get(Names(firsts).find(name))


def _base_rows(
    places: dict[int, Fields], demands: dict[int, list[float]], settings: Settings
) -> list[int]:
    """The places that have the name of a fleet's base and no demand, and so are no sites."""
    bases = (fleet["base"].get("name") for fleet in settings.fleets.values() if "base" in fleet)
    found = []
    for name in dict.fromkeys(filter(None, bases)):
        if (first := _named(places, name)) is None or any(demands[first]):
            continue
        if demands[first] or not is_optional("demand", None, settings):
            found.append(first)
        elif any(demands.values()):
            warn(f"the base {shown(name)} is also a site; if it needs nothing, give it demand 0")
    return found


def _depot_row(
    places: dict[int, Fields], demands: dict[int, list[float]], settings: Settings
) -> int | None:
    """The place that has the depot's name, unless it is a site that the depot is named after."""
    given = settings["depot"]
    first = _named(places, given.get("name", Depot.name))
    if first is None or not any(demands[first]):
        return first
    if given.keys() & {"x", "latitude"}:
        return None
    name = shown(places[first]["name"])
    warn(f"the row {name} is taken as the depot, so its demand is not planned for")
    return first
