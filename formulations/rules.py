"""The rules that a plan must keep. Each function yields a sentence for each breach."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from formulations.cost import Delivery, shipments
from formulations.plan import Plan, Route, Stop
from formulations.replay import path_of, replay
from formulations.timing.clock import Clock
from formulations.tours import Quantities, Tour, moving_seconds, timetable, tour_of, vehicle_days
from instances.model.demand import Inventory
from instances.model.instance import Instance
from instances.model.network import Windows
from instances.model.travel import HOUR, NO_WAY, seconds

_NEGATIVE = -1e-6
_PART_OF_A_LOT = 1e-6
_OVERDRAWN = 1e-3  # units: a sum over many stops has more rounding error than a load


def vehicle_name(mode: str, number: int) -> str:
    """As in "Truck 2". A further fleet's vehicles go by its name."""
    return f"{ {'land': 'Truck', 'air': 'Helicopter'}.get(mode, mode) } {number}"


def is_over(amount: float, limit: float) -> bool:
    """Whether a load passes its limit by more than the tolerance of a check."""
    return not amount <= limit + 1e-4 + 1e-12 * limit


def fleet_violations(instance: Instance, routes: Sequence[Route]) -> Iterator[str]:
    """The numbers of vehicles, of their trips, and of each fleet's visits to a site."""
    for cycle in range(1, instance.cycles + 1):
        own = [route for route in routes if route.cycle == cycle]
        for rule in _fleet_violations(instance.day(cycle), own):
            yield _in_cycle(instance, cycle) + rule


def _fleet_violations(day: Instance, routes: Sequence[Route]) -> Iterator[str]:
    for name, fleet in day.modes.items():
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
    if not 1 <= route.cycle <= instance.cycles:
        yield f"it is in cycle {route.cycle}, but the plan covers {instance.cycles}"
        return
    legs = instance.day(route.cycle).legs(route.mode)
    for start, end in list(pairwise([0, *nodes, 0]))[_standing_legs(route) :]:
        if start is not None and end is not None and legs[start, end] == NO_WAY:
            origin, destination = (instance.place_of(route.mode, node) for node in (start, end))
            yield f"there is no way from {origin.name!r} to {destination.name!r}"


def _standing_legs(route: Route) -> int:
    return min(route.standing, len(route.stops) + (route.back is not None))


def past_violations(instance: Instance, plan: Plan, route: Route) -> Iterator[str]:
    """Only legs that had begun when the plan was made again stand, and all a lost vehicle's."""
    if route.standing and vehicle_name(route.mode, route.vehicle or 0) not in plan.lost:
        starts = [route.departure or 0.0, *(stop.arrival for stop in route.stops)]
        begun = starts[min(route.standing, len(starts)) - 1]
        before = (route.cycle - 1) * instance.cycle_hours
        if plan.now is None or seconds(before + begun) > seconds(plan.now):
            yield f"its leg {route.standing} is said to stand, but had not begun at the plan's now"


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
    """The shift, the opening hours, the end of the cycle and the range."""
    day, (arrivals, back) = instance.day(tour.cycle), timetable(instance, tour)
    (start, end), time = day.shift_seconds(tour.mode), partial(_time, day)
    if tour.departure < start and not tour.standing:
        period = "its shift" if start else "the cycle"
        yield f"it leaves at {time(tour.departure)}, before {period} starts at {time(start, 'g')}"
    for node, arrival in list(zip(tour.nodes, arrivals, strict=True))[tour.standing :]:
        site, windows = day.sites[node - 1], day.windows[node]
        if site.open is None or arrival > day.cycle_seconds:
            continue
        if not _is_within(arrival, day.windows_for(tour.mode)[node]):
            spans = (" to ".join(time(end, "g") for end in each) for each in windows)
            hours = ", ".join(spans) or "never"
            state = "shuts during the stop" if _is_within(arrival, windows) else "is shut"
            yield f"site {site.name!r} {state} at {time(arrival)}; it is open {hours}"
    if tour.standing > len(tour.nodes):
        return
    if back > end:
        period = "its shift" if end < day.cycle_seconds else "the cycle"
        yield f"it is back late, at {time(back)}; {period} ends at {time(end, 'g')}"
    most = day.modes[tour.mode].range_hours
    if most and (moving := moving_seconds(instance, tour)) > seconds(most):
        yield f"it is on the move for {moving / HOUR:.4f} h; range_hours allows {most:g} h"


def _is_within(second: int, windows: Windows) -> bool:
    return any(opens <= second <= shuts for opens, shuts in windows)


def day_violations(instance: Instance, tours: Sequence[Tour]) -> Iterator[str]:
    """Reloading between a vehicle's trips, and the length of its day."""
    for (name, vehicle, cycle), indices in vehicle_days(tours).items():
        fleet, time = instance.modes[name], partial(_time, instance.day(cycle))
        label = _in_cycle(instance, cycle) + vehicle_name(name, vehicle)
        departures = [tours[index].departure for index in indices]
        backs = [timetable(instance, tours[index])[1] for index in indices]
        for back, departure, index in zip(backs, departures[1:], indices[1:], strict=False):
            ready = back + seconds(fleet.reload_hours)
            if departure < ready and not tours[index].standing:
                yield (
                    f"{label} leaves again at {time(departure)}, but is not back "
                    f"and reloaded until {time(ready)}"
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
        yield from (f"site {stop.site!r} gets {rule}" for rule in _stop_violations(instance, stop))
    fleet = instance.modes.get(route.mode)
    loads = (load_of(instance, stop.quantities) for stop in route.stops)
    load = sum(loads) if instance.products else route.load
    if fleet and is_over(load, fleet.capacity):
        yield f"it is overloaded: {load:.10g} is over the capacity of {fleet.capacity:.10g}"


def load_of(instance: Instance, quantities: Mapping[str, float] | None) -> float:
    """The load of amounts by product, of those products that the instance has."""
    given = quantities or {}
    return sum(product.size * given.get(name, 0.0) for name, product in instance.products.items())


def _stop_violations(instance: Instance, stop: Stop) -> Iterator[str]:
    node = instance.node_of.get(stop.site)
    stocked = {instance.items[item].product for item in instance.items_at[node or 0]}
    amounts: dict[str | None, float] = {} if instance.products else {None: stop.quantity}
    for product, amount in [*amounts.items(), *(stop.quantities or {}).items()]:
        of = "" if product is None else f" of {product}"
        if product not in instance.supplies or (node and product not in stocked):
            yield from [f"{amount:g}{of}, which it does not stock"] if amount else ()
            continue
        if amount < _NEGATIVE:
            yield f"a negative quantity{of}, {amount:g}"
        lots = amount / lot if (lot := instance.supplies[product].lot) else 0.0
        if abs(lots - round(lots, 0)) > _PART_OF_A_LOT + 1e-15 * abs(lots):
            yield f"{amount:.10g}{of}, which is not a whole number of lots of {lot:g}"
    load = load_of(instance, stop.quantities)
    if instance.products and not math.isclose(load, stop.quantity, rel_tol=1e-6, abs_tol=1e-3):
        yield f"a quantity of {stop.quantity:.10g}, but its quantities make a load of {load:.10g}"


def supply_violations(
    instance: Instance, tours: Sequence[Tour], quantities: Quantities
) -> Iterator[str]:
    """The depot's supply: for each product, the first cycle that overdraws it."""
    for product, shipped in shipments(instance, tours, quantities).items():
        totals, available = shipped.cumsum(), instance.supplies[product].available
        for k in np.flatnonzero(totals > available * (1 + 1e-12) + _OVERDRAWN)[:1]:
            of = "" if product is None else f" of {product}"
            when = f" by cycle {k + 1}" if instance.cycles > 1 else ""
            yield f"{totals[k]:.10g}{of} is shipped{when}, but the depot has {available[k]:.10g}"


def storage_violations(
    instance: Instance, deliveries: Sequence[Sequence[Delivery]]
) -> Iterator[str]:
    """Each item's storage."""
    for item, stock, received in zip(instance.items, instance.inventories, deliveries, strict=True):
        if (overflow := first_overflow(stock, received)) is not None:
            lead, excess = overflow
            brought = sum(delivery.quantity for delivery in received if delivery.lead <= lead)
            of = "" if item.product is None else f" of {item.product}"
            yield (
                f"site {item.site!r} has received {brought:.10g}{of} by "
                f"{_time(instance, (lead + 1) * HOUR, 'g')}, but its storage of "
                f"{item.storage:g} has room for only {brought - excess:.10g}"
            )


def first_overflow(stock: Inventory, received: Sequence[Delivery]) -> tuple[int, float] | None:
    """The first lead by which more has come to an item than it has room for, and the excess."""
    if stock.room is None:
        return None
    if stock.is_fresh:
        assert stock.least is not None
        course = replay(stock, received, path_of(stock.least))
    for lead in sorted({min(delivery.lead, stock.horizon) for delivery in received}):
        brought = sum(each.quantity for each in received if min(each.lead, stock.horizon) <= lead)
        room = float(stock.room[lead])
        if stock.is_fresh:  # what has spoiled has left the store, and what was lost never did
            earlier = sum(each.quantity for each in received if each.lead < lead)
            room = earlier + max((stock.storage or 0.0) - float(course.stock[lead]), 0.0)
        if is_over(brought, room):
            return lead, brought - room
    return None


def _in_cycle(instance: Instance, cycle: int) -> str:
    return f"cycle {cycle}: " if instance.cycles > 1 else ""


def _time(instance: Instance, second: int, digits: str = ".4f") -> str:
    """On the clock if the instance has one, and else in hours from the start."""
    clock = Clock.of(instance)
    return clock(second / HOUR) if clock.is_set else f"{second / HOUR:{digits}} h"
