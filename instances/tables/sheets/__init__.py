"""The rows of a text file, a workbook, GeoJSON or a DataFrame, before anything is made of them."""

from instances.encoding import decode
from instances.errors import InputError, listed, shown
from instances.tables.sheets.delimited import delimited
from instances.tables.sheets.features import feature_sheet, is_geojson
from instances.tables.sheets.frames import Frame
from instances.tables.sheets.sheet import UNCALCULATED, Cell, Line, Sheet, column_letters, spelt
from instances.tables.sheets.workbook import is_too_long_a_workbook, is_workbook, worksheets

__all__ = [
    "UNCALCULATED",
    "Cell",
    "Frame",
    "Line",
    "Sheet",
    "column_letters",
    "is_geojson",
    "is_too_long_a_workbook",
    "is_workbook",
    "sheets",
    "spelt",
]  # fmt: skip


def sheets(data: bytes | Frame, encoding: str | None, title: str | None) -> list[Sheet]:
    """The sheets in a file, among which the one with the right headings is to be found."""
    if isinstance(data, Frame):
        return [data.sheet()]
    if not is_workbook(data):
        text = decode(data, encoding)
        if is_geojson(data):
            return [feature_sheet(text)]
        return [delimited(text, delimiter) for delimiter in ",;\t|"]
    found = worksheets(data)
    if title is None:
        return found
    named = [sheet for sheet in found if str(sheet.title).casefold() == title.casefold()]
    if not named:
        titles = listed([sheet.title for sheet in found])
        raise InputError(f"there is no sheet {shown(title)}, only {titles}")
    return named
