"""From the search's best solution to a plan that neither stops nor waits without a gain."""

from collections import Counter

import numpy as np

from formulations import rules
from formulations.cost import Delivery, deliveries_by_site, routing_cost, site_cost
from formulations.inventory.quantities import build_plan, settled
from formulations.plan import Plan
from formulations.timing.schedule import due_lead, timed
from formulations.tours import Tour, days_of, leads
from heuristics.avns.kept import Kept
from instances.model.demand import Inventory
from instances.model.instance import Instance
from instances.model.travel import HOUR

_Day = list[tuple[Tour, list[float]]]  # a vehicle's trips, each with its quantities
_SAME = 1e-12  # of a cost


def finished(instance: Instance, tours: list[Tour], amounts: list[list[float]], kept: Kept) -> Plan:
    """The plan of these tours and the kept ones, by fleet and vehicle."""
    own, tours = len(tours), [*tours, *kept.tours]
    amounts = [*settled(instance, tours, [*amounts, *kept.quantities])[:own], *kept.quantities]
    received = deliveries_by_site(instance, tours, amounts)
    for indices in days_of(tours[:own]).values():
        day = [(tours[index], amounts[index]) for index in indices]
        for index, trip in zip(indices, _without_idle_stops(instance, day, received), strict=True):
            tours[index], amounts[index] = trip
    if instance.may_wait:
        soonest = [_as_soon_as_pays(instance, tour, received) for tour in tours[:own]]
        tours[:own] = timed(instance, soonest)
    fleets = list(instance.modes)
    days = sorted(days_of(tours).items(), key=lambda day: (fleets.index(day[0][0]), day[0][1]))
    order = [index for _, day in days for index in day]
    return build_plan(instance, [tours[i] for i in order], [amounts[i] for i in order])


def _without_idle_stops(instance: Instance, day: _Day, received: list[list[Delivery]]) -> _Day:
    """Take out each empty stop, unless the vehicle gains by it: a way through, or a later arrival.

    `received` is kept up to date.
    """
    for trip, (_, amounts) in enumerate(day):
        for position in reversed([at for at, amount in enumerate(amounts) if not amount]):
            shorter = _without(instance, day, trip, position)
            if (changed := _if_no_dearer(instance, day, shorter, received)) is not None:
                day = shorter
                for node, deliveries in changed.items():
                    received[node - 1] = deliveries
    return day


def _without(instance: Instance, day: _Day, trip: int, position: int) -> _Day:
    tours, amounts = [tour for tour, _ in day], [amounts for _, amounts in day]
    tour, before, after = tours[trip], slice(position), slice(position + 1, None)
    arrivals = tour.arrivals and tour.arrivals[before] + tour.arrivals[after]
    tours[trip] = tour._replace(nodes=tour.nodes[before] + tour.nodes[after], arrivals=arrivals)
    amounts[trip] = amounts[trip][before] + amounts[trip][after]
    return list(zip(timed(instance, tours), amounts, strict=True))


def _if_no_dearer(
    instance: Instance, old: _Day, new: _Day, received: list[list[Delivery]]
) -> dict[int, list[Delivery]] | None:
    """By node, the deliveries that would change; None if the new day is dearer or breaks a rule."""
    driven = [tour for tour, _ in new if tour.nodes]
    if not rules.is_on_time(instance, driven):
        return None
    were, will_be = _deliveries(instance, old), _deliveries(instance, new)
    changed = {node: received[node - 1].copy() for node, _ in (were - will_be) + (will_be - were)}
    for node, delivery in (were - will_be).elements():
        changed[node].remove(delivery)
    for node, delivery in (will_be - were).elements():
        changed[node].append(delivery)
    before = routing_cost(instance, [tour for tour, _ in old]).total
    after = routing_cost(instance, driven).total
    for node, deliveries in changed.items():
        site = instance.inventories[node - 1]
        if rules.first_overflow(site, deliveries) is not None:
            return None
        before += site_cost(site, received[node - 1]).total
        after += site_cost(site, deliveries).total
    return changed if after <= before * (1 + _SAME) else None


def _deliveries(instance: Instance, day: _Day) -> Counter[tuple[int, Delivery]]:
    return Counter(
        (node, Delivery(lead, float(amount), tour.mode))
        for tour, amounts in day
        for node, lead, amount in zip(tour.nodes, leads(instance, tour), amounts, strict=True)
    )


def _as_soon_as_pays(instance: Instance, tour: Tour, received: list[list[Delivery]]) -> Tour:
    """`tour` with the earliest arrivals, in the same opening hours, that cost its sites no more."""
    soonest = []
    for node, lead, arrival in zip(
        tour.nodes, leads(instance, tour), tour.arrivals or (), strict=True
    ):
        opens = max(opens for opens, _ in instance.windows[node] if opens <= arrival)
        first = _first_lead(instance.inventories[node - 1], lead, received[node - 1])
        soonest.append(max(opens, first * HOUR))
    return tour._replace(arrivals=tuple(soonest))


def _first_lead(site: Inventory, lead: int, received: list[Delivery]) -> int:
    """Where holding is free, only storage makes a site want a delivery later. One that comes after
    its site is due keeps its lead, as its vehicle may need that time to shorten its day."""
    brought = sum(delivery.quantity for delivery in received if delivery.lead <= lead)
    if (site.holding_cost and brought) or lead > due_lead(site):
        return lead
    return 0 if site.room is None else min(lead, int(np.searchsorted(site.room, brought)))
