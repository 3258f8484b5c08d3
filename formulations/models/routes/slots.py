"""What the route model chooses from: the tours that can be driven, and the slots to put them in."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from formulations.cost import tour_cost
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, leads, moving_seconds, timetable
from instances.errors import InputError
from instances.model.instance import Instance
from instances.model.network import Windows
from instances.model.travel import NO_WAY, seconds

MAX_SITES_IN_FULL = 8


class Slot(NamedTuple):
    """One trip of one vehicle in one cycle, which visits each site at most once.

    A fleet with one trip and one visit needs no such numbers: all its vehicles share one slot.
    """

    cycle: int
    mode: str
    vehicle: int | None = None
    trip: int = 1
    opens: int = 0  # the second before which it cannot leave

    @property
    def name(self) -> str:
        name = f"{self.mode} {self.vehicle}, trip {self.trip}" if self.vehicle else self.mode
        return name if self.cycle == 1 else f"{name}, cycle {self.cycle}"


class Choices:
    """Each of some tours in each slot where it fits, numbered by r.

    `ranges[r][i]` holds the first and the last second at which tour r can be at site i.
    """

    def __init__(self, instance: Instance, tours: Iterable[Tour], deadline: Deadline) -> None:
        self.tours: list[Tour] = []
        self.slots: list[Slot] = []
        self.ranges: list[dict[int, tuple[int, int]]] = []
        self.in_slot: dict[Slot, list[int]] = defaultdict(list)
        self.through: dict[tuple[str, int], list[int]] = defaultdict(list)  # a slot's name, a site
        orders = dict.fromkeys(Tour(tour.mode, tour.nodes, cycle=tour.cycle) for tour in tours)
        for fleet in fleets_by_cycle(instance):
            own = [tour for tour in orders if (tour.cycle, tour.mode) == fleet]
            for slot, tour in product(slots_of(instance, *fleet, own), own):
                deadline.check()
                if ranges := _arrival_ranges(instance, slot, tour):
                    self._add(slot, tour, ranges)
        self.next_trip = {slot: then for slot, then in pairwise(self.in_slot) if then.trip > 1}
        self.named = {slot.name: slot for slot in self.in_slot}

    def _add(self, slot: Slot, tour: Tour, ranges: list[tuple[int, int]]) -> None:
        self.in_slot[slot].append(len(self.tours))
        for node in tour.nodes:
            self.through[slot.name, node].append(len(self.tours))
        self.tours.append(tour._replace(vehicle=slot.vehicle))
        self.slots.append(slot)
        self.ranges.append(dict(zip(tour.nodes, ranges, strict=True)))


def all_tours(instance: Instance) -> list[Tour]:
    """Every order of stops that a vehicle could drive as its only trip, without times."""
    if len(instance.sites) > MAX_SITES_IN_FULL:
        raise InputError(
            f"the route model with every route takes at most {MAX_SITES_IN_FULL} sites, and this "
            f"instance has {len(instance.sites):,}; use the pruned route model, or the method milp"
        )
    fleets = fleets_by_cycle(instance)
    return [tour for fleet in fleets for tour in sorted(tours_by(instance, *fleet), key=_stops)]


def fleets_by_cycle(instance: Instance) -> list[tuple[int, str]]:
    """Each cycle, with each fleet that has vehicles in it."""
    pairs = product(range(1, instance.cycles + 1), instance.modes)
    return [(cycle, mode) for cycle, mode in pairs if instance.day(cycle).modes[mode].vehicles]


def tours_by(instance: Instance, cycle: int, mode: str) -> Iterator[Tour]:
    """One fleet's part of `all_tours`, by a depth-first search with each leg at its fastest."""
    day = instance.day(cycle)
    fleet, windows, (start, end) = day.modes[mode], day.windows_for(mode), day.shift_seconds(mode)
    legs, longest = day.fastest_legs(mode).tolist(), day.longest_day(mode)

    def is_drivable(tour: Tour) -> bool:
        if fleet.periods and timetable(instance, tour)[1] > longest:
            return False
        return not fleet.range_hours or moving_seconds(instance, tour) <= seconds(fleet.range_hours)

    def extend(nodes: tuple[int, ...], clock: int, busy: int) -> Iterator[Tour]:
        leg = legs[nodes[-1] if nodes else 0]
        if nodes and clock + leg[0] <= end and busy + leg[0] <= longest:
            yield Tour(mode, nodes, cycle=cycle)
        for node in range(1, len(legs)):
            if node not in nodes and busy + leg[node] <= longest:
                arrival = _next_open(windows[node], clock + leg[node])
                if arrival <= end:
                    yield from extend((*nodes, node), arrival, busy + leg[node])

    return filter(is_drivable, extend((), start, 0))


def undominated(instance: Instance, tours: Iterable[Tour]) -> list[Tour]:
    """Of the tours that cannot wait and have the same sites and leads, the cheapest."""
    if instance.may_wait:
        return list(tours)
    cheapest: dict[object, Tour] = {}
    for tour in sorted(tours, key=lambda tour: tour_cost(instance, tour).total):
        visits = frozenset(zip(tour.nodes, leads(instance, tour), strict=True))
        cheapest.setdefault((tour.cycle, tour.mode, visits), tour)
    return list(cheapest.values())


def slots_of(instance: Instance, cycle: int, mode: str, tours: Sequence[Tour]) -> list[Slot]:
    """As many slots as the fleet could fill with its `tours`."""
    day = instance.day(cycle)
    fleet, start = day.modes[mode], day.shift_seconds(mode)[0]
    if not tours or fleet.trips == fleet.visits == 1:
        return [Slot(cycle, mode, opens=start)]
    shortest = min(timetable(instance, tour)[1] for tour in tours)
    turn, most = shortest + seconds(fleet.reload_hours), len(instance.sites) * fleet.visits
    return [
        Slot(cycle, mode, vehicle, earlier + 1, start + earlier * turn)
        for vehicle in range(1, min(fleet.vehicles, most) + 1)
        for earlier in range(min(fleet.trips, most // vehicle))  # the busiest vehicles come first
        if earlier * turn + shortest <= day.longest_day(mode)
    ]


def _arrival_ranges(instance: Instance, slot: Slot, tour: Tour) -> list[tuple[int, int]] | None:
    """The first and last second at which each stop can begin; None if the tour does not fit."""
    if not instance.may_wait:
        return [(arrival, arrival) for arrival in timetable(instance, tour)[0]]
    day = instance.day(slot.cycle)
    windows = day.windows_for(tour.mode)
    legs = [int(day.legs(tour.mode)[leg]) for leg in pairwise((0, *tour.nodes, 0))]
    firsts, lasts = [slot.opens], [day.shift_seconds(tour.mode)[1]]
    for node, leg in zip(tour.nodes, legs, strict=False):
        firsts.append(_next_open(windows[node], firsts[-1] + leg))
    if firsts[-1] + legs[-1] > lasts[0]:
        return None
    for node, leg in zip(tour.nodes[::-1], legs[::-1], strict=False):
        latest = lasts[-1] - leg
        lasts.append(max(min(end, latest) for at, end in windows[node] if at <= latest))
    return list(zip(firsts[1:], lasts[:0:-1], strict=True))


def _next_open(windows: Windows, second: int) -> int:
    return next((max(at, second) for at, end in windows if end >= second), NO_WAY)


def _stops(tour: Tour) -> int:
    return len(tour.nodes)
