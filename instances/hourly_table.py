"""Hourly demand and deviation from a table, matched to the sites by name."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from instances.columns import DEMAND, DEVIATION, SITE, Column, matches
from instances.draft import Draft
from instances.errors import InputError, refuse, shown, warn
from instances.limits import MAX_TABLE_CELLS
from instances.names import Names
from instances.tables import Dialect, Table, table_file

HOUR = Column(
    "hour", "hours, hr, t, hour of day, period, time", required=True, at_least=0, whole=True
)

Profiles = dict[str, dict[int, float]]  # by site, then by hour


def add_hourly(draft: Draft, field: str, path: Path, dialect: Dialect) -> None:
    """Give the sites that a table lists their hourly demand or deviation.

    The table has a row for each site and hour, or a grid with the hours along either edge.
    """
    names = draft.site_names()
    site = replace(SITE, parse=names)
    amount = replace({"demand": DEMAND, "deviation": DEVIATION}[field], required=True)
    others = [DEVIATION] if field == "demand" else []

    def fit(row: list[str]) -> int:
        found = matches(row, [site, HOUR, amount], {})
        edge = sum(
            _hour_in(cell) is not None if "name" in found else names.find(cell) is not None
            for cell in row
        )
        return len(found) and 2 * len(found) + min(edge, 1)

    with table_file(path, dialect) as (data, dialect):
        table = Table(data, fit, dialect, MAX_TABLE_CELLS)
        edges = matches(table.headings, [site, HOUR], {})
        if len(edges) == 1:
            found = {field: _grid(table, names, amount, by_site="name" in edges)}
        else:
            table.locate([site, HOUR, amount, *others])
            entries = list(zip(table.values(site), table.values(HOUR), strict=True))
            found = {
                column.name: _gather(table, column, entries)
                for column in (amount, *others)
                if column.name in table
            }
        table.check()
        for name, profiles in found.items():
            lists = _in_order(profiles, name)
            for fields, site_name in zip(draft.sites, draft.names[1:], strict=True):
                if site_name in lists:
                    fields[name] = lists[site_name]


def _hour_in(heading: str) -> int | None:
    """The hour in a heading such as 7, h7, Hour 7 or 07:00."""
    match = re.fullmatch(r"(?:[a-z]+[ _]?)?(\d{1,5})(?::00){0,2} ?h?", heading.casefold())
    return int(match[1]) if match else None


def _gather(
    table: Table,
    column: Column,
    entries: Sequence[tuple[str, int]],
    position: int | None = None,
    into: Profiles | None = None,
) -> Profiles:
    """Add a column's amounts to the profiles; `entries` has each row's site and hour."""
    profiles = {} if into is None else into
    amounts = table.values(column, position)
    for index, ((site, hour), amount) in enumerate(zip(entries, amounts, strict=True)):
        if None not in (site, hour, amount):
            if hour in profiles.setdefault(site, {}):
                place = column.name if position is None else position
                table.complain(index, place, f"hour {hour} of {shown(site)} is given twice")
            profiles[site][hour] = amount
    return profiles


def _grid(table: Table, names: Names, amount: Column, by_site: bool) -> Profiles:
    edge = replace(SITE, parse=names) if by_site else HOUR
    table.locate([edge])
    table.numeric = [p for p in range(len(table.headings)) if p != table.positions[edge.name]]
    labels = table.values(edge)
    profiles: Profiles = {}
    for position in table.numeric:
        heading = table.headings[position]
        across = _hour_in(heading) if by_site else names.find(heading)
        if across is not None:
            entries: list[Any] = [
                (label, across) if by_site else (across, label) for label in labels
            ]
            _gather(table, amount, entries, position, profiles)
        elif heading and not by_site:
            warn(f"the column {shown(heading)} names no site, and is not used")
    if not profiles:
        table.check()
        raise InputError(f"needs the columns site, hour and {amount.name}, or a grid of the two")
    return profiles


def _in_order(profiles: Profiles, label: str) -> dict[str, list[float]]:
    """Each profile as a list. Hours count from 1, or from 0 if the table has an hour 0."""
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
