"""The inventory half of the route model: the stops that are made fill the sites' layers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from formulations.inventory.floor import floor_cost
from formulations.inventory.layers import layers_of
from formulations.models.solvers.program import measure
from formulations.models.subproblems import usual_sizes
from formulations.runtime.deadline import Deadline
from instances.model.demand import Inventory


class Filling:
    """The quantities of some `stops`, as components of a Pyomo model.

    `stops[slot, i, a]` is 1 if that slot visits site i with lead a. `quantities[slot, i]` is what
    it delivers there, and `cost` is that of all the sites. With a `surplus`, a site can take that
    much more than it needs. Without, no stop brings a unit that would not pay.
    """

    def __init__(
        self,
        model: Any,
        sites: Sequence[Inventory],
        stops: Mapping[tuple[str, int, int], Any],
        deadline: Deadline,
        surplus: float = 0.0,
    ) -> None:
        self._model, self.sizes = model, usual_sizes(sites)
        self.most: list[float] = []  # that each site takes
        self._widths: dict[tuple[int, int], float] = {}
        self._fill_costs: dict[tuple[str, int, int, int], float] = {}
        self._unfilled_costs: dict[tuple[int, int], float] = {}
        self._constant = sum(map(floor_cost, sites))
        for i, site in enumerate(sites, 1):
            self._price_layers(i, site, [stop for stop in stops if stop[1] == i], surplus)
        deadline.check()
        self.define_layers(stops, deadline)
        deadline.check()
        self.define_cost()

    def _price_layers(
        self, node: int, site: Inventory, stops: list[tuple[str, int, int]], surplus: float
    ) -> None:
        """What a layer costs at best is a constant, which need not pass through the solver."""
        widths, costs, unfilled = layers_of(site, [lead for *_, lead in stops], surplus)
        least = np.vstack([costs, unfilled]).min(axis=0)
        self._constant += float(widths @ least)
        self.most.append(float(widths.sum()))
        for k, j in np.argwhere(
            (costs < (np.inf if surplus else unfilled)) & (widths > 0)
        ).tolist():
            self._widths[node, j + 1] = float(widths[j])
            self._fill_costs[*stops[k], j + 1] = float(costs[k, j] - least[j])
            self._unfilled_costs[node, j + 1] = float(unfilled[j] - least[j])

    def define_layers(self, stops: Mapping[tuple[str, int, int], Any], deadline: Deadline) -> None:
        """fill_siaj <= w_ij stop_sia
        unfilled_ij + the sum of fill_siaj over slots and leads = w_ij

        Layer j of site i holds w_ij units. Storage rules out the fills that would not fit.
        """
        m, width = self._model, self._widths
        m.fill = pyo.Var(list(self._fill_costs), domain=pyo.NonNegativeReals)
        m.unfilled = pyo.Var(list(width), domain=pyo.NonNegativeReals)
        by_layer = {layer: [unfilled] for layer, unfilled in m.unfilled.items()}
        by_stop = defaultdict(list)
        for (slot, i, _, j), fill in m.fill.items():
            by_layer[i, j].append(fill)
            by_stop[slot, i].append(fill)
        for (i, _), parts in by_layer.items():
            measure(parts, self.sizes[i - 1])
        self.quantities = {stop: sum(fills) for stop, fills in by_stop.items()}
        deadline.check()
        m.only_at_the_lead = pyo.Constraint(
            m.fill.index_set(),
            rule=lambda m, s, i, a, j: m.fill[s, i, a, j] <= width[i, j] * stops[s, i, a],
        )
        m.layer = pyo.Constraint(list(width), rule=lambda _, *at: sum(by_layer[at]) == width[at])

    def define_cost(self) -> None:
        """a constant + the sum of u_iaj fill_siaj + the sum of u_iHj unfilled_ij"""
        m = self._model
        filled = sum(cost * m.fill[index] for index, cost in self._fill_costs.items())
        unfilled = sum(cost * m.unfilled[index] for index, cost in self._unfilled_costs.items())
        self.cost = self._constant + filled + unfilled
