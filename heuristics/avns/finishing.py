"""From the search's best solution to a plan that neither stops nor waits without a gain."""

import numpy as np

from formulations import rules
from formulations.cost import Delivery, day_cost, deliveries_by_site, site_cost
from formulations.inventory.quantities import build_plan, settled
from formulations.plan import Plan
from formulations.schedule import due_lead, timed
from formulations.tours import Tour, days_of, leads
from heuristics.avns.kept import Kept
from instances.model.demand import Inventory
from instances.model.instance import Instance
from instances.model.travel import HOUR

_SAME = 1e-12  # of a cost


def finished(instance: Instance, tours: list[Tour], amounts: list[list[float]], kept: Kept) -> Plan:
    """The plan of these tours and the kept ones, by fleet and vehicle."""
    own, tours = len(tours), [*tours, *kept.tours]
    amounts = [*settled(instance, tours, [*amounts, *kept.quantities])[:own], *kept.quantities]
    for day in days_of(tours[:own]).values():
        for index in day:
            for position in reversed(range(len(amounts[index]))):
                if not amounts[index][position]:
                    _drop_if_idle(instance, tours, amounts, day, index, position)
    if instance.may_wait:
        received = deliveries_by_site(instance, tours, amounts)
        soonest = [_as_soon_as_pays(instance, tour, received) for tour in tours[:own]]
        tours[:own] = timed(instance, soonest)
    fleets = list(instance.modes)
    days = sorted(days_of(tours).items(), key=lambda day: (fleets.index(day[0][0]), day[0][1]))
    order = [index for _, day in days for index in day]
    return build_plan(instance, [tours[i] for i in order], [amounts[i] for i in order])


def _drop_if_idle(
    instance: Instance,
    tours: list[Tour],
    amounts: list[list[float]],
    day: list[int],
    index: int,
    position: int,
) -> None:
    """Take out an empty stop, unless the vehicle gains by it: a way through, or a later arrival."""
    tour, loads = tours[index], amounts[index]
    nodes = tour.nodes[:position] + tour.nodes[position + 1 :]
    arrivals = tour.arrivals and tour.arrivals[:position] + tour.arrivals[position + 1 :]
    new_tours, new_amounts = tours.copy(), amounts.copy()
    new_tours[index] = tour._replace(nodes=nodes, arrivals=arrivals)
    new_amounts[index] = loads[:position] + loads[position + 1 :]
    for each, retimed in zip(day, timed(instance, [new_tours[i] for i in day]), strict=True):
        new_tours[each] = retimed
    sites = {node for each in day for node in tours[each].nodes}
    before = _cost_around(instance, tours, amounts, day, sites)
    if _cost_around(instance, new_tours, new_amounts, day, sites) <= before * (1 + _SAME):
        tours[:], amounts[:] = new_tours, new_amounts


def _cost_around(
    instance: Instance,
    tours: list[Tour],
    amounts: list[list[float]],
    day: list[int],
    nodes: set[int],
) -> float:
    """The cost of a day and of some sites; infinity if it breaks a rule."""
    driven = [tours[index] for index in day if tours[index].nodes]
    near = [index for index, tour in enumerate(tours) if not nodes.isdisjoint(tour.nodes)]
    received = deliveries_by_site(instance, [tours[i] for i in near], [amounts[i] for i in near])
    own = [each if node in nodes else [] for node, each in enumerate(received, 1)]
    if not rules.is_on_time(instance, driven) or any(rules.storage_violations(instance, own)):
        return np.inf
    stock = sum(site_cost(instance.inventories[node - 1], own[node - 1]).total for node in nodes)
    return stock + (day_cost(instance, driven).total if driven else 0.0)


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
