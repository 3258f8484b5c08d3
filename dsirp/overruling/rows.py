"""The rows of an edited dispatch list.

The list states a quantity or a time in several columns, and an edit changes only one of them.
So where they disagree, the one that counts is the one that no longer fits the rest.
"""

import datetime
import io
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from dsirp.overruling import days
from dsirp.overruling.vehicles import vehicle_named
from dsirp.report.words import text
from formulations.timing.clock import Clock
from formulations.tours import VehicleDay
from instances.errors import shown, warn
from instances.files import FilePath
from instances.model.instance import Instance
from instances.model.travel import HOUR, seconds
from instances.tables.clock import time_of_day
from instances.tables.columns import Column
from instances.tables.names import Names
from instances.tables.sheets import is_workbook
from instances.tables.table import Dialect, Table, table_file, table_of

ROUNDING = 5e-5  # the most by which a written quantity differs from the plan's
_DERIVED = (
    "mode", "back_clock", "wait_minutes", "km", "x", "y", "latitude", "longitude", "status",
    "unit",
)  # fmt: skip
_TIMES = ("departure", "arrival")


class Time(NamedTuple):
    """A second of the cycle, and whether someone has changed it in the list."""

    second: int
    edited: bool


@dataclass(frozen=True, eq=False)
class Row:
    """A stop as it is listed. `index` counts the stops from the top, and `stop` is its number.

    Rows that were written for one trip have the same `origin`.
    """

    index: int
    vehicle: VehicleDay
    trip: float
    stop: float | None
    node: int
    quantities: dict[str | None, float]
    departure: Time | None
    arrival: Time | None
    origin: tuple[object, ...]


def read_rows(
    instance: Instance, path: FilePath, has_original: bool
) -> tuple[list[Row], datetime.date | None]:
    """The stops of a CSV, TSV or xlsx list, without those that are struck through, and the date
    on which the list starts. A row without a trip belongs to that of its vehicle's row above."""
    columns = _columns(instance)
    with table_file(path, Dialect()) as (data, dialect):
        table = table_of(data, [*columns, *days.COLUMNS], dialect)
        table.pass_over(*_DERIVED)
        cells = {column.name: table.values(column) for column in columns}
        cycles, start = days.days_in(table, instance)
        _check_products(instance, table, cells)
        table.check()
        if instance.cycles > 1 and not any(column.name in table for column in days.COLUMNS):
            warn("there is no column 'day' or 'date', so every stop is on the first day")
        if "status" in table.headings and not has_original:
            warn(
                "this is a re-plan's list, which does not say when it was made or which vehicles "
                "are lost; give that re-plan as --original"
            )
        struck = _struck_rows(data, table) if isinstance(data, bytes) and is_workbook(data) else ()
        stops: dict[object, Row] = {}
        latest: dict[VehicleDay, float] = {}
        for index, cycle in enumerate(cycles):
            own, number = {name: values[index] for name, values in cells.items()}, table.row(index)
            if number in struck:
                warn(f"row {number} is struck through, so it is left out")
                continue
            vehicle, product = VehicleDay._make((*own["vehicle"], cycle)), own.get("product")
            latest[vehicle] = latest.get(vehicle, 1) if own["trip"] is None else own["trip"]
            supply = instance.supplies.get(product)
            clock = Clock.of(instance).after((cycle - 1) * instance.cycle_hours)
            departure, arrival = (_time(own, name, instance, clock, number) for name in _TIMES)
            origin = (
                None if product else own["load"],
                own["departure_hours"],
                own["back_at_depot"],
            )
            row = Row(
                len(stops), vehicle, latest[vehicle], own["stop"], own["site"],
                {product: _quantity(own, cells, supply.lot if supply else None, number)},
                departure, arrival, origin,
            )  # fmt: skip
            key = (vehicle, row.trip, row.node) if instance.products else index
            stops[key] = _merged(stops[key], row, number) if key in stops else row
    return list(stops.values()), start


def _check_products(instance: Instance, table: Table, cells: dict[str, list[Any]]) -> None:
    for index, product in enumerate(cells.get("product", ())):
        if not (node := cells["site"][index]) or not cells["quantity"][index] or not product:
            continue
        if product not in (instance.items[item].product for item in instance.items_at[node]):
            site = shown(instance.places[node].name)
            table.complain(index, "product", f"site {site} does not stock {shown(product)}")


def _merged(first: Row, other: Row, number: int) -> Row:
    """Two rows of one stop, as one. A time that was changed in either counts."""
    if twice := first.quantities.keys() & other.quantities.keys():
        warn(f"row {number}: the stop has {shown(twice.pop())} already; the amounts are added up")
    stop = other.stop if first.stop is None else first.stop
    if other.stop not in (None, stop):
        warn(f"row {number}: another row of this stop has the number {stop:g}, which is used")
    departure, arrival = (
        max(filter(None, times), key=lambda time: time.edited, default=None)
        for times in ((first.departure, other.departure), (first.arrival, other.arrival))
    )
    both = first.quantities | {
        p: q + first.quantities.get(p, 0) for p, q in other.quantities.items()
    }
    return replace(first, stop=stop, quantities=both, departure=departure, arrival=arrival)


def _columns(instance: Instance) -> list[Column]:
    columns = [
        Column("vehicle", parse=partial(vehicle_named, instance), required=True),
        Column("site", "name", parse=_Known(instance.node_of, "site"), required=True),
        Column("quantity", "deliver, delivers, qty", required=True, at_least=0),
        *map(Column, ("trip", "stop", "packs", "load", "left_on_board")),
        Column("back_at_depot", parse=str.strip),
    ]
    if instance.products:
        columns.append(
            Column(
                "product", parse=_Known({p: p for p in instance.products}, "product"), required=True
            )
        )
    for name in _TIMES:
        columns += [
            Column(f"{name}_hours"),
            Column(name, parse=_elapsed),
            Column(f"{name}_clock", parse=_on_clock),
        ]
    return columns


class _Known[Named]:
    """Things by their names as the list has them, or as a spreadsheet has made them numbers."""

    def __init__(self, things: Mapping[str, Named], kind: str) -> None:
        self._things = {text(name).strip(): thing for name, thing in things.items()}
        self._names = Names(self._things, kind)
        self._numbers: dict[float, list[str]] = {}
        for name in self._things:
            with suppress(ValueError):
                self._numbers.setdefault(float(name), []).append(name)

    def __call__(self, cell: str) -> Named:
        name = self._names.find(cell) or self._names.find(cell.removeprefix("'").strip())
        with suppress(ValueError):
            if not name and len(alike := self._numbers.get(float(cell), [])) == 1:
                name = alike[0]
        return self._things[name or self._names(cell)]


def _elapsed(cell: str) -> float:
    if match := re.fullmatch(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?", cell):
        return int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / HOUR
    return time_of_day(cell)


def _on_clock(cell: str) -> tuple[float, int | None]:
    """The time of day, and the days after the first if they are given, as in "01:30 +1"."""
    time, _, later = cell.partition("+")
    return time_of_day(time), int(later) if later.strip().isdecimal() else None


def _time(
    row: dict[str, Any], name: str, instance: Instance, clock: Clock, number: int
) -> Time | None:
    stated = [row[f"{name}_hours"], row[name]]
    if row[f"{name}_clock"] and clock.starts_at is not None:
        time, later = row[f"{name}_clock"]
        stated.append(
            (time - clock.starts_at) % 24 if later is None else time - clock.starts_at + 24 * later
        )
    times = [seconds(hours) for hours in stated if hours is not None]
    minutes = [time // 60 for time in times]
    if len(set(minutes)) <= 1:
        return Time(times[0], edited=False) if times else None
    odd = [time for time in times if minutes.count(time // 60) == 1]
    if not instance.may_wait:
        warn(f"row {number}: the {name} is not used, since vehicles may not wait (see `waiting`)")
    elif len(odd) > 1:
        used = clock(odd[-1] / HOUR)
        warn(f"row {number}: the columns for the {name} disagree; {used} is used")
    return Time(odd[-1], edited=True)


def _quantity(
    row: dict[str, Any], cells: dict[str, list[Any]], lot: float | None, number: int
) -> float:
    quantity: float = row["quantity"]
    if not lot:
        return quantity
    if abs(quantity - (whole := lot * round(quantity / lot))) <= ROUNDING:
        quantity = whole
    if row["packs"] is None or math.isclose(packed := row["packs"] * lot, quantity, rel_tol=1e-4):
        return quantity
    planned = [each for each in (quantity, packed) if any(_fits(each, row, cells))]
    if len(planned) != 1:
        warn(f"row {number}: the quantity and the packs disagree; the quantity is used")
    return packed if planned == [quantity] and packed >= 0 else quantity


def _fits(quantity: float, row: dict[str, Any], cells: dict[str, list[Any]]) -> Iterator[bool]:
    """Whether a quantity leads to what is left on board from the load, or from the stop before."""
    trips = zip(cells["load"], cells["departure_hours"], cells["left_on_board"], strict=True)
    own = [left for *trip, left in trips if trip == [row["load"], row["departure_hours"]]]
    if row["left_on_board"] is not None:
        for before in filter(None, (row["load"], *own)):
            yield abs(before - quantity - row["left_on_board"]) <= 3 * ROUNDING


def _struck_rows(data: bytes, table: Table) -> set[int]:
    from openpyxl import load_workbook

    sheet = load_workbook(io.BytesIO(data), read_only=True)[table.titles[-1]]
    sheet.reset_dimensions()
    places = {
        table.positions[name]
        for name in ("vehicle", "site", "product", "quantity")
        if name in table
    }
    return {
        cell.row
        for row in sheet.iter_rows()
        for place, cell in enumerate(row)
        if place in places and cell.value is not None and cell.font and cell.font.strike
    }
