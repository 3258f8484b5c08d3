"""The sites' needs as the bounds see them: layers of load, with the rules on goods relaxed.

A floor may be missed at a ruinous cost, and a depot may be overdrawn at a price. Neither makes a
plan that keeps the rules any dearer, so a bound on these costs holds for the true ones.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from formulations.inventory.floor import floor_bound
from formulations.inventory.layers import Layers, layers_of
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, leads
from instances.arrays import Floats
from instances.model.instance import Instance

MAX_LAYER_COSTS = 20_000_000  # sites x leads x layers: 160 MB for each copy
_RUINOUS = 1e4  # vehicle days for an item's whole need: a tighter bound, against fewer digits


class TooLarge(Exception):
    """The instance is past the size that a step of the bound takes."""


class SiteLayers(NamedTuple):
    """A site has the layers of all its items (see `formulations.inventory.layers`)."""

    widths: Floats  # by node and layer
    unit_costs: Floats  # by node, lead and layer
    unfilled: Floats  # by node and layer
    floor: float  # the part of the cost that is in no layer


def site_layers(instance: Instance, tours: Sequence[Tour], deadline: Deadline) -> SiteLayers:
    """The `tours` of a good plan suggest the prices of scarce products."""
    hours, by_item, counts = instance.cycle_hours + 1, [], np.zeros(len(instance.places), int)
    for index, item in enumerate(instance.items):
        by_item.append(_item_layers(instance, index))
        counts[item.node] += len(by_item[-1].widths)
        if len(counts) * hours * counts[item.node] > MAX_LAYER_COSTS:
            raise TooLarge("with so many sites and hours, it takes no account of vehicles")
        deadline.check()
    prices, floor = _prices(instance, tours, by_item), floor_bound(instance)
    fleets = instance.day(1).modes.values()
    room = sum(fleet.vehicles * fleet.trips * fleet.capacity for fleet in fleets)
    for name, supply in instance.supplies.items():
        if supply.is_limited:
            held = supply.receipts[0] + max(supply.stock - room / supply.size, 0)
            floor += instance.cycle_hours * supply.holding_cost * float(held)
            floor -= prices[name] * supply.size * supply.stock
    widths, unfilled = np.zeros((2, len(counts), max(1, counts.max())))
    costs, counts = np.zeros((len(counts), hours, widths.shape[1])), 0 * counts
    for (node, product, *_), layers in zip(instance.items, by_item, strict=True):
        own = slice(counts[node], counts[node] + len(layers.widths))
        widths[node, own], unfilled[node, own] = layers.widths, layers.unfilled
        costs[node, :, own], counts[node] = layers.costs + prices[product], own.stop
    return SiteLayers(widths, costs, unfilled, floor)


def _item_layers(instance: Instance, index: int) -> Layers:
    item, size = instance.inventories[index], instance.items[index].size
    hours = instance.cycle_hours
    day = max(fleet.fixed_cost + fleet.hourly_cost * hours for fleet in instance.modes.values())
    rate = max(item.holding_cost, 0 if item.never else item.shortage_cost)
    ruinous = _RUINOUS * (day or 1.0) / (item.high[-1] or 1.0) + 10 * item.horizon * rate
    if item.never:
        item = item._replace(low=item.high, shortage_cost=ruinous)
    widths, costs, unfilled = layers_of(item, range(hours + 1))
    if item.floors is not None:  # each layer has a part under the floor, and one above
        under = np.clip(item.floors[0] - widths.cumsum() + widths, 0, widths)
        widths, unfilled = np.append(under, widths - under), np.append(unfilled + ruinous, unfilled)
        costs = np.hstack([costs, costs])
    kept = widths > 0
    return Layers(widths[kept] * size, costs[:, kept] / size, unfilled[kept] / size)


def _prices(
    instance: Instance, tours: Sequence[Tour], by_item: Sequence[Layers]
) -> dict[str | None, float]:
    """By product, what the first unit of load that the depot lacks would gain on these tours, if
    their vehicles were large enough. It is 0 if they cannot carry what the depot has."""
    visits, prices = defaultdict(list), dict.fromkeys(instance.supplies, 0.0)
    for tour in tours:
        for node, lead in zip(tour.nodes, leads(instance, tour), strict=True):
            visits[node].append(lead)
    room = sum(instance.modes[tour.mode].capacity for tour in tours)
    for name, supply in instance.supplies.items():
        offers = [
            (layers.unfilled - layers.costs[visits[item.node]].min(axis=0), layers.widths)
            for item, layers in zip(instance.items, by_item, strict=True)
            if item.product == name and item.node in visits and supply.stock * supply.size < room
        ]
        gains, widths = np.hstack([np.zeros((2, 0)), *offers])
        order = np.argsort(-gains)
        is_lacking = widths[order].cumsum() > supply.stock * supply.size * (1 + 1e-9)
        prices[name] = float(gains[order][is_lacking].max(initial=0))
    return prices
