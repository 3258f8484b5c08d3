"""Why a site runs out, and which setting would help.

Each check at which a site is out gets the first of three reasons that holds, and a finer cause.

reach     No vehicle could be there before that check, even if it went there first.
capacity  A vehicle has called by then, and the best quantity would have lasted but for a limit.
          Or none has called by then, and none could: each is full or has no time for the detour.
          A fleet that the plan leaves wholly unused is counted only if none in use is fast enough.
cost      The fleets could prevent it, and the plan accepts the shortage instead.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from dsirp.report.causes import Cause, longer_hours, nouns, one_of, under, visit_limit
from dsirp.report.days import Day
from dsirp.report.spare import Call, Reach, Rule, Spare
from dsirp.report.words import amount, listed
from formulations.cost import Delivery, levels
from formulations.evaluation import STOCK_TOLERANCE, Evaluation, SiteOutcome
from formulations.inventory.closed_form import exact_rule
from formulations.timing.clock import Clock
from instances.arrays import Floats
from instances.model.demand import Inventory
from instances.model.instance import Instance
from instances.model.travel import HOUR

Reason = Literal["reach", "capacity", "cost"]
_VALUE_IT_MORE = "raise the site's shortage_cost"
_OPEN_LONGER = "widen the site's opening hours (open)"


@dataclass(frozen=True, kw_only=True)
class Shortage:
    """A site that runs out under mean demand.

    `hour` is the first check that finds it out. `reason`, the finer `cause`, the `explanation` and
    the `remedy`, which names the setting that would help, are about that check. `later` and
    `later_causes` hold any others, for later checks. `units` is the largest backlog.
    """

    site: str
    hour: int
    hours_out: int
    units: float
    reason: Reason
    later: tuple[Reason, ...]
    explanation: str
    cause: Cause = "cost"
    later_causes: tuple[Cause, ...] = ()
    remedy: str = ""


class _Verdict(NamedTuple):
    reason: Reason
    cause: Cause
    explanation: str
    remedy: str


def find_shortages(
    instance: Instance,
    evaluation: Evaluation,
    days: Sequence[Day],
    reach: Reach,
    demands: Sequence[Floats],
) -> list[Shortage]:
    """The sites that run out under their cumulative `demands`, soonest first."""
    fleets = [Spare(instance, mode, days, reach) for mode in instance.modes]
    found = (
        _Case(instance, node, demand, fleets, reach).shortage(outcome)
        for node, (outcome, demand) in enumerate(zip(evaluation.sites, demands, strict=True), 1)
    )
    return sorted(filter(None, found), key=lambda shortage: (shortage.hour, -shortage.hours_out))


class _Case:
    """One site's shortage, check by check. `due` is the second of the check in question."""

    def __init__(
        self, instance: Instance, node: int, demand: Floats, fleets: Sequence[Spare], reach: Reach
    ) -> None:
        self.instance, self.node, self.demand = instance, node, demand
        self.site, self.inventory = instance.sites[node - 1], instance.inventories[node - 1]
        self.fleets, self.reach, self.clock = fleets, reach, Clock.of(instance)
        calls = (call for fleet in fleets for call in fleet.calls.get(node, ()))
        self.calls = sorted(calls, key=lambda call: call.second)

    def shortage(self, outcome: SiteOutcome) -> Shortage | None:
        backlog = self._backlog(outcome.deliveries)
        checks = [int(check) + 1 for check in np.flatnonzero(backlog[1:] > STOCK_TOLERANCE)]
        if not checks:
            return None
        verdicts = [self._verdict(check) for check in checks]
        reason, *later = dict.fromkeys(verdict.reason for verdict in verdicts)
        cause, *later_causes = dict.fromkeys(verdict.cause for verdict in verdicts)
        return Shortage(
            site=outcome.name, hour=checks[0], hours_out=len(checks),
            units=float(backlog[1:].max()), reason=reason, later=tuple(later), cause=cause,
            later_causes=tuple(later_causes), remedy=verdicts[0].remedy,
            explanation="; ".join([verdicts[0].explanation, *self._relief(checks[0] * HOUR)]),
        )  # fmt: skip

    def _verdict(self, check: int) -> _Verdict:
        due = check * HOUR
        if called := [call for call in self.calls if call.second < due]:
            return self._too_little(check, called)
        if fast := self._in_reach(due):
            return self._too_late(due, [fleet for fleet in fast if fleet.days] or fast)
        return self._out_of_reach(due)

    def _earliest(self, fleet: Spare, *waived: Rule) -> float:
        return float(self.reach.earliest(fleet.mode, *waived)[self.node - 1])

    def _in_reach(self, due: float, *waived: Rule) -> list[Spare]:
        return [fleet for fleet in self.fleets if self._earliest(fleet, *waived) < due]

    def _out_of_reach(self, due: int) -> _Verdict:
        soonest = min(map(self._earliest, self.fleets), default=math.inf)
        when = "" if soonest == math.inf else self.clock(soonest / HOUR)
        if self._in_reach(due, "open"):
            why = f"it is shut until {when}" if when else "it is shut whenever a vehicle can come"
            return _Verdict("reach", "shut", why, _OPEN_LONGER)
        if fleets := self._in_reach(due, "open", "shift"):
            why = f"no shift lets a vehicle be there {f'before {when}' if when else 'and return'}"
            remedy = longer_hours(fleets)
            also_shut = not self._in_reach(due, "shift")
            return _Verdict("reach", "shift", why, remedy + f", and {_OPEN_LONGER}" * also_shut)
        if when or self._in_reach(math.inf, "open", "shift"):
            why = f"nothing can be there {f'before {when}' if when else 'so soon'}"
            return _Verdict("reach", "far", why, "give it more stock, or a fleet a nearer base")
        return _Verdict("reach", "cut off", "no vehicle can get there and back", self._a_way_in())

    def _a_way_in(self) -> str:
        closed = set(self.site.closed_to)
        allowed = [f for f in self.fleets if not closed & {f.mode, self.instance.kind_of(f.mode)}]
        if not self.fleets:
            return "add a fleet, such as [land]"
        if empty := [fleet for fleet in allowed if not fleet.fleet.vehicles]:
            return f"raise vehicles {under(empty)}"
        if closed:
            return "change the site's closed_to, or add a fleet that may call there"
        if self.instance.roads:
            return "reopen a road (closed under [roads]), raise cycle_hours, or add an [air] fleet"
        return "raise cycle_hours, or give a fleet a nearer base"

    def _too_little(self, check: int, called: list[Call]) -> _Verdict:
        if self._backlog_given_storage[check] > STOCK_TOLERANCE:
            if self.demand[check] > self.inventory.mean[check] + STOCK_TOLERANCE:
                why = "the plan does not cover demand this high"
                return _Verdict("cost", "cost", why, "raise the site's deviation, or the budget")
            more = "another whole lot" if self.instance.lot else "more"
            why = f"holding {more} would cost more than the shortage"
            return _Verdict("cost", "cost", why, _VALUE_IT_MORE)
        fleets = [f for f in self.fleets if any(call.day.mode == f.mode for call in called)]
        if self._backlog_given_room[check] > STOCK_TOLERANCE:
            return self._no_room(check * HOUR, called[-1], fleets)
        if full := list(dict.fromkeys(call.day.label for call in called if call.full)):
            are_full = f"{listed(full)} {'is' if len(full) == 1 else 'are'} full"
            return self._no_second_load(check * HOUR, are_full, fleets)
        why = f"{called[-1].day.label} has room, but brings too little"
        return _Verdict("cost", "cost", why, f"deliver more, or {_VALUE_IT_MORE}")

    def _no_room(self, due: int, last: Call, fleets: list[Spare]) -> _Verdict:
        why = f"its storage of {amount(self.site.storage or 0)} cannot take enough at "
        why, remedy = why + self.clock(last.second / HOUR), "raise the site's storage"
        next_hour = (last.second // HOUR + 1) * HOUR
        windows = self.instance.windows[self.node]
        if next_hour >= due or any(opens < due and shuts >= next_hour for opens, shuts in windows):
            if not any(fleet.has_visits_left(self.node) for fleet in fleets):
                why, remedy = (
                    f"{why}, and {visit_limit(fleets)}",
                    f"{remedy}, or visits {under(fleets)}",
                )
        else:
            why, remedy = f"{why}, and it is shut later on", f"{remedy}, or {_OPEN_LONGER}"
        return _Verdict("capacity", "storage", why, remedy)

    def _no_second_load(self, due: int, are_full: str, fleets: list[Spare]) -> _Verdict:
        in_time = [fleet for fleet in fleets if fleet.soonest(self.node) < due]
        allowed = [fleet for fleet in fleets if fleet.has_visits_left(self.node)]
        if any(fleet in allowed for fleet in in_time):
            why = f"{are_full}, and the plan saves the cost of another visit"
            return _Verdict("cost", "cost", why, _VALUE_IT_MORE)
        if in_time:
            why = f"{are_full}; another load could be in time, but {visit_limit(in_time)}"
            return _Verdict("capacity", "visits", why, f"raise visits or capacity {under(in_time)}")
        if verdict := self._held_back(due, allowed, f"{are_full}, and ", moving=False):
            return verdict
        more = "capacity, vehicles or trips" + ", and visits too," * (not allowed)
        return _Verdict("capacity", "full", are_full, f"raise {more} {under(fleets)}")

    def _too_late(self, due: int, fleets: list[Spare]) -> _Verdict:
        for fleet in fleets:
            if fleet.soonest(self.node, moving=True) < due:
                why = f"{one_of([fleet])} could be in time, but the plan saves that cost"
                return _Verdict("cost", "cost", why, _VALUE_IT_MORE)
        if verdict := self._held_back(due, fleets, "", moving=True):
            return verdict
        if all(fleet.all_full for fleet in fleets):
            remedy = f"raise capacity, vehicles or trips {under(fleets)}"
            return _Verdict("capacity", "full", f"no {nouns(fleets)} has room", remedy)
        why = f"no {nouns(fleets)} has both room and time"
        return _Verdict("capacity", "busy", why, f"raise vehicles {under(fleets)}")

    def _held_back(
        self, due: int, fleets: list[Spare], start: str, moving: bool
    ) -> _Verdict | None:
        """The verdict if only its working hours, or the site's, keep a vehicle from coming."""
        if held := [f for f in fleets if f.soonest(self.node, "shift", moving=moving) < due]:
            why = f"{start}no {nouns(held)} has enough of its shift left"
            return _Verdict("capacity", "shift", why, longer_hours(held))
        if held := [f for f in fleets if f.soonest(self.node, "open", moving=moving) < due]:
            why = f"{start}it is shut when {one_of(held)} with room could come"
            return _Verdict("capacity", "shut", why, _OPEN_LONGER)
        return None

    def _relief(self, due: int) -> Iterator[str]:
        for call in self.calls:
            if call.second >= due and call.quantity > STOCK_TOLERANCE:
                yield f"{call.day.label} comes at {self.clock(call.second / HOUR)}"
                return

    def _backlog(self, deliveries: Sequence[Delivery]) -> Floats:
        return self.demand - levels(self.inventory, deliveries)[: len(self.demand)]

    def _backlog_at_best(self, inventory: Inventory) -> Floats:
        leads = [min(call.second // HOUR, inventory.horizon) for call in self.calls]
        quantities = exact_rule(inventory, leads)
        return self._backlog([Delivery(*pair) for pair in zip(leads, quantities, strict=True)])

    @cached_property
    def _backlog_given_room(self) -> Floats:
        """With the best quantities, if the vehicles had no limit."""
        return self._backlog_at_best(self.inventory)

    @cached_property
    def _backlog_given_storage(self) -> Floats:
        """The same if the site had none either."""
        return self._backlog_at_best(self.inventory._replace(room=None))
