"""Why a site runs out: reach, capacity or cost.

Each check at which a site is out gets the first of these that holds.

reach     No vehicle could be there before that check, even if it went there first.
capacity  A vehicle that has called by then left the depot full, and with more room the best
          quantity would have lasted. Or none has called by then, and none could: each is full or
          has no time for the detour. A mode that the plan leaves wholly unused is counted only
          if no mode in use is fast enough.
cost      The fleet could prevent it, and the plan accepts the shortage instead.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from dsirp.report.words import VEHICLE, clock, listed
from formulations.cost import Delivery, levels
from formulations.evaluation import STOCK_TOLERANCE, Evaluation, SiteOutcome, Trip
from formulations.inventory.closed_form import exact_rule
from formulations.tours import timetable
from instances.arrays import Floats
from instances.model.demand import Inventory
from instances.model.instance import Instance
from instances.model.travel import HOUR, NO_WAY

Reason = Literal["reach", "capacity", "cost"]
_FULL = 1 - 1e-6


@dataclass(frozen=True, kw_only=True)
class Shortage:
    """A site that runs out under mean demand.

    `hour` is the first check that finds it out, and `reason` and `explanation` are about that
    check. `later` holds any other reasons, for later checks. `units` is the largest backlog.
    """

    site: str
    hour: int
    hours_out: int
    units: float
    reason: Reason
    later: tuple[Reason, ...]
    explanation: str


class _Call(NamedTuple):
    second: int
    trip: Trip
    quantity: float
    full: bool


def find_shortages(
    instance: Instance,
    evaluation: Evaluation,
    earliest: Mapping[str, Floats],
    demands: Sequence[Floats],
) -> list[Shortage]:
    """The sites that run out under their cumulative `demands`, soonest first.

    `earliest` has the first second at which each mode can be at each site.
    """
    fleets = [_Fleet(instance, mode, evaluation.trips, earliest[mode]) for mode in instance.modes]
    sites = zip(evaluation.sites, instance.inventories, demands, strict=True)
    found = (
        _Case(inventory, demand, node, fleets).shortage(outcome)
        for node, (outcome, inventory, demand) in enumerate(sites, 1)
    )
    return sorted(filter(None, found), key=lambda shortage: (shortage.hour, -shortage.hours_out))


class _Fleet:
    """The vehicles of one mode under a plan: where they call, and where else they could."""

    def __init__(self, instance: Instance, mode: str, trips: Sequence[Trip], earliest: Floats):
        self.mode, self.earliest = mode, earliest
        self._instance, self._fleet = instance, instance.modes[mode]
        trips = [trip for trip in trips if trip.route.mode == mode]
        self.used = len(trips)
        self.calls: dict[int, _Call] = {}
        self.all_full = self.used >= self._fleet.vehicles
        legs = []
        for trip in trips:
            nodes, (arrivals, back) = trip.tour.nodes, timetable(instance, trip.tour)
            full = trip.route.load >= _FULL * self._fleet.capacity
            self.all_full &= full
            for node, second, stop in zip(nodes, arrivals, trip.route.stops, strict=True):
                self.calls[node] = _Call(second, trip, stop.quantity, full)
            for leg in zip((0, *nodes), (*nodes, 0), (0, *arrivals), strict=True):
                legs.append((*leg, instance.cycle_seconds - back, trip.vehicle, full))
        self._legs = np.array(legs, dtype=np.int64).reshape(-1, 6).T

    def soonest_spare(self, node: int) -> float:
        """The first second at which a vehicle with room could call, and still be back in time."""
        if self.used < self._fleet.vehicles and self._fleet.capacity:
            return float(self.earliest[node - 1])
        seconds = self._instance.legs(self.mode)
        start, end, setting_out, slack, vehicle, full = self._legs
        room = full == 0
        if call := self.calls.get(node):  # its own vehicle has the goods, and may come sooner
            own = vehicle == call.trip.vehicle
            before, after = start[end == node][0], end[start == node][0]
            saved = int(seconds[before, node]) + int(seconds[node, after]) - seconds[before, after]
            slack = slack + own * saved
            room |= own & (call.quantity > STOCK_TOLERANCE)
        there = seconds[start, node].astype(np.int64)
        detour = there + seconds[node, end] - seconds[start, end]
        possible = room & (detour <= slack) & (start != node) & (end != node)
        return float((setting_out + there)[possible].min(initial=NO_WAY))


class _Case:
    """One site's shortage, check by check."""

    def __init__(self, inventory: Inventory, demand: Floats, node: int, fleets: Sequence[_Fleet]):
        self.inventory, self.demand, self.node, self.fleets = inventory, demand, node, fleets
        calls = (fleet.calls[node] for fleet in fleets if node in fleet.calls)
        self.calls = sorted(calls, key=lambda call: call.second)
        self.earliest = {fleet: fleet.earliest[node - 1] for fleet in fleets}

    def shortage(self, outcome: SiteOutcome) -> Shortage | None:
        backlog = self._backlog(outcome.deliveries)
        checks = [int(check) + 1 for check in np.flatnonzero(backlog[1:] > STOCK_TOLERANCE)]
        if not checks:
            return None
        verdicts = [self._verdict(check) for check in checks]
        reason, *later = dict.fromkeys(reason for reason, _ in verdicts)
        return Shortage(
            site=outcome.name,
            hour=checks[0],
            hours_out=len(checks),
            units=float(backlog[1:].max()),
            reason=reason,
            later=tuple(later),
            explanation="; ".join([verdicts[0][1], *self._relief(checks[0])]),
        )

    def _verdict(self, check: int) -> tuple[Reason, str]:
        if called := [call for call in self.calls if call.second < check * HOUR]:
            return self._too_little(check, called)
        if fast := [fleet for fleet, second in self.earliest.items() if second < check * HOUR]:
            return self._too_late(check, [fleet for fleet in fast if fleet.used] or fast)
        soonest = min(self.earliest.values(), default=math.inf)
        if soonest == math.inf:
            return "reach", "no vehicle can get there and back"
        return "reach", f"nothing can be there before {clock(soonest / HOUR)}"

    def _too_little(self, check: int, called: list[_Call]) -> tuple[Reason, str]:
        if self._backlog_given_room[check] > STOCK_TOLERANCE:
            if self.demand[check] > self.inventory.mean[check] + STOCK_TOLERANCE:
                return "cost", "the plan does not cover demand this high"
            return "cost", "holding more would cost more than the shortage"
        if full := [call.trip.label for call in called if call.full]:
            return "capacity", f"{listed(full)} {'is' if len(full) == 1 else 'are'} full"
        return "cost", f"{called[-1].trip.label} has room, but brings too little"

    def _too_late(self, check: int, fleets: list[_Fleet]) -> tuple[Reason, str]:
        for fleet in fleets:
            if self._soonest_spare[fleet] < check * HOUR:
                return "cost", f"a {VEHICLE[fleet.mode]} could be in time"
        vehicles = " or ".join(VEHICLE[fleet.mode] for fleet in fleets)
        lacking = "room" if all(fleet.all_full for fleet in fleets) else "both room and time"
        return "capacity", f"no {vehicles} has {lacking}"

    def _relief(self, check: int) -> Iterator[str]:
        for call in self.calls:
            if call.second >= check * HOUR and call.quantity > STOCK_TOLERANCE:
                yield f"{call.trip.label} comes at {clock(call.second / HOUR)}"
                return

    def _backlog(self, deliveries: Sequence[Delivery]) -> Floats:
        return self.demand - levels(self.inventory, deliveries)[: len(self.demand)]

    @cached_property
    def _backlog_given_room(self) -> Floats:
        leads = [min(call.second // HOUR, self.inventory.horizon) for call in self.calls]
        quantities = exact_rule(self.inventory, leads)
        return self._backlog([Delivery(*pair) for pair in zip(leads, quantities, strict=True)])

    @cached_property
    def _soonest_spare(self) -> dict[_Fleet, float]:
        return {fleet: fleet.soonest_spare(self.node) for fleet in self.fleets}
