"""What all the changes that are tried on one plan have in common."""

import math
from collections.abc import Mapping, Sequence
from functools import cache, cached_property, partial
from itertools import accumulate

import numpy as np

from dsirp.report.duties import Duty, Visit, calls_by_node, trips_of
from dsirp.report.ledger import course_of
from dsirp.report.reasons.insertions import Roster, waiving
from formulations.cost import Costs, Delivery, site_cost
from formulations.evaluation import STOCK_TOLERANCE
from formulations.plan import Plan
from formulations.rules import first_overflow
from instances.arrays import Floats
from instances.model.instance import Instance

Leads = Mapping[Visit, int]  # of the stops that a change moves to another hour
Deliveries = tuple[Delivery, ...]


class Trials:
    """A plan's room for change. `effort` is the number of detours of a kind that are tried.

    `spare` has, by product and cycle, what the depot could have shipped by then and has not.
    """

    def __init__(self, instance: Instance, plan: Plan, duties: Sequence[Duty], effort: int) -> None:
        self.instance, self.plan, self.effort = instance, plan, effort
        self.calls = calls_by_node(duties)
        self.roster = cache(partial(Roster, cache(partial(waiving, instance)), plan, duties=duties))
        self.cost, self.overflow = cache(self._cost), cache(self._overflow)
        kept = {tuple(vehicle) for vehicle in (plan.provenance or {}).get("kept", ())}
        self.kept = {duty for duty in duties if (duty.mode, duty.vehicle, duty.cycle) in kept}
        self.spare = {product: each.available for product, each in instance.supplies.items()}
        for duty, trip in trips_of(duties):
            for drop in trip.loads:
                self.spare[drop.product][duty.cycle - 1 :] -= drop.quantity

    @property
    def is_thorough(self) -> bool:
        """Whether there is time to look for a second remedy that is as simple as the first."""
        return self.effort > 1

    def cycle_of(self, lead: int) -> int:
        return min(lead // self.instance.cycle_hours + 1, self.instance.cycles)

    def rosters(self, cycle: int) -> list[Roster]:
        return [self.roster(mode, cycle) for mode in self.instance.modes]

    @cached_property
    def soonest(self) -> Floats:
        """By site, the second of the plan before which no vehicle can be there."""
        soonest = np.full(len(self.instance.sites), np.inf)
        for cycle in range(1, self.instance.cycles + 1):
            for roster in self.rosters(cycle):
                soonest = np.minimum(soonest, roster.earliest)
        return soonest

    def deliveries(self, item: int, leads: Leads) -> Deliveries:
        visits = (call.visit for call in self.calls.get(self.instance.items[item].node, ()))
        return tuple(sorted(Delivery(leads.get(v, v.lead), v.amounts[item]) for v in visits))

    def harm(self, item: int, leads: Leads) -> float:
        """What it costs the other items that stops move; infinity if that breaks a rule."""
        total = 0.0
        for other in {each for visit in leads for each in visit.amounts} - {item}:
            before, after = self.deliveries(other, {}), self.deliveries(other, leads)
            inventory = self.instance.inventories[other]
            if inventory.never:
                was, would_be = (course_of(inventory, d, inventory.high) for d in (before, after))
                if would_be.short.sum() > was.short.sum() + STOCK_TOLERANCE:
                    return math.inf
            is_sooner = any(new.lead < old.lead for new, old in zip(after, before, strict=True))
            if is_sooner and self.overflow(other, after):
                return math.inf
            total += self.cost(other, after).total - self.cost(other, before).total
        return total

    def overdraws(self, product: str | None, planned: Deliveries, changed: Deliveries) -> bool:
        """Whether the depot lacks the goods for an item's deliveries to be changed."""
        spare = self.spare[product].tolist()
        if spare[0] == math.inf:
            return False
        more = [0.0] * len(spare)
        for sign, deliveries in ((-1, planned), (1, changed)):
            for lead, quantity, _ in deliveries:
                more[self.cycle_of(lead) - 1] += sign * quantity
        totals = zip(accumulate(more), spare, strict=True)
        return any(total > max(left, 0) + STOCK_TOLERANCE for total, left in totals)

    def _cost(self, item: int, deliveries: Deliveries) -> Costs:
        return site_cost(self.instance.inventories[item], deliveries)

    def _overflow(self, item: int, deliveries: Deliveries) -> float:
        """By how much the item's storage is first passed."""
        overflow = first_overflow(self.instance.inventories[item], deliveries)
        return overflow[1] if overflow else 0.0
