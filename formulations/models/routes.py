"""The route MILP: a binary for each tour, and each site's need in layers."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from formulations.cost import site_cost, tour_cost
from formulations.models.model import Model, is_set, set_indicators
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, leads, timetable
from instances.errors import InputError
from instances.model.demand import Inventory
from instances.model.instance import Instance

MAX_SITES_IN_FULL = 8


def all_tours(instance: Instance) -> list[Tour]:
    """Every tour that is back within the cycle."""
    if len(instance.sites) > MAX_SITES_IN_FULL:
        raise InputError(
            f"the route model with every route takes at most {MAX_SITES_IN_FULL} sites, and this "
            f"instance has {len(instance.sites):,}; use the pruned route model, or the method milp"
        )
    nodes = range(1, len(instance.sites) + 1)
    modes = [name for name, mode in instance.modes.items() if mode.vehicles]
    tours = (Tour(m, order) for m in modes for size in nodes for order in permutations(nodes, size))
    return [tour for tour in tours if timetable(instance, tour)[1] <= instance.cycle_seconds]


class RouteModel(Model):
    """`x[r]` is 1 if a vehicle drives `tours[r]`. If `pruned`, those are not all the tours."""

    def __init__(
        self, instance: Instance, tours: Iterable[Tour], deadline: Deadline, *, pruned: bool
    ) -> None:
        super().__init__(instance, pruned=pruned)
        self.tours = tuple(dict.fromkeys(tours))
        self.define_routes()
        deadline.check()
        self.define_layers(deadline)
        self.define_capacity()
        deadline.check()
        self.define_cost()

    def define_routes(self) -> None:
        """lead_ia = the sum of x_r over the tours that reach i with lead a
        sum_r x_r <= the number of vehicles
        """
        m, instance = self.pyomo, self.instance
        m.x = pyo.Var(range(len(self.tours)), domain=pyo.Binary)
        self._making: dict[tuple[str, int, int], list[Any]] = defaultdict(list)
        for r, tour in enumerate(self.tours):
            for node, lead in zip(tour.nodes, leads(instance, tour), strict=True):
                self._making[tour.mode, node, lead].append(m.x[r])
        m.timing = pyo.Constraint(
            m.lead.index_set(), rule=lambda m, *at: m.lead[at] == sum(self._making.get(at, ()))
        )
        m.used = pyo.Var(
            m.modes, domain=pyo.Integers, bounds=lambda m, v: (0, instance.modes[v].vehicles)
        )
        m.fleet = pyo.Constraint(
            m.modes,
            rule=lambda m, v: (
                m.used[v] == sum(m.x[r] for r, tour in enumerate(self.tours) if tour.mode == v)
            ),
        )

    def define_layers(self, deadline: Deadline) -> None:
        """fill_iaj <= w_ij lead_ia             for each mode
        sum of fill_iaj over modes and a <= w_ij

        Layer j lies between the kinks of checks j - 1 and j, and holds w_ij units. The last one,
        above every kink, is of use only if an added constraint asks for it.
        """
        m, instance = self.pyomo, self.instance
        surplus = 0 if self.pruned else sum(mode.capacity for mode in instance.modes.values())
        width = {
            (i, j): float(units)
            for i, site in enumerate(instance.inventories, 1)
            for j, units in enumerate([*layer_widths(site), surplus], 1)
            if units > 0
        }
        fills = [(v, i, a, j) for v, i, a in self._making for site, j in width if site == i]
        if self.pruned:
            fills = [fill for fill in fills if self._unit_cost(*fill) < 0]
        m.fill = pyo.Var(fills, domain=pyo.NonNegativeReals)
        by_layer, by_stop = defaultdict(list), defaultdict(list)
        for (v, i, _, j), fill in m.fill.items():
            by_layer[i, j].append(fill)
            by_stop[v, i].append(fill)
        deadline.check()
        m.only_at_the_lead = pyo.Constraint(
            fills, rule=lambda m, v, i, a, j: m.fill[v, i, a, j] <= width[i, j] * m.lead[v, i, a]
        )
        deadline.check()
        m.layer = pyo.Constraint(list(by_layer), rule=lambda m, *at: sum(by_layer[at]) <= width[at])
        m.quantity = pyo.Expression(m.modes, m.sites, rule=lambda m, *at: sum(by_stop[at]))

    def define_capacity(self) -> None:
        """sum_i load_gi <= Q (the sum of x_r over group g),  sum_g load_gi = quantity_i

        A group is the tours of one mode through the same sites. At most one of them is driven.
        """
        m, modes = self.pyomo, self.instance.modes
        driven = defaultdict(list)
        for r, tour in enumerate(self.tours):
            driven[tour.mode, frozenset(tour.nodes)].append(m.x[r])
        groups = list(driven)
        stops = [(g, i) for g, (_, nodes) in enumerate(groups) for i in sorted(nodes)]
        m.carried = pyo.Var(stops, domain=pyo.NonNegativeReals)
        m.capacity = pyo.ConstraintList()
        by_stop = defaultdict(list)
        for g, (mode, nodes) in enumerate(groups):
            load = sum(m.carried[g, i] for i in nodes)
            m.capacity.add(load <= modes[mode].capacity * sum(driven[mode, nodes]))
            for i in nodes:
                by_stop[mode, i].append(m.carried[g, i])
        m.unloading = pyo.Constraint(
            list(by_stop), rule=lambda m, *at: sum(by_stop[at]) == m.quantity[at]
        )

    def define_cost(self) -> None:
        """sum_r c_r x_r + the sites' costs without deliveries + sum of u_iaj fill_iaj"""
        m, instance = self.pyomo, self.instance
        routing = sum(tour_cost(instance, tour).total * m.x[r] for r, tour in enumerate(self.tours))
        unserved = sum(site_cost(site).total for site in instance.inventories)
        filling = sum(self._unit_cost(*index) * fill for index, fill in m.fill.items())
        m.cost = pyo.Expression(expr=routing + unserved + filling)
        m.objective = pyo.Objective(expr=m.cost)

    def _unit_cost(self, _: str, node: int, lead: int, layer: int) -> float:
        """After its lead, a unit costs h at each check before `layer`, and saves s at the rest."""
        site, held = self.instance.inventories[node - 1], max(layer - 1 - lead, 0)
        return site.holding_cost * held - site.shortage_cost * (site.horizon - lead - held)

    def _tours(self) -> list[Tour]:
        return [tour for r, tour in enumerate(self.tours) if is_set(self.pyomo.x[r])]

    def _suggest_tours(self, tours: Sequence[Tour]) -> None:
        set_indicators(self.pyomo.x, {r for r, tour in enumerate(self.tours) if tour in tours})
        for mode, used in self.pyomo.used.items():
            if not used.fixed:
                used.set_value(sum(tour.mode == mode for tour in tours), skip_validation=True)


def layer_widths(site: Inventory) -> list[float]:
    return list(np.diff(np.maximum(site.kinks[1:] - site.stock, 0), prepend=0.0))
