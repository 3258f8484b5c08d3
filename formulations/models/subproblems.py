"""The LPs for quantities: one site with known leads (section 3.1), and fixed routes.

With lots they are MILPs. They know nothing of kinks or layers, so they can check both.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo

from formulations.cost import routing_cost
from formulations.inventory.linear import power_of_two
from formulations.models.solvers.highs import loaded
from formulations.models.solvers.program import ScaledModel, measure
from formulations.tours import Tour, leads
from instances.arrays import Floats
from instances.model.demand import Inventory
from instances.model.instance import Instance


def usual_sizes(sites: Sequence[Inventory]) -> list[float]:
    """About how much each site could be brought. One without demand goes by the others."""
    sizes = [float(site.high[-1]) + max(-site.stock, 0) for site in sites]
    return [size or max(sizes) for size in sizes]


def define_inventory(
    block: Any, site: Inventory, deliveries: Sequence[tuple[int, Any]], size: float
) -> None:
    """A site's worst-case cost, `block.cost`, for deliveries given as (lead, quantity).

    S_t = S_(t-1) + the quantities with lead t - 1      (2)
    z_t >= h (S_t - low_t),  z_t >= s (high_t - S_t)    the max in (1)
    S_t >= high_t                                       in place of the last, for "never"
    the quantities with a lead of at most l <= room_l   with storage
    each quantity = lot x a whole number                with lots
    """
    arriving: list[list[Any]] = [[] for _ in range(site.horizon + 1)]
    for lead, quantity in deliveries:
        arriving[lead].append(quantity)
    h, s = site.holding_cost, site.shortage_cost
    block.checks = pyo.RangeSet(site.horizon)
    block.level = pyo.Var(range(site.horizon + 1), bounds=(site.stock, None))
    block.level[0].setub(site.stock)
    block.z = pyo.Var(block.checks)
    held = {t: h * (block.level[t] - float(site.low[t])) for t in block.checks}
    block.balance = pyo.Constraint(
        block.checks, rule=lambda b, t: b.level[t] == b.level[t - 1] + sum(arriving[t - 1])
    )
    block.holding = pyo.Constraint(block.checks, rule=lambda b, t: b.z[t] >= held[t])
    short = {t: float(site.high[t]) - block.level[t] for t in block.checks}
    block.shortage = pyo.Constraint(
        block.checks, rule=lambda b, t: short[t] <= 0 if site.never else b.z[t] >= s * short[t]
    )
    block.cost = pyo.Expression(expr=sum(block.z.values()))
    if (room := site.room) is not None:
        block.storage = pyo.Constraint(
            [lead for lead, quantities in enumerate(arriving) if quantities],
            rule=lambda b, a: b.level[a] - b.level[0] + sum(arriving[a]) <= float(room[a]),
        )
    if site.lot:
        block.lots = pyo.Var(range(len(deliveries)), domain=pyo.NonNegativeIntegers)
        block.in_lots = pyo.Constraint(
            block.lots.index_set(), rule=lambda b, k: deliveries[k][1] == site.lot * b.lots[k]
        )
    measure([*block.level.values(), *(quantity for _, quantity in deliveries)], size)
    for t in block.checks:  # so a solver meets s in the objective alone
        measure([block.z[t]], (h if site.never else s) * size, above=held[t])


def subproblem(site: Inventory, leads: Sequence[int], prices: Sequence[float] = ()) -> Any:
    """The robust LP of section 3.1, for any number of leads. `q[k]` arrives with `leads[k]`.

    `prices` adds a cost to each unit of each delivery.
    """
    m = pyo.ConcreteModel("subproblem")
    m.q = pyo.Var(range(len(leads)), domain=pyo.NonNegativeReals, initialize=0)
    define_inventory(m, site, list(zip(leads, m.q.values(), strict=True)), *usual_sizes([site]))
    m.objective = pyo.Objective(expr=m.cost + sum(p * m.q[k] for k, p in enumerate(prices)))
    return m


def fixed_routes(instance: Instance, tours: Sequence[Tour]) -> Any:
    """The sub-problems of all sites, coupled by capacity. `q[r, i]` is what tour r leaves at i."""
    lead_of = {
        (r, node): lead
        for r, tour in enumerate(tours)
        for node, lead in zip(tour.nodes, leads(instance, tour), strict=True)
    }
    m, sizes = pyo.ConcreteModel("fixed_routes"), usual_sizes(instance.inventories)
    m.q = pyo.Var(list(lead_of), domain=pyo.NonNegativeReals, initialize=0)
    m.site = pyo.Block(range(1, len(instance.sites) + 1))
    for i, site in enumerate(instance.inventories, 1):
        stops = [(r, i) for r in range(len(tours)) if (r, i) in lead_of]
        define_inventory(m.site[i], site, [(lead_of[at], m.q[at]) for at in stops], sizes[i - 1])
    m.capacity = pyo.Constraint(
        [r for r, tour in enumerate(tours) if tour.nodes],
        rule=lambda m, r: (
            sum(m.q[r, i] for i in tours[r].nodes) <= instance.modes[tours[r].mode].capacity
        ),
    )
    routing = routing_cost(instance, tours).total
    m.objective = pyo.Objective(expr=routing + sum(site.cost for site in m.site.values()))
    return m


class SubproblemSolver:
    """One site's sub-problems, for any stock, leads and prices, from a model that is built once.

    The model has `most` deliveries at every lead. A solve opens those that it needs.
    """

    def __init__(self, site: Inventory, most: int = 2) -> None:
        self._leads = site.horizon + 1
        # Checks never see the last lead; a price keeps its deliveries in the model.
        model = subproblem(site, [*range(self._leads)] * most, [1.0] * self._leads * most)
        for quantity in model.q.values():
            quantity.setub(0)
        scaled = ScaledModel(model)
        self._stock = scaled.column(model.level[0])
        self._deliveries = [scaled.column(quantity) for quantity in model.q.values()]
        self._levels = [scaled.column(level) for level in model.level.values()]
        self._unit, self._offset = float(scaled.units[self._stock]), scaled.program.offset
        self._costs = scaled.program.cost.copy()
        self._costs[self._deliveries] = 0
        self._nudge = 1e-6 * site.shortage_cost * self._unit
        # Midway between h and s, so that the solver sees both when they are far apart.
        h, s = site.holding_cost or site.shortage_cost, site.shortage_cost
        self._cost_unit = power_of_two(math.sqrt(h * s) * self._unit) / 128
        self._highs = loaded(replace(scaled.program, offset=0.0))
        self._highs.setOptionValue("mip_rel_gap", 0.0)
        self._highs.setOptionValue("mip_feasibility_tolerance", 1e-9)
        if not site.lot:
            self._highs.setOptionValue("presolve", "off")  # each solve starts from the last basis

    def solve(
        self, stock: float, leads: Sequence[int], prices: Sequence[float] = ()
    ) -> tuple[float, list[float]]:
        """The least cost, prices included, and quantities that reach it with the lowest levels."""
        highs, count, costs = self._highs, len(leads), self._costs.copy()
        copies = [leads[:k].count(lead) for k, lead in enumerate(leads)]
        columns = [
            self._deliveries[c * self._leads + a] for c, a in zip(copies, leads, strict=True)
        ]
        costs[columns[: len(prices)]] = self._unit * np.array(prices)
        lowest, highest = np.full((2, self._leads), stock / self._unit)
        highest[1:] = np.inf
        highs.changeColsBounds(self._leads, self._levels, lowest, highest)
        highs.changeColsBounds(count, columns, np.zeros(count), np.full(count, np.inf))
        cost = self._offset + self._minimum(costs)
        costs[self._levels] += self._nudge
        self._minimum(costs)
        values = highs.getSolution().col_value
        highs.changeColsBounds(count, columns, np.zeros(count), np.zeros(count))
        return cost, [self._unit * values[column] for column in columns]

    def _minimum(self, costs: Floats) -> float:
        highs = self._highs
        highs.changeColsCost(len(costs), np.arange(len(costs)), costs / self._cost_unit)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise ArithmeticError(f"HiGHS could not solve the LP: {highs.getModelStatus()}")
        return float(highs.getObjectiveValue()) * self._cost_unit
