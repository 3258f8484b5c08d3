"""The routing half of the route model: each slot's tour, its times and its load."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pyomo.environ as pyo

from formulations.cost import tour_cost
from formulations.inventory.closed_form import whole_lots
from formulations.models.model import is_set, set_indicators
from formulations.models.routes.slots import Choices, Slot
from formulations.models.routes.timing import ChosenTimes, FixedTimes
from formulations.models.solvers.program import measure
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, timetable, vehicle_days
from instances.model.instance import Instance


class Routing:
    """The vehicles of all cycles, as components of a Pyomo block.

    `x[r]` is 1 if `tours[r]` is driven in `slots[r]`. `stops[slot, i, a]` is 1 if the slot of that
    name visits site i with lead a. `cost` is that of all the vehicles.
    """

    def __init__(
        self, block: Any, instance: Instance, tours: Iterable[Tour], deadline: Deadline
    ) -> None:
        self._block, self._instance = block, instance
        self._choices = choices = Choices(instance, tours, deadline)
        self.tours, self.slots = tuple(choices.tours), tuple(choices.slots)
        block.x = pyo.Var(range(len(self.tours)), domain=pyo.Binary)
        self._filled = {s: sum(block.x[r] for r in each) for s, each in choices.in_slot.items()}
        self.define_slots()
        deadline.check()
        self._times = (
            ChosenTimes(block, instance, choices, self._filled, deadline)
            if instance.may_wait
            else FixedTimes(block, choices)
        )
        self.define_visits()
        self.stops = {
            (name, i, (choices.named[name].cycle - 1) * instance.cycle_hours + hour): stop
            for (name, i, hour), stop in self._times.stops.items()
        }
        self.cost = self._times.cost + sum(self._driving_cost(r) * x for r, x in block.x.items())

    def define_slots(self) -> None:
        """filled_s = the sum of x_r over slot s    at most 1, or the vehicles that share it
        filled_s >= filled of the vehicle's next trip
        used = the sum of filled_s over a fleet's first trips, in all cycles
        """
        b, instance = self._block, self._instance
        b.used = pyo.Var(list(instance.modes), domain=pyo.NonNegativeIntegers)
        firsts = [slot for slot in self._filled if slot.trip == 1]
        b.fleet = pyo.Constraint(
            b.used.index_set(),
            rule=lambda b, v: b.used[v] == sum(self._filled[s] for s in firsts if s.mode == v),
        )
        b.one_tour = pyo.ConstraintList()
        for slot in firsts:
            vehicles = 1 if slot.vehicle else instance.day(slot.cycle).modes[slot.mode].vehicles
            b.one_tour.add(self._filled[slot] <= vehicles)
        for slot, following in self._choices.next_trip.items():
            b.one_tour.add(self._filled[following] <= self._filled[slot])

    def define_visits(self) -> None:
        """the sum of stop_sia over a fleet's slots and leads in a cycle <= its visits   (7)-(8)"""
        stops, fleets = defaultdict(list), self._instance.modes
        for (name, i, _), stop in self._times.stops.items():
            slot = self._choices.named[name]
            stops[slot.cycle, slot.mode, i].append(stop)
        self._block.one_visit = pyo.Constraint(
            list(stops), rule=lambda _, c, v, i: sum(stops[c, v, i]) <= fleets[v].visits
        )

    def define_capacity(
        self, loads: Mapping[tuple[str, int], Any], most: Sequence[float], sizes: Sequence[float]
    ) -> None:
        """sum_i carried_gi <= Q (the sum of x_r over group g),  sum_g carried_gi = load_si

        A group is the tours of one slot through the same sites. At most one of them is driven.
        Node i takes a load of no more than `most[i]`, and usually about `sizes[i]`.
        """
        b, instance, driven = self._block, self._instance, defaultdict(list)
        for r, (slot, tour) in enumerate(zip(self.slots, self.tours, strict=True)):
            driven[slot, frozenset(tour.nodes)].append(b.x[r])
        stops = [(g, i) for g, (_, nodes) in enumerate(driven) for i in sorted(nodes)]
        b.carried = pyo.Var(stops, domain=pyo.NonNegativeReals)
        b.capacity = pyo.ConstraintList()
        by_stop, lot = defaultdict(list), None if instance.products else instance.lot
        for g, ((slot, nodes), group) in enumerate(driven.items()):
            capacity = whole_lots(instance.modes[slot.mode].capacity, lot)
            capacity = min(capacity, sum(most[i] for i in nodes))
            b.capacity.add(sum(b.carried[g, i] for i in nodes) <= capacity * sum(group))
            for i in nodes:
                measure([b.carried[g, i]], sizes[i] or max(sizes))
                by_stop[slot.name, i].append(b.carried[g, i])
        b.unloading = pyo.Constraint(
            list(by_stop), rule=lambda _, *at: sum(by_stop[at]) == loads.get(at, 0)
        )

    def driven(self) -> list[tuple[Slot, Tour]]:
        """The tours that the variables describe, with their times, and vehicles numbered anew."""
        driven, used = [], Counter[tuple[int, str]]()
        for slot, tour, x in zip(self.slots, self.tours, self._block.x.values(), strict=True):
            if is_set(x):
                used[slot.cycle, slot.mode] += slot.trip == 1
                numbered = tour._replace(vehicle=used[slot.cycle, slot.mode])
                driven.append((slot, self._times.timed(slot, numbered)))
        return driven

    def suggest(self, tours: Sequence[Tour]) -> None:
        """Set the integer variables so that they describe `tours`."""
        b, instance = self._block, self._instance
        slots = {slot[:4]: slot for slot in self._filled}
        chosen: set[int] = set()
        stops: set[tuple[str, int, int]] = set()
        used = Counter[tuple[int, str]]()
        for (mode, _, cycle), day in sorted(vehicle_days(tours).items(), key=lambda d: -len(d[1])):
            used[fleet := (cycle, mode)] += 1
            for trip, tour in enumerate((tours[index] for index in day), 1):
                if slot := slots.get((*fleet, used[fleet], trip), slots.get((*fleet, None, trip))):
                    options = self._choices.in_slot[slot]
                    chosen |= {r for r in options if self.tours[r].nodes == tour.nodes}
                    times = zip(tour.nodes, timetable(instance, tour)[0], strict=True)
                    stops |= {(slot.name, i, second) for i, second in times}
        set_indicators(b.x, chosen)
        self._times.suggest(stops)
        set_indicators(b.used, [mode for _, mode in used.elements()])

    def _driving_cost(self, r: int) -> float:
        """The cost of a tour without its waits. Only a first trip pays for the vehicle."""
        cost = tour_cost(self._instance, self.tours[r])
        return cost.total if self.slots[r].trip == 1 else cost.travel
