"""From a plan's trips to its duties."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from dsirp.report.duties import A_MINUTE, DrivenTrip, Duty, Visit, drops_of, label_of
from dsirp.report.ledger import Course
from dsirp.report.words import duration
from formulations.evaluation import STOCK_TOLERANCE, Trip
from formulations.past import goods_for
from formulations.plan import Plan
from formulations.timing.clock import Clock
from formulations.timing.slack import overruns
from formulations.tours import Tour, leads, quantities_of, timetable
from instances.model.instance import Instance
from instances.model.travel import HOUR, distances, seconds

PURPOSES = {  # of a stop that delivers nothing: for a sheet, and for a note
    "way": (
        "on the way to the next stop",
        "The quickest way to the next stop leads through there.",
    ),
    "delay": (
        "a detour, so as to reach the next sites later",
        "Vehicles may not wait, so a detour is the only way to arrive later and hold less stock. "
        "Set waiting = true to let them wait instead.",
    ),
    "none": ("can be left out", "Such a stop can be left out."),
}


def duties_in(
    instance: Instance, plan: Plan, trips: Iterable[Trip], courses: Sequence[Course]
) -> Iterator[Duty]:
    """A plan's duties, cycle by cycle and fleet by fleet."""
    fleets = list(instance.modes)
    first_ranks = np.cumsum([0, *(fleet.most_vehicles for fleet in instance.modes.values())])
    cycles: dict[int, dict[tuple[int, int], list[Trip]]] = {}
    for trip in sorted(trips, key=lambda trip: (trip.cycle, trip.number)):
        key = fleets.index(trip.route.mode), trip.vehicle
        cycles.setdefault(trip.cycle, {}).setdefault(key, []).append(trip)
    for cycle, vehicles in cycles.items():
        lost = plan.lost if cycle == (plan.now or 0) // instance.cycle_hours + 1 else ()
        for index, ((fleet, vehicle), own) in enumerate(sorted(vehicles.items())):
            yield Duty(
                index, int(first_ranks[fleet]) + vehicle - 1,
                label_of(instance, fleets[fleet], vehicle), fleets[fleet], vehicle, cycle,
                instance.day(cycle), own[0].label in lost,
                [_driven(instance, trip, courses, plan.now, len(own) > 1) for trip in own],
            )  # fmt: skip


def _driven(
    instance: Instance, trip: Trip, courses: Sequence[Course], now: float | None, several: bool
) -> DrivenTrip:
    tour, day, visits = trip.tour, instance.day(trip.cycle), []
    (*kms, km_back), clock = _leg_lengths(day, tour), Clock.of(day)
    quantities = iter(quantities_of(instance, trip.route))
    here, before, left = 0, tour.departure, trip.route.load
    times = timetable(instance, tour)[0], leads(instance, tour), overruns(instance, tour)
    stops = zip(tour.nodes, *times, kms, trip.route.stops, strict=True)
    for number, (node, second, lead, past_closing, km, stop) in enumerate(stops, 1):
        site, overrun = day.sites[node - 1], past_closing / HOUR
        wait = max(0, second - before - day.travel.leg(tour.mode, here, node, before)) / HOUR
        amounts = {item: next(quantities) for item in instance.items_at[node]}
        late = 0 < lead <= instance.horizon and any(
            courses[item].lacking(lead - 1, lead) > STOCK_TOLERANCE for item in amounts
        )
        start = (trip.cycle - 1) * instance.cycle_seconds
        is_past = now is not None and start + second <= seconds(now)
        is_empty = stop.quantity <= STOCK_TOLERANCE and not is_past
        purpose = _purpose(instance, trip, number) if is_empty else None
        remarks = {
            "done": is_past,
            f"arrive {clock(second / HOUR - wait)}, wait {duration(wait)}": wait >= A_MINUTE,
            f"open {_opening_hours(day, node) if site.open else ''}": site.open,
            f"unloading runs {duration(overrun)} past closing": overrun >= A_MINUTE,
            "out of stock": late,
            f"nothing to deliver: {PURPOSES[purpose or 'none'][0]}": purpose,
        }
        here, before, left = node, second, left - stop.quantity
        visits.append(
            Visit(
                number=number, label=f"{trip.number}.{number}" if several else str(number),
                node=node, place=site, second=second, lead=lead, wait=wait, km=km, amounts=amounts,
                drops=drops_of(instance, goods_for([stop])), quantity=stop.quantity, left=left,
                late=late, overrun=overrun, purpose=purpose, is_past=is_past,
                remarks=list(filter(remarks.get, remarks)),
            )
        )  # fmt: skip
    loads = drops_of(instance, goods_for(trip.route.stops))
    return DrivenTrip(
        trip.number, tour, trip.departure_hour, trip.return_hour, trip.route.load, loads, visits,
        km_back,
    )  # fmt: skip


def _opening_hours(day: Instance, node: int) -> str:
    """Such as "08:00-12:00, 14:00-17:00"."""
    clock = Clock.of(day)
    time = clock.time_of_day if clock.is_set else clock
    return ", ".join(f"{time(a / HOUR)}-{time(b / HOUR)}" for a, b in day.windows[node])


def _purpose(instance: Instance, trip: Trip, number: int) -> str:
    """What the stop with that number is for, if it delivers nothing."""
    nodes = trip.tour.nodes
    driven, direct = (
        timetable(instance, trip.tour._replace(nodes=way, arrivals=None))[1]
        for way in (nodes, nodes[: number - 1] + nodes[number:])
    )
    delays_a_delivery = any(s.quantity > STOCK_TOLERANCE for s in trip.route.stops[number:])
    if direct + 60 <= driven and delays_a_delivery and not instance.may_wait:
        return "delay"
    return "way" if direct > driven else "none"


def _leg_lengths(day: Instance, tour: Tour) -> list[float | None]:
    """As given, by the roads, or as the fleet's speed assumes. Times alone say nothing of them."""
    fleet, ends = day.modes[tour.mode], list(pairwise((0, *tour.nodes, 0)))
    if fleet.leg_km is not None:
        return [float(fleet.leg_km[leg]) for leg in ends]
    if day.roads and day.roads.carries(tour.mode) and fleet.speed is None:
        return [day.roads.kilometres(start, end, tour.mode) for start, end in ends]
    if fleet.speed is None:
        return [None] * len(ends)
    base = day.base_of(tour.mode)
    way = np.array([(base.x, base.y), *day.points[list(tour.nodes)], (base.x, base.y)])
    direct = distances(way[:-1], way[1:], day.geographic).diagonal()
    return [float(km) * fleet.detour for km in direct]
