"""The changes to a plan that would carry an item past a check, and the limits in their way.

A change tops up a stop that is in time, or makes one more. It is costed, with what it does to the
other sites. If it would not pay, the item's cost of going short is one more limit.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property, partial, reduce
from itertools import accumulate, combinations
from typing import NamedTuple

import numpy as np

from dsirp.report.duties import Duty, Visit, calls_by_node
from dsirp.report.ledger import course_of
from dsirp.report.reasons.drafts import Draft, Roster, stops_of, waiving, without
from formulations.cost import Costs, Delivery, site_cost
from formulations.evaluation import STOCK_TOLERANCE
from formulations.inventory.closed_form import exact_rule, whole_lots
from formulations.plan import OPTIMALITY_TOLERANCE, Plan
from formulations.rules import first_overflow
from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.travel import HOUR, seconds

Leads = Mapping[Visit, int]  # of the stops that a change moves to another hour
Deliveries = tuple[Delivery, ...]


class Option(NamedTuple):
    """A change, and all the `limits` that would have to give for it to keep the rules and pay.

    A vehicle of the `roster`, on its `duty` or else an idle one, brings `quantity` more at `second`
    of that cycle. That `is_top_up` if the plan has the stop already.
    """

    limits: frozenset[str]
    roster: Roster
    duty: Duty | None
    second: int
    is_top_up: bool
    quantity: float = 0.0
    saving: float = 0.0


class Trials:
    """A plan's room for change. `effort` is the number of detours of a kind that are tried.

    With an effort of 1, no time goes to finding a second remedy that is as simple as the first.
    """

    def __init__(self, instance: Instance, plan: Plan, duties: Sequence[Duty], effort: int) -> None:
        self.instance, self.plan, self.effort = instance, plan, effort
        self.calls = calls_by_node(duties)
        self.roster = cache(partial(Roster, cache(partial(waiving, instance)), plan, duties=duties))
        kept = {tuple(vehicle) for vehicle in (plan.provenance or {}).get("kept", ())}
        self.kept = {duty for duty in duties if (duty.mode, duty.vehicle, duty.cycle) in kept}
        self.cost, self.overflow = cache(self._cost), cache(self._overflow)
        self.spare = {
            product: supply.available.copy() for product, supply in instance.supplies.items()
        }
        for duty in duties:
            for product, quantity, *_ in (drop for trip in duty.trips for drop in trip.loads):
                self.spare[product][duty.cycle - 1 :] -= quantity

    def cycle_of(self, lead: int) -> int:
        return min(lead // self.instance.cycle_hours + 1, self.instance.cycles)

    def rosters(self, cycle: int) -> list[Roster]:
        return [self.roster(mode, cycle) for mode in self.instance.modes]

    @cached_property
    def soonest(self) -> Floats:
        """By site, the second of the plan before which no vehicle can be there."""
        rosters = (
            each for cycle in range(self.instance.cycles) for each in self.rosters(cycle + 1)
        )
        never = np.full(len(self.instance.sites), np.inf)
        return reduce(np.minimum, (roster.earliest for roster in rosters), never)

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
            if any(
                new.lead < old.lead for new, old in zip(after, before, strict=True)
            ) and self.overflow(other, after):
                return math.inf
            total += self.cost(other, after).total - self.cost(other, before).total
        return total

    def _cost(self, item: int, deliveries: Deliveries) -> Costs:
        return site_cost(self.instance.inventories[item], deliveries)

    def _overflow(self, item: int, deliveries: Deliveries) -> float:
        return (first_overflow(self.instance.inventories[item], deliveries) or (0, 0.0))[1]


class Need:
    """An item that is out at a check, under a running `demand`."""

    def __init__(self, trials: Trials, item: int, check: int, demand: Floats) -> None:
        self._trials, self._index, self._check, self._demand = trials, item, check, demand
        self._item, self._inventory = trials.instance.items[item], trials.instance.inventories[item]
        self._calls = trials.calls.get(self._item.node, [])
        self._cost = trials.cost(item, trials.deliveries(item, {}))

    def options(self) -> list[Option]:
        """The last top-ups, and the other changes with the fewest limits: one for each set."""
        trials, found, driven = self._trials, list[Option](), set[tuple[Roster, Draft]]()
        in_time = [call for call in self._calls[::-1] if call.visit.lead < self._check]
        for duty, trip, visit in in_time[: trials.effort]:
            roster = trials.roster(duty.mode, duty.cycle)
            if seconds(trip.departure) >= roster.now:
                stop = Option(self._kept(duty), roster, duty, visit.second, is_top_up=True)
                found += self._weighed(stop, roster.fleet.capacity - trip.load, {})
        last = trials.cycle_of(self._check - 1)
        oldest = trials.cycle_of(max(0, self._check - (self._item.shelf_life or self._check)))
        is_thorough = trials.effort > 1
        for cycle in range(last, max(oldest, last - trials.effort) - 1, -1):
            for limits, roster, draft, waived in sorted(
                self._drafts(cycle), key=lambda d: len(d[0])
            ):
                fewest = min((len(option.limits) for option in found), default=math.inf)
                if len(limits) >= fewest + is_thorough:
                    break
                is_known = any((o.limits, o.roster.mode) == (limits, roster.mode) for o in found)
                if not is_known and (roster, draft) not in driven:
                    for option in self._driven(limits, roster, draft, waived):
                        driven.add((roster, draft))
                        found.append(option)
            if not is_thorough and any(len(option.limits) <= 1 for option in found):
                break
        return found

    def _kept(self, *duties: Duty | None) -> frozenset[str]:
        return frozenset(["kept"] if self._trials.kept.intersection(duties) else [])

    def _drafts(
        self, cycle: int
    ) -> Iterator[tuple[frozenset[str], Roster, Draft, tuple[str, ...]]]:
        trials, node = self._trials, self._item.node
        load = (self._item.lot or STOCK_TOLERANCE) * self._item.size
        for roster in trials.rosters(cycle):
            rules, due = roster.waivable(node), self._check * HOUR - roster.start
            for draft in roster.drafts(node, self._calls, due, load, trials.effort):
                limits = draft.limits | self._kept(draft.duty, draft.moved and draft.moved.duty)
                for count in range(2 if draft.duty else len(rules) + 1):
                    for waived in combinations(rules, count):
                        yield limits.union(waived), roster, draft, waived

    def _driven(
        self, limits: frozenset[str], roster: Roster, draft: Draft, waived: tuple[str, ...]
    ) -> Iterator[Option]:
        """The draft's stop as soon as can be, and as late if the site cannot hold much for long."""
        node, moved, due = self._item.node, draft.moved, self._check * HOUR - roster.start
        left = moved.duty if moved and moved.duty is not draft.duty else None
        rest = roster.timing(without(stops_of(left), moved))
        times = {roster.first_chance(node)}
        if roster.day.may_wait and (self._item.storage is not None or self._item.shelf_life):
            times.add(roster.last_chance(node, due))
        for wanted in sorted(times):
            timing = roster.timing(draft.trips, node, wanted, *waived)
            if not timing or not rest or (second := timing.seconds[None]) >= due:
                continue
            begins = {**rest.seconds, **timing.seconds, moved and moved.visit: second}
            leads = {
                v: (roster.start + t) // HOUR for v, t in begins.items() if v and not v.is_past
            }
            before = (roster.timing(stops_of(duty)) for duty in (draft.duty, left))
            driving = timing.cost + rest.cost - sum(each.cost for each in before if each)
            stop = Option(limits, roster, draft.duty, second, is_top_up=False, saving=-driving)
            yield from self._weighed(
                stop, draft.room, {v: n for v, n in leads.items() if n != v.lead}
            )

    def _weighed(self, stop: Option, room: float, leads: Leads) -> list[Option]:
        """`stop` with the quantity that has the fewest limits: the largest that pays, if any."""
        lead = (stop.roster.start + stop.second) // HOUR
        if lead + (self._item.shelf_life or math.inf) < self._check:
            return []
        at_stake = math.inf if self._inventory.never else self._cost.shortage + self._cost.lost
        might_pay, trials = stop.saving + at_stake > OPTIMALITY_TOLERANCE, self._trials
        loads = self._loads(stop, lead, room, trials.deliveries(self._index, leads), might_pay)
        loads.sort(key=lambda load: (len(load[0].limits), -load[0].quantity))
        least = loads[0][0]
        for option, changed in loads if might_pay else ():
            if len(option.limits) > len(least.limits) + 1:
                break
            saving = stop.saving + at_stake
            if not self._inventory.never:
                saving = stop.saving + self._cost.total - trials.cost(self._index, changed).total
            if saving > OPTIMALITY_TOLERANCE:
                if (harm := trials.harm(self._index, leads)) == math.inf:
                    return []
                if saving - harm > OPTIMALITY_TOLERANCE:
                    return [option._replace(saving=saving - harm)]
        return [least._replace(limits=least.limits | {"cost"}, saving=0.0)]

    def _loads(
        self, stop: Option, lead: int, room: float, planned: Deliveries, might_pay: bool
    ) -> list[tuple[Option, Deliveries]]:
        """`stop` with each quantity that is worth trying, and the item's deliveries then."""
        size, spare, found = self._item.size, self._trials.spare[self._item.product], []
        quantities = self._quantities(
            planned, lead, room / size, spare[stop.roster.cycle - 1 :].min()
        )
        for quantity in quantities if might_pay else [next(quantities)]:
            for changed in dict.fromkeys(
                self._added(planned, lead, quantity, a) for a in (False, True)
            ):
                passed = {
                    "capacity": quantity * size > room + STOCK_TOLERANCE,
                    "storage": self._trials.overflow(self._index, changed),
                    "supply": spare[0] < math.inf and self._overdraws(planned, changed, spare),
                }
                limits = stop.limits.union(filter(passed.get, passed))
                found.append((stop._replace(limits=limits, quantity=quantity), changed))
        return found

    def _quantities(self, planned: Deliveries, lead: int, *limits: float) -> Iterator[float]:
        """The least that lasts; then the best until the next delivery, and what fits of that."""
        inventory, lot = self._inventory, self._item.lot
        least = course_of(inventory, planned, self._demand).lacking(lead, self._check)
        yield (least := -whole_lots(-least, lot))
        later = [delivery.lead for delivery in planned if delivery.lead >= self._check]
        if inventory.is_fresh or inventory.never:
            until = min(
                [*later, lead + (inventory.shelf_life or inventory.horizon), inventory.horizon]
            )
            path = inventory.high if inventory.never else inventory.mean
            best = -whole_lots(-course_of(inventory, planned, path).lacking(lead, until), lot)
        else:
            brought = sum(delivery.quantity for delivery in planned if delivery.lead < self._check)
            best = exact_rule(inventory._replace(room=None), [lead, *later])[0] - brought
        if best > least:
            space = best - self._trials.overflow(
                self._index, self._added(planned, lead, best, True)
            )
            caps = (best, min(space, *limits), *(space, *limits) * (self._trials.effort > 1))
            yield from sorted({whole_lots(cap, lot) for cap in caps if least < cap <= best})

    def _added(self, planned: Deliveries, lead: int, quantity: float, ahead: bool) -> Deliveries:
        """With one more delivery. If it is brought `ahead`, those after the check bring less."""
        changed, owed = [Delivery(lead, quantity)], quantity * ahead
        for delivery in planned:
            less = min(owed, delivery.quantity) if delivery.lead >= self._check else 0.0
            changed.append(Delivery(delivery.lead, delivery.quantity - less))
            owed -= less
        return tuple(sorted(changed))

    def _overdraws(self, planned: Deliveries, changed: Deliveries, spare: Floats) -> bool:
        more = [0.0] * len(spare)
        for sign, deliveries in ((-1, planned), (1, changed)):
            for lead, quantity, _ in deliveries:
                more[self._trials.cycle_of(lead) - 1] += sign * quantity
        totals = zip(accumulate(more), spare.tolist(), strict=True)
        return any(total > max(left, 0) + STOCK_TOLERANCE for total, left in totals)
