"""Routes as solvers see them, and when they reach each stop."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

from formulations.plan import Plan, Route
from instances.model.instance import Instance
from instances.model.travel import HOUR, Legs, seconds


class Tour(NamedTuple):
    """A route without quantities: a fleet, and the nodes that it visits between base and base.

    Tours of one fleet and cycle with the same `vehicle` make up that vehicle's day; None is a
    vehicle of its own. Times are in seconds from the start of the `cycle`, which counts from 1.
    Without `arrivals`, the vehicle never waits once it has left. `standing` and `back` are as in a
    `Route`.
    """

    mode: str
    nodes: tuple[int, ...]
    vehicle: int | None = None
    departure: int = 0
    arrivals: tuple[int, ...] | None = None
    cycle: int = 1
    standing: int = 0
    back: int | None = None


class VehicleDay(NamedTuple):
    """A vehicle, by its fleet and its number, in one cycle."""

    mode: str
    vehicle: int
    cycle: int


Quantities = Sequence[Sequence[float]]  # for each tour, for each of its `drops`

_MOST_REMEMBERED = 5_000  # timetables: more than a plan has, and little memory
_timetables = WeakKeyDictionary[Legs, dict[Tour, tuple[int, ...]]]()


def timetable(instance: Instance, tour: Tour) -> tuple[list[int], int]:
    """The second of each arrival, and of the return. A missing link takes NO_WAY seconds.

    Costs, rules and reports all ask for this, so it is worked out once and remembered.
    """
    day = instance.day(tour.cycle)
    known = _timetables.setdefault(day.travel, {})
    if (times := known.get(tour)) is None:
        if len(known) >= _MOST_REMEMBERED:
            known.clear()
        times = known[tour] = tuple(_drive(day, tour))
    return list(times[:-1]), times[-1]


def _drive(day: Instance, tour: Tour) -> Iterator[int]:
    leeway = 1 if day.modes[tour.mode].periods else 0  # solvers may round traffic otherwise
    clock, chosen = tour.departure, [*(tour.arrivals or [None] * len(tour.nodes)), tour.back]
    for k, (leg, wanted) in enumerate(zip(pairwise((0, *tour.nodes, 0)), chosen, strict=True)):
        if wanted is not None and k < tour.standing:
            clock = max(clock, wanted)
        else:
            clock += day.travel.leg(tour.mode, *leg, clock)
            clock = wanted if wanted and leg[1] and wanted >= clock - leeway else clock
        yield clock


def moving_seconds(instance: Instance, tour: Tour) -> int:
    """The time on the move, without stops and waits."""
    travel, (arrivals, back) = instance.day(tour.cycle).travel, timetable(instance, tour)
    times, total = pairwise((tour.departure, *arrivals, back)), 0
    for k, (leg, (begun, ended)) in enumerate(
        zip(pairwise((0, *tour.nodes, 0)), times, strict=True)
    ):
        moving = travel.on_the_move(tour.mode, *leg, begun)
        total += min(moving, ended - begun) if k < tour.standing else moving
    return total


def vehicle_days(tours: Sequence[Tour]) -> dict[VehicleDay, list[int]]:
    """For each vehicle's day, the indices of its tours that have stops, in order of departure.

    A tour that names no vehicle gets the lowest number that is free in its fleet and cycle.
    """
    named = {(tour.mode, tour.vehicle, tour.cycle) for tour in tours if tour.nodes}
    numbers: dict[tuple[str, int], count[int]] = defaultdict(lambda: count(1))
    days = defaultdict(list)
    for index, tour in enumerate(tours):
        if tour.nodes:
            mode, cycle = tour.mode, tour.cycle
            free = (n for n in numbers[mode, cycle] if (mode, n, cycle) not in named)
            days[VehicleDay(mode, tour.vehicle or next(free), cycle)].append(index)
    return {key: sorted(day, key=lambda i: tours[i].departure) for key, day in days.items()}


def leads(instance: Instance, tour: Tour) -> list[int]:
    """Each stop's lead from the plan's start: its delivery counts at the checks after it."""
    before = (tour.cycle - 1) * instance.cycle_hours
    return [before + arrival // HOUR for arrival in timetable(instance, tour)[0]]


def drops(instance: Instance, tour: Tour) -> list[tuple[int, int]]:
    """What a tour can deliver: for each stop, its position and the index of each item at its site.

    Without products, that is one drop for each stop.
    """
    return [(at, item) for at, node in enumerate(tour.nodes) for item in instance.items_at[node]]


def quantities_of(instance: Instance, route: Route) -> list[float]:
    """A route's quantity for each of its `drops`."""
    if not instance.products:
        return [stop.quantity for stop in route.stops]
    return [
        (stop.quantities or {}).get(instance.items[item].product or "", 0.0)
        for stop in route.stops
        for item in instance.items_at[instance.node_of[stop.site]]
    ]


def cut_to_cycle(instance: Instance, tour: Tour) -> Tour:
    """`tour` without as many of its last stops as it takes to be back in time."""
    while tour.nodes and timetable(instance, tour)[1] > instance.cycle_seconds:
        tour = Tour(tour.mode, tour.nodes[:-1], cycle=tour.cycle)
    return tour


def tour_of(instance: Instance, route: Route) -> Tour:
    """A route's stated times count only where vehicles may choose them, or where they stand."""
    nodes = tuple(instance.node_of[stop.site] for stop in route.stops)
    tour = Tour(route.mode, nodes, route.vehicle, cycle=route.cycle, standing=route.standing)
    if not instance.may_wait and not route.standing:
        return tour
    stated = len(nodes) if instance.may_wait else route.standing
    return tour._replace(
        departure=seconds(route.departure or 0.0),
        arrivals=tuple(seconds(s.arrival) * (k < stated) for k, s in enumerate(route.stops)),
        back=None if route.back is None else seconds(route.back),
    )


def tours_of(instance: Instance, plan: Plan) -> list[Tour]:
    """The tours of a plan whose sites and modes the instance has."""
    return [tour_of(instance, route) for route in plan.routes if route.stops]
