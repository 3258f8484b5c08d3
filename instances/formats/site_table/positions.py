"""Where a site table puts its places: in two columns, on a plane or on the globe, or in one."""

import re
from dataclasses import replace
from functools import partial

from instances.errors import listed, refuse, shown, warn
from instances.formats.settings import Settings
from instances.formats.site_columns import GLOBE, PLANE, POSITION
from instances.model.draft import Fields
from instances.tables.columns import SITE, Column
from instances.tables.leftovers import is_readable
from instances.tables.numerals import position
from instances.tables.sheets import spelt
from instances.tables.table import Table
from instances.tables.units.words import words

_SAMPLE = 50  # cells by which a column of positions is known


def name_position_column(table: Table) -> None:
    """Take one column for both axes: if the settings name it for both, or by its cells."""
    chosen = dict(table.dialect.headings)
    for first, second in (GLOBE, PLANE):
        if first.name in chosen and chosen[first.name] == chosen.get(second.name):
            chosen[POSITION.name] = chosen.pop(first.name)
            del chosen[second.name]
    found = table.candidates([*GLOBE, *PLANE])
    has_pair = any(all(axis.name in found for axis in pair) for pair in (GLOBE, PLANE))
    if POSITION.name not in chosen and not has_pair:
        headings = enumerate(table.dialect.heeded(table.headings))
        likely = [heading for at, heading in headings if heading and _has_positions(table, at)]
        chosen |= {POSITION.name: likely[:1]} if likely else {}
        if others := likely[1:]:
            warn(
                f"positions are read from {shown(likely[0])}. For those in {listed(others)}, write "
                f'position = "{others[0]}" under [columns] in the settings'
            )
    table.dialect = replace(table.dialect, headings=chosen)


def _has_positions(table: Table, at: int) -> bool:
    texts = [spelt(cell) for cell in table.cells(at) if cell != ""][:_SAMPLE]
    # Whole numbers side by side are more often something else, such as a telephone number.
    precise = [text for text in texts if re.search(r"\d[.,]\d.*\d[.,]\d|°|^POINT", text)]
    return 2 * sum(is_readable(POSITION, [text]) for text in precise) > len(texts)


def read_positions(table: Table, settings: Settings) -> tuple[list[Fields], bool]:
    """Each row's x and y, if it has them, and whether they are longitude and latitude."""
    needed = any(map(settings.goes_direct, settings.fleets))
    axes = _axes(table, settings)
    if not axes and needed:
        refuse([
            f"there are no columns x and y, nor latitude and longitude, among "
            f"{listed(table.headings)}. Name yours under [columns] in the settings, as in "
            'latitude = "Breite"'
        ])  # fmt: skip
    refuse([table.missing(axis) for axis in axes if axis.name not in table])
    on_plane = "x" in settings["depot"] and "latitude" not in settings["depot"]
    geographic = axes == GLOBE or (axes == (POSITION,) and not on_plane)
    if axes == (POSITION,):
        points = table.values(_one_column(table, geographic))
    else:
        _settle_units(table, axes)
        points = list(zip(*map(table.values, axes), strict=True)) if axes else [None] * len(table)
    seen = set()  # of a site's rows, one for each product, the first gives its position
    for index, site in enumerate(table.cells(table.positions[SITE.name])):
        empty = [axis.name for axis in axes if table.is_empty(index, axis.name)]
        for name in empty if (needed and site not in seen) or len(empty) < len(axes) else ():
            table.complain(index, name, "is empty")
        seen.add(site)
    known = (point if point and None not in point else () for point in points)
    return [dict(zip("xy", point, strict=False)) for point in known], geographic


def _axes(table: Table, settings: Settings) -> tuple[Column, ...]:
    """The columns that hold positions. Of two pairs, the one in which the depot is given."""
    pairs = [pair for pair in (GLOBE, PLANE) if any(column.name in table for column in pair)]
    pairs.sort(key=lambda pair: not all(column.name in table for column in pair))
    pairs.sort(key=lambda pair: pair[0].name not in settings["depot"])
    is_whole = pairs and all(column.name in table for column in pairs[0])
    if POSITION.name in table and (table.is_chosen(POSITION.name) or not is_whole):
        return (POSITION,)
    return pairs[0] if pairs else ()


def _one_column(table: Table, geographic: bool) -> Column:
    """Latitude comes first, and x, unless the heading names the other axis first."""
    said = words(table.headings[table.positions[POSITION.name]])
    across, up = {"x", *GLOBE[0].ranks}, {"y", *GLOBE[1].ranks}
    first = next((word for word in said if word in across | up), "y" if geographic else "x")
    return replace(POSITION, parse=partial(position, east_first=first in across))


def _settle_units(table: Table, axes: tuple[Column, ...]) -> None:
    positions = [table.positions[axis.name] for axis in axes]
    if axes == GLOBE and (table.delimiter != ";" or "," in str(table.cells(positions[1])[0])):
        # Degrees show the decimal mark, unless pasted with points into a sheet that uses commas.
        table.numeric += positions
    if axes == PLANE and (table.factors["x"] is None) != (table.factors["y"] is None):
        factor = table.factors["x"] or table.factors["y"]
        table.factors |= {"x": factor, "y": factor}
        if factor != 1:
            both = " and ".join(shown(table.headings[position]) for position in positions)
            warn(f"only one of the columns {both} has a unit, which is used for both")
