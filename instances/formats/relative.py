"""Values that are written relative to others: to a site's demand, or to the clock.

They stay in a draft as they were written until all its files are read.
"""

from math import lcm
from typing import Any

import numpy as np

from instances.checks import number, whole_number
from instances.errors import InputError, shown, warn, within
from instances.formats.settings import section_of
from instances.limits import MAX_HORIZON
from instances.model.draft import Draft, Fields
from instances.model.places import hourly_values
from instances.model.source import note
from instances.tables.amounts import OfDemand, in_units
from instances.tables.clock import DAY, Daily, Span, on_the_clock


def resolve_shares(draft: Draft) -> None:
    """Turn a deviation in per cent, and a stock or a storage in days, into units."""
    for site in draft.sites:
        relative = [key for key in ("stock", "storage", "deviation") if _is_share(site.get(key))]
        if relative and "demand" in site:
            with within(f"site {shown(site.get('name'))}"):
                demand = hourly_values("demand", site["demand"])
            for key in relative:
                convert = _deviation if key == "deviation" else in_units
                site[key] = convert(site[key], demand)


def _is_share(value: object) -> bool:
    entries = value if isinstance(value, list) else [value]
    return any(isinstance(entry, OfDemand) for entry in entries)


def _deviation(given: Any, demand: float | tuple[float, ...]) -> float | list[float]:
    """Hour by hour. Either may be a list that repeats."""
    if not isinstance(given, list) and isinstance(demand, float):
        return in_units(given, demand)
    shares, means = given if isinstance(given, list) else [given], np.atleast_1d(demand).tolist()
    hours = range(lcm(len(shares), len(means)))
    return [in_units(shares[hour % len(shares)], means[hour % len(means)]) for hour in hours]


def resolve_clock_times(draft: Draft) -> None:
    """Turn opening hours and shifts on the clock into hours from the start of the cycle."""
    sites = [site for site in draft.sites if isinstance(site.get("open"), Daily)]
    fleets = {name: f for name, f in draft.modes.items() if isinstance(f.get("shift"), Daily)}
    if not sites and not fleets:
        return
    hours = whole_number("cycle_hours", draft.top.get("cycle_hours"), at_most=MAX_HORIZON)
    start = number("starts_at", draft.top.get("starts_at") or 0, at_least=0, at_most=DAY)
    if draft.top.get("starts_at") is None:
        note("the cycle starts at 00:00, since the settings have no starts_at")
    if hours % DAY:
        note(
            f"clock times are placed as if every cycle of {hours} h began at {on_the_clock(start)}"
        )
    for site in sites:
        _place_opening_hours(site, start, hours)
    for name, fleet in fleets.items():
        with within(f"[{section_of(name)}] shift"):
            fleet["shift"] = _shift(fleet["shift"], start, hours)


def _place_opening_hours(site: Fields, start: float, hours: int) -> None:
    windows = site["open"].in_cycle(start, hours)
    site["open"] = None if windows == [(0, hours)] else windows


def _shift(daily: Daily, start: float, hours: int) -> Span | None:
    parts = daily.in_cycle(start, hours)
    [(opens, closes)] = daily.spans
    written = f"{on_the_clock(opens)}-{on_the_clock(closes)}"
    cycle = f"the cycle of {hours} h from {on_the_clock(start)}"
    if not parts:
        raise InputError(f"{written} lies outside {cycle}; change it, or starts_at")
    first, last = max(parts, key=lambda part: round(part[1] - part[0], 6))
    if len(parts) > 1:
        remedy = (
            "For another day, add a fleet whose shift is in hours from the start, as in [25, 37]"
            if hours > DAY
            else f'To have it whole, set starts_at = "{on_the_clock(opens)}"'
        )
        warn(
            f"{written} falls in {len(parts)} parts of {cycle}, and a fleet has one shift: "
            f"hours {first:g} to {last:g} are used. {remedy}"
        )
    return None if (first, last) == (0, hours) else (first, last)
