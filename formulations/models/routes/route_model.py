"""The route model as a whole: its two halves, and the rules on goods that join the items."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from formulations.models.model import Model
from formulations.models.routes.filling import Filling
from formulations.models.routes.routing import Routing
from formulations.models.solvers.program import measure
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, drops
from instances.model.instance import Instance


class RouteModel(Model):
    """`x[r]` is 1 if a vehicle drives `tours[r]`. If `pruned`, those may not be all the tours.

    A fleet with several trips or visits has each tour once for each vehicle and trip.
    `brought[k, c]` is what item k, counted from 1, gets in cycle c. Unless the floors are `firm`,
    they may be missed.
    """

    def __init__(
        self,
        instance: Instance,
        tours: Iterable[Tour],
        deadline: Deadline,
        *,
        pruned: bool,
        firm: bool = True,
    ) -> None:
        super().__init__(instance, pruned=pruned)
        m = self.pyomo
        self._items = dict(enumerate(instance.items, 1))
        self._routing = routing = Routing(m, instance, tours, deadline)
        self.tours, self.slots = routing.tours, routing.slots
        self._filling = Filling(m, instance, routing.stops, deadline, pruned=pruned, firm=firm)
        self._quantities: dict[tuple[str, int], Any] = defaultdict(int)  # by slot and item
        for k, by_stop in self._filling.drops.items():
            for (slot, _), drop in by_stop.items():
                self._quantities[slot, k] += drop
        self.define_totals()
        deadline.check()
        self.define_lots()
        self.define_supply()
        self.define_floors(firm)
        self.hard_rows = [m.in_lots, *self._filling.oldest_first]
        m.cost = pyo.Expression(expr=routing.cost + self._filling.cost + m.depot_cost)
        m.objective = pyo.Objective(expr=m.cost)

    def define_totals(self) -> None:
        """load_si = the sum of size_k quantity_sk over the items at site i
        lead_ia and quantity_i are the sums of stop_sia and load_si over a fleet's slots
        brought_kc = the sum of quantity_sk over the slots of cycle c
        """
        m, slots, filling = self.pyomo, {slot.name: slot for slot in self.slots}, self._filling
        stops, by_fleet, by_cycle = defaultdict(list), defaultdict(list), defaultdict(list)
        loads: dict[tuple[str, int], Any] = defaultdict(int)
        for (slot, i, a), stop in self._routing.stops.items():
            stops[slots[slot].mode, i, a].append(stop)
        for (slot, k), quantity in self._quantities.items():
            item = self._items[k]
            loads[slot, item.node] += item.size * quantity
            by_fleet[slots[slot].mode, item.node].append(item.size * quantity)
            by_cycle[k, slots[slot].cycle].append(quantity)
        most, sizes = np.zeros((2, len(self.instance.places)))
        for k, item in self._items.items():
            most[item.node] += item.size * filling.most[k]
            sizes[item.node] += item.size * filling.sizes[k]
        self._routing.define_capacity(loads, most.tolist(), sizes.tolist())
        m.timing = pyo.Constraint(
            m.lead.index_set(), rule=lambda m, *at: m.lead[at] == sum(stops[at])
        )
        m.quantity = pyo.Expression(m.modes, m.sites, rule=lambda _, *at: sum(by_fleet[at]))
        m.cycles = pyo.RangeSet(self.instance.cycles)
        m.brought = pyo.Expression(
            list(self._items), m.cycles, rule=lambda _, *at: sum(by_cycle[at])
        )

    def define_lots(self) -> None:
        """quantity_sk = lot_k x a whole number"""
        m, lot = self.pyomo, {k: item.lot for k, item in self._items.items()}
        m.lots = pyo.Var(
            [at for at in self._quantities if lot[at[1]]], domain=pyo.NonNegativeIntegers
        )
        m.in_lots = pyo.Constraint(
            m.lots.index_set(), rule=lambda m, s, k: self._quantities[s, k] == lot[k] * m.lots[s, k]
        )

    def define_supply(self) -> None:
        """the sum of brought_kb over a product's items and the cycles b <= c  <=  available_c

        The depot pays T hours of holding on what each cycle leaves, with its receipts.
        """
        m, costs = self.pyomo, []
        m.supply = pyo.ConstraintList()
        for supply in (each for each in self.instance.supplies.values() if each.is_limited):
            own = [k for k, item in self._items.items() if item.product == supply.product]
            for c, available, receipts in zip(
                m.cycles, supply.available, supply.receipts, strict=True
            ):
                left = float(available) - sum(self._brought_by(k, c) for k in own)
                if own:
                    m.supply.add(left >= 0)
                costs.append(supply.holding_cost * (left + float(receipts)))
        m.depot_cost = pyo.Expression(expr=self.instance.cycle_hours * sum(costs))

    def define_floors(self, firm: bool) -> None:
        """the sum of brought_kb over the cycles b <= c  >=  floor_kc - missed_k     for fair_share
        the drops of item k before check t >= high_t - its stock - missed_k         for "never"

        If `firm`, nothing is missed, and the layers already see to the second.
        """
        m, shortfalls = self.pyomo, defaultdict(list)
        for k, item in enumerate(self.instance.inventories, 1):
            for c, floor in enumerate([] if item.floors is None else item.floors.tolist(), 1):
                shortfalls[k, "fair_share"].append(floor - self._brought_by(k, c))
            for t in range(1, item.horizon + 1) if item.never and not firm else ():
                arrived = sum(drop for (_, a), drop in self._filling.drops[k].items() if a < t)
                shortfalls[k, "never"].append(float(item.high[t]) - item.stock - arrived)
        m.missed = pyo.Var(list(shortfalls), bounds=(0, 0 if firm else None))
        m.floors = pyo.ConstraintList()
        for (k, rule), missed in m.missed.items():
            measure([missed], self._filling.sizes[k])
            for shortfall in shortfalls[k, rule]:
                m.floors.add(missed >= shortfall)
        sizes = [self._items[k].size * missed for (k, _), missed in m.missed.items()]
        m.missed_load = pyo.Expression(expr=sum(sizes))

    def _brought_by(self, item: int, cycle: int) -> Any:
        return sum(self.pyomo.brought[item, earlier] for earlier in range(1, cycle + 1))

    def driven(self) -> list[Tour]:
        return [tour for _, tour in self._routing.driven()]

    def delivered(self) -> list[list[float]]:
        return [
            [
                pyo.value(self._quantities.get((slot.name, index + 1), 0))
                for _, index in drops(self.instance, tour)
            ]
            for slot, tour in self._routing.driven()
        ]

    def _suggest_tours(self, tours: Sequence[Tour]) -> None:
        self._routing.suggest(tours)
        of_items = self.pyomo.item.values()
        others = [each for block in of_items for each in block.component_data_objects(pyo.Var)]
        for variable in (*self.pyomo.lots.values(), *others):
            if not variable.fixed:
                variable.clear()  # for the solver to fill in
