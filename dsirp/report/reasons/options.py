"""The changes to a plan that would carry an item past a check, and the limits in their way.

A change tops up a stop that is in time, or makes one more. It is costed, with what it does to the
other sites. If it would not pay, the item's cost of going short is one more limit.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from dsirp.report.duties import Duty
from dsirp.report.ledger import course_of
from dsirp.report.reasons.insertions import Insertion, Roster, stops_of, without
from dsirp.report.reasons.trials import Deliveries, Leads, Trials
from formulations.cost import Delivery
from formulations.evaluation import STOCK_TOLERANCE
from formulations.inventory.closed_form import exact_rule, whole_lots
from formulations.plan import OPTIMALITY_TOLERANCE
from instances.arrays import Floats
from instances.model.travel import HOUR, seconds


class Option(NamedTuple):
    """A change, and all the `limits` that would have to give for it to keep the rules and pay.

    A vehicle of the `roster`, on its `duty` or else an idle one, brings `quantity` more at `second`
    of that cycle. That `is_top_up` if the plan has the stop already, and `is_move` if it takes the
    place of another.
    """

    limits: frozenset[str]
    roster: Roster
    duty: Duty | None
    second: int
    is_top_up: bool
    is_move: bool = False
    saving: float = 0.0
    quantity: float = 0.0

    @property
    def lead(self) -> int:
        return (self.roster.start + self.second) // HOUR


class _Attempt(NamedTuple):
    """An insertion to drive with some rules `waived`. Those count among its `limits`."""

    limits: frozenset[str]
    roster: Roster
    insertion: Insertion
    waived: tuple[str, ...]


def _says_as_much(option: Option, attempt: _Attempt) -> bool:
    """Whether an attempt can give no fewer limits. No other way there finds the depot fuller."""
    if option.roster is attempt.roster and not attempt.insertion.moved:
        return attempt.limits in (option.limits, option.limits - {"supply"})
    return (option.limits, option.roster.mode) == (attempt.limits, attempt.roster.mode)


class Need:
    """An item that is out at a `check`, under a running `demand`."""

    def __init__(self, trials: Trials, index: int, check: int, demand: Floats) -> None:
        self.trials, self.index, self.check, self.demand = trials, index, check, demand
        self.item, self.inventory = trials.instance.items[index], trials.instance.inventories[index]
        self.calls = trials.calls.get(self.item.node, [])
        self._first_lead = max(0, check - (self.item.shelf_life or check))  # that has not spoiled

    def options(self) -> list[Option]:
        """The last top-ups, and the other changes with the fewest limits: one for each set."""
        trials, found, driven = self.trials, list(self._top_ups()), set[tuple[Roster, Insertion]]()
        last = trials.cycle_of(self.check - 1)
        first = max(trials.cycle_of(self._first_lead), last - trials.effort)
        for cycle in range(last, first - 1, -1):
            for attempt in sorted(self._attempts(cycle), key=lambda each: len(each.limits)):
                limits, roster, insertion, _ = attempt
                fewest = min((len(option.limits) for option in found), default=math.inf)
                if len(limits) > fewest or (len(limits) == fewest and not trials.is_thorough):
                    break
                is_known = any(_says_as_much(option, attempt) for option in found)
                if not is_known and (roster, insertion) not in driven:
                    for option in self._new_stops(attempt):
                        driven.add((roster, insertion))  # so no rule need be waived for it
                        found.append(option)
            if not trials.is_thorough and any(len(option.limits) <= 1 for option in found):
                break
        return found

    def _top_ups(self) -> Iterator[Option]:
        in_time = [call for call in self.calls[::-1] if call.visit.lead < self.check]
        for duty, trip, visit in in_time[: self.trials.effort]:
            roster = self.trials.roster(duty.mode, duty.cycle)
            if seconds(trip.departure) >= roster.now:
                stop = Option(self._kept(duty), roster, duty, visit.second, is_top_up=True)
                yield from self._weighed(stop, roster.fleet.capacity - trip.load, {})

    def _kept(self, *duties: Duty | None) -> frozenset[str]:
        return frozenset(["kept"] if self.trials.kept.intersection(duties) else [])

    def _attempts(self, cycle: int) -> Iterator[_Attempt]:
        """A detour is tried with at most one rule waived, and a vehicle of its own with any."""
        node, least_load = self.item.node, (self.item.lot or STOCK_TOLERANCE) * self.item.size
        for roster in self.trials.rosters(cycle):
            rules, due = roster.waivable(node), self.check * HOUR - roster.start
            for insertion in roster.insertions(
                node, self.calls, due, least_load, self.trials.effort
            ):
                limits = insertion.limits | self._kept(
                    insertion.duty, insertion.moved and insertion.moved.duty
                )
                for count in range(2 if insertion.duty else len(rules) + 1):
                    for waived in combinations(rules, count):
                        yield _Attempt(limits.union(waived), roster, insertion, waived)

    def _new_stops(self, attempt: _Attempt) -> Iterator[Option]:
        """The stop as soon as can be, and as late if the site cannot hold much for long."""
        limits, roster, insertion, waived = attempt
        node, moved, due = self.item.node, insertion.moved, self.check * HOUR - roster.start
        relieved = moved.duty if moved and moved.duty is not insertion.duty else None
        rest = roster.timing(without(stops_of(relieved), moved))
        wanted = {roster.first_chance(node)}
        if roster.day.may_wait and (self.item.storage is not None or self.item.shelf_life):
            wanted.add(roster.last_chance(node, due))
        for timing in (roster.timing(insertion.trips, node, t, *waived) for t in sorted(wanted)):
            if not timing or not rest or (second := timing.seconds[None]) >= due:
                continue
            if moved and self.inventory.never and second > moved.visit.second:
                continue  # its cost would not show a shortage that this brings about
            begins = {**rest.seconds, **timing.seconds, moved and moved.visit: second}
            leads = {v: (roster.start + time) // HOUR for v, time in begins.items() if v}
            leads = {v: lead for v, lead in leads.items() if lead != v.lead and not v.is_past}
            before = (roster.timing(stops_of(duty)) for duty in (insertion.duty, relieved))
            driving = timing.cost + rest.cost - sum(each.cost for each in before if each)
            stop = Option(limits, roster, insertion.duty, second, False, bool(moved), -driving)
            yield from self._weighed(stop, insertion.room, leads)

    def _weighed(self, stop: Option, room: float, leads: Leads) -> list[Option]:
        """`stop` with the quantity that has the fewest limits: the largest that pays, if any."""
        if stop.lead < self._first_lead:
            return []
        trials, index, is_never = self.trials, self.index, self.inventory.never
        cost = trials.cost(index, trials.deliveries(index, {}))
        might_pay = is_never or stop.saving + cost.shortage + cost.lost > OPTIMALITY_TOLERANCE
        loaded = self._loaded(stop, room, trials.deliveries(index, leads), might_pay)
        simplest = loaded[0][0]
        for option, changed in loaded if might_pay else ():
            if len(option.limits) > len(simplest.limits) + 1:
                break
            gain = math.inf if is_never else cost.total - trials.cost(index, changed).total
            if stop.saving + gain > OPTIMALITY_TOLERANCE:
                if (harm := trials.harm(index, leads)) == math.inf:
                    return []
                if (saving := stop.saving + gain - harm) > OPTIMALITY_TOLERANCE:
                    return [option._replace(saving=saving)]
        return [simplest._replace(limits=simplest.limits | {"cost"}, saving=0.0)]

    def _loaded(
        self, stop: Option, room: float, planned: Deliveries, might_pay: bool
    ) -> list[tuple[Option, Deliveries]]:
        """`stop` with each quantity worth trying, and the item's deliveries then. Those with the
        fewest limits come first, and of those the largest."""
        trials, item, found = self.trials, self.item, []
        quantities = [self._lasting(planned, stop.lead, self.check, self.demand)]
        if might_pay and (best := self._best(planned, stop.lead)) > quantities[0]:
            excess = trials.overflow(self.index, self._added(planned, stop.lead, best, ahead=True))
            in_depot = trials.spare[item.product][stop.roster.cycle - 1 :].min()
            limits = (best - excess, room / item.size, in_depot)
            caps = (best, min(limits), *(limits if trials.is_thorough else ()))
            quantities += {whole_lots(cap, item.lot) for cap in caps if quantities[0] < cap <= best}
        for quantity in quantities:
            ways = (self._added(planned, stop.lead, quantity, ahead) for ahead in (False, True))
            for changed in dict.fromkeys(ways):
                passed = {
                    "capacity": quantity * item.size > room + STOCK_TOLERANCE,
                    "storage": trials.overflow(self.index, changed),
                    "supply": trials.overdraws(item.product, planned, changed),
                }
                in_the_way = stop.limits.union(filter(passed.get, passed))
                found.append((stop._replace(limits=in_the_way, quantity=quantity), changed))
        return sorted(found, key=lambda each: (len(each[0].limits), -each[0].quantity))

    def _lasting(self, planned: Deliveries, lead: int, check: int, demand: Floats) -> float:
        """The least that a delivery must add, in whole lots, to last until a check."""
        lacking = course_of(self.inventory, planned, demand).lacking(lead, check)
        return -whole_lots(-lacking, self.item.lot)

    def _best(self, planned: Deliveries, lead: int) -> float:
        """What a delivery should add until the next one, if nothing limited it."""
        inventory = self.inventory
        later = [delivery.lead for delivery in planned if delivery.lead >= self.check]
        if inventory.is_fresh or inventory.never:
            spoils = lead + (inventory.shelf_life or inventory.horizon)
            demand = inventory.high if inventory.never else inventory.mean
            return self._lasting(planned, lead, min(*later, spoils, inventory.horizon), demand)
        brought = sum(delivery.quantity for delivery in planned if delivery.lead < self.check)
        return exact_rule(inventory._replace(room=None), [lead, *later])[0] - brought

    def _added(self, planned: Deliveries, lead: int, quantity: float, ahead: bool) -> Deliveries:
        """With one more delivery. If it is brought `ahead`, those after the check bring less."""
        changed, owed = [Delivery(lead, quantity)], quantity * ahead
        for delivery in planned:
            less = min(owed, delivery.quantity) if delivery.lead >= self.check else 0.0
            changed.append(Delivery(delivery.lead, delivery.quantity - less))
            owed -= less
        return tuple(sorted(changed))
