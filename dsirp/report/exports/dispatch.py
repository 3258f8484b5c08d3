"""The dispatch list, a row for each stop, as CSV, TSV or a workbook."""

import csv
import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from dsirp.report.review import Review, for_dispatch
from dsirp.report.words import clock, text
from formulations.plan import Plan
from instances.errors import InputError
from instances.files import FilePath, replacing, write_text
from instances.model.instance import Instance
from validation.tabular import defused, looks_like_formula

Row = Sequence[str | float | None]
_DELIMITERS = {".csv": ",", ".tsv": "\t"}


def write_dispatch(instance: Instance, plan: Plan, path: FilePath) -> None:
    """Write a row for each stop. The ending of `path` chooses .csv, .tsv or .xlsx.

    A workbook also has a sheet of vehicles, and one of the sites that run out.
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
    geographic = review.instance.geographic
    yield (
        "vehicle", "mode", "stop", "site", "arrival", "arrival_hours", "quantity", "left_on_board",
        "back_at_depot", *(("latitude", "longitude") if geographic else ("x", "y")),
    )  # fmt: skip
    for trip in review.trips:
        for number, _, place, hour, quantity, left, _ in review.visits(trip):
            yield (
                trip.label, trip.route.mode, number, text(place.name), clock(hour), _tidy(hour),
                _tidy(quantity), _tidy(left), clock(trip.return_hour),
                *((place.y, place.x) if geographic else (place.x, place.y)),
            )  # fmt: skip


def _vehicles(review: Review) -> Iterator[Row]:
    yield "vehicle", "mode", "stops", "load", "capacity", "back_at_depot"
    for trip in review.trips:
        route, back = trip.route, clock(trip.return_hour)
        yield (
            trip.label,
            route.mode,
            len(route.stops),
            _tidy(route.load),
            review.capacity(trip),
            back,
        )


def _shortages(review: Review) -> Iterator[Row]:
    yield "site", "out_by", "hours_out", "largest_backlog", "reason", "explanation"
    for short in review.shortages:
        when = clock(short.hour), short.hours_out
        yield text(short.site), *when, _tidy(short.units), short.reason, short.explanation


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
