"""The floors under an item's level, "never" and `fair_share`, and how far a plan misses them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from formulations.cost import brought_by_cycle, deliveries_by_item, levels
from formulations.tours import Quantities, Tour
from instances.arrays import Floats
from instances.model.instance import Instance

Floor = Literal["never", "fair_share"]
_TOLERANCES = {"never": 1e-4, "fair_share": 1e-3}  # in units


@dataclass(frozen=True)
class MissedFloor:
    """The most by which an item falls under one of its floors: `amount` in its own units, and as a
    `load`. It is first under at the check `hour`, from the plan's start, which is in `cycle`."""

    site: str
    product: str | None
    rule: Floor
    amount: float
    load: float
    hour: int
    cycle: int

    def __str__(self) -> str:
        amount = f"{self.amount:.6g}" + ("" if self.product is None else f" of {self.product}")
        if self.rule == "never":
            return (
                f"site {self.site!r} must never be short, but may lack up to {amount}, "
                f"first in hour {self.hour}"
            )
        return f"site {self.site!r} lacks {amount} for its fair share, from cycle {self.cycle}"


def missed_floors(
    instance: Instance, tours: Sequence[Tour], quantities: Quantities
) -> list[MissedFloor]:
    """For each item and rule, the floor that these deliveries miss most."""
    if {"never", "fair_share"}.isdisjoint(instance.operations):
        return []
    deliveries = deliveries_by_item(instance, tours, quantities)
    totals = brought_by_cycle(instance, tours, quantities).cumsum(axis=1)
    missed = []
    for item, inventory, received, total in zip(
        instance.items, instance.inventories, deliveries, totals, strict=True
    ):
        shortfalls: list[tuple[Floor, Floats, int]] = []
        if inventory.never:
            shortfalls.append(("never", (inventory.high - levels(inventory, received))[1:], 1))
        if inventory.floors is not None:
            shortfalls.append(("fair_share", inventory.floors - total, instance.cycle_hours))
        for rule, short, hours in shortfalls:
            for first in np.flatnonzero(short > _TOLERANCES[rule] + 1e-12 * inventory.high[-1])[:1]:
                amount, hour = float(short.max()), (int(first) + 1) * hours
                cycle = min((hour - 1) // instance.cycle_hours + 1, instance.cycles)
                load = amount * item.size
                missed.append(MissedFloor(item.site, item.product, rule, amount, load, hour, cycle))
    return missed


def missed_load(instance: Instance, tours: Sequence[Tour], quantities: Quantities) -> float:
    """The load by which floors are missed, in all. Of two plans, the one with less is better."""
    return sum(each.load for each in missed_floors(instance, tours, quantities))
