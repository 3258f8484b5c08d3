"""A fleet's matrices: from tables, or from a routing engine's answer."""

from functools import cache, partial

import numpy as np

from instances.arrays import Floats
from instances.checks import check_size
from instances.errors import InputError, listed, shown, warn, within
from instances.files import is_json
from instances.formats.settings import Settings, section_of
from instances.model.draft import Draft
from instances.model.source import note
from instances.model.travel import distances
from instances.roads.fleets import base_of
from instances.roads.matrix_table import OTHER_MEASURES, table_matrix
from instances.roads.router_json import router_matrix
from instances.tables.table import Dialect, TableSource, table_file

_MOST_KM_ASTRAY = 5.0  # between a place and the point of a road where an engine put it
_A_WHILE = 0.25  # hours: places that are no time apart are not this much apart from a third


def add_matrices(draft: Draft, fleet: str, settings: Settings) -> None:
    """Read the tables that a fleet's section names: times, times in traffic, costs and lengths."""
    fields, given, usual = draft.modes[fleet], settings.fleets[fleet], settings.matrix(fleet)
    matrix = cache(partial(_matrix, draft, fleet, settings.dialect))
    if usual:
        fields.update(travel_hours=matrix(*usual), speed=None)
    for period in fields["periods"] if isinstance(given.get("periods"), dict) else ():
        for unit, path in period.pop("table", {}).items():
            period["travel_hours"] = matrix(path, unit or (usual[1] if usual else "hours"))
    for name in filter(given.__contains__, OTHER_MEASURES):
        fields[name] = matrix(given[name], name)
    if usual and given.get("km_cost") and "leg_km" not in given:
        with within(settings.source):
            warn(
                f"[{section_of(fleet)}] km_cost is paid on direct distances times detour, since "
                "its times come from a matrix. A table of the distances can be given as leg_km"
            )


def _matrix(draft: Draft, fleet: str, dialect: Dialect, path: TableSource, unit: str) -> Floats:
    """`unit` is one of OTHER_MEASURES, or that of times in a table that names none itself."""
    places = [base_of(draft, fleet), *draft.sites]
    names = [places[0]["name"], *draft.names[1:]]
    with table_file(path, dialect) as (data, dialect):
        check_size(len(draft.sites), matrix=True)
        if isinstance(data, bytes) and (is_json(data) or str(path).lower().endswith(".json")):
            if unit in OTHER_MEASURES:
                raise InputError(
                    f"{unit} must be a table, since a routing engine's is read as times"
                )
            points = np.array([(place.get("x"), place.get("y")) for place in places], dtype=float)
            matrix = _router_hours(data, names, points if draft.geographic else points * np.nan)
            note(f"a routing engine's matrix: seconds, for {shown(names[0])} and then the sites")
        else:
            # A fleet may be based at a site, and then shares its row and column.
            at_site = bool(draft.modes[fleet].get("base")) and names[0] in names[1:]
            bases = [draft.names[0], *(base_of(draft, other)["name"] for other in draft.modes)]
            matrix = table_matrix(data, names[at_site:], unit, dialect, bases)
            if at_site:
                nodes = [names[1:].index(names[0]), *range(len(draft.sites))]
                matrix = matrix[np.ix_(nodes, nodes)]
        if unit not in OTHER_MEASURES:
            _warn_of_free_legs(matrix, names)
    return matrix


def _router_hours(data: bytes, names: list[str], points: Floats) -> Floats:
    matrix = router_matrix(data)
    if len(matrix.hours) != len(names):
        raise InputError(
            f"has times between {len(matrix.hours):,} places, but must have {len(names):,}: "
            f"{shown(names[0])} first, then each site in the order of its table"
        )
    rows = columns = _order(matrix.sources, points, names)
    if not np.array_equal(matrix.targets, matrix.sources, equal_nan=True):
        known = matrix.sources[rows] if np.isnan(points).all() else points
        columns = _order(matrix.targets, known, names)
    hours = matrix.hours[np.ix_(rows, columns)]
    np.fill_diagonal(hours, 0)
    return hours


def _order(locations: Floats, points: Floats, names: list[str]) -> list[int]:
    """Each place's index in the matrix: its own, unless the locations show another order."""
    from scipy.optimize import linear_sum_assignment

    # What has no position is as good a match for one place as for another.
    km = np.nan_to_num(distances(points, locations, geographic=True))
    order = np.arange(len(points))
    matched = linear_sum_assignment(km + 1e-6 * (order[:, None] != order))[1]
    moved = np.flatnonzero(matched != order)
    # Neighbours may swap places on the way to the road, which gains next to nothing.
    if km[moved, moved].sum() > 0.2 + 3 * km[moved, matched[moved]].sum():
        warn(
            f"by its locations, it lists {listed([names[node] for node in moved])} in another "
            "order than the depot and then the sites; it is read by the locations"
        )
        order = matched
    if far := [name for node, name in enumerate(names) if km[node, order[node]] > _MOST_KM_ASTRAY]:
        if_swapped = np.nan_to_num(distances(points[:, ::-1], locations, True))
        swapped = if_swapped.min(axis=0).max() < _MOST_KM_ASTRAY
        doubt = "latitude and longitude look swapped" if swapped else "is it for these places?"
        warn(f"its location for {listed(far)} is over {_MOST_KM_ASTRAY:g} km away; {doubt}")
    return list(order)


def _warn_of_free_legs(hours: Floats, names: list[str]) -> None:
    """A 0 is often typed for "unknown". It is believed of places that lie together."""
    free = hours == 0
    np.fill_diagonal(free, False)
    for start, end in np.argwhere(free)[:1000]:
        known = np.isfinite(hours[start]) & np.isfinite(hours[end])
        if np.abs(hours[start, known] - hours[end, known]).max() > _A_WHILE:
            warn(
                f"the leg from {shown(names[start])} to {shown(names[end])} takes no time, though "
                "their other times differ; leave a cell empty, not 0, where there is no way"
            )
            return
