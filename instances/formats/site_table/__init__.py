"""A planner's table of sites."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from instances.checks import check_size
from instances.errors import InputError, listed, refuse, shown, warn
from instances.formats.settings import Settings
from instances.formats.site_columns import (
    AMOUNTS,
    CLOSED_TO,
    HEADED,
    JUNCTION,
    REQUIRED,
)
from instances.formats.site_table.hours import read_opening_hours, settle_stop_unit
from instances.formats.site_table.positions import name_position_column, read_positions
from instances.limits import MAX_SITES
from instances.model.draft import Draft, Fields
from instances.model.kinds import MODES, modes_named
from instances.model.places import Depot, check_costs, check_deviation
from instances.tables.amounts import OfDemand
from instances.tables.clock import ALWAYS
from instances.tables.columns import SITE, Column
from instances.tables.names import Names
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
    sought = [closed_to if column is CLOSED_TO else column for column in HEADED]
    sought += [column for _, column, _ in access]
    table = table_with(data, sought, settings.dialect, MAX_SITES)
    name_position_column(table)
    table.locate(sought)
    check_size(len(table) - 1)
    if not len(table):
        raise InputError("has headings but no sites")
    points, geographic = read_positions(table, settings)
    _check_columns(table, sought, settings)
    settle_stop_unit(table)
    columns = {"open": read_opening_hours(table)}
    columns |= {col.name: table.values(col) for col in (SITE, *AMOUNTS, closed_to, JUNCTION)}
    rows = [
        {field: value for field, value in zip(columns, values, strict=True) if value is not None}
        | point
        for point, *values in zip(points, *columns.values(), strict=True)
    ]
    _close_by_access(table, rows, access)
    depot, bases = _depot_row(rows, settings), _base_rows(rows, settings)
    sites = []
    first_use: dict[str, int] = {}
    for index, row in enumerate(rows):
        if first_use.setdefault(row.get("name", index), index) != index:
            first = table.row(first_use[row["name"]])
            table.complain(index, "name", f"duplicate name {shown(row['name'])}, as in row {first}")
        if index == depot or index in bases:
            warn_of_supply(row)
        else:
            sites.append(settings["sites"] | row)
            _check_site(table, index, sites[-1], settings)
    table.check()
    top = {"name": name, "geographic": geographic, "bases": [rows[index] for index in bases]}
    return Draft(top, {} if depot is None else rows[depot], sites)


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


def _is_optional(name: str, settings: Settings) -> bool:
    hourly = name in settings["hourly"] or (name == "deviation" and "demand" in settings["hourly"])
    return hourly or name in settings["sites"]


def _check_columns(table: Table, sought: list[Column], settings: Settings) -> None:
    problems = []
    for column in sought:
        name, chosen = column.name, table.dialect.headings.get(column.name)
        if name not in table and chosen:
            problems.append(table.missing(column))
        elif chosen and not table.is_chosen(name):
            heading = shown(table.headings[table.positions[name]])
            warn(
                f"there is no column {listed(chosen)}, so {name} is read from {heading}. If that "
                f"is meant, list both under [columns]: {name} = [{listed(chosen)}, {heading}]"
            )
        elif name not in table and column in REQUIRED and not _is_optional(name, settings):
            problems.append(
                f"there is no column {name!r}; add it, or give {name} a default under [sites] in "
                f"the settings{table.remedy(column, guess=False)}"
            )
    refuse(list(dict.fromkeys(problems)))


def _close_by_access(table: Table, rows: list[Fields], access: list[Access]) -> None:
    for fleet, column, closing in access:
        for row, answer in zip(rows, table.values(column), strict=True):
            if answer is closing:
                row["closed_to"] = (*row.get("closed_to", ()), fleet)


def warn_of_supply(row: Fields) -> None:
    """The row of the depot, or of a base, gives no more than its position."""
    if row.get("stock"):
        warn(
            f"the stock of {shown(row['name'])} is not used: its supply is not limited, so a plan "
            "may ship more. Limit the fleet's vehicles, capacity or trips instead"
        )
    hours = row.get("open") not in (None, ALWAYS)
    if hours or row.get("stop_hours") or row.get("closed_to"):
        warn(
            f"the opening hours, time at the site and closures of {shown(row['name'])} are not "
            "used. Give each fleet a shift and reload_hours instead"
        )


def _base_rows(rows: list[Fields], settings: Settings) -> list[int]:
    """The rows that have the name of a fleet's base and no demand, and so are no sites."""
    index_of = {row.get("name", ""): index for index, row in enumerate(rows)}
    bases = (fleet["base"].get("name") for fleet in settings.fleets.values() if "base" in fleet)
    found = []
    for name in dict.fromkeys(filter(None, map(Names(index_of).find, filter(None, bases)))):
        demand = rows[index_of[name]].get("demand")
        if demand == 0 or (demand is None and not _is_optional("demand", settings)):
            found.append(index_of[name])
        elif demand is None and any("demand" in row for row in rows):
            warn(f"the base {shown(name)} is also a site; if it needs nothing, give it demand 0")
    return found


def _depot_row(rows: list[Fields], settings: Settings) -> int | None:
    """The row that has the depot's name, unless it is a site that the depot is named after."""
    given = settings["depot"]
    names = [row.get("name", "") for row in rows]
    if (name := Names(names).find(given.get("name", Depot.name))) is None:
        return None
    index = names.index(name)
    if not rows[index].get("demand"):
        return index
    if given.keys() & {"x", "latitude"}:
        return None
    warn(f"the row {shown(name)} is taken as the depot, so its demand is not planned for")
    return index


def _check_site(table: Table, index: int, site: Fields, settings: Settings) -> None:
    for name in (column.name for column in REQUIRED):
        if not table.is_empty(index, name):
            if table.is_bad(index, name):
                site.pop(name, None)  # so that a default is not blamed below
        elif not _is_optional(name, settings):
            table.complain(index, name, f"is empty, and the settings give no default for {name}")
    rules: list[tuple[Callable[[Any, Any], None], str, str]] = [
        (check_costs, "holding_cost", "shortage_cost")
    ]
    if not settings["hourly"]:
        rules.append((check_deviation, "demand", "deviation"))
    for rule, first, second in rules:
        if first in site and second in site and not isinstance(site[second], OfDemand):
            try:
                rule(site[first], site[second])
            except InputError as error:
                table.complain(
                    index, first if table.is_empty(index, second) else second, str(error)
                )
