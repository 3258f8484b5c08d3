"""The inventory half of the route model: the stops that are made fill the items' layers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from formulations.inventory.closed_form import TIE
from formulations.inventory.floor import floor_cost
from formulations.inventory.layers import Layers, layers_of
from formulations.models.routes.batches import define_batches
from formulations.models.solvers.program import measure
from formulations.models.subproblems import usual_sizes
from formulations.runtime.deadline import Deadline
from instances.arrays import Flags
from instances.model.demand import Inventory
from instances.model.instance import Instance

ByStop = dict[tuple[str, int], Any]  # by a slot's name and a lead


class Filling:
    """The quantities of some `stops`, as components of a Pyomo model. Items count from 1.

    `stops[slot, i, a]` is 1 if that slot visits site i with lead a. `drops[k][slot, a]` is what it
    then leaves of item k, and `cost` is that of all the items.

    If `pruned`, a stop brings nothing that only adds to the cost. Unless the floors are `firm`,
    an item that must never be short can be.
    """

    def __init__(
        self,
        model: Any,
        instance: Instance,
        stops: Mapping[tuple[str, int, int], Any],
        deadline: Deadline,
        *,
        pruned: bool,
        firm: bool,
    ) -> None:
        self._model, self._firm, inventories = model, firm, instance.inventories
        self.sizes = dict(enumerate(usual_sizes(inventories), 1))
        self.most: dict[int, float] = {}  # that each item takes
        self.drops: dict[int, ByStop] = {}
        self.oldest_first: list[Any] = []  # the rows that keep goods that spoil in their order
        model.item = pyo.Block(list(self.sizes))
        for k, (item, inventory) in enumerate(zip(instance.items, inventories, strict=True), 1):
            deadline.check()
            visits = {(slot, a): stop for (slot, i, a), stop in stops.items() if i == item.node}
            supply = instance.supplies[item.product]
            loads = sum(fleet.visits * fleet.capacity for fleet in instance.modes.values())
            surplus = min(instance.cycles * loads / item.size, float(supply.available[-1]))
            surplus *= not pruned or supply.holding_cost > 0  # stock may be cheaper at a site
            define = self.define_fresh if inventory.is_fresh else self.define_layers
            define(k, inventory, visits, surplus)
        self.cost = sum(block.cost for block in model.item.values())

    def define_layers(self, k: int, item: Inventory, visits: ByStop, surplus: float) -> None:
        """fill_saj <= w_j stop_sa
        unfilled_j + the sum of fill_saj over slots and leads = w_j
        cost = a constant + the sum of u_aj fill_saj + the sum of u_Hj unfilled_j

        Layer j holds w_j units. Storage rules out the fills that would not fit. What a layer costs
        at best goes into the constant, which need not pass through the solver.
        """
        b, stops, leads = self._model.item[k], list(visits), [lead for _, lead in visits]
        if item.never:
            (widths, costs, unfilled), is_needed = _layers_of_never(
                item, leads, surplus, self._firm
            )
        else:
            widths, costs, unfilled = layers_of(item, leads, surplus)
            is_needed = np.zeros(len(widths), dtype=bool)
        least = np.vstack([costs, unfilled]).min(axis=0)
        needs_any = surplus or item.never or item.floors is not None
        is_useful = (costs < (np.inf if needs_any else unfilled)) & (widths > 0)
        fills = {(*stops[v], j): costs[v, j] - least[j] for v, j in np.argwhere(is_useful).tolist()}
        layers = np.flatnonzero(is_useful.any(axis=0) | is_needed).tolist()
        b.fill = pyo.Var(list(fills), domain=pyo.NonNegativeReals)
        b.unfilled = pyo.Var(layers, bounds=lambda _, j: (0, 0 if is_needed[j] else None))
        measure([*b.fill.values(), *b.unfilled.values()], self.sizes[k])
        by_layer, by_stop = defaultdict(list), defaultdict(list)
        for (slot, a, j), fill in b.fill.items():
            by_layer[j].append(fill)
            by_stop[slot, a].append(fill)
        b.only_at_the_lead = pyo.Constraint(
            list(fills), rule=lambda b, s, a, j: b.fill[s, a, j] <= float(widths[j]) * visits[s, a]
        )
        b.layer = pyo.Constraint(
            layers, rule=lambda b, j: b.unfilled[j] + sum(by_layer[j]) == float(widths[j])
        )
        b.cost = pyo.Expression(
            expr=floor_cost(item)
            + float(widths @ least)
            + sum(float(cost) * b.fill[at] for at, cost in fills.items())
            + sum(float(unfilled[j] - least[j]) * b.unfilled[j] for j in layers)
        )
        self.most[k] = float(widths.sum())
        self.drops[k] = {stop: sum(parts) for stop, parts in by_stop.items()}

    def define_fresh(self, k: int, item: Inventory, visits: ByStop, surplus: float) -> None:
        """drop_sa <= (all that the item could use) stop_sa

        The drops with one lead make up a batch.
        """
        b = self._model.item[k]
        most = float(item.high.max()) + max(-item.stock, 0) + (item.lot or 0) + surplus
        b.drop = pyo.Var(list(visits), domain=pyo.NonNegativeReals)
        measure(b.drop.values(), self.sizes[k])
        b.only_at_the_lead = pyo.Constraint(
            list(visits), rule=lambda b, *at: b.drop[at] <= most * visits[at]
        )
        arriving: dict[int, list[tuple[Any, Any]]] = defaultdict(list)
        for (slot, a), stop in visits.items():
            arriving[a].append((b.drop[slot, a], stop))
        self.oldest_first += define_batches(b, item, arriving, most, self.sizes[k])
        self.most[k], self.drops[k] = most, dict(b.drop.items())


def _layers_of_never(
    item: Inventory, leads: Sequence[int], surplus: float, firm: bool
) -> tuple[Layers, Flags]:
    """Layers that cost holding alone, and which of them must be filled: if `firm`, all that some
    check wants, and in time for it."""
    known = item._replace(low=item.high)
    widths, early, _ = layers_of(known._replace(holding_cost=1, shortage_cost=0), leads, surplus)
    _, late, wanted = layers_of(known._replace(holding_cost=0, shortage_cost=1), leads, surplus)
    costs = np.full(early.shape, np.inf)
    np.multiply(item.holding_cost, early, out=costs, where=late < (TIE if firm else np.inf))
    is_needed = firm & (wanted > TIE) & (widths > TIE * widths.sum())
    return Layers(widths, costs, np.zeros(len(widths))), is_needed
