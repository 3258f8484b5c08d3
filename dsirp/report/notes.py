"""Sentences on what a plan leaves unsaid: who is out of reach, odd stops, and the days after."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from dsirp.report.dates import DayNames
from dsirp.report.duties import A_MINUTE, Duty
from dsirp.report.itineraries import PURPOSES
from dsirp.report.words import counted, duration, goods, listed, text, vehicle_noun
from formulations.floors import MissedFloor
from formulations.plan import SiteOutlook
from instances.arrays import Flags
from instances.model.instance import Instance
from instances.model.reach import reached
from instances.unreached import unreached

LOOKED_AHEAD = (
    "This plan looks ahead to later cycles. Its cost leaves those out, so it may be above that "
    "of a plan that does not look ahead, and save more than the difference afterwards."
)


def closed_roads(day: Instance) -> list[str]:
    roads = day.roads.roads if day.roads else ()
    return sorted({road.name for road in roads if road.hours is None and road.name})


def closure_notes(days: Sequence[Instance], dates: DayNames, most: int | None) -> Iterator[str]:
    """The closed roads, and the sites that are shut all day: once if every day is alike."""
    shut = [[site.name for site in day.sites if site.open == ()] for day in days]
    for subject, names in (("Closed roads", list(map(closed_roads, days))), ("Shut all day", shut)):
        alike = all(each == names[0] for each in names)
        for cycle, each in enumerate(names[:1] if alike else names, 1):
            if each:
                yield f"{subject}{'' if alike else dates.on(cycle)}: {listed(each, most)}."


def reach_notes(days: Sequence[Instance], most: int | None) -> Iterator[str]:
    """Why no fleet reaches some sites on any day, and which sites are left to air."""
    if not any(fleet.vehicles for day in days for fleet in day.modes.values()):
        yield "There are no vehicles."
        return
    # Days that the calendar leaves alone reach the same sites.
    days = list({(day.sites, *day.modes.values(), day.roads): day for day in days}.values())
    first, names = days[0], np.array([site.name for site in days[0].sites], dtype=object)
    land, air = (_reached_by(days, kind) for kind in ("land", "air"))
    cut_off = set(names[~land & ~air])
    for day in (day for day in days if cut_off and any(f.vehicles for f in day.modes.values())):
        is_open = {site.name for site in day.sites if site.open != ()}
        for cause, sites in unreached(day).items():
            if named := [name for name in sites if name in cut_off and name in is_open]:
                yield f"No vehicle can reach {listed(named, most)}: {cause}."
                cut_off.difference_update(named)
    if (air_only := list(names[~land & air])) and "land" in map(first.kind_of, first.modes):
        yield (
            f"Land cannot reach {counted(len(air_only), 'site')}, left to air: "
            f"{listed(air_only, most)}."
        )


def _reached_by(days: Sequence[Instance], kind: str) -> Flags:
    found = np.zeros(len(days[0].sites), dtype=bool)
    for day in days:
        for mode in (mode for mode in day.modes if day.kind_of(mode) == kind):
            found |= reached(day, mode)
    return found


def stop_notes(duties: Sequence[Duty], dates: DayNames, most: int | None) -> Iterator[str]:
    """A sentence on the stops that run past closing, and one for each purpose of an empty stop."""
    overruns, empty = [], dict[str, list[str]]()
    for duty in duties:
        for visit in duty.visits:
            named = f"{duty.label} at {visit.place.name}{dates.on(duty.cycle) * (dates.cycles > 1)}"
            if visit.overrun >= A_MINUTE and not visit.is_past:
                overruns.append(f"{named} by {duration(visit.overrun)}")
            if visit.purpose:
                empty.setdefault(visit.purpose, []).append(named)
    if overruns:
        yield (
            f"Unloading runs past closing at {counted(len(overruns), 'stop')} "
            f"({listed(overruns, most)}). Set unload_by_closing = true to prevent that."
        )
    for purpose, stops in empty.items():
        count = f"{counted(len(stops), 'stop')} deliver{'s' * (len(stops) == 1)}"
        yield f"{count} nothing ({listed(stops, most)}). {PURPOSES[purpose][1]}"


def floor_note(floor: MissedFloor, dates: DayNames) -> str:
    site, lack = text(floor.site), goods(floor.amount, floor.product)
    if floor.rule == "never":
        first = dates.when(floor.hour)
        return f"{site} must never be short, but may lack up to {lack}, first by {first}"
    return f"{site} is {lack} under its fair share{dates.on(floor.cycle)}"


def run_down_note(last: str, whole: str) -> str:
    return (
        f"Nothing is planned beyond the end of the {whole}, so {last} the stock down, and the time "
        "after it would start with little."
    )


def unprovided_notes(sites: Iterable[Sequence[str]], most: int | None) -> Iterator[str]:
    if names := list(dict.fromkeys(chain(*sites))):
        yield (
            f"No vehicle can call at {listed(names, most)} on the day after a plan ends, and too "
            "little is left for it. To bring that beforehand, give --look-ahead 5, or look_ahead "
            "in the settings."
        )


def outlook_note(outlook: SiteOutlook, dates: DayNames) -> str:
    """Such as "lasts until day 3 14:00; next visit about day 3 09:00, by truck"."""
    lasts = "does not run out"
    if outlook.lasts is not None:
        lasts = f"lasts until {dates.dated(outlook.lasts)}"
    if outlook.next_visit is None:
        return f"{lasts}; no visit within the look-ahead"
    by = f", by {vehicle_noun(outlook.next_mode)}" if outlook.next_mode else ""
    return f"{lasts}; next visit about {dates.dated(outlook.next_visit)}{by}"
