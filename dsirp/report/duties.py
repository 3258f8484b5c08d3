"""Each vehicle's day as its driver sees it: trips, loads, stops, waits and kilometres."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dsirp.report.words import amount, counted, distance, duration, goods, listed, measure, text
from formulations.evaluation import STOCK_TOLERANCE
from formulations.past import Load
from formulations.rules import vehicle_name
from formulations.timing.clock import Clock
from formulations.timing.slack import margins
from formulations.tours import Tour
from instances.model.instance import Instance
from instances.model.places import Depot, Site
from instances.model.travel import HOUR

A_MINUTE = 1 / 60  # the least wait or overrun that is worth a word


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


def drops_of(instance: Instance, load: Load) -> list[Drop]:
    """One for each product of which there is any."""
    drops = []
    for product, supply in instance.supplies.items():
        if abs(total := load.get(product or "", 0.0)) > STOCK_TOLERANCE or product is None:
            packs = total / supply.lot if supply.lot and supply.lot != 1 else None
            drops.append(Drop(product, total, packs, measure(instance, product)))
    return drops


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
