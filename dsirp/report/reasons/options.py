"""The changes to a plan that would carry a site past a check, and the limits in their way.

A change tops up a stop that is in time, or makes one more. It is costed, with what it does to the
other sites. If it would not pay, the site's `shortage_cost` is one more limit.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

from dsirp.report.duties import Duty, Visit, calls_by_node
from dsirp.report.reasons.drafts import Draft, Roster, stops_of, without
from formulations.cost import Delivery, levels, site_cost
from formulations.evaluation import STOCK_TOLERANCE
from formulations.inventory.closed_form import LOT_TIE, exact_rule, whole_lots
from formulations.plan import OPTIMALITY_TOLERANCE, Plan
from formulations.rules import first_overflow
from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.travel import HOUR

Leads = Mapping[Visit, int]  # of the stops that a change moves to another hour


class Option(NamedTuple):
    """A change, and all the `limits` that would have to give for it to keep the rules and pay.

    A vehicle of the `roster`, on its `duty` or else an idle one, brings `quantity` more at
    `second`. That `is_top_up` if the plan has the stop already.
    """

    limits: frozenset[str]
    roster: Roster
    duty: Duty | None
    second: int
    is_top_up: bool
    quantity: float = 0.0
    saving: float = 0.0


class Trials:
    """A plan's room for change. `effort` is the number of detours of a kind that are tried."""

    def __init__(self, instance: Instance, plan: Plan, duties: Sequence[Duty], effort: int) -> None:
        self.instance, self.effort, self.calls = instance, effort, calls_by_node(duties)
        self.rosters = {mode: Roster(instance, mode, duties) for mode in instance.modes}
        kept = {tuple(vehicle[:2]) for vehicle in (plan.provenance or {}).get("kept", ())}
        self.kept = {duty for duty in duties if (duty.mode, duty.vehicle) in kept}
        self._cost = cache(self._site_cost)

    def options(self, node: int, check: int, demand: Floats) -> list[Option]:
        """The top-ups, and the other changes with the fewest limits: one for each set of them."""
        due, calls = check * HOUR, self.calls.get(node, [])
        found: list[Option] = []
        for duty, trip, visit in [c for c in calls[::-1] if c.visit.second < due][
            : self.effort + 1
        ]:
            roster = self.rosters[duty.mode]
            stop = Option(self._frozen(duty), roster, duty, visit.second, is_top_up=True)
            found += self._weighed(
                stop, node, check, demand, roster.fleet.capacity - trip.load, visit
            )
        driven: set[Draft] = set()
        for limits, roster, draft, waived in sorted(
            self._drafts(node, due), key=lambda d: len(d[0])
        ):
            if len(limits) > min((len(option.limits) for option in found), default=math.inf):
                break
            if draft in driven or any(o.limits == limits and o.roster is roster for o in found):
                continue
            for option in self._driven(limits, roster, draft, waived, node, check, demand):
                driven.add(draft)
                found.append(option)
        return found

    def _frozen(self, *duties: Duty | None) -> frozenset[str]:
        return frozenset(["kept"] if self.kept.intersection(duties) else [])

    def _drafts(
        self, node: int, due: int
    ) -> Iterator[tuple[frozenset[str], Roster, Draft, tuple[str, ...]]]:
        for roster in self.rosters.values():
            calls = [call for call in self.calls.get(node, ()) if call.duty.mode == roster.mode]
            rules, least = roster.waivable(node), self.instance.lot or STOCK_TOLERANCE
            for draft in roster.drafts(node, calls, due, least, self.effort):
                limits = draft.limits | self._frozen(draft.duty, draft.moved and draft.moved.duty)
                if draft.room < least and not draft.moved:
                    limits |= {"capacity"}
                for count in range(2 if draft.duty else len(rules) + 1):
                    for waived in combinations(rules, count):
                        yield limits.union(waived), roster, draft, waived

    def _driven(
        self, limits: frozenset[str], roster: Roster, draft: Draft, waived: tuple[str, ...],
        node: int, check: int, demand: Floats,
    ) -> Iterator[Option]:  # fmt: skip
        """The draft's stop as soon as can be, and as late if the site cannot hold much."""
        moved, due = draft.moved, check * HOUR
        left = moved.duty if moved and moved.duty is not draft.duty else None
        rest = roster.timing(without(stops_of(left), moved))
        before = [roster.timing(stops_of(duty)) for duty in (draft.duty, left)]
        holds_little = (
            self.instance.may_wait and self.instance.inventories[node - 1].room is not None
        )
        for wanted in {0, roster.last_hour_before(node, due) * holds_little}:
            timing = roster.timing(draft.trips, node, wanted, *waived)
            if not timing or not rest or (second := timing.seconds[None]) >= due:
                continue
            begins = {**rest.seconds, **timing.seconds, moved and moved.visit: second}
            leads = {v: t // HOUR for v, t in begins.items() if v and t // HOUR != v.lead}
            driving = timing.cost + rest.cost - sum(each.cost for each in before if each)
            stop = Option(limits, roster, draft.duty, second, is_top_up=False, saving=-driving)
            yield from self._weighed(
                stop, node, check, demand, draft.room, moved and moved.visit, leads
            )

    def _weighed(
        self, stop: Option, node: int, check: int, demand: Floats, room: float,
        visit: Visit | None, leads: Leads | None = None,
    ) -> list[Option]:  # fmt: skip
        """`stop` with the quantity that has the fewest limits, and that pays if one does."""
        inventory, lead = self.instance.inventories[node - 1], stop.second // HOUR
        planned, lot = self._deliveries(node, leads or {}), inventory.lot
        need = max(0.0, demand[check] - levels(inventory, planned)[check])
        need = lot * math.ceil(need / lot - LOT_TIE) if lot else need
        brought = sum(delivery.quantity for delivery in planned if delivery.lead <= lead)
        leads_on = [lead, *(delivery.lead for delivery in planned if delivery.lead > lead)]
        best = exact_rule(inventory._replace(room=None), leads_on)[0] - brought
        space = math.inf if inventory.room is None else inventory.room[lead] - brought
        fitting = (whole_lots(min(best, most), lot) for most in (min(room, space), room, space))
        options = []
        for quantity in sorted({max(need, each) for each in (best, *fitting)}):
            for changed in {_added(planned, lead, quantity, ahead) for ahead in (False, True)}:
                passed = {
                    "capacity": quantity > room + STOCK_TOLERANCE,
                    "storage": first_overflow(inventory, changed) is not None,
                }
                saving = stop.saving + self._cost(node) - site_cost(inventory, changed).total
                if saving > OPTIMALITY_TOLERANCE:
                    saving -= self._harm(node, leads or {})
                passed["cost"] = saving <= OPTIMALITY_TOLERANCE
                limits = stop.limits.union(filter(passed.get, passed))
                options.append(stop._replace(limits=limits, quantity=quantity, saving=saving))
        chosen = min(options, key=lambda option: (len(option.limits), -option.saving))
        return [chosen] if chosen.saving > -math.inf else []

    def _harm(self, node: int, leads: Leads) -> float:
        """What it costs the other sites that their stops move; infinity if one has no room."""
        others = {visit.node for visit in leads} - {node}
        return sum(self._cost(n, self._deliveries(n, leads)) - self._cost(n) for n in others)

    def _deliveries(self, node: int, leads: Leads) -> tuple[Delivery, ...]:
        visits = (call.visit for call in self.calls.get(node, ()))
        return tuple(sorted(Delivery(leads.get(v, v.lead), v.quantity) for v in visits))

    def _site_cost(self, node: int, changed: tuple[Delivery, ...] | None = None) -> float:
        inventory = self.instance.inventories[node - 1]
        if changed and first_overflow(inventory, changed) is not None:
            return math.inf
        return site_cost(inventory, changed or self._deliveries(node, {})).total


def _added(
    planned: Sequence[Delivery], lead: int, quantity: float, ahead: bool
) -> tuple[Delivery, ...]:
    """With one more delivery. If it is brought `ahead`, the later ones bring that much less."""
    changed, owed = [Delivery(lead, quantity)], quantity * ahead
    for delivery in planned:
        less = min(owed, delivery.quantity) if delivery.lead > lead else 0.0
        changed.append(delivery._replace(quantity=delivery.quantity - less))
        owed -= less
    return tuple(sorted(changed))
