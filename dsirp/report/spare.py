"""What a fleet has to spare under a plan: how soon it could make one more stop, and where not."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsirp.report.days import Day, DrivenTrip, trips_of
from formulations.evaluation import STOCK_TOLERANCE
from formulations.inventory.closed_form import whole_lots
from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.reach import earliest_arrivals
from instances.model.travel import seconds

Rule = Literal["open", "shift"]  # the second stands for both `shift` and `max_hours`
_FULL = 1 - 1e-6


class Call(NamedTuple):
    """A stop at a site, and whether its vehicle set out full."""

    second: int
    day: Day
    trip: DrivenTrip
    quantity: float
    full: bool


class Reach:
    """The first second at which each fleet can be at each site, with or without some rules."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.earliest = cache(self._earliest)

    def _earliest(self, mode: str, *waived: Rule) -> Floats:
        instance = self._instance
        if "open" in waived and "open" in instance.operations:
            instance = replace(instance, sites=tuple(replace(s, open=None) for s in instance.sites))
        if "shift" in waived and has_working_hours(instance, mode):
            fleets = instance.modes
            fleets[mode] = replace(fleets[mode], shift=None, max_hours=None)
            instance = replace(instance, land=None, air=None, fleets=fleets)
        if waived and instance is self._instance:
            return self.earliest(mode)
        return earliest_arrivals(instance, mode)


def has_working_hours(instance: Instance, mode: str) -> bool:
    return instance.longest_day(mode) < instance.cycle_seconds


class Spare:
    """The vehicles of one fleet: where they call, and where else they could.

    Another stop goes between two of a trip's, or makes a trip of its own. The other stops keep
    their order and their opening hours, though not their times.
    """

    def __init__(self, instance: Instance, mode: str, days: Sequence[Day], reach: Reach) -> None:
        self.mode, self.fleet = mode, instance.modes[mode]
        self.days = [day for day in days if day.mode == mode]
        self._instance, self._reach = instance, reach
        self.calls: dict[int, list[Call]] = {}
        for day, trip in trips_of(self.days):
            for visit in trip.visits:
                call = Call(seconds(visit.hour), day, trip, visit.quantity, self._is_full(trip))
                self.calls.setdefault(visit.node, []).append(call)
        self.soonest = cache(self._soonest)
        self._gaps = cache(self._all_gaps)

    def _is_full(self, trip: DrivenTrip) -> bool:
        return trip.load >= _FULL * whole_lots(self.fleet.capacity, self._instance.lot)

    @cached_property
    def all_full(self) -> bool:
        """Whether every trip that the fleet may make is made, and is full."""
        trips = [trip for day in self.days for trip in day.trips]
        most = self.fleet.vehicles * self.fleet.trips
        return (len(trips) >= most and all(map(self._is_full, trips))) or not self._can_carry

    @property
    def _can_carry(self) -> bool:
        return whole_lots(self.fleet.capacity, self._instance.lot) > 0

    def has_visits_left(self, node: int) -> bool:
        return len(self.calls.get(node, ())) < self.fleet.visits

    def _soonest(self, node: int, *waived: Rule, moving: bool = False) -> float:
        """The first second at which a vehicle with room could add a stop, and still keep its hours.

        With `moving`, a vehicle that calls there already may bring its own stop forward.
        """
        if not self._can_carry:
            return math.inf
        if len(self.days) < self.fleet.vehicles:
            return float(self._reach.earliest(self.mode, *waived)[node - 1])
        legs = self._instance.legs(self.mode)
        start, end, setting_out, latest, vehicle, trip, full = self._gaps("shift" in waived)
        room = full == 0
        for call in self.calls.get(node, ()):
            own = (vehicle == call.day.index) & (trip == call.trip.number)
            if not moving:  # a second load before the first would only delay that one
                room &= (vehicle != call.day.index) | (trip > call.trip.number)
            room = np.where(own, moving & (room | (call.quantity > STOCK_TOLERANCE)), room)
            if not self._instance.may_wait:  # only the return has a limit, and gains what is saved
                before, after = start[own & (end == node)][0], end[own & (start == node)][0]
                saved = int(legs[before, node]) + int(legs[node, after]) - int(legs[before, after])
                latest = latest + own * saved
        there = setting_out + legs[start, node]
        arrival = np.full(len(there), np.inf)
        for opens, shuts in self._instance.windows[0 if "open" in waived else node][::-1]:
            arrival = np.where(there <= shuts, np.maximum(there, opens), arrival)
        possible = room & (arrival + legs[node, end] <= latest) & (start != node) & (end != node)
        return float(arrival[possible].min(initial=math.inf))

    def _all_gaps(self, any_hours: bool) -> NDArray[np.int64]:
        instance = self._instance
        gaps: list[tuple[int, ...]] = []
        (first, last), longest = instance.shift_seconds(self.mode), instance.longest_day(self.mode)
        for day in self.days:
            # A day may grow at either end, but by its slack only once.
            starts = {max(first, seconds(day.back) - longest), seconds(day.departure)}
            spans = {(start, min(last, start + longest)) for start in starts}
            for span in {(0, instance.cycle_seconds)} if any_hours else spans:
                gaps += self._gaps_in(day, *span)
        return np.array(gaps, dtype=np.int64).reshape(-1, 7).T

    def _gaps_in(self, day: Day, first: int, last: int) -> Iterator[tuple[int, ...]]:
        """Each leg: its ends, the earliest setting out, the latest arrival, its vehicle and trip,
        and whether that is full. A trip that is left to make is a leg from base to base, numbered
        after them all unless it would come first."""
        legs, reload = self._instance.legs(self.mode), seconds(self.fleet.reload_hours)
        # A leg's ends and trip, its time, and the opening hours that it arrives in.
        steps: list[tuple[int, int, DrivenTrip | None, int, tuple[int, int]]] = []
        for trip in day.trips:
            steps.append((0, 0, None, reload * (trip is not day.trips[0]), (first, last)))
            here = 0
            for node, hour in (*((v.node, v.hour) for v in trip.visits), (0, trip.back)):
                second, windows = seconds(hour), self._instance.windows[node]
                window = next((w for w in windows if w[1] >= second), (second, second))
                steps.append((here, node, trip, int(legs[here, node]), window))
                here = node
        steps.append((0, 0, None, 0, (first, last)))
        earliest, latest = [first], [last]
        for *_, time, (opens, _) in steps[:-1]:
            earliest.append(max(earliest[-1] + time, opens))
        for (*_, (_, shuts)), (*_, time, _) in zip(steps[-2::-1], steps[:0:-1], strict=True):
            latest.append(min(latest[-1] - time, shuts))
        latest.reverse()
        for index, (start, end, own, _, _) in enumerate(steps):
            if own:
                times = earliest[index], latest[index]
                yield start, end, *times, day.index, own.number, self._is_full(own)
            elif len(day.trips) < self.fleet.trips:
                before, after = reload * (index > 0), reload * (index < len(steps) - 1)
                number = self.fleet.trips + 1 if index else 0
                yield 0, 0, earliest[index] + before, latest[index] - after, day.index, number, 0
