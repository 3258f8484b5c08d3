"""The rows of an edited dispatch list.

The list states a quantity or a time in several columns, and an edit changes only one of them.
So where they disagree, the one that counts is the one that no longer fits the rest.
"""

import io
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from dsirp.overruling.vehicles import Vehicle, vehicle_named
from dsirp.report.words import text
from formulations.timing.clock import Clock
from instances.errors import warn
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
    "mode", "back_at_depot", "back_clock", "wait_minutes", "km", "x", "y", "latitude", "longitude",
)  # fmt: skip


class Time(NamedTuple):
    """A second of the cycle, and whether someone has changed it in the list."""

    second: int
    edited: bool


@dataclass(frozen=True)
class Row:
    """A stop as it is listed. `index` counts the stops from the top, and `stop` is its number.

    Rows that were written for one trip have the same `origin`.
    """

    index: int
    vehicle: Vehicle
    trip: float | None
    stop: float | None
    node: int
    quantity: float
    departure: Time | None
    arrival: Time | None
    origin: tuple[float | None, float | None]


def read_rows(instance: Instance, path: FilePath) -> list[Row]:
    """The stops of a CSV, TSV or xlsx list, without those that are struck through."""
    columns = _columns(instance)
    with table_file(path, Dialect()) as (data, dialect):
        table = table_of(data, columns, dialect)
        table.pass_over(*_DERIVED)
        cells = {column.name: table.values(column) for column in columns}
        table.check()
        struck = _struck_rows(data, table) if isinstance(data, bytes) and is_workbook(data) else ()
        rows: list[Row] = []
        for index in range(len(table)):
            own, row = {name: values[index] for name, values in cells.items()}, table.row(index)
            if row in struck:
                warn(f"row {row} is struck through, so its stop is left out")
                continue
            rows.append(
                Row(
                    len(rows), own["vehicle"], own["trip"], own["stop"], own["site"],
                    _quantity(own, cells, instance.lot, row),
                    _time(own, "departure", instance, row), _time(own, "arrival", instance, row),
                    origin=(own["load"], own["departure_hours"]),
                )
            )  # fmt: skip
    return rows


def _columns(instance: Instance) -> list[Column]:
    clock = Clock.of(instance)
    columns = [
        Column("vehicle", parse=partial(vehicle_named, instance), required=True),
        Column("site", "name", parse=_Sites(instance), required=True),
        Column("quantity", "deliver, delivers, qty", required=True, at_least=0),
        *map(Column, ("trip", "stop", "packs", "load", "left_on_board")),
    ]
    for name in ("departure", "arrival"):
        columns += [
            Column(f"{name}_hours"),
            Column(name, parse=_elapsed),
            Column(f"{name}_clock", parse=partial(_on_clock, clock)),
        ]
    return columns


class _Sites:
    """A site's node, by its name as the list has it, or as a spreadsheet has made it a number."""

    def __init__(self, instance: Instance) -> None:
        self._nodes = {text(name).strip(): node for name, node in instance.node_of.items()}
        self._names = Names(self._nodes)
        self._numbers: dict[float, list[str]] = {}
        for name in self._nodes:
            with suppress(ValueError):
                self._numbers.setdefault(float(name), []).append(name)

    def __call__(self, cell: str) -> int:
        name = self._names.find(cell) or self._names.find(cell.removeprefix("'").strip())
        with suppress(ValueError):
            if not name and len(alike := self._numbers.get(float(cell), [])) == 1:
                name = alike[0]
        return self._nodes[name or self._names(cell)]


def _elapsed(cell: str) -> float:
    if match := re.fullmatch(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?", cell):
        return int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / HOUR
    return time_of_day(cell)


def _on_clock(clock: Clock, cell: str) -> float | None:
    """Hours from the start, for a time such as "08:30" or "01:30 +1"."""
    time, _, days = cell.partition("+")
    if clock.starts_at is None:
        return None
    since = time_of_day(time) - clock.starts_at
    return since + 24 * int(days) if days.strip().isdecimal() else since % 24


def _time(row: dict[str, Any], name: str, instance: Instance, number: int) -> Time | None:
    exact, *shown = (row[name + ending] for ending in ("_hours", "", "_clock"))
    times = [seconds(hours) for hours in (exact, *shown) if hours is not None]
    minutes = [time // 60 for time in times]
    if len(set(minutes)) <= 1:
        return Time(times[0], edited=False) if times else None
    odd = [time for time in times if minutes.count(time // 60) == 1]
    if not instance.may_wait:
        warn(f"row {number}: the {name} is not used, since vehicles may not wait (see `waiting`)")
    elif len(odd) > 1:
        used = Clock.of(instance)(odd[-1] / HOUR)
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
    places = {table.positions[name] for name in ("vehicle", "site", "quantity")}
    return {
        cell.row
        for row in sheet.iter_rows()
        for place, cell in enumerate(row)
        if place in places and cell.value is not None and cell.font and cell.font.strike
    }
