"""Sentences on what a plan leaves unsaid: who is out of reach, empty stops, and the days after."""

from collections.abc import Iterator, Sequence

import numpy as np

from dsirp.report.duties import DrivenTrip, Duty, Visit, trips_of
from dsirp.report.words import counted, listed, vehicle_noun
from formulations.evaluation import STOCK_TOLERANCE
from formulations.plan import SiteOutlook
from formulations.timing.clock import Clock
from formulations.tours import timetable
from instances.model.instance import Instance
from instances.model.kinds import MODES
from instances.model.reach import earliest_arrivals

LOOKED_AHEAD = (
    "This plan looks ahead to later cycles. Its cost counts this cycle alone, so it may be above "
    "that of a plan for one cycle, and save more than the difference afterwards."
)


def reach_notes(instance: Instance, most: int | None) -> Iterator[str]:
    """A sentence each on the sites that no fleet reaches, and on those left to air."""
    names = np.array([site.name for site in instance.sites], dtype=object)
    reached = {kind: np.zeros(len(names), dtype=bool) for kind in MODES}
    for mode in instance.modes:
        reached[instance.kind_of(mode)] |= np.isfinite(earliest_arrivals(instance, mode))
    land, air = reached.values()
    has_vehicles = any(fleet.vehicles for fleet in instance.modes.values())
    if not has_vehicles:
        yield "There are no vehicles."
    elif cut_off := list(names[~land & ~air]):
        has_hours = {"open", "shift", "max_hours"} & set(instance.operations)
        limit = "the opening and working hours" if has_hours else "the cycle"
        yield (
            f"No mode can reach {counted(len(cut_off), 'site')} and return within {limit}: "
            f"{listed(cut_off, most)}."
        )
    if (air_only := list(names[~land & air])) and "land" in map(instance.kind_of, instance.modes):
        yield (
            f"Land cannot reach {counted(len(air_only), 'site')}, left to air: "
            f"{listed(air_only, most)}."
        )


def empty_stop_notes(instance: Instance, duties: Sequence[Duty], most: int | None) -> Iterator[str]:
    """A sentence for each purpose that stops without a delivery serve."""
    stops: dict[str, list[str]] = {}
    for duty, trip in trips_of(duties):
        for visit in trip.visits:
            if visit.quantity <= STOCK_TOLERANCE:
                named = f"{duty.label} at {visit.place.name}"
                stops.setdefault(_purpose(instance, trip, visit), []).append(named)
    for purpose, named_stops in stops.items():
        count = f"{counted(len(named_stops), 'stop')} deliver{'s' * (len(named_stops) == 1)}"
        yield f"{count} nothing ({listed(named_stops, most)}). {purpose}"


def _purpose(instance: Instance, trip: DrivenTrip, visit: Visit) -> str:
    nodes = trip.tour.nodes[: visit.number - 1] + trip.tour.nodes[visit.number :]
    driven, direct = (
        timetable(instance, trip.tour._replace(nodes=way, arrivals=None))[1]
        for way in (trip.tour.nodes, nodes)
    )
    if direct > driven:
        return "The quickest way to the next stop leads through there."
    delays_a_delivery = any(v.quantity > STOCK_TOLERANCE for v in trip.visits[visit.number :])
    if direct < driven and delays_a_delivery and not instance.may_wait:
        return (
            "Vehicles may not wait, so a detour is the only way to arrive later and hold less "
            "stock. Set waiting = true to let them wait instead."
        )
    return "Such a stop can be left out."


def outlook_note(outlook: SiteOutlook, clock: Clock) -> str:
    """Such as "lasts until day 3, 14:00; next visit day 3, about 09:00, by truck"."""
    lasts = "does not run out"
    if outlook.lasts is not None:
        lasts = f"lasts until {clock.dated(outlook.lasts)}"
    if outlook.next_visit is None:
        return f"{lasts}; no visit within the look-ahead"
    by = f", by {vehicle_noun(outlook.next_mode)}" if outlook.next_mode else ""
    when = clock.dated(outlook.next_visit).replace(", ", ", about ")
    return f"{lasts}; next visit {when}{by}"
