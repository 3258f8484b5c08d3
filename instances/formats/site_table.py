"""A planner's table of sites."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from instances.checks import check_size, number
from instances.errors import InputError, closest, listed, refuse, shown, warn
from instances.formats.settings import SITE_FIELDS, Settings
from instances.limits import MAX_SITES
from instances.model.draft import Draft, Fields
from instances.model.fleet import MODES, modes_named
from instances.model.places import Depot, check_costs, check_deviation
from instances.tables.columns import DEMAND, DEVIATION, KILOMETRES, PER_HOUR, SITE, STOCK, Column
from instances.tables.names import Names
from instances.tables.numerals import degrees, yes_or_no
from instances.tables.table import Table, table_of


def _angle(label: str, hemispheres: str, most: int) -> Callable[[str], float]:
    return lambda text: number(label, degrees(text, hemispheres), at_least=-most, at_most=most)


PLANE = (
    Column("x", "x coord, x coordinate, coord x, pos x, x pos, easting, east", units=KILOMETRES),
    Column("y", "y coord, y coordinate, coord y, pos y, y pos, northing, north", units=KILOMETRES),
)
GLOBE = (
    Column("longitude", "lon, lng, long, gps longitude, longitud", _angle("longitude", "EW", 180)),
    Column("latitude", "lat, gps latitude, latitud", _angle("latitude", "NS", 90)),
)
_FIELDS = (
    STOCK,
    DEMAND,
    DEVIATION,
    Column("holding_cost", "holding, storage cost, carrying cost, h", at_least=0, units=PER_HOUR),
    Column(
        "shortage_cost",
        "shortage, stockout cost, backlog cost, backorder cost, shortage penalty, penalty, s",
        positive=True,
        units=PER_HOUR,
    ),
    Column("closed_to", "closed, closed for", lambda text: modes_named("closed_to", text)),
    Column("junction", "road node, node, node id, osmid", str),
)
# Other ways to close a site: a mode, a column of yes or no, and the answer that closes.
_ACCESS = [
    (mode, Column(name, synonyms, yes_or_no), closing)
    for mode, way, vehicle in (("land", "road", "truck"), ("air", "air", "helicopter"))
    for name, synonyms, closing in (
        (f"{mode}_access", f"{way} access, {vehicle} access, by {mode}, by {way}, {mode}", False),
        (f"closed_to_{mode}", f"{mode} closed, {way} closed, no {mode}, no {vehicle}", True),
    )
]
_COLUMNS = (SITE, *PLANE, *GLOBE, *_FIELDS, *(column for _, column, _ in _ACCESS))


def table_draft(data: bytes, name: str, settings: Settings) -> Draft:
    """The sites in a table, with the settings' defaults in its gaps."""
    table = table_of(data, _COLUMNS, settings.dialect, MAX_SITES)
    check_size(len(table) - 1)
    if not len(table):
        raise InputError("has headings but no sites")
    axes = _axes(table, settings)
    _check_columns(table, settings, axes)
    if axes == GLOBE and (
        table.delimiter != ";" or "," in str(table.cells(table.positions["latitude"])[0])
    ):
        # Degrees show the decimal mark, unless pasted with points into a sheet that uses commas.
        table.numeric += [table.positions[axis.name] for axis in axes]
    columns = {column.name: table.values(column) for column in (SITE, *_FIELDS)}
    columns |= {axis: table.values(column) for axis, column in zip("xy", axes, strict=False)}
    rows = [
        {key: value for key, value in zip(columns, values, strict=True) if value is not None}
        for values in zip(*columns.values(), strict=True)
    ]
    _close_by_access(table, rows)
    depot_index = _depot_row(rows, settings)
    sites = []
    first_use: dict[str, int] = {}
    for index, row in enumerate(rows):
        if first_use.setdefault(row.get("name", index), index) != index:
            first = table.row(first_use[row["name"]])
            table.complain(index, "name", f"duplicate name {shown(row['name'])}, as in row {first}")
        _check_position(table, index, axes, settings)
        if index != depot_index:
            sites.append(settings["sites"] | row)
            _check_site(table, index, sites[-1], settings)
    table.check()
    depot = {} if depot_index is None else rows[depot_index]
    return Draft({"name": name, "geographic": axes == GLOBE}, depot, sites)


def _axes(table: Table, settings: Settings) -> tuple[Column, ...]:
    """The columns that hold positions. Of two pairs, the one in which the depot is given."""
    pairs = [pair for pair in (GLOBE, PLANE) if any(column.name in table for column in pair)]
    pairs.sort(key=lambda pair: not all(column.name in table for column in pair))
    pairs.sort(key=lambda pair: pair[0].name not in settings["depot"])
    return pairs[0] if pairs else ()


def _needs_positions(settings: Settings) -> bool:
    return any(map(settings.goes_direct, MODES))


def _is_optional(name: str, settings: Settings) -> bool:
    hourly = name in settings["hourly"] or (name == "deviation" and "demand" in settings["hourly"])
    return hourly or name in settings["sites"]


def _check_columns(table: Table, settings: Settings, axes: tuple[Column, ...]) -> None:
    problems = [f"there is no column {axis.name!r}" for axis in axes if axis.name not in table]
    if not axes and _needs_positions(settings):
        problems.append(
            "there are no columns x and y, nor latitude and longitude, among "
            + listed(table.headings)
        )
    for name in SITE_FIELDS:
        if name not in table and not _is_optional(name, settings):
            slip = closest(name, table.spare_headings)
            hint = f" (is {shown(slip)} meant to be it?)" if slip else ""
            problems.append(
                f"there is no column {name!r}{hint}; add it, or give {name} a default under "
                "[sites] in the settings"
            )
    refuse(problems)


def _close_by_access(table: Table, rows: list[Fields]) -> None:
    for mode, column, closing in _ACCESS:
        if column.name not in table:
            continue
        answers = table.values(replace(column, parse=_answer_if_any))
        heading = table.headings[table.positions[column.name]]
        if heading.casefold() == mode and all(answer is None for answer in answers):
            continue  # "Land" may well hold a country
        for row, answer in zip(rows, table.values(column), strict=True):
            if answer is closing:
                row["closed_to"] = (*row.get("closed_to", ()), mode)


def _answer_if_any(text: str) -> bool | None:
    with suppress(InputError):
        return yes_or_no(text)
    return None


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


def _check_position(table: Table, index: int, axes: tuple[Column, ...], settings: Settings) -> None:
    empty = [axis.name for axis in axes if table.is_empty(index, axis.name)]
    if len(empty) == 1 or (empty and _needs_positions(settings)):
        for name in empty:
            table.complain(index, name, "is empty")


def _check_site(table: Table, index: int, site: Fields, settings: Settings) -> None:
    for name in SITE_FIELDS:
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
        if first in site and second in site:
            try:
                rule(site[first], site[second])
            except InputError as error:
                table.complain(
                    index, first if table.is_empty(index, second) else second, str(error)
                )
