"""From the search's best routes to a plan that neither stops nor waits without a gain."""

from collections import Counter

import numpy as np

from formulations import rules
from formulations.cost import Delivery, deliveries_by_item, levels, routing_cost, site_cost
from formulations.inventory.quantities import build_plan, settled
from formulations.past import Past
from formulations.plan import Plan
from formulations.timing.schedule import due_lead, timed, window_at
from formulations.tours import Tour, drops, leads, vehicle_days
from heuristics.avns.plans.duties import Sketch
from heuristics.avns.plans.resuming import Remainder
from instances.model.demand import Inventory
from instances.model.instance import Instance
from instances.model.travel import HOUR

_Trips = list[tuple[Tour, list[float]]]  # of one duty, each with its quantities
_SAME = 1e-12  # of a cost


def tidied(instance: Instance, remainder: Remainder, sketch: Sketch) -> Sketch:
    """The duties of vehicles that have no past lose their idle stops and waits."""
    tours, amounts = list(sketch.tours), list(sketch.quantities)
    received = deliveries_by_item(instance, tours, amounts)
    for vehicle, indices in vehicle_days(tours).items():
        if vehicle not in remainder.past.vehicles:
            soonest = remainder.problem.rosters[remainder.quota_of(vehicle)].start
            trips = [(tours[index], amounts[index]) for index in indices]
            trips = _without_idle_stops(instance, trips, received, soonest)
            if instance.may_wait:
                sooner = [_as_soon_as_pays(instance, tour, received, soonest) for tour, _ in trips]
                new = list(zip(timed(instance, sooner), (own for _, own in trips), strict=True))
                trips = new if _adopt(instance, trips, new, received, soonest) else trips
            for index, trip in zip(indices, trips, strict=True):
                tours[index], amounts[index] = trip
    return Sketch(tours, amounts)


def plan_of(instance: Instance, past: Past, sketch: Sketch, is_longer: bool) -> Plan:
    """The plan for the instance's cycles, by cycle, fleet and vehicle."""
    if is_longer:
        (tours, amounts), standing = sketch.up_to(instance.cycles), len(past.routes)
        sketch = Sketch(tours, amounts[:standing] + settled(instance, tours, amounts)[standing:])
    fleets, days = list(instance.modes), vehicle_days(sketch.tours)
    keys = sorted(days, key=lambda key: (key.cycle, fleets.index(key.mode), key.vehicle))
    order = [index for key in keys for index in days[key]]
    return build_plan(instance, *sketch.pick(order))


def _without_idle_stops(
    instance: Instance, trips: _Trips, received: list[list[Delivery]], soonest: int
) -> _Trips:
    """Take out each empty stop, unless it is a way through or a useful delay."""
    for trip, (tour, amounts) in enumerate(trips):
        busy = {
            at for (at, _), amount in zip(drops(instance, tour), amounts, strict=True) if amount
        }
        for position in sorted(set(range(len(tour.nodes))) - busy, reverse=True):
            shorter = _without(instance, trips, trip, position)
            trips = shorter if _adopt(instance, trips, shorter, received, soonest) else trips
    return trips


def _without(instance: Instance, trips: _Trips, trip: int, position: int) -> _Trips:
    tours, amounts = [tour for tour, _ in trips], [amounts for _, amounts in trips]
    tour, before, after = tours[trip], slice(position), slice(position + 1, None)
    arrivals = tour.arrivals and tour.arrivals[before] + tour.arrivals[after]
    tours[trip] = tour._replace(nodes=tour.nodes[before] + tour.nodes[after], arrivals=arrivals)
    places = zip(drops(instance, tour), amounts[trip], strict=True)
    amounts[trip] = [amount for (at, _), amount in places if at != position]
    return list(zip(timed(instance, tours), amounts, strict=True))


def _adopt(
    instance: Instance, old: _Trips, new: _Trips, received: list[list[Delivery]], soonest: int
) -> bool:
    """Whether a new duty keeps the rules and is no dearer. If so, `received` is changed to it."""
    driven = [tour for tour, _ in new if tour.nodes]
    if any(tour.departure < soonest for tour in driven) or not rules.is_on_time(instance, driven):
        return False
    were, will_be = _deliveries(instance, old), _deliveries(instance, new)
    changed = {item: received[item].copy() for item, _ in (were - will_be) + (will_be - were)}
    for item, delivery in (were - will_be).elements():
        changed[item].remove(delivery)
    for item, delivery in (will_be - were).elements():
        changed[item].append(delivery)
    before = routing_cost(instance, [tour for tour, _ in old]).total
    after = routing_cost(instance, driven).total
    for item, deliveries in changed.items():
        stock = instance.inventories[item]
        kept = np.minimum(levels(stock, received[item]), stock.high) if stock.never else -np.inf
        if (levels(stock, deliveries) < kept).any() or rules.first_overflow(stock, deliveries):
            return False
        before += site_cost(stock, received[item]).total
        after += site_cost(stock, deliveries).total
    if after > before * (1 + _SAME):
        return False
    for item, deliveries in changed.items():
        received[item] = deliveries
    return True


def _deliveries(instance: Instance, trips: _Trips) -> Counter[tuple[int, Delivery]]:
    return Counter(
        (item, Delivery(hours[at], float(amount), tour.mode))
        for tour, amounts in trips
        for hours in [leads(instance, tour)]
        for (at, item), amount in zip(drops(instance, tour), amounts, strict=True)
    )


def _as_soon_as_pays(
    instance: Instance, tour: Tour, received: list[list[Delivery]], soonest: int
) -> Tour:
    """`tour` with the earliest arrivals, in the same opening hours, that cost its sites no more."""
    day, start = instance.day(tour.cycle), (tour.cycle - 1) * instance.cycle_hours
    windows, wanted = day.windows_for(tour.mode), list[int]()
    for node, lead, arrival in zip(
        tour.nodes, leads(instance, tour), tour.arrivals or (), strict=True
    ):
        firsts = (
            _first_lead(instance.inventories[i], lead, received[i]) for i in instance.items_at[node]
        )
        opens = max(
            window_at(windows[node], arrival)[0],
            soonest + day.legs(tour.mode)[0, node] * (not wanted),
        )
        wanted.append(int(min(max(opens, (max(firsts, default=0) - start) * HOUR), arrival)))
    return tour._replace(arrivals=tuple(wanted))


def _first_lead(item: Inventory, lead: int, received: list[Delivery]) -> int:
    """Where holding is free, only storage makes an item want a delivery later. One that comes after
    its item is due keeps its lead, as its vehicle may need that time to shorten its day."""
    brought = sum(delivery.quantity for delivery in received if delivery.lead <= lead)
    if ((item.holding_cost or item.is_fresh) and brought) or lead > due_lead(item):
        return lead
    return 0 if item.room is None else min(lead, int(np.searchsorted(item.room, brought)))
