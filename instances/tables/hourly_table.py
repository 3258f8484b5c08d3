"""Hourly amounts from a table, matched to the sites by name."""

import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from math import ceil
from typing import Any

from instances.errors import InputError, listed, refuse, shown, warn
from instances.model.source import note
from instances.tables.clock import DAY, on_the_clock, time_of_day
from instances.tables.columns import SITE, Column, Match, matches
from instances.tables.header import unit_under
from instances.tables.names import Names
from instances.tables.products import name_products
from instances.tables.sheets import Frame, spelt
from instances.tables.table import Dialect, Table, TableSource, table_file
from instances.tables.units.words import split

Profiles = dict[Any, dict[int, Any]]  # by site, or by site and product; then by hour
_FIRST_DATED = 10**6  # an hour with a date counts from the year 1, and so lies above any other
_NUMBERED = re.compile(
    r"(?:(?:h|hrs?|hours?|t|time|p|period|d|demand|dev|deviation|stunde|heure|hora|x)[ _.]?)?"
    r"(\d{1,6})(?:[.,]0+|(?::00){0,2}) ?h?"
)


def _hour_in(text: str) -> int | None:
    """The hour in a text such as 7, h7, Hour 7, 07:00 or 2024-05-01 07:00; not in Day 7."""
    if match := _NUMBERED.fullmatch(text.casefold()):
        return int(match[1])
    with suppress(ValueError):
        if _is_dated(text):
            moment = datetime.fromisoformat(text)
            return None if moment.minute else DAY * moment.toordinal() + moment.hour
        if _is_clock(text) and (hour := time_of_day(text)).is_integer():
            return int(hour)
    return None


def _is_dated(text: str) -> bool:
    return re.match(r"\d{4}-\d\d-\d\d[ T]\d", text) is not None


def _is_clock(text: str) -> bool:
    return re.search(r"(?i)\d:\d\d|\d ?[ap]\.?m", text) is not None


def _called(hour: int) -> str:
    if hour < _FIRST_DATED:
        return f"hour {hour}"
    return f"{datetime.min + timedelta(hours=hour - DAY):%Y-%m-%d %H:%M}"


def _hour(text: str) -> int:
    if (hour := _hour_in(text)) is None:
        raise InputError(f"{shown(text)} is not a whole hour")
    return hour


HOUR = Column(
    "hour",
    "hours, hr, t, hour of day, time of day, period, time, timestamp, datetime",
    _hour,
    True,
    fillers="day stunde heure hora",
)


def read_hourly(
    path: TableSource,
    sites: Iterable[str],
    amounts: Sequence[Column],
    dialect: Dialect | None = None,
    products: Collection[str] = (),
) -> dict[str, dict[Any, list[Any]]]:
    """For each of `amounts` that the table has, the hourly list of each site that it names.

    The table has a row for each site and hour, or is a grid of the first amount, with the hours
    along either edge. Hours count from 1, or from 0 if there is an hour 0, and none is skipped.
    Times of day count from the start of the cycle. With `products`, a column names each row's, and
    the lists are by (site, product).
    """
    names, dialect = Names(sites), dialect or Dialect()
    site, first = replace(SITE, parse=names), replace(amounts[0], required=True)

    def fit(row: list[str]) -> int:
        found = matches(row, [site, HOUR, first], dialect.headings)
        across = _hour_in if "name" in found else names.find
        if not found:  # a grid with an empty corner
            return not row[0] and bool(names.find(row[-1]) or _hour_in(row[-1]) is not None)
        return 2 * len(found) + any(across(cell) is not None for cell in row)

    if isinstance(path, Frame) and all(names.find(str(label)) for label in path.frame.columns):
        path = replace(path, indexed=True)
    with table_file(path, dialect, of_sites=True) as (data, own_dialect):
        table = Table(data, fit, own_dialect)
        name_products(table, products)
        edges = table.candidates([site, HOUR, first])
        if len(edges) < 2 and first.name not in edges and (edges or not table.headings[0]):
            by_site = "name" in edges if edges else not names.find(table.headings[-1])
            labels, grid = _grid(table, names, site if by_site else HOUR, first)
            found = {first.name: grid}
        else:
            table.locate([site, HOUR, first, *amounts[1:]])
            labels = list(map(spelt, table.cells(table.positions[HOUR.name])))
            entries = list(zip(table.values(site), table.values(HOUR), strict=True))
            found = {column.name: {} for column in amounts if column.name in table}
            for column in (first, *(column for column in amounts[1:] if column.name in table)):
                _gather(found[column.name], table, column, table.positions[column.name], entries)
        table.check()
        if not found[first.name]:
            raise InputError(
                f"needs rows of site, hour and {first.name}, or a grid of sites and hours; "
                f"its headings are {listed(table.headings)}"
            )
        given = {hour for profile in found[first.name].values() for hour in profile}
        if any(map(_is_dated, labels)):
            hours = _by_date(given, dialect.starts_at)
        else:
            hours = _in_order(given, any(map(_is_clock, labels)), dialect.starts_at)
        return {name: _lists(profiles, hours, name) for name, profiles in found.items()}


def _gather(
    profiles: Profiles, table: Table, column: Column, position: int, entries: list[Any]
) -> None:
    """Add a column's amounts to `profiles`; `entries` has each row's site and hour."""
    amounts = table.values(column, position)
    for index, ((site, hour), amount) in enumerate(zip(entries, amounts, strict=True)):
        if None not in (site, hour, amount):
            site = (site, product) if (product := table.products[index]) else site
            if hour in profiles.setdefault(site, {}):
                table.complain(index, position, f"{_called(hour)} of {shown(site)} is given twice")
            profiles[site][hour] = amount


def _grid(table: Table, names: Names, edge: Column, amount: Column) -> tuple[list[str], Profiles]:
    """The hours as they are written, and the amounts. The corner may give their unit."""
    table.locate([replace(edge, required=False)])
    side = table.positions.setdefault(edge.name, 0)
    corner = table.headings[side]
    remarks = tuple(word for word in split(corner) if word.bracketed)
    if edge is not HOUR and remarks:
        table.set_unit(amount, unit_under(corner, Match((), side, remarks), amount, table.dialect))
    labels = table.values(edge)
    across = {
        position: names.find(heading) if edge is HOUR else _hour_in(heading)
        for position, heading in enumerate(table.dialect.heeded(table.headings))
        if heading and position not in table.positions.values()
    }
    table.numeric = [position for position, label in across.items() if label is not None]
    spare = [table.headings[position] for position, label in across.items() if label is None]
    if doubtful := [text for text in spare if edge is HOUR or re.search(r"\d", text)]:
        what = "the name of a site" if edge is HOUR else "an hour"
        warn(f"the column {listed(doubtful)} is not used, since it is not {what}")
        table.pass_over(*doubtful)
    profiles: Profiles = {}
    for position in table.numeric:
        other = across[position]
        entries = [(other, label) if edge is HOUR else (label, other) for label in labels]
        _gather(profiles, table, amount, position, entries)
    return list(map(spelt, table.cells(side))) if edge is HOUR else table.headings, profiles


def _by_date(hours: set[int], starts_at: float | None) -> Sequence[int]:
    """Every hour from the first at which a cycle starts."""
    first, last = min(hours), max(hours)
    if early := 0 if starts_at is None else (int(starts_at) - first) % DAY:
        start = on_the_clock(first + early)
        if first + early > last:
            raise InputError(f"has no hour at which a cycle starts, {start}")
        warn(f"the first {early} h are left out, since a cycle starts at {start}")
    return range(first + early, last + 1)


def _in_order(hours: set[int], on_clock: bool, starts_at: float | None) -> Sequence[int]:
    """The hours that each site must have, from the first of the cycle on."""
    first, last = 0 if 0 in hours else 1, max(hours)
    start = on_the_clock(starts_at or 0)
    if not starts_at or not on_clock:
        if starts_at and hours == set(range(DAY)):
            warn(f"hour 0 is taken as the start of the cycle, {start}; write times of day as 07:00")
        return range(first, last + 1)
    if starts_at % 1:
        warn(f"the cycle starts at {start}, so its first hour takes the demand of the hour before")
    note(f"its times of day are counted from {start}")
    ending = int(first == 1 and last % DAY == 0)  # 01:00 to 24:00 name the ends of the hours
    period = DAY * ceil((last + 1 - ending) / DAY)
    ring = [(int(starts_at) + step) % period + ending for step in range(period)]
    return ring[: max(at for at, hour in enumerate(ring) if hour in hours) + 1]


def _lists(profiles: Profiles, hours: Sequence[int], label: str) -> dict[Any, list[Any]]:
    refuse(
        [
            f"site {shown(site)} has no {label} for {_called(lacking)}"
            for site, profile in profiles.items()
            if (lacking := next((hour for hour in hours if hour not in profile), None)) is not None
        ]
    )
    return {site: [profile[hour] for hour in hours] for site, profile in profiles.items()}
