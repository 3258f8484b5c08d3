"""Each vehicle's day as its driver sees it: trips, loads, stops, waits and kilometres."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dsirp.report.ledger import Course
from dsirp.report.words import amount, counted, distance, duration, goods, listed, measure, text
from formulations.evaluation import STOCK_TOLERANCE, Trip
from formulations.plan import Plan
from formulations.rules import vehicle_name
from formulations.timing.clock import Clock
from formulations.timing.slack import margins, overruns
from formulations.tours import Tour, leads, quantities_of, timetable
from instances.model.instance import Instance
from instances.model.places import Depot, Site
from instances.model.travel import HOUR, distances, seconds

A_MINUTE = 1 / 60  # the least wait or overrun that is worth a word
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


class Drop(NamedTuple):
    """An amount of one product, and its `packs` if it comes in any. It counts `what`."""

    product: str | None
    quantity: float
    packs: float | None = None
    what: str = ""

    def __str__(self) -> str:
        packs = "" if self.packs is None else f" ({counted(self.packs, 'pack')})"
        return goods(self.quantity, self.what) + packs


@dataclass(frozen=True, eq=False)
class Visit:
    """A stop. It begins at `second` of its cycle, after a `wait` of so many hours.

    `number` counts within the trip, and `label` is "2.3" in a day of several trips. `km` is the
    length of the leg to it, if that is known. It unloads `amounts` by item, which make the load
    `quantity`, and `left` stays on board. `late` means that the site has run out. The stop ends
    `overrun` hours after the site shuts. It `is_past` if it had begun when the plan was made.
    """

    number: int
    label: str
    node: int
    place: Site
    second: int
    lead: int
    wait: float
    km: float | None
    amounts: dict[int, float]
    drops: list[Drop]
    quantity: float
    left: float
    late: bool
    overrun: float
    purpose: str | None
    is_past: bool
    remarks: list[str]

    @property
    def hour(self) -> float:
        return self.second / HOUR


@dataclass(frozen=True, eq=False)
class DrivenTrip:
    """A trip. Times are hours of its cycle, and `km_back` is the length of its last leg."""

    number: int
    tour: Tour
    departure: float
    back: float
    load: float
    loads: list[Drop]
    visits: list[Visit]
    km_back: float | None

    @property
    def km(self) -> float | None:
        return total_km([*(visit.km for visit in self.visits), self.km_back])


class Slack(NamedTuple):
    """The least time that a vehicle has in hand, and what that comes before."""

    hours: float
    before: str

    def __str__(self) -> str:
        return f"{duration(self.hours)} before {self.before}"


@dataclass(frozen=True, eq=False)
class Duty:
    """A vehicle's work in one cycle, whose fleets and opening hours are those of `day`.

    `index` is its place among that cycle's duties, and `rank` its vehicle's among all that the
    instance has, both from 0. A vehicle that `is_lost` makes no further stop.
    """

    index: int
    rank: int
    label: str
    mode: str
    vehicle: int
    cycle: int
    day: Instance
    is_lost: bool
    trips: list[DrivenTrip]

    @property
    def kind(self) -> str:
        return self.day.kind_of(self.mode)

    @property
    def base(self) -> Depot:
        return self.day.base_of(self.mode)

    @property
    def capacity(self) -> float:
        return self.day.modes[self.mode].capacity

    @cached_property
    def clock(self) -> Clock:
        return Clock.of(self.day)

    @property
    def visits(self) -> list[Visit]:
        return [visit for trip in self.trips for visit in trip.visits]

    @property
    def departure(self) -> float:
        return self.trips[0].departure

    @property
    def back(self) -> float:
        return max(trip.back for trip in self.trips)

    @property
    def load(self) -> float:
        return sum(trip.load for trip in self.trips)

    @property
    def km(self) -> float | None:
        return total_km(trip.km for trip in self.trips)

    @property
    def is_timed(self) -> bool:
        """Whether its times say anything. In some benchmarks, driving takes none."""
        return self.back >= A_MINUTE * len(self.visits)

    @cached_property
    def slack(self) -> Slack | None:
        """None if no working hours or opening hours lie ahead of it, or if it is late already."""
        fleet = self.day.modes[self.mode]
        *at_sites, at_end = margins(self.day, [trip.tour._replace(cycle=1) for trip in self.trips])
        with_hours = (visit for visit in self.visits if visit.place.open is not None)
        ahead = [m for m, visit in zip(at_sites, with_hours, strict=True) if not visit.is_past]
        ahead += [at_end] * bool(fleet.shift or fleet.max_hours)
        least = min(ahead, key=lambda margin: margin.seconds, default=None)
        if least is None or least.seconds < 0 or self.is_lost:
            return None
        before = f"{text(least.site)} shuts" if least.site else "its shift ends"
        return Slack(least.seconds / HOUR, before)

    @property
    def outline(self) -> str:
        """Such as "5 stops, load 900 of 1,200, leaves at 07:00, back at 12:12, 140 km"."""
        if len(self.trips) == 1:
            return self.outline_of(self.trips[0])
        work = f"{len(self.trips)} trips, {len(self.visits):,} stops, delivers {amount(self.load)}"
        return self._with_times(work, self)

    def outline_of(self, trip: DrivenTrip) -> str:
        load = f"load {amount(trip.load)} of {amount(self.capacity)}"
        return self._with_times(f"{counted(len(trip.visits), 'stop')}, {load}", trip)

    def _with_times(self, work: str, span: "Duty | DrivenTrip") -> str:
        is_stranded = self.is_lost and span.back == self.back
        parts = [
            work,
            "lost after its last stop" if is_stranded else f"back at {self.clock(span.back)}",
        ]
        if not self.is_timed:
            parts.pop()
        elif span.departure or self.clock.is_set:
            parts.insert(1, f"leaves at {self.clock(span.departure)}")
        return ", ".join(parts if span.km is None else [*parts, f"{distance(span.km)} km"])


class Call(NamedTuple):
    """A stop as its site sees it."""

    duty: Duty
    trip: DrivenTrip
    visit: Visit


def calls_by_node(duties: Iterable[Duty]) -> dict[int, list[Call]]:
    """Each visited site's calls, in order."""
    calls = (Call(duty, trip, visit) for duty, trip in trips_of(duties) for visit in trip.visits)
    found: dict[int, list[Call]] = {}
    for call in sorted(calls, key=lambda call: (call.duty.cycle, call.visit.second)):
        found.setdefault(call.visit.node, []).append(call)
    return found


def described(drops: Sequence[Drop]) -> str:
    """Such as "200 water (20 packs) and 5 medicine"."""
    return listed(list(map(str, drops))) or "nothing"


def total_km(parts: Iterable[float | None]) -> float | None:
    """The sum, if every part is known."""
    total = sum(np.nan if km is None else km for km in parts)
    return None if np.isnan(total) else total


def label_of(instance: Instance, mode: str, vehicle: int) -> str:
    """Such as "Truck 2" or "Van 1". Only fleets that would then look alike keep a small letter."""
    name = vehicle_name(mode, vehicle)
    alike = [m for m in instance.modes if vehicle_name(m, vehicle).casefold() == name.casefold()]
    return text(name.capitalize() if name.islower() and len(alike) == 1 else name)


def trips_of(duties: Iterable[Duty]) -> Iterator[tuple[Duty, DrivenTrip]]:
    return ((duty, trip) for duty in duties for trip in duty.trips)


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
        for index, ((fleet, vehicle), own) in enumerate(sorted(vehicles.items())):
            yield Duty(
                index, int(first_ranks[fleet]) + vehicle - 1,
                label_of(instance, fleets[fleet], vehicle), fleets[fleet], vehicle, cycle,
                instance.day(cycle), own[0].label in plan.lost,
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
        is_past = now is not None and trip.cycle == 1 and second <= seconds(now)
        is_empty = stop.quantity <= STOCK_TOLERANCE and not is_past
        purpose = _purpose(instance, trip, number) if is_empty else None
        remarks = {
            "done": is_past,
            f"arrive {clock(second / HOUR - wait)}, wait {duration(wait)}": wait >= A_MINUTE,
            f"open {opening_hours(day, node) if site.open else ''}": site.open,
            f"unloading runs {duration(overrun)} past closing": overrun >= A_MINUTE,
            "out of stock": late,
            f"nothing to deliver: {PURPOSES[purpose or 'none'][0]}": purpose,
        }
        here, before, left = node, second, left - stop.quantity
        visits.append(
            Visit(
                number, f"{trip.number}.{number}" if several else str(number), node, site, second,
                lead, wait, km, amounts, _drops(instance, amounts.items()), stop.quantity, left,
                late, overrun, purpose, is_past, list(filter(remarks.get, remarks)),
            )
        )  # fmt: skip
    loads = _drops(instance, (pair for visit in visits for pair in visit.amounts.items()))
    return DrivenTrip(
        trip.number, tour, trip.departure_hour, trip.return_hour, trip.route.load, loads, visits,
        km_back,
    )  # fmt: skip


def opening_hours(day: Instance, node: int) -> str:
    """Such as "08:00-12:00, 14:00-17:00"."""
    clock = Clock.of(day)
    time = clock.time_of_day if clock.is_set else clock
    return ", ".join(f"{time(a / HOUR)}-{time(b / HOUR)}" for a, b in day.windows[node])


def _drops(instance: Instance, amounts: Iterable[tuple[int, float]]) -> list[Drop]:
    """The totals of amounts by item, for each product of which there is any."""
    totals = dict.fromkeys(instance.supplies, 0.0)
    for item, quantity in amounts:
        totals[instance.items[item].product] += quantity
    lots = {
        product: each.lot if each.lot != 1 else None for product, each in instance.supplies.items()
    }
    return [
        Drop(
            product,
            total,
            total / lot if (lot := lots[product]) else None,
            measure(instance, product),
        )
        for product, total in totals.items()
        if abs(total) > STOCK_TOLERANCE or product is None
    ]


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
