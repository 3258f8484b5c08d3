"""Hourly amounts from a table, matched to the sites by name."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from instances.errors import InputError, listed, refuse, shown, warn
from instances.files import FilePath
from instances.tables.columns import SITE, Column, matches
from instances.tables.names import Names
from instances.tables.table import Dialect, Table, table_file

Profiles = dict[str, dict[int, float]]  # by site, then by hour


def _hour_in(text: str) -> int | None:
    """The hour in a text such as 7, h7, Hour 7 or 07:00."""
    match = re.fullmatch(r"(?:[a-z]+[ _]?)?(\d{1,6})(?:[.,]0+|(?::00){0,2}) ?h?", text.casefold())
    return int(match[1]) if match else None


def _hour(text: str) -> int:
    if (hour := _hour_in(text)) is None:
        raise InputError(f"{shown(text)} is not a whole hour")
    return hour


_HOUR = Column("hour", "hours, hr, t, hour of day, period, time", _hour, required=True)


def read_hourly(
    path: FilePath, sites: Iterable[str], amounts: Sequence[Column], dialect: Dialect | None = None
) -> dict[str, dict[str, list[float]]]:
    """For each of `amounts` that the table has, the hourly list of each site that it names.

    The table has a row for each site and hour, or is a grid of the first amount, with the hours
    along either edge. Hours count from 1, or from 0 if there is an hour 0, and none is skipped.
    """
    names = Names(sites)
    site, first = replace(SITE, parse=names), replace(amounts[0], required=True)

    def fit(row: list[str]) -> int:
        found = matches(row, [site, _HOUR, first], {})
        across = _hour_in if "name" in found else names.find
        return len(found) and 2 * len(found) + any(across(cell) is not None for cell in row)

    with table_file(path, dialect or Dialect()) as (data, own_dialect):
        table = Table(data, fit, own_dialect)
        edges = matches(table.headings, [site, _HOUR, first], {})
        if len(edges) == 1 and first.name not in edges:
            found = {first.name: _grid(table, names, site if "name" in edges else _HOUR, first)}
        else:
            table.locate([site, _HOUR, first, *amounts[1:]])
            entries = list(zip(table.values(site), table.values(_HOUR), strict=True))
            found = {column.name: {} for column in amounts if column.name in table}
            for column in (first, *(column for column in amounts[1:] if column.name in table)):
                _gather(found[column.name], table, column, table.positions[column.name], entries)
        table.check()
        if not found[first.name]:
            raise InputError(
                f"needs rows of site, hour and {first.name}, or a grid of sites and hours; "
                f"its headings are {listed(table.headings)}"
            )
        return {name: _in_order(profiles, name) for name, profiles in found.items()}


def _gather(
    profiles: Profiles, table: Table, column: Column, position: int, entries: list[Any]
) -> None:
    """Add a column's amounts to `profiles`; `entries` has each row's site and hour."""
    amounts = table.values(column, position)
    for index, ((site, hour), amount) in enumerate(zip(entries, amounts, strict=True)):
        if None not in (site, hour, amount):
            if hour in profiles.setdefault(site, {}):
                table.complain(index, position, f"hour {hour} of {shown(site)} is given twice")
            profiles[site][hour] = amount


def _grid(table: Table, names: Names, edge: Column, amount: Column) -> Profiles:
    table.locate([edge])
    labels = table.values(edge)
    across = {
        position: names.find(heading) if edge is _HOUR else _hour_in(heading)
        for position, heading in enumerate(table.headings)
        if heading and position != table.positions[edge.name]
    }
    table.numeric = [position for position, label in across.items() if label is not None]
    if edge is _HOUR and (spare := [table.headings[p] for p in across if across[p] is None]):
        warn(f"no site has the name of the column {listed(spare)}, which is not used")
    profiles: Profiles = {}
    for position in table.numeric:
        other = across[position]
        entries = [(other, label) if edge is _HOUR else (label, other) for label in labels]
        _gather(profiles, table, amount, position, entries)
    return profiles


def _in_order(profiles: Profiles, label: str) -> dict[str, list[float]]:
    hours = {hour for profile in profiles.values() for hour in profile}
    span = range(0 if 0 in hours else 1, max(hours, default=0) + 1)
    refuse(
        [
            f"site {shown(site)} has no {label} for hour "
            f"{next(hour for hour in span if hour not in profile)}"
            for site, profile in profiles.items()
            if len(profile) < len(span)
        ]
    )
    return {site: [profile[hour] for hour in span] for site, profile in profiles.items()}
