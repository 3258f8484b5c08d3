"""The cost of a plan, defined once. Kernels and Pyomo models are tested against this."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from formulations.tours import Quantities, Tour, days_of, leads, moving_seconds, timetable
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
    """A cost and its four parts."""

    fixed: float = 0.0
    travel: float = 0.0
    holding: float = 0.0
    shortage: float = 0.0

    @property
    def total(self) -> float:
        return self.fixed + self.travel + self.holding + self.shortage

    def __add__(self, other: "Costs") -> "Costs":
        return Costs(
            self.fixed + other.fixed,
            self.travel + other.travel,
            self.holding + other.holding,
            self.shortage + other.shortage,
        )


def levels(inventory: Inventory, deliveries: Iterable[Delivery]) -> Floats:
    """S_t for t = 0..H: the opening stock plus the deliveries whose lead is below t."""
    level = np.full(inventory.horizon + 1, inventory.stock, dtype=float)
    for delivery in deliveries:
        level[delivery.lead + 1 :] += delivery.quantity
    return level


def site_cost(inventory: Inventory, deliveries: Iterable[Delivery] = ()) -> Costs:
    """The sum over checks of max(h (S_t - low_t), s (high_t - S_t)). A tie counts as holding."""
    level = levels(inventory, deliveries)
    holding = (inventory.holding_cost * (level - inventory.low))[1:]
    shortage = (inventory.shortage_cost * (inventory.high - level))[1:]
    worst = np.maximum(holding, shortage)
    size = inventory.high[1:] + abs(inventory.stock)
    rounding = np.minimum(1e-6, 1e-6 * size) + 1e-9 * size  # in units
    is_short = shortage - holding > inventory.shortage_cost * rounding
    return Costs(holding=float(worst[~is_short].sum()), shortage=float(worst[is_short].sum()))


def day_cost(instance: Instance, day: Sequence[Tour]) -> Costs:
    """One vehicle's tours, in order: f + c x (hours from first departure to last return) + the
    moving cost x (hours on the move)."""
    fleet = instance.modes[day[0].mode]
    away = max(timetable(instance, tour)[1] for tour in day) - day[0].departure
    moving = sum(moving_seconds(instance, tour) for tour in day) if fleet.moving_cost else 0
    return Costs(fleet.fixed_cost, (fleet.hourly_cost * away + fleet.moving_cost * moving) / HOUR)


def tour_cost(instance: Instance, tour: Tour) -> Costs:
    """The cost of a vehicle that drives `tour` alone; nothing if that has no stops."""
    return day_cost(instance, [tour]) if tour.nodes else Costs()


def routing_cost(instance: Instance, tours: Sequence[Tour]) -> Costs:
    """The cost of all the vehicles' days."""
    days = ([tours[index] for index in day] for day in days_of(tours).values())
    return sum((day_cost(instance, day) for day in days), Costs())


def deliveries_by_site(
    instance: Instance, tours: Sequence[Tour], quantities: Quantities
) -> list[list[Delivery]]:
    """What each site receives, in the order of `instance.sites`."""
    deliveries: list[list[Delivery]] = [[] for _ in instance.sites]
    for tour, amounts in zip(tours, quantities, strict=True):
        for node, lead, amount in zip(tour.nodes, leads(instance, tour), amounts, strict=True):
            deliveries[node - 1].append(Delivery(lead, float(amount), tour.mode))
    return deliveries


def plan_cost(instance: Instance, tours: Sequence[Tour], quantities: Quantities) -> Costs:
    """Route costs plus inventory costs: the objective (1)."""
    routing = routing_cost(instance, tours)
    deliveries = deliveries_by_site(instance, tours, quantities)
    return sum(map(site_cost, instance.inventories, deliveries), routing)
