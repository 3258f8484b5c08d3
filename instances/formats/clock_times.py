"""Opening hours, shifts and traffic: from the clock and the calendar to hours of a cycle."""

import re
from collections import Counter
from functools import cache, cached_property
from itertools import combinations
from typing import Any

from instances.checks import number, whole_number
from instances.errors import InputError, listed, warn, within
from instances.formats.settings import section_of
from instances.formats.weekdays import Weekly
from instances.limits import MAX_HORIZON
from instances.model.calendar import WEEKDAYS, a_date
from instances.model.draft import Draft, Fields
from instances.model.source import note
from instances.tables.clock import DAY, Daily, Span, on_the_clock

Spans = tuple[Span, ...]


def resolve_clock_times(draft: Draft) -> None:
    cycle, holidays = _Cycle(draft.top), []
    for site in draft.sites:
        if isinstance(given := site.get("open"), Daily | Weekly):
            usual, site["open_on"] = cycle.hours_of(given)
            site["open"] = None if usual == ((0, cycle.hours),) else usual
            holidays += [site.get("name")] * bool(re.search(r"\b[PS]H\b", str(given)))
        _close(site, "open_on", ())
    for name, fleet in draft.modes.items():
        with within(f"[{section_of(name)}] shift"):
            _place_shifts(fleet, cycle)
        _close(fleet, "vehicles_on", 0)
        if isinstance(fleet.get("periods"), dict):
            with within(f"[{section_of(name)}] periods"):
                fleet["periods"] = _periods(fleet["periods"], cycle)
    if holidays and not any(map(_has_dates, draft.sites)):
        warn(
            f"the opening hours of {listed(holidays, 5)} speak of holidays, whose dates are not "
            "known. Give those on which sites are shut as closed_on under [sites] in the settings"
        )


def _has_dates(site: Fields) -> bool:
    return any(day not in WEEKDAYS for day in site.get("closed_on") or ())


def _close(owner: Fields, field: str, shut: object) -> None:
    if isinstance(days := owner.get("closed_on"), tuple) and days:
        owner[field] = dict(owner.get(field) or {}) | dict.fromkeys(days, shut)


class _Cycle:
    """Where the cycle lies on the clock. It is looked into only if something is on the clock."""

    def __init__(self, top: Fields) -> None:
        self._top = top
        self.hours_of = cache(self._hours_of)

    @cached_property
    def hours(self) -> int:
        return whole_number("cycle_hours", self._top.get("cycle_hours"), at_most=MAX_HORIZON)

    @cached_property
    def start(self) -> float:
        start = number("starts_at", self._top.get("starts_at") or 0, at_least=0, at_most=DAY)
        if self._top.get("starts_at") is None:
            note("the cycle starts at 00:00, since the settings have no starts_at")
        if self.hours % DAY:
            began = f"every cycle of {self.hours} h began at {on_the_clock(start)}"
            note(f"clock times are placed as if {began}")
        return start

    def _hours_of(self, given: Daily | Weekly) -> tuple[Spans, dict[str, Spans]]:
        """The usual hours, and those of the weekdays and dates that differ."""
        if isinstance(given, Daily):
            return tuple(given.in_cycle(self.start, self.hours)), {}
        year = self._top.get("date") and a_date("date", self._top["date"]).year
        days = given.by_day(self.start, self.hours, year)
        usual = Counter(filter(None, (days[day] for day in WEEKDAYS))).most_common(1) or [((), 0)]
        others = {d: each for d, each in days.items() if each != usual[0][0] or d not in WEEKDAYS}
        if others and self.hours != DAY:
            raise InputError(f"{given.rule!r} differs by day, which needs cycle_hours = {DAY}")
        return usual[0][0], others

    def shift(self, parts: Spans) -> Span:
        """The longest of a day's `parts`, since a fleet has one shift."""
        cycle = f"the cycle of {self.hours} h from {on_the_clock(self.start)}"
        if not parts:
            raise InputError(f"it lies outside {cycle}; change it, or starts_at")
        first, last = max(parts, key=lambda part: round(part[1] - part[0], 6))
        if len(parts) > 1:
            if self.hours > DAY:
                remedy = f"To plan several days, set cycle_hours = {DAY} and give --cycles"
            elif parts[0][0] == 0:
                remedy = (
                    f'To have it whole, set starts_at = "{on_the_clock(self.start + parts[-1][0])}"'
                )
            else:
                remedy = "For a second shift, add a fleet"
            warn(
                f"it falls in {len(parts)} parts of {cycle}, and a fleet has one shift: hours "
                f"{first:g} to {last:g} are used. {remedy}"
            )
        return first, last


def _place_shifts(fleet: Fields, cycle: _Cycle) -> None:
    days: dict[str, Spans] = {}
    if isinstance(given := fleet.get("shift"), Daily | Weekly):
        usual, days = cycle.hours_of(given)
        shift = cycle.shift(usual)
        fleet["shift"] = None if shift == (0, cycle.hours) else shift
    if not isinstance(stated := fleet.get("shift_on") or {}, dict):
        return
    shifts = {day: cycle.shift(parts) for day, parts in days.items() if parts}
    for day, each in stated.items():
        is_on_clock = isinstance(each, Daily | Weekly)
        shifts[day] = cycle.shift(cycle.hours_of(each)[0]) if is_on_clock else each
    idle = {day: 0 for day in days if day not in shifts}
    # A date with a shift of its own is a working day, though its weekday may be none.
    working = {d: fleet.get("vehicles") for d in shifts if idle and d not in WEEKDAYS}
    fleet["shift_on"] = shifts
    if unused := [day for day in idle if (fleet.get("vehicles_on") or {}).get(day)]:
        warn(f"there is none on {listed(unused)}, so no vehicle works then, despite vehicles_on")
    if idle:
        fleet["vehicles_on"] = working | dict(fleet.get("vehicles_on") or {}) | idle


def _periods(given: dict[Any, Any], cycle: _Cycle) -> list[Fields]:
    """Those with a table of times keep it as `table`, until the travel times are read."""
    if not all(isinstance(daily, Daily) for daily in given):
        raise InputError("must be a list")
    parts = [(span, daily) for daily in given for span in cycle.hours_of(daily)[0]]
    for (one, first), (other, second) in combinations(sorted(parts), 2):
        if other[0] < one[1]:
            raise InputError(f"{first} overlaps {second}")
    return [
        {"from": start, "to": end, "table" if isinstance(given[d], dict) else "factor": given[d]}
        for (start, end), d in parts
    ]
