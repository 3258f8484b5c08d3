"""The routing half of the route model: each slot's tour, its times and its load."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from formulations.cost import tour_cost
from formulations.inventory.closed_form import whole_lots
from formulations.models.model import arriving_at, is_set, set_indicators
from formulations.models.program import measure
from formulations.models.slots import Slot, arrival_ranges, periods, slots_of
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, days_of, timetable
from instances.model.instance import Instance
from instances.model.travel import HOUR, seconds


class Routing:
    """One cycle's vehicles, as components of a Pyomo block. Times are in hours.

    `x[r]` is 1 if `tours[r]` is driven in `slots[r]`. `stops[slot, i, a]` is 1 if the slot of that
    name visits site i with lead a. `cost` is that of all the vehicles.
    """

    def __init__(
        self, block: Any, instance: Instance, tours: Iterable[Tour], deadline: Deadline
    ) -> None:
        self._block, self._instance = block, instance
        self.tours: list[Tour] = []
        self.slots: list[Slot] = []
        self._ranges: list[dict[int, tuple[int, int]]] = []  # by tour and site
        orders = dict.fromkeys(Tour(tour.mode, tour.nodes) for tour in tours)
        for mode in instance.modes:
            own = [tour for tour in orders if tour.mode == mode]
            for slot in slots_of(instance, mode, own):
                deadline.check()
                for tour in own:
                    if ranges := arrival_ranges(instance, slot, tour):
                        self.tours.append(tour._replace(vehicle=slot.vehicle))
                        self.slots.append(slot)
                        self._ranges.append(dict(zip(tour.nodes, ranges, strict=True)))
        self._in: dict[Slot, list[int]] = defaultdict(list)
        self._through: dict[tuple[str, int], list[int]] = defaultdict(list)
        for r, (slot, tour) in enumerate(zip(self.slots, self.tours, strict=True)):
            self._in[slot].append(r)
            for node in tour.nodes:
                self._through[slot.name, node].append(r)
        self.stops: dict[tuple[str, int, int], Any] = defaultdict(int)
        self.define_slots()
        deadline.check()
        if instance.may_wait:
            self.define_periods(deadline)
            self.define_waits(deadline)
            self.define_days()
        else:
            self.define_fixed_leads()

    def define_slots(self) -> None:
        """filled_s = the sum of x_r over slot s    at most 1, or the vehicles that share it
        filled_s >= filled of the vehicle's next trip
        used = the sum of filled_s over a fleet's first trips
        """
        b, instance = self._block, self._instance
        b.x = pyo.Var(range(len(self.tours)), domain=pyo.Binary)
        self._filled = {slot: sum(b.x[r] for r in tours) for slot, tours in self._in.items()}
        self._next = {a: z for a, z in pairwise(self._in) if z.trip > 1}
        b.used = pyo.Var(
            list(instance.modes),
            domain=pyo.Integers,
            bounds=lambda _, v: (0, instance.modes[v].vehicles),
        )
        firsts = [slot for slot in self._in if slot.trip == 1]
        b.fleet = pyo.Constraint(
            b.used.index_set(),
            rule=lambda b, v: b.used[v] == sum(self._filled[s] for s in firsts if s.mode == v),
        )
        b.one_tour = pyo.ConstraintList()
        for slot in firsts:
            if slot.vehicle:
                b.one_tour.add(self._filled[slot] <= 1)
        for slot, following in self._next.items():
            b.one_tour.add(self._filled[following] <= self._filled[slot])
        self.cost = sum(self._driving_cost(r) * b.x[r] for r in range(len(self.tours)))

    def define_fixed_leads(self) -> None:
        """stop_sia = the sum of x_r over the tours of slot s that reach i with lead a"""
        b, making = self._block, defaultdict(list)
        for (name, i), tours in self._through.items():
            for r in tours:
                making[name, i, self._ranges[r][i][0] // HOUR].append(b.x[r])
        b.stop = pyo.Var(list(making), domain=pyo.Binary)
        b.making = pyo.Constraint(list(making), rule=lambda b, *at: b.stop[at] == sum(making[at]))
        self.stops.update(b.stop.items())

    def define_periods(self, deadline: Deadline) -> None:
        """sum_p begins_sip = the sum of x_r over the tours of slot s through i
        stop_sia = the sum of begins_sip over the periods p in hour a

        A period is the part of an hour in which the site is open. The sum of begins_sip up to any
        period is at most that of x_r over the tours that can be there by then, and likewise from
        any period on. That follows from the times for whole x, and tightens the LP.
        """
        b = self._block
        self._periods = {}
        for (name, i), tours in self._through.items():
            firsts, lasts = zip(*(self._ranges[r][i] for r in tours), strict=True)
            self._periods[name, i] = periods(self._instance, i, min(firsts), max(lasts))
        index = [(*at, p) for at, spans in self._periods.items() for p in range(len(spans))]
        b.begins = pyo.Var(index, domain=pyo.Binary)
        b.making, b.in_reach = pyo.ConstraintList(), pyo.ConstraintList()
        for (name, i), spans in self._periods.items():
            deadline.check()
            tours = [(b.x[r], *self._ranges[r][i]) for r in self._through[name, i]]
            begins = [b.begins[name, i, p] for p in range(len(spans))]
            b.making.add(sum(begins) == sum(x for x, _, _ in tours))
            for p, (start, end) in enumerate(spans):
                self.stops[name, i, start // HOUR] += begins[p]
                if len(in_time := [x for x, first, _ in tours if first <= end]) < len(tours):
                    b.in_reach.add(sum(begins[: p + 1]) <= sum(in_time))
                if len(in_time := [x for x, _, last in tours if last >= start]) < len(tours):
                    b.in_reach.add(sum(begins[p:]) <= sum(in_time))

    def define_waits(self, deadline: Deadline) -> None:
        """arrival_si = the sum over tours through i of (its time to i) x_r + its waits up to i
        sum_p start_p begins_sip <= arrival_si <= sum_p end_p begins_sip
        the waits of tour r <= (the time that its shift, or the longest day, has to spare) x_r

        `wait[r, i]` is just before the stop at i. The first is at the base, once the slot opens.
        """
        b, instance = self._block, self._instance
        waits = [(r, i) for r, tour in enumerate(self.tours) for i in tour.nodes]
        b.wait = pyo.Var(waits, domain=pyo.NonNegativeReals)
        b.time_to_spare = pyo.ConstraintList()
        arrival, self._departure, self._away = defaultdict(list), [], []
        for r, (slot, tour) in enumerate(zip(self.slots, self.tours, strict=True)):
            deadline.check()
            (offsets, busy), x = timetable(instance, tour), b.x[r]
            waits = [b.wait[r, i] for i in tour.nodes]
            for k, (i, offset) in enumerate(zip(tour.nodes, offsets, strict=True)):
                arrival[slot.name, i] += [(slot.opens + offset) / HOUR * x, *waits[: k + 1]]
            spare = self._ranges[r][tour.nodes[-1]][1] - offsets[-1] - slot.opens
            b.time_to_spare.add(sum(waits) <= spare / HOUR * x)
            if (longest := instance.longest_day(slot.mode)) - busy < spare and waits[1:]:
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

    def define_days(self) -> None:
        """departure of the next trip = departure_s + away_s + at_base_s - day_ends_s
        at_base_s >= (the time to reload) filled of the next trip
        day_ends_s <= (the end of the shift) (filled_s - filled of the next trip)
        the sum of away_s + at_base_s over a vehicle's trips <= (the longest day) filled_1
        """
        b, instance = self._block, self._instance
        names = [slot.name for slot in self._next]
        b.at_base = pyo.Var(names, domain=pyo.NonNegativeReals)
        b.day_ends = pyo.Var(names, domain=pyo.NonNegativeReals)
        b.next_trip, b.longest_day = pyo.ConstraintList(), pyo.ConstraintList()
        leaves = {slot: sum(self._departure[r] for r in tours) for slot, tours in self._in.items()}
        away = {slot: sum(self._away[r] for r in tours) for slot, tours in self._in.items()}
        for slot, following in self._next.items():
            fleet, end = instance.modes[slot.mode], instance.shift_seconds(slot.mode)[1] / HOUR
            at_base, day_ends = b.at_base[slot.name], b.day_ends[slot.name]
            goes_on = self._filled[following]
            b.next_trip.add(leaves[following] == leaves[slot] + away[slot] + at_base - day_ends)
            b.next_trip.add(at_base >= seconds(fleet.reload_hours) / HOUR * goes_on)
            b.next_trip.add(day_ends <= end * (self._filled[slot] - goes_on))
            self.cost += fleet.hourly_cost * at_base
        for first in (slot for slot in self._next if slot.trip == 1):
            day = [slot for slot in self._in if slot[:2] == first[:2]]
            hours = sum(away[slot] for slot in day) + sum(b.at_base[s.name] for s in day[:-1])
            longest = instance.longest_day(first.mode) / HOUR
            b.longest_day.add(hours <= longest * self._filled[first])

    def define_capacity(
        self,
        quantities: Mapping[tuple[str, int], Any],
        most: Sequence[float],
        sizes: Sequence[float],
    ) -> None:
        """sum_i carried_gi <= Q (the sum of x_r over group g),  sum_g carried_gi = quantity_si

        A group is the tours of one slot through the same sites. At most one of them is driven.
        Site i takes no more than `most[i - 1]`, and usually about `sizes[i - 1]`.
        """
        b, instance, driven = self._block, self._instance, defaultdict(list)
        for r, (slot, tour) in enumerate(zip(self.slots, self.tours, strict=True)):
            driven[slot, frozenset(tour.nodes)].append(b.x[r])
        stops = [(g, i) for g, (_, nodes) in enumerate(driven) for i in sorted(nodes)]
        b.carried = pyo.Var(stops, domain=pyo.NonNegativeReals)
        b.capacity = pyo.ConstraintList()
        by_stop = defaultdict(list)
        for g, ((slot, nodes), group) in enumerate(driven.items()):
            capacity = whole_lots(instance.modes[slot.mode].capacity, instance.lot)
            capacity = min(capacity, sum(most[i - 1] for i in nodes))
            b.capacity.add(sum(b.carried[g, i] for i in nodes) <= capacity * sum(group))
            for i in nodes:
                measure([b.carried[g, i]], sizes[i - 1])
                by_stop[slot.name, i].append(b.carried[g, i])
        b.unloading = pyo.Constraint(
            list(by_stop), rule=lambda _, *at: sum(by_stop[at]) == quantities.get(at, 0)
        )

    def driven(self) -> list[tuple[Slot, Tour]]:
        """The tours that the variables describe, with their times, and vehicles numbered anew."""
        driven, used = [], dict.fromkeys(self._instance.modes, 0)
        for slot, tour, x in zip(self.slots, self.tours, self._block.x.values(), strict=True):
            if is_set(x):
                used[slot.mode] += slot.trip == 1
                driven.append(
                    (slot, self._with_times(slot, tour._replace(vehicle=used[slot.mode])))
                )
        return driven

    def suggest(self, tours: Sequence[Tour]) -> None:
        """Set the integer variables so that they describe `tours`."""
        b, instance = self._block, self._instance
        slots = {slot[:3]: slot for slot in self._in}
        chosen, stops, used = set(), set(), dict.fromkeys(instance.modes, 0)
        for (mode, _), day in sorted(days_of(tours).items(), key=lambda item: -len(item[1])):
            used[mode] += 1
            for trip, tour in enumerate((tours[index] for index in day), 1):
                if slot := slots.get((mode, used[mode], trip), slots.get((mode, None, trip))):
                    chosen |= {r for r in self._in[slot] if self.tours[r].nodes == tour.nodes}
                    times = zip(tour.nodes, timetable(instance, tour)[0], strict=True)
                    stops |= {(slot.name, i, self._when(slot, i, second)) for i, second in times}
        set_indicators(b.x, chosen)
        set_indicators(b.begins if instance.may_wait else b.stop, stops)
        for mode, variable in b.used.items():
            if not variable.fixed:
                variable.set_value(used[mode], skip_validation=True)

    def _when(self, slot: Slot, node: int, second: int) -> int:
        """The period of an arrival, or its lead where there are no periods."""
        if not self._instance.may_wait:
            return second // HOUR
        return sum(end < second for _, end in self._periods.get((slot.name, node), ()))

    def _driving_cost(self, r: int) -> float:
        """The cost of a tour without its waits. Only a first trip pays for the vehicle."""
        cost = tour_cost(self._instance, self.tours[r])
        return cost.total if self.slots[r].trip == 1 else cost.travel

    def _with_times(self, slot: Slot, tour: Tour) -> Tour:
        if not self._instance.may_wait:
            return tour
        arrivals = [self._block.arrival[slot.name, i] for i in tour.nodes]
        return arriving_at(self._instance, tour, arrivals)
