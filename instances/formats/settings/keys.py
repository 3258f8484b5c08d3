"""Which keys the settings have, what each may hold, and which was meant by one that is unknown."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from instances.checks import number, text, whole_number
from instances.errors import slip_for
from instances.formats.settings import times, values
from instances.formats.site_columns import OF_GOODS, OF_ITEMS, OF_PLACES, OPEN, STOP
from instances.limits import MAX_HORIZON, MAX_LOOK_AHEAD, MAX_PLAN_CYCLES, MAX_TRIPS, MAX_VISITS
from instances.model.calendar import a_date
from instances.model.kinds import MODES
from instances.tables.columns import Column, matches
from instances.tables.units import HOURS, KILOMETRES, KM_PER_HOUR, MEASURES, QUANTITY
from instances.tables.units.words import words

Check = Callable[[str, Any], object] | Column  # a column stands for a number with its units

_amount = partial(number, at_least=0)
_positive = partial(number, positive=True)
_load = Column("capacity", at_least=0, units=QUANTITY)
_ACCESS = [name for mode in MODES for name in (f"{mode}_access", f"closed_to_{mode}")]
_OF_OTHER_TABLES = (
    "product", "hour", "date", "cycle", "quantity", "consumption", "delivered", "opening_stock",
    "closing_stock",
)  # fmt: skip

TOP: dict[str, Check] = {
    "name": text,
    "cycle_hours": partial(whole_number, at_least=1, at_most=MAX_HORIZON),
    "starts_at": times.start_of_cycle,
    "waiting": values.flag,
    "lot": _positive,
    "budget": _amount,
    "look_ahead": partial(whole_number, at_most=MAX_LOOK_AHEAD),
    "cycles": partial(whole_number, at_least=1, at_most=MAX_PLAN_CYCLES),
    "date": a_date,
    "fair_share": values.share,
    "slack_share": values.share,
    "unload_by_closing": values.flag,
    "unit": values.goods,
    "decimal": values.one_of(".", ","),
    "dates": values.one_of("day-first", "month-first"),
    "encoding": values.encoding,
    "sheet": text,
    "ignore_columns": values.texts,
}
PLACE: dict[str, Check] = {
    "name": text,
    "x": number,
    "y": number,
    "latitude": partial(number, at_least=-90, at_most=90),
    "longitude": partial(number, at_least=-180, at_most=180),
    "junction": text,
}
FLEET: dict[str, Check] = {
    "vehicles": values.vehicles,
    "capacity": _load,
    **dict.fromkeys(("fixed_cost", "hourly_cost", "moving_cost", "km_cost"), _amount),
    **{name: Column(name, positive=True, units=KM_PER_HOUR) for name in ("speed", "top_speed")},
    "detour": _positive,
    **{f"travel_{unit}": values.table_path for unit in values.MATRIX_UNITS},
    "stop_hours": STOP,
    "reload_hours": Column("reload_hours", "reload, reload time", at_least=0, units=HOURS),
    "kind": values.one_of(*MODES),
    "base": text,  # or a section like [depot]
    "trips": partial(whole_number, at_least=1, at_most=MAX_TRIPS),
    "visits": partial(whole_number, at_least=1, at_most=MAX_VISITS),
    "shift": times.shift,
    "max_hours": Column("max_hours", positive=True, units=HOURS),
    "range_hours": Column("range_hours", positive=True, units=HOURS),
    "range_km": Column("range_km", positive=True, units=KILOMETRES),
    **dict.fromkeys(("leg_costs", "leg_km"), values.table_path),
    "periods": times.periods,
    "vehicles_on": times.by_days(whole_number),
    "shift_on": times.by_days(times.shift),
    "closed_on": times.days,
}
_ITEM: dict[str, Check] = {**{column.name: column for column in OF_ITEMS}, "weekly": times.week}
PRODUCT: dict[str, Check] = {
    "unit": values.goods,
    **{name: Column(name, positive=True, units=QUANTITY) for name in ("size", "lot")},
    **_ITEM,
}
SECTIONS: dict[str, dict[str, Check]] = {
    "depot": PLACE
    | dict.fromkeys(("stock", "receipts", "holding_cost", "products"), values.supply),
    **dict.fromkeys(MODES, FLEET),
    "sites": {
        **_ITEM,
        "stop_hours": STOP,
        "closed_on": times.days,
        "closed_to": values.closed_to,
        "open": times.hours_open,
    },
    "columns": dict.fromkeys(
        (*(column.name for column in (*OF_PLACES, *OF_GOODS)), *_ACCESS, *_OF_OTHER_TABLES),
        values.texts,
    ),
    "hourly": dict.fromkeys(("demand", "deviation", "weekly"), values.table_path),
    "roads": {
        "file": values.table_path,
        "junctions": values.table_path,
        "closed": values.closures,
        "closed_on": times.dated_closures,
        "congestion": values.slowdowns,
        "allow": values.texts,
        "snap_km": Column("snap_km", at_least=0, units=KILOMETRES),
    },
    "vrplib": {"km_per_unit": _positive, "stock_per_demand": _amount},
}
OPEN_SECTIONS = ("fleets", "products", "units")  # whose keys are the user's own
_ALIASES = {
    "lat": "latitude",
    **dict.fromkeys(("lon", "lng", "long"), "longitude"),
    **dict.fromkeys(("defaults", "site_defaults"), "sites"),
    "lookahead": "look_ahead",
}
# Words that are no slip of the hand, but that someone may well try.
_NEAR_MEANINGS = {
    "scale": "km_per_unit",
    **dict.fromkeys(("truck", "trucks"), "land"),
    **dict.fromkeys(("helicopter", "helicopters"), "air"),
    "count": "vehicles",
    "closures": "closed",
    "cycle": "cycle_hours",
    **dict.fromkeys(("start", "start_time", "start_hour"), "starts_at"),
    **dict.fromkeys(("pack", "pack_size", "lot_size"), "lot"),
    "loading_hours": "reload_hours",
    **dict.fromkeys(("cost_per_km", "per_km"), "km_cost"),
    **dict.fromkeys(("traffic", "rush_hours"), "periods"),
    **dict.fromkeys(("weight", "volume"), "size"),
    "holidays": "closed_on",
}


def plain(written: object) -> str:
    key = "_".join(str(written).casefold().replace("-", " ").split())
    return _ALIASES.get(key, key)


def advice(key: str, checks: Mapping[str, Check], is_section: bool) -> str:
    """Which key was meant, among `checks` or in another section."""
    here = [*checks, *SECTIONS, *OPEN_SECTIONS] if checks is TOP else [*checks]
    columns = [check for check in checks.values() if isinstance(check, Column)]
    as_heading = matches([key], columns, {}) or matches([key], [*OF_ITEMS, STOP, OPEN], {})
    meant = _NEAR_MEANINGS.get(key) or next(iter(as_heading), key)
    further = f" A further fleet is [fleets.{key}]" if checks is TOP and is_section else ""
    if meant == "open" and checks is not SECTIONS["sites"] and checks is not TOP:
        return "; the hours in which vehicles work are their fleet's shift"
    if meant == "range" and checks is FLEET:
        return "; did you mean 'range_km' or 'range_hours'?"
    if meant not in here:
        if meant in TOP:
            return f"; {meant} belongs above the first section"
        homes = [f"[{name}]" for name, keys in SECTIONS.items() if meant in keys]
        homes += ["[products.NAME]"] * (meant in PRODUCT)
        if homes := [home for home in homes if home != "[columns]"]:
            return f"; {meant} belongs in {' or '.join(homes)}"
    starts = (known for known in here if known.startswith(f"{meant}_"))
    if match := slip_for(meant, here) or next(starts, None):
        has_unit = match in as_heading and not MEASURES.isdisjoint(words(key))
        with_unit = ' It takes a unit, as in "15 min" or "240 per day"' * has_unit
        return f"; did you mean {match!r}?{with_unit}{further * (match in MODES)}"
    return f"; the keys here are {', '.join(here)}.{further}".rstrip(".")
