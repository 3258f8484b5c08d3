"""The dispatch list, a row for each stop, as CSV, TSV or a workbook."""

import csv
import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from dsirp.report.duties import DrivenTrip, Duty, Visit
from dsirp.report.reasons.causes import CAUSES
from dsirp.report.review import Review, for_dispatch
from dsirp.report.words import clock, text
from formulations.plan import Plan
from instances.errors import InputError
from instances.files import FilePath, replacing, write_text
from instances.model.instance import Instance
from validation.tabular import defused, looks_like_formula

Cell = str | float | None
Row = Sequence[Cell]
_FROM_THE_START = (
    "vehicle", "mode", "stop", "site", "arrival", "arrival_hours", "quantity", "left_on_board",
    "back_at_depot",
)  # fmt: skip
_ON_CLOCK = (
    "vehicle", "trip", "stop", "site", "arrival_clock", "quantity", "packs", "left_on_board",
    "wait_minutes", "km", "load", "departure_clock", "back_clock",
)  # fmt: skip
_DELIMITERS = {".csv": ",", ".tsv": "\t"}


def write_dispatch(instance: Instance, plan: Plan, path: FilePath) -> None:
    """Write a row for each stop. The ending of `path` chooses .csv, .tsv or .xlsx.

    A workbook also has a sheet of the vehicles' trips, and one of the sites that run out.
    """
    ending, review = dispatch_format(path), for_dispatch(instance, plan)
    if ending in _DELIMITERS:
        table = io.StringIO()
        rows = ([defused(cell) for cell in row] for row in _stops(review))
        csv.writer(table, delimiter=_DELIMITERS[ending]).writerows(rows)
        write_text(path, "\ufeff" + table.getvalue())  # the mark tells Excel that this is UTF-8
    else:
        sheets = {"Dispatch": _stops, "Vehicles": _vehicles, "Running out": _shortages}
        _write_workbook(path, {title: list(rows(review)) for title, rows in sheets.items()})


def dispatch_format(path: FilePath) -> str:
    """The ending of `path`, if a dispatch list can have it."""
    ending = Path(path).suffix.lower()
    if ending not in (*_DELIMITERS, ".xlsx"):
        raise InputError(f"{path}: a dispatch list must end in .csv, .tsv or .xlsx")
    return ending


def _stops(review: Review) -> Iterator[Row]:
    """With a clock, what a dispatcher reads comes first."""
    instance = review.instance
    position = ("latitude", "longitude") if instance.geographic else ("x", "y")
    duty = ("trip", "load", "packs", "departure", "departure_hours", "wait_minutes", "km")
    heads = dict.fromkeys((*_ON_CLOCK * review.clock.is_set, *_FROM_THE_START, *position, *duty))
    if not instance.lot:
        del heads["packs"]
    yield list(heads)
    for vehicle in review.duties:
        for trip in vehicle.trips:
            for visit in trip.visits:
                cells = _cells(vehicle, trip, visit, instance.lot)
                yield [cells[head] for head in heads]


def _cells(duty: Duty, trip: DrivenTrip, visit: Visit, lot: float | None) -> dict[str, Cell]:
    place = visit.place
    return {
        "vehicle": duty.label, "mode": text(duty.mode), "trip": trip.number, "stop": visit.number,
        "site": text(place.name), "x": place.x, "y": place.y, "longitude": place.x,
        "latitude": place.y, "km": _km(visit.km), "wait_minutes": round(60 * visit.wait, 1),
        "load": _tidy(trip.load), "quantity": _tidy(visit.quantity),
        "packs": _tidy(visit.quantity / lot) if lot else None, "left_on_board": _tidy(visit.left),
        "departure": clock(trip.departure), "departure_hours": _tidy(trip.departure),
        "departure_clock": duty.clock(trip.departure), "arrival": clock(visit.hour),
        "arrival_hours": _tidy(visit.hour), "arrival_clock": duty.clock(visit.hour),
        "back_at_depot": clock(trip.back), "back_clock": duty.clock(trip.back),
    }  # fmt: skip


def _vehicles(review: Review) -> Iterator[Row]:
    """A row for each trip."""
    on_clock = review.clock.is_set
    yield (
        "vehicle", "mode", "stops", "load", "capacity", "back_at_depot", "trip", "base", "km",
        "departure", *("departure_clock", "back_clock") * on_clock,
    )  # fmt: skip
    for duty in review.duties:
        for trip in duty.trips:
            times = duty.clock(trip.departure), duty.clock(trip.back)
            yield (
                duty.label, text(duty.mode), len(trip.visits), _tidy(trip.load), duty.capacity,
                clock(trip.back), trip.number, text(duty.base.name), _km(trip.km),
                clock(trip.departure), *times * on_clock,
            )  # fmt: skip


def _shortages(review: Review) -> Iterator[Row]:
    on_clock = review.clock.is_set
    yield (
        "site", "out_by", "hours_out", "largest_backlog", "reason", "explanation", "cause",
        "remedy", *["out_by_clock"] * on_clock,
    )  # fmt: skip
    for short in review.shortages:
        yield (
            text(short.site), clock(short.hour), short.hours_out, _tidy(short.units), short.reason,
            short.explanation, CAUSES[short.cause], short.remedy,
            *[review.clock(short.hour)] * on_clock,
        )  # fmt: skip


def _km(km: float | None) -> float | None:
    return None if km is None else round(km, 2)


def _tidy(number: float) -> float:
    return round(number, 4) + 0.0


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
