"""The dispatch list, a row for each stop, as CSV, TSV or a workbook."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dsirp.report.duties import DrivenTrip, Drop, Duty, trips_of
from dsirp.report.exports.sheets import Cell, Row, day_cells, further_sheets, kilometres, tidy
from dsirp.report.review import Review, for_dispatch
from dsirp.report.words import clock, text
from formulations.plan import Plan
from instances.errors import InputError
from instances.files import FilePath, replacing, write_text
from instances.model.instance import Instance
from validation.tabular import defused, looks_like_formula

_FROM_THE_START = (
    "vehicle", "mode", "stop", "site", "arrival", "arrival_hours", "product", "quantity", "unit",
    "left_on_board", "back_at_depot",
)  # fmt: skip
_ON_CLOCK = (
    "vehicle", "trip", "stop", "site", "arrival_clock", "product", "quantity", "unit", "packs",
    "left_on_board", "wait_minutes", "km", "load", "departure_clock", "back_clock",
)  # fmt: skip
_OF_TRIPS = ("trip", "load", "packs", "departure", "departure_hours", "wait_minutes", "km")
_DELIMITERS = {".csv": ",", ".tsv": "\t"}


def write_dispatch(
    instance: Instance, plan: Plan, path: FilePath, *, before: Plan | None = None
) -> None:
    """Write a row for each stop, or each product at a stop. The ending of `path` chooses .csv, .tsv
    or .xlsx.

    A workbook also has a sheet of the vehicles' trips, and one of what runs out. Where they apply,
    there are sheets of each site's amounts, the depot's balance, and the changes from the plan
    `before`.
    """
    ending, review = dispatch_format(path), for_dispatch(instance, plan, before)
    if ending in _DELIMITERS:
        table = io.StringIO()
        rows = ([defused(cell) for cell in row] for row in _stops(review))
        csv.writer(table, delimiter=_DELIMITERS[ending]).writerows(rows)
        write_text(path, "\ufeff" + table.getvalue())  # the mark tells Excel that this is UTF-8
    else:
        _write_workbook(path, {"Dispatch": _stops(review)} | further_sheets(review))


def dispatch_format(path: FilePath) -> str:
    """The ending of `path`, if a dispatch list can have it."""
    ending = Path(path).suffix.lower()
    if ending not in (*_DELIMITERS, ".xlsx"):
        raise InputError(f"{path}: a dispatch list must end in .csv, .tsv or .xlsx")
    return ending


def _stops(review: Review) -> list[Row]:
    """With a clock, what a dispatcher reads comes first."""
    instance, is_replan = review.instance, review.plan.now is not None
    position = ("latitude", "longitude") if instance.geographic else ("x", "y")
    heads = dict.fromkeys(
        (*_ON_CLOCK * review.clock.is_set, *_FROM_THE_START, *position, *_OF_TRIPS)
    )
    unused = {
        "packs": not any(supply.lot for supply in instance.supplies.values()),
        "product": not instance.products,
        "unit": not any(product.unit for product in instance.products.values()),
    }
    columns = [*day_cells(review, 1), *(head for head in heads if not unused.get(head))]
    columns += ["status"] * is_replan
    return [
        columns,
        *(
            [cells[head] for head in columns]
            for duty, trip in trips_of(review.duties)
            for cells in _trip_cells(review, duty, trip)
        ),
    ]


def _trip_cells(review: Review, duty: Duty, trip: DrivenTrip) -> Iterator[dict[str, Cell]]:
    """Amounts are in the units of the row's product. A stop that brings nothing has a row too."""
    instance = review.instance
    digits = 6 if instance.format > 2 else 4  # floors and supply add up many rounding errors
    left = {drop.product: drop.quantity for drop in trip.loads}
    loads = dict(left)
    of_trip: dict[str, Cell] = {
        **day_cells(review, duty.cycle),
        "vehicle": duty.label, "mode": text(duty.mode), "trip": trip.number,
        "departure": clock(trip.departure), "departure_hours": tidy(trip.departure),
        "departure_clock": duty.clock(trip.departure), "back_at_depot": clock(trip.back),
        "back_clock": duty.clock(trip.back),
    }  # fmt: skip
    for visit in trip.visits:
        place = visit.place
        of_stop: dict[str, Cell] = of_trip | {
            "stop": visit.number, "site": text(place.name), "x": place.x, "y": place.y,
            "longitude": place.x, "latitude": place.y, "km": kilometres(visit.km),
            "wait_minutes": round(60 * visit.wait, 1), "arrival": clock(visit.hour),
            "arrival_hours": tidy(visit.hour), "arrival_clock": duty.clock(visit.hour),
            "status": "done" if visit.is_past else "replaces the earlier list",
        }  # fmt: skip
        first = next((instance.items[item].product for item in visit.amounts), None)
        for product, quantity, *_ in visit.drops or [Drop(first, 0.0)]:
            left[product] = left.get(product, 0.0) - quantity
            lot = instance.supplies[product].lot if product in instance.supplies else None
            yield of_stop | {
                "product": product and text(product), "quantity": tidy(quantity, digits),
                "unit": product and text(instance.products[product].unit or ""),
                "packs": tidy(quantity / lot) if lot else None,
                "left_on_board": tidy(left[product]), "load": tidy(loads.get(product, 0.0)),
            }  # fmt: skip


def _write_workbook(path: FilePath, sheets: dict[str, list[Row]]) -> None:
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        _fill(book.create_sheet(title), rows)
    with replacing(path) as scratch:
        book.save(scratch)


def _fill(sheet: Any, rows: list[Row]) -> None:
    from openpyxl.styles import Font

    for row in rows:
        sheet.append(row)
    for column in sheet.columns:
        for cell in column:
            if isinstance(cell.value, str):
                cell.data_type = "s"  # openpyxl takes "=1+1" for a formula, "#N/A" for an error
            if looks_like_formula(cell.value):
                cell.quotePrefix = True  # and so it stays text when somebody edits the cell
        column[0].font = Font(bold=True)
        longest = max(len(str(cell.value)) for cell in column)
        sheet.column_dimensions[column[0].column_letter].width = min(longest + 4, 70)
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.auto_filter.ref = sheet.dimensions
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
