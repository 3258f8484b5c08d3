"""From routes to a plan: the best quantities under capacity, storage and lots."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from formulations.cost import plan_cost
from formulations.inventory.closed_form import TIE, whole_lots
from formulations.inventory.layers import layers_of
from formulations.inventory.transport import cheapest_flows
from formulations.plan import Plan, Route, Stop
from formulations.rules import load_of
from formulations.tours import Quantities, Tour, leads, timetable, vehicle_days
from instances.arrays import Floats
from instances.model.demand import Inventory
from instances.model.instance import Instance
from instances.model.travel import HOUR


def best_quantities(
    instance: Instance, tours: Sequence[Tour], fixed: Mapping[int, Sequence[float]] | None = None
) -> list[list[float]]:
    """The cheapest quantities for given routes and times, for each tour and stop.

    `fixed` holds the quantities of some tours, by index, and the others fit around them.

    Each layer of a site's need goes to the stop that brings it most cheaply. If that overloads a
    vehicle, filling layers from vehicles is a transportation problem.
    """
    fixed = fixed or {}
    stops = [(r, k) for r, tour in enumerate(tours) for k in range(len(tour.nodes))]
    if not stops:
        return [[] for _ in tours]
    given = np.array([fixed[r][k] if r in fixed else np.nan for r, k in stops], dtype=float)
    is_given = ~np.isnan(given)
    widths, unfilled, stop, layer, costs, is_cheapest = _fills(instance, tours, given)
    # A stop with a given quantity is a source of its own, and must be emptied.
    source = np.where(is_given, len(tours) + is_given.cumsum() - 1, [r for r, _ in stops])[stop]
    capacities = [whole_lots(instance.modes[tour.mode].capacity, instance.lot) for tour in tours]
    supplies, flows = np.append(capacities, given[is_given]), widths[layer] * is_cheapest
    if is_given.any() or (np.bincount(source, flows, len(supplies)) > supplies).any():
        ruinous = 2 * instance.horizon * max(site.shortage_cost for site in instance.sites)
        left_over = np.where(np.arange(len(supplies)) < len(tours), 0.0, ruinous)
        arcs = np.column_stack([source, layer])
        flows = cheapest_flows(supplies, widths, arcs, costs, np.append(left_over, unfilled))
    amounts = _by_tour(tours, np.bincount(stop, flows, len(stops)).tolist())
    return [list(fixed.get(r, q)) for r, q in enumerate(settled(instance, tours, amounts))]


def settled(instance: Instance, tours: Sequence[Tour], quantities: Quantities) -> list[list[float]]:
    """A solver's `quantities` without its rounding errors.

    A trillionth of a unit matters when it is short at a cost of 1e9, and a trillionth of a load
    when that is a trillion units.
    """
    amounts, lot = [max(float(q), 0.0) for stops in quantities for q in stops], instance.lot
    for node, visits in _visits(instance, tours).items():
        site, brought = instance.inventories[node - 1], 0.0
        for lead, stop in visits:
            amount = amounts[stop]
            amount = lot * round(amount / lot) if lot else _onto_kink(site, brought, amount)
            if site.room is not None:
                amount = _fitting(amount, brought, float(site.room[lead]), lot)
            amounts[stop], brought = amount, brought + amount
    result = _by_tour(tours, amounts)
    for tour, stops in zip(tours, result, strict=True):
        if stops:
            largest, capacity = stops.index(max(stops)), instance.modes[tour.mode].capacity
            stops[largest] = _fitting(stops[largest], sum(stops) - stops[largest], capacity, lot)
    return result


def build_plan(
    instance: Instance, tours: Sequence[Tour] = (), quantities: Quantities | None = None
) -> Plan:
    """The plan that drives `tours` and delivers `quantities`, by default the best ones."""
    if quantities is None:
        quantities = best_quantities(instance, tours) if tours else []
    vehicles = {index: key.vehicle for key, day in vehicle_days(tours).items() for index in day}
    routes = []
    for index, (tour, amounts) in enumerate(zip(tours, quantities, strict=True)):
        if stops := tuple(_stops(instance, tour, amounts)):
            route = Route(tour.mode, stops, vehicles[index], tour.departure / HOUR, tour.cycle)
            routes.append(route if instance.operations else Route(tour.mode, stops))
    return Plan(
        format=instance.format if instance.format > 2 else 1,
        cost=plan_cost(instance, tours, quantities).total,
        cycles=instance.cycles,
        date=instance.date,
        horizon=instance.horizon,
        budget=instance.budget,
        start_hour=instance.start_hour,
        routes=tuple(routes),
    )


def _stops(instance: Instance, tour: Tour, amounts: Sequence[float]) -> Iterator[Stop]:
    remaining = (max(0.0, float(amount)) for amount in amounts)
    for node, arrival in zip(tour.nodes, timetable(instance, tour)[0], strict=True):
        name, hour = instance.places[node].name, arrival / HOUR
        if instance.products:
            goods = {
                str(instance.items[i].product): next(remaining) for i in instance.items_at[node]
            }
            yield Stop(name, hour, load_of(instance, goods), goods)
        else:
            yield Stop(name, hour, next(remaining))


def _visits(instance: Instance, tours: Sequence[Tour]) -> dict[int, list[tuple[int, int]]]:
    """By node, each visit's lead and its number among all the tours' stops, earliest first."""
    visits = defaultdict(list)
    stops = (stop for tour in tours for stop in zip(tour.nodes, leads(instance, tour), strict=True))
    for number, (node, lead) in enumerate(stops):
        visits[node].append((min(lead, instance.horizon), number))
    return {node: sorted(found) for node, found in visits.items()}


def _fills(instance: Instance, tours: Sequence[Tour], given: Floats) -> list[Any]:
    """The visited sites' layers, as widths and costs if unfilled. Then the ways to fill them that
    pay, or that a `given` quantity may need: the stop, the layer, the cost, and if it is the least.
    """
    parts, first = [], 0
    for node, visits in _visits(instance, tours).items():
        site, stops = instance.inventories[node - 1], np.array([stop for _, stop in visits])
        surplus = float(np.nansum(given[stops]))
        widths, costs, unfilled = layers_of(site, [lead for lead, _ in visits], surplus)
        worth = np.where(np.isnan(given[stops, None]), unfilled * (1 - TIE), np.inf)
        k, j = np.nonzero((costs < worth) & (widths > 0))
        parts.append((widths, unfilled, stops[k], first + j, costs[k, j], costs.argmin(0)[j] == k))
        first += len(widths)
    return [np.concatenate(part) for part in zip(*parts, strict=True)]


def _by_tour(tours: Sequence[Tour], amounts: list[float]) -> list[list[float]]:
    remaining = iter(amounts)
    return [list(islice(remaining, len(tour.nodes))) for tour in tours]


def _onto_kink(site: Inventory, brought: float, amount: float) -> float:
    """An `amount` that was meant to lift the level to a kink, on the cheap side of that kink."""
    before, digit = site.stock + brought, math.ulp(float(site.high[-1]) + abs(site.stock))
    if amount <= 64 * digit:
        return 0.0
    distances = abs(site.kinks - (before + amount))
    if distances[check := distances.argmin()] > 64 * digit:
        return amount
    level = float(min(site.kinks[check] + 4 * digit, site.high[check]))
    return level - before if before + (level - before) >= level else level - before + digit


def _fitting(amount: float, others: float, limit: float, lot: float | None) -> float:
    """As much of `amount` as fits under `limit` beside `others`, however they are added up."""
    if lot:
        return min(amount, max(whole_lots(limit - others, lot), 0.0))
    allowed = limit + min(1e-12 * limit, 1e-6) - 4 * math.ulp(limit)
    return amount if others + amount <= allowed else max(min(limit, allowed) - others, 0.0)
