"""The LPs for quantities: one site with known leads (section 3.1), and fixed routes."""

from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo

from formulations.cost import tour_cost
from formulations.models.highs import LoadedModel
from formulations.tours import Tour, leads
from instances.model.demand import Inventory
from instances.model.instance import Instance


def define_inventory(block: Any, site: Inventory, deliveries: Sequence[tuple[int, Any]]) -> None:
    """A site's worst-case cost, `block.cost`, for deliveries given as (lead, quantity).

    S_t = S_(t-1) + the quantities with lead t - 1      (2)
    z_t >= h (S_t - low_t),  z_t >= s (high_t - S_t)    the max in (1)
    """
    arriving: list[list[Any]] = [[] for _ in range(site.horizon + 1)]
    for lead, quantity in deliveries:
        arriving[lead].append(quantity)
    h, s = site.holding_cost, site.shortage_cost
    block.checks = pyo.RangeSet(site.horizon)
    block.level = pyo.Var(range(site.horizon + 1))
    block.level[0].bounds = site.stock, site.stock
    block.z = pyo.Var(block.checks)
    block.balance = pyo.Constraint(
        block.checks, rule=lambda b, t: b.level[t] == b.level[t - 1] + sum(arriving[t - 1])
    )
    block.holding = pyo.Constraint(
        block.checks, rule=lambda b, t: b.z[t] >= h * (b.level[t] - float(site.low[t]))
    )
    block.shortage = pyo.Constraint(
        block.checks, rule=lambda b, t: b.z[t] >= s * (float(site.high[t]) - b.level[t])
    )
    block.cost = pyo.Expression(expr=sum(block.z.values()))


def subproblem(site: Inventory, leads: Sequence[int], prices: Sequence[float] = ()) -> Any:
    """The robust LP of section 3.1, for no lead, one or two. `q[k]` arrives with `leads[k]`.

    `prices` adds a cost to each unit of each delivery.
    """
    m = pyo.ConcreteModel("subproblem")
    m.q = pyo.Var(range(len(leads)), domain=pyo.NonNegativeReals, initialize=0)
    define_inventory(m, site, list(zip(leads, m.q.values(), strict=True)))
    m.objective = pyo.Objective(expr=m.cost + sum(p * m.q[k] for k, p in enumerate(prices)))
    return m


def fixed_routes(instance: Instance, tours: Sequence[Tour]) -> Any:
    """The sub-problems of all sites, coupled by capacity. `q[r, i]` is what tour r leaves at i."""
    lead_of = {
        (r, node): lead
        for r, tour in enumerate(tours)
        for node, lead in zip(tour.nodes, leads(instance, tour), strict=True)
    }
    m = pyo.ConcreteModel("fixed_routes")
    m.q = pyo.Var(list(lead_of), domain=pyo.NonNegativeReals, initialize=0)
    m.site = pyo.Block(range(1, len(instance.sites) + 1))
    for i, site in enumerate(instance.inventories, 1):
        stops = [(r, i) for r in range(len(tours)) if (r, i) in lead_of]
        define_inventory(m.site[i], site, [(lead_of[stop], m.q[stop]) for stop in stops])
    m.capacity = pyo.Constraint(
        [r for r, tour in enumerate(tours) if tour.nodes],
        rule=lambda m, r: (
            sum(m.q[r, i] for i in tours[r].nodes) <= instance.modes[tours[r].mode].capacity
        ),
    )
    routing = sum(tour_cost(instance, tour).total for tour in tours)
    m.objective = pyo.Objective(expr=routing + sum(site.cost for site in m.site.values()))
    return m


class SubproblemSolver:
    """One site's sub-problems, for any stock and leads, from a model that is built once.

    The model has two deliveries at every lead. A solve opens those that it needs.
    """

    def __init__(self, site: Inventory) -> None:
        self._leads = site.horizon + 1
        # Checks never see the last lead; a price keeps its deliveries in the model.
        prices = [0.0] * site.horizon + [1.0]
        model = subproblem(site, [*range(self._leads)] * 2, prices * 2)
        for quantity in model.q.values():
            quantity.setub(0)
        loaded = LoadedModel(model)
        self._highs = loaded.highs
        self._highs.setOptionValue("presolve", "off")  # each solve starts from the last basis
        self._stock = loaded.column(model.level[0])
        self._deliveries = [loaded.column(quantity) for quantity in model.q.values()]
        self._levels = [loaded.column(model.level[t]) for t in model.checks]
        self._nudge = 1e-6 * max(1.0, site.shortage_cost)

    def solve(self, stock: float, leads: Sequence[int]) -> tuple[float, list[float]]:
        """The least cost, and the quantities that reach it with the lowest levels."""
        highs, count = self._highs, len(leads)
        columns = [self._deliveries[k * self._leads + lead] for k, lead in enumerate(leads)]
        highs.changeColBounds(self._stock, stock, stock)
        highs.changeColsBounds(count, columns, np.zeros(count), np.full(count, np.inf))
        self._run(level_cost=0.0)
        cost = highs.getObjectiveValue()
        self._run(level_cost=self._nudge)
        values = highs.getSolution().col_value
        highs.changeColsBounds(count, columns, np.zeros(count), np.zeros(count))
        return cost, [values[column] for column in columns]

    def _run(self, level_cost: float) -> None:
        highs, checks = self._highs, len(self._levels)
        highs.changeColsCost(checks, self._levels, np.full(checks, level_cost))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise ArithmeticError(f"HiGHS could not solve the LP: {highs.getModelStatus()}")
