"""The cost of a plan, defined once. Kernels and Pyomo models are tested against this."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import add
from typing import NamedTuple

import numpy as np

from formulations.replay import Replay, path_of, replay
from formulations.tours import (
    Quantities,
    Tour,
    drops,
    leads,
    moving_seconds,
    timetable,
    vehicle_days,
)
from instances.arrays import Floats
from instances.model.demand import Inventory
from instances.model.instance import Instance
from instances.model.travel import HOUR


class Delivery(NamedTuple):
    """A quantity that counts at the checks after its lead, and the fleet that brings it."""

    lead: int
    quantity: float
    mode: str = "land"


@dataclass(frozen=True)
class Costs:
    """A cost and its parts: `waste` for what spoils, `lost` for lost sales, and `depot` for holding
    there."""

    fixed: float = 0.0
    travel: float = 0.0
    holding: float = 0.0
    shortage: float = 0.0
    waste: float = 0.0
    lost: float = 0.0
    depot: float = 0.0

    @property
    def total(self) -> float:
        total: float = sum(vars(self).values())
        return total

    def __add__(self, other: "Costs") -> "Costs":
        return Costs(*map(add, vars(self).values(), vars(other).values()))


def levels(inventory: Inventory, deliveries: Iterable[Delivery]) -> Floats:
    """S_t for t = 0..H: the opening stock plus the deliveries whose lead is below t."""
    level = np.full(inventory.horizon + 1, inventory.stock, dtype=float)
    for delivery in deliveries:
        level[delivery.lead + 1 :] += delivery.quantity
    return level


def site_cost(inventory: Inventory, deliveries: Iterable[Delivery] = ()) -> Costs:
    """The sum over checks of max(h (S_t - low_t), s (high_t - S_t)). A tie counts as holding.

    An item that must never be short pays holding only. One that spoils or loses sales costs the
    dearer of its realised costs under the lowest and the highest demand.
    """
    if inventory.is_fresh:
        received, totals = list(deliveries), (inventory.low, inventory.high)
        replays = (replay(inventory, received, path_of(total)) for total in totals)
        return max((realised_cost(inventory, each) for each in replays), key=lambda c: c.total)
    level = levels(inventory, deliveries)
    holding = (inventory.holding_cost * (level - inventory.low))[1:]
    if inventory.never:
        return Costs(holding=float(np.maximum(holding, 0).sum()))
    shortage = (inventory.shortage_cost * (inventory.high - level))[1:]
    worst = np.maximum(holding, shortage)
    size = inventory.high[1:] + abs(inventory.stock)
    rounding = np.minimum(1e-6, 1e-6 * size) + 1e-9 * size  # in units
    is_short = shortage - holding > inventory.shortage_cost * rounding
    return Costs(holding=float(worst[~is_short].sum()), shortage=float(worst[is_short].sum()))


def realised_cost(inventory: Inventory, course: Replay) -> Costs:
    """What an item costs under the demand of a replay."""
    return Costs(
        holding=inventory.holding_cost * float(np.maximum(course.stock[1:], 0).sum()),
        shortage=0.0 if inventory.never else inventory.shortage_cost * float(course.backlog.sum()),
        waste=inventory.waste_cost * float(course.spoiled.sum()),
        lost=(inventory.lost_cost or 0.0) * float(course.lost.sum()),
    )


def day_cost(instance: Instance, day: Sequence[Tour]) -> Costs:
    """One vehicle's tours, in order: f + c x (hours from first departure to last return) + the
    moving cost x (hours on the move) + its legs' own costs."""
    mode = day[0].mode
    fleet, tolls = instance.modes[mode], instance.day(day[0].cycle).leg_costs(mode)
    away = max(timetable(instance, tour)[1] for tour in day) - day[0].departure
    moving = sum(moving_seconds(instance, tour) for tour in day) if fleet.moving_cost else 0
    travel = (fleet.hourly_cost * away + fleet.moving_cost * moving) / HOUR
    if tolls is not None:
        travel += sum(float(tolls[leg]) for tour in day for leg in pairwise((0, *tour.nodes, 0)))
    return Costs(fleet.fixed_cost, travel)


def tour_cost(instance: Instance, tour: Tour) -> Costs:
    """The cost of a vehicle that drives `tour` alone; nothing if that has no stops."""
    return day_cost(instance, [tour]) if tour.nodes else Costs()


def routing_cost(instance: Instance, tours: Sequence[Tour]) -> Costs:
    """The cost of all the vehicles' days."""
    days = ([tours[index] for index in day] for day in vehicle_days(tours).values())
    return sum((day_cost(instance, day) for day in days), Costs())


def deliveries_by_item(
    instance: Instance, tours: Sequence[Tour], quantities: Quantities
) -> list[list[Delivery]]:
    """What each item receives, in the order of `instance.items`."""
    deliveries: list[list[Delivery]] = [[] for _ in instance.items]
    for tour, amounts in zip(tours, quantities, strict=True):
        lead = leads(instance, tour)
        for (stop, item), amount in zip(drops(instance, tour), amounts, strict=True):
            deliveries[item].append(Delivery(lead[stop], float(amount), tour.mode))
    return deliveries


def brought_by_cycle(instance: Instance, tours: Sequence[Tour], quantities: Quantities) -> Floats:
    """What each item is brought in each cycle."""
    brought = np.zeros((len(instance.items), instance.cycles))
    for tour, amounts in zip(tours, quantities, strict=True):
        np.add.at(brought[:, tour.cycle - 1], [item for _, item in drops(instance, tour)], amounts)
    return brought


def shipments(
    instance: Instance, tours: Sequence[Tour], quantities: Quantities
) -> dict[str | None, Floats]:
    """For each product whose supply is limited, what leaves the depot in each cycle."""
    limited = [product for product, supply in instance.supplies.items() if supply.is_limited]
    if not limited:
        return {}
    brought = brought_by_cycle(instance, tours, quantities)
    return {p: brought[[item.product == p for item in instance.items]].sum(axis=0) for p in limited}


def depot_cost(instance: Instance, tours: Sequence[Tour], quantities: Quantities) -> Costs:
    """Holding at the depot: a cycle's hours on its closing stock, for each cycle and product."""
    hourly = sum(
        instance.supplies[product].holding_cost * instance.supplies[product].closing(shipped).sum()
        for product, shipped in shipments(instance, tours, quantities).items()
    )
    return Costs(depot=float(hourly * instance.cycle_hours))


def plan_cost(instance: Instance, tours: Sequence[Tour], quantities: Quantities) -> Costs:
    """Route costs plus inventory costs: the objective (1)."""
    others = routing_cost(instance, tours) + depot_cost(instance, tours, quantities)
    deliveries = deliveries_by_item(instance, tours, quantities)
    return sum(map(site_cost, instance.inventories, deliveries), others)
