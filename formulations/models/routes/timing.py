"""When the route model's tours reach their stops: at fixed times, or at times that it chooses.

Both classes add components to a block that has the binaries `x`, and offer the same things.
`stops[slot, i, a]` is 1 if the slot of that name visits site i in hour a of its cycle, and `cost`
is that of waiting. Times in the model are in hours.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import pyomo.environ as pyo

from formulations.models.model import arriving_at, set_indicators
from formulations.models.routes.slots import Choices, Slot
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, timetable
from instances.model.instance import Instance
from instances.model.network import Windows
from instances.model.travel import HOUR, seconds

Arrivals = Iterable[tuple[str, int, int]]  # a slot's name, a site, and a second


class FixedTimes:
    """Vehicles leave at 0 and never wait, so a tour's leads are known.

    stop_sia = the sum of x_r over the tours of slot s that reach i with lead a
    """

    def __init__(self, block: Any, choices: Choices) -> None:
        self._block, making = block, defaultdict(list)
        for (name, i), tours in choices.through.items():
            for r in tours:
                making[name, i, choices.ranges[r][i][0] // HOUR].append(block.x[r])
        block.stop = pyo.Var(list(making), domain=pyo.Binary)
        block.making = pyo.Constraint(
            list(making), rule=lambda b, *at: b.stop[at] == sum(making[at])
        )
        self.stops: dict[tuple[str, int, int], Any] = dict(block.stop.items())
        self.cost: Any = 0

    def timed(self, _: Slot, tour: Tour) -> Tour:
        return tour

    def suggest(self, arrivals: Arrivals) -> None:
        set_indicators(self._block.stop, {(name, i, at // HOUR) for name, i, at in arrivals})


class ChosenTimes:
    """Vehicles may wait. `filled[slot]` is the sum of the slot's x."""

    def __init__(
        self,
        block: Any,
        instance: Instance,
        choices: Choices,
        filled: Mapping[Slot, Any],
        deadline: Deadline,
    ) -> None:
        self._block, self._instance, self._choices = block, instance, choices
        self.stops: dict[tuple[str, int, int], Any] = defaultdict(int)
        self.cost: Any = 0
        self._departure: list[Any] = []  # of each tour, and 0 unless it is driven
        self._away: list[Any] = []  # from then until its return
        self.define_periods(deadline)
        self.define_waits(deadline)
        self.define_days(filled)

    def define_periods(self, deadline: Deadline) -> None:
        """sum_p begins_sip = the sum of x_r over the tours of slot s through i
        stop_sia = the sum of begins_sip over the periods p in hour a

        A period is the part of an hour in which the site is open. The sum of begins_sip up to any
        period is at most that of x_r over the tours that can be there by then, and likewise from
        any period on. That follows from the times for whole x, and tightens the LP.
        """
        b, choices = self._block, self._choices
        self._periods = {}
        for (name, i), tours in choices.through.items():
            firsts, lasts = zip(*(choices.ranges[r][i] for r in tours), strict=True)
            slot = choices.named[name]
            windows = self._instance.day(slot.cycle).windows_for(slot.mode)[i]
            self._periods[name, i] = _periods(windows, min(firsts), max(lasts))
        index = [(*at, p) for at, spans in self._periods.items() for p in range(len(spans))]
        b.begins = pyo.Var(index, domain=pyo.Binary)
        b.making, b.in_reach = pyo.ConstraintList(), pyo.ConstraintList()
        for (name, i), spans in self._periods.items():
            deadline.check()
            reach = [(b.x[r], *choices.ranges[r][i]) for r in choices.through[name, i]]
            begins = [b.begins[name, i, p] for p in range(len(spans))]
            b.making.add(sum(begins) == sum(x for x, _, _ in reach))
            for p, (start, end) in enumerate(spans):
                self.stops[name, i, start // HOUR] += begins[p]
                if len(in_time := [x for x, first, _ in reach if first <= end]) < len(reach):
                    b.in_reach.add(sum(begins[: p + 1]) <= sum(in_time))
                if len(in_time := [x for x, _, last in reach if last >= start]) < len(reach):
                    b.in_reach.add(sum(begins[p:]) <= sum(in_time))

    def define_waits(self, deadline: Deadline) -> None:
        """arrival_si = the sum over tours through i of (its time to i) x_r + its waits up to i
        sum_p start_p begins_sip <= arrival_si <= sum_p end_p begins_sip
        the waits of tour r <= (the time that its shift, or the longest day, has to spare) x_r

        `wait[r, i]` is just before the stop at i. The first is at the base, once the slot opens.
        """
        b, instance, choices = self._block, self._instance, self._choices
        stops = [(r, i) for r, tour in enumerate(choices.tours) for i in tour.nodes]
        b.wait = pyo.Var(stops, domain=pyo.NonNegativeReals)
        b.time_to_spare = pyo.ConstraintList()
        arrival: dict[tuple[str, int], list[Any]] = defaultdict(list)
        for r, (slot, tour) in enumerate(zip(choices.slots, choices.tours, strict=True)):
            deadline.check()
            (offsets, busy), x = timetable(instance, tour), b.x[r]
            waits: list[Any] = [b.wait[r, i] for i in tour.nodes]
            for k, (i, offset) in enumerate(zip(tour.nodes, offsets, strict=True)):
                arrival[slot.name, i] += [(slot.opens + offset) / HOUR * x, *waits[: k + 1]]
            spare = choices.ranges[r][tour.nodes[-1]][1] - offsets[-1] - slot.opens
            b.time_to_spare.add(sum(waits) <= spare / HOUR * x)
            longest = instance.day(slot.cycle).longest_day(slot.mode)
            if longest - busy < spare and waits[1:]:
                b.time_to_spare.add(sum(waits[1:]) <= (longest - busy) / HOUR * x)
            self._departure.append(slot.opens / HOUR * x + waits[0])
            self._away.append(busy / HOUR * x + sum(waits[1:]))
            self.cost += instance.modes[slot.mode].hourly_cost * sum(waits[1:])
        b.arrival = pyo.Var(list(arrival))
        b.in_period = pyo.ConstraintList()
        for at, spans in self._periods.items():
            begins = [(b.begins[*at, p], *span) for p, span in enumerate(spans)]
            b.in_period.add(b.arrival[at] == sum(arrival[at]))
            b.in_period.add(
                b.arrival[at] >= sum(start / HOUR * is_in for is_in, start, _ in begins)
            )
            b.in_period.add(b.arrival[at] <= sum(end / HOUR * is_in for is_in, _, end in begins))

    def define_days(self, filled: Mapping[Slot, Any]) -> None:
        """departure of the next trip = departure_s + away_s + at_base_s - day_ends_s
        at_base_s >= (the time to reload) filled of the next trip
        day_ends_s <= (the end of the shift) (filled_s - filled of the next trip)
        the sum of away_s + at_base_s over a vehicle's trips <= (the longest day) filled_1
        """
        b, instance, choices = self._block, self._instance, self._choices
        names = [slot.name for slot in choices.next_trip]
        b.at_base = pyo.Var(names, domain=pyo.NonNegativeReals)
        b.day_ends = pyo.Var(names, domain=pyo.NonNegativeReals)
        b.next_trip, b.longest_day = pyo.ConstraintList(), pyo.ConstraintList()
        leaves = {
            slot: sum(self._departure[r] for r in tours) for slot, tours in choices.in_slot.items()
        }
        away = {slot: sum(self._away[r] for r in tours) for slot, tours in choices.in_slot.items()}
        for slot, following in choices.next_trip.items():
            fleet = instance.modes[slot.mode]
            end = instance.day(slot.cycle).shift_seconds(slot.mode)[1] / HOUR
            at_base, day_ends = b.at_base[slot.name], b.day_ends[slot.name]
            goes_on = filled[following]
            b.next_trip.add(leaves[following] == leaves[slot] + away[slot] + at_base - day_ends)
            b.next_trip.add(at_base >= seconds(fleet.reload_hours) / HOUR * goes_on)
            b.next_trip.add(day_ends <= end * (filled[slot] - goes_on))
            self.cost += fleet.hourly_cost * at_base
        for first in (slot for slot in choices.next_trip if slot.trip == 1):
            day = [slot for slot in choices.in_slot if slot[:3] == first[:3]]
            hours = sum(away[slot] for slot in day) + sum(b.at_base[s.name] for s in day[:-1])
            longest = instance.day(first.cycle).longest_day(first.mode) / HOUR
            b.longest_day.add(hours <= longest * filled[first])

    def timed(self, slot: Slot, tour: Tour) -> Tour:
        """`tour` with the times that the variables hold."""
        arrivals = [self._block.arrival[slot.name, i] for i in tour.nodes]
        return arriving_at(self._instance, tour, arrivals)

    def suggest(self, arrivals: Arrivals) -> None:
        periods = {
            (name, i, sum(end < second for _, end in self._periods.get((name, i), ())))
            for name, i, second in arrivals
        }
        set_indicators(self._block.begins, periods)


def _periods(windows: Windows, first: int, last: int) -> list[tuple[int, int]]:
    """A site's opening hours from `first` to `last`, cut wherever the lead changes."""
    spans = [(max(start, first), min(end, last)) for start, end in windows]
    return [
        (max(start, lead * HOUR), min(end, (lead + 1) * HOUR - 1))
        for start, end in spans
        if start <= end
        for lead in range(start // HOUR, end // HOUR + 1)
    ]
