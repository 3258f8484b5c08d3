"""The rules that a plan must keep. Each function yields a sentence for each breach."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

from formulations.cost import Delivery
from formulations.plan import Route
from formulations.timing.clock import Clock
from formulations.tours import Tour, days_of, timetable, tour_of
from instances.model.demand import Inventory
from instances.model.instance import Instance
from instances.model.travel import HOUR, NO_WAY, seconds

_NEGATIVE = -1e-6
_PART_OF_A_LOT = 1e-6


def vehicle_name(mode: str, number: int) -> str:
    """As in "Truck 2". A further fleet's vehicles go by its name."""
    return f"{ {'land': 'Truck', 'air': 'Helicopter'}.get(mode, mode) } {number}"


def is_over(amount: float, limit: float) -> bool:
    """Whether a load passes its limit by more than the tolerance of a check."""
    return not amount <= limit + 1e-4 + 1e-12 * limit


def fleet_violations(instance: Instance, routes: Sequence[Route]) -> Iterator[str]:
    """The numbers of vehicles, of their trips, and of each fleet's visits to a site."""
    for name, fleet in instance.modes.items():
        own = [route for route in routes if route.mode == name and route.stops]
        trips = Counter(route.vehicle for route in own)
        unnamed = trips.pop(None, 0)
        if (used := unnamed + len(trips)) > fleet.vehicles:
            what = "vehicles" if trips else "routes"
            yield f"too many {name} {what}: {used}, for {fleet.vehicles} vehicles"
        for vehicle, count in trips.items():
            label = vehicle_name(name, vehicle or 0)
            if used <= fleet.vehicles and not 1 <= (vehicle or 0) <= fleet.vehicles:
                yield f"there is no {label}: {name} has {fleet.vehicles} vehicles"
            if count > fleet.trips:
                yield f"{label} makes {count} trips; trips allows {fleet.trips}"
        most = "once is the most" if fleet.visits == 1 else f"visits allows {fleet.visits}"
        for site, visits in Counter(stop.site for route in own for stop in route.stops).items():
            if visits > fleet.visits:
                yield f"site {site!r} is visited {visits} times by {name}; {most}"
            elif visits > 1 and any([s.site for s in r.stops].count(site) > 1 for r in own):
                yield f"site {site!r} is twice on one trip by {name}"


def obstacles(instance: Instance, route: Route) -> Iterator[str]:
    """What keeps a route from being driven at all."""
    nodes = [instance.node_of.get(stop.site) for stop in route.stops]
    for stop, node in zip(route.stops, nodes, strict=True):
        if node is None:
            yield f"there is no site {stop.site!r}"
    if route.mode not in instance.modes:
        yield f"the instance has no mode {route.mode!r}"
        return
    legs, base = instance.legs(route.mode), instance.base_of(route.mode)
    for start, end in pairwise([0, *nodes, 0]):
        if start is not None and end is not None and legs[start, end] == NO_WAY:
            origin, destination = (instance.places[n] if n else base for n in (start, end))
            yield f"there is no way from {origin.name!r} to {destination.name!r}"


def misstated_times(instance: Instance, route: Route) -> Iterator[str]:
    """Stated times that the vehicle cannot keep."""
    if not instance.may_wait and seconds(route.departure or 0.0):
        yield f"it leaves at {route.departure:.4f} h, but without waiting vehicles leave at 0"
    arrivals, _ = timetable(instance, tour_of(instance, route))
    for stop, arrival in zip(route.stops, arrivals, strict=True):
        if instance.may_wait and seconds(stop.arrival) < arrival:
            yield (
                f"site {stop.site!r} cannot be reached before {arrival / HOUR:.4f} h, "
                f"but its arrival is stated as {stop.arrival:.4f} h"
            )
        elif not abs(stop.arrival * HOUR - arrival) <= 1:
            yield (
                f"the arrival at site {stop.site!r} is at {arrival / HOUR:.4f} h, "
                f"not {stop.arrival:.4f} h as stated"
            )


def time_violations(instance: Instance, tour: Tour) -> Iterator[str]:
    """The shift, the opening hours and the end of the cycle."""
    (start, end), (arrivals, back) = instance.shift_seconds(tour.mode), timetable(instance, tour)
    time = partial(_time, instance)
    if tour.departure < start:
        period = "its shift" if start else "the cycle"
        yield f"it leaves at {time(tour.departure)}, before {period} starts at {time(start, 'g')}"
    for node, arrival in zip(tour.nodes, arrivals, strict=True):
        site, windows = instance.sites[node - 1], instance.windows[node]
        is_shut = not any(opens <= arrival <= shuts for opens, shuts in windows)
        if is_shut and site.open is not None and arrival <= instance.cycle_seconds:
            spans = (" to ".join(time(end, "g") for end in each) for each in windows)
            hours = ", ".join(spans) or "never"
            yield f"site {site.name!r} is shut at {time(arrival)}; it is open {hours}"
    if back > end:
        period = "its shift" if end < instance.cycle_seconds else "the cycle"
        yield f"it is back late, at {time(back)}; {period} ends at {time(end, 'g')}"


def day_violations(instance: Instance, tours: Sequence[Tour]) -> Iterator[str]:
    """Reloading between a vehicle's trips, and the length of its day."""
    for (name, vehicle), indices in days_of(tours).items():
        fleet, label = instance.modes[name], vehicle_name(name, vehicle)
        departures = [tours[index].departure for index in indices]
        backs = [timetable(instance, tours[index])[1] for index in indices]
        for back, departure in zip(backs, departures[1:], strict=False):
            if departure < (ready := back + seconds(fleet.reload_hours)):
                yield (
                    f"{label} leaves again at {_time(instance, departure)}, but is not back "
                    f"and reloaded until {_time(instance, ready)}"
                )
        if fleet.max_hours and (away := max(backs) - departures[0]) > seconds(fleet.max_hours):
            yield f"{label} is out for {away / HOUR:.4f} h; max_hours allows {fleet.max_hours:g} h"


def is_on_time(instance: Instance, tours: Sequence[Tour]) -> bool:
    """Whether tours keep every rule of time."""
    late = (rule for tour in tours for rule in time_violations(instance, tour))
    return not any(late) and not any(day_violations(instance, tours))


def load_violations(instance: Instance, route: Route) -> Iterator[str]:
    """Quantities, lots and capacity."""
    for stop in route.stops:
        if stop.quantity < _NEGATIVE:
            yield f"site {stop.site!r} gets a negative quantity, {stop.quantity:g}"
        lots = stop.quantity / instance.lot if instance.lot else 0.0
        if abs(lots - round(lots, 0)) > _PART_OF_A_LOT + 1e-15 * abs(lots):
            yield (
                f"site {stop.site!r} gets {stop.quantity:.10g}, which is not a whole number of "
                f"lots of {instance.lot:g}"
            )
    fleet = instance.modes.get(route.mode)
    if fleet and is_over(route.load, fleet.capacity):
        yield f"it is overloaded: {route.load:.10g} is over the capacity of {fleet.capacity:.10g}"


def storage_violations(
    instance: Instance, deliveries: Sequence[Sequence[Delivery]]
) -> Iterator[str]:
    """Each site's storage."""
    for site, stock, received in zip(instance.sites, instance.inventories, deliveries, strict=True):
        if (lead := first_overflow(stock, received)) is not None and stock.room is not None:
            brought = sum(delivery.quantity for delivery in received if delivery.lead <= lead)
            yield (
                f"site {site.name!r} has received {brought:.10g} by "
                f"{_time(instance, (lead + 1) * HOUR, 'g')}, but its storage of "
                f"{site.storage:g} has room for only {stock.room[min(lead, stock.horizon)]:.10g}"
            )


def first_overflow(stock: Inventory, received: Sequence[Delivery]) -> int | None:
    """The first lead by which more has come to a site than there is room for, if there is one."""
    if stock.room is not None:
        for lead in sorted({delivery.lead for delivery in received}):
            brought = sum(delivery.quantity for delivery in received if delivery.lead <= lead)
            if is_over(brought, float(stock.room[min(lead, stock.horizon)])):
                return lead
    return None


def _time(instance: Instance, second: int, digits: str = ".4f") -> str:
    """On the clock if the instance has one, and else in hours from the start."""
    clock = Clock.of(instance)
    return clock(second / HOUR) if clock.is_set else f"{second / HOUR:{digits}} h"
