"""The master's duals: what they prove, and what they make routes cost.

Any duals of the right signs give a bound. See `masters/simplex.py` for their rows.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from formulations.branch_and_price.branches import Branch
from formulations.branch_and_price.pricing.reduced_costs import ReducedCosts
from formulations.branch_and_price.problem import LayeredProblem
from formulations.branch_and_price.shifts import PERIODS
from formulations.inventory.floor import safely_below
from instances.arrays import Floats, Ints
from instances.model.travel import HOUR

NO_CUTS = np.zeros((0, 4), dtype=np.int64)  # a cut is a fleet and three sites


class ByRow(NamedTuple):
    """Views of a vector that has an entry for each row of the master."""

    visits: NDArray[Any]  # by fleet and node, with one fleet more in case none is primary
    layers: NDArray[Any]  # by node and layer
    capacities: NDArray[Any]  # by fleet; loads count in typical needs
    periods: NDArray[Any]  # by fleet and period
    cuts: NDArray[Any]

    @classmethod
    def of(cls, problem: LayeredProblem, vector: NDArray[Any]) -> Self:
        fleets, layers = len(problem.names), problem.widths.shape
        ends = np.cumsum(
            [(fleets + 1) * problem.nodes, math.prod(layers), fleets, fleets * PERIODS]
        )
        visits, by_layer, capacities, periods, cuts = np.split(vector, ends)
        visits, periods = visits.reshape(fleets + 1, -1), periods.reshape(fleets, -1)
        return cls(visits, by_layer.reshape(layers), capacities, periods, cuts)


def zeros_by_row(problem: LayeredProblem, cuts: int) -> Floats:
    fleets = len(problem.names)
    by_site = (fleets + 1) * problem.nodes + problem.widths.size
    return np.zeros(by_site + fleets * (1 + PERIODS) + cuts)


def row_limits(problem: LayeredProblem, branch: Branch, cuts: int) -> tuple[Floats, Floats]:
    """The least and the most that each row may sum to. A row that is not in use has no limits."""
    lower, upper = zeros_by_row(problem, cuts) - np.inf, zeros_by_row(problem, cuts) + np.inf
    least, most = ByRow.of(problem, lower), ByRow.of(problem, upper)
    least.visits[:-1] = np.where(branch.fewest_visits, branch.fewest_visits, -np.inf)
    most.visits[branch.fleets, 1:] = branch.most_visits[branch.fleets, 1:]
    least.visits[problem.primary, 1:] = most.visits[problem.primary, 1:] = most.cuts[:] = 1
    least.capacities[branch.fleets] = 0
    least.periods[[fleet for fleet in branch.fleets if fleet in problem.shifts]] = 0
    if has_secondary(problem, branch):
        least.layers[problem.widths > 0] = 0
    return lower, upper


def has_secondary(problem: LayeredProblem, branch: Branch) -> bool:
    return any(fleet != problem.primary for fleet in branch.fleets)


class Duals:
    """One choice of duals on one branch, as a `vector` by row."""

    def __init__(
        self,
        problem: LayeredProblem,
        branch: Branch,
        cuts: Ints,
        vector: Floats,
        spread: Floats | float = 0.0,
    ) -> None:
        """A fleet's `spread` is how far a route's price of load may be from the fleet's."""
        self.problem, self.branch, self.cuts = problem, branch, cuts
        self._spreads = np.broadcast_to(spread, len(problem.names))
        lower, upper = row_limits(problem, branch, len(cuts))
        sides = np.where(vector > 0, lower, upper)
        self.vector = np.where(np.isfinite(sides), vector, 0.0)
        self._earned = self.vector * np.where(np.isfinite(sides), sides, 0.0)
        self.visits, layers, capacities, self._periods, self._by_cut = ByRow.of(
            problem, self.vector
        )
        self.vehicle_costs = problem.fixed_costs.copy()  # with the best shift, where one is chosen
        for fleet, shifts in problem.shifts.items():
            self.vehicle_costs[fleet] += shifts.net_costs(self._periods[fleet]).min()
        self.prices = capacities / problem.typical_need
        # For the primary fleet, a layer that it does not fill is bought or stays unfilled.
        self.unit_prices = layers / np.where(problem.widths > 0, problem.widths, 1)
        self.is_bought = (self.unit_prices < problem.unfilled) & has_secondary(problem, branch)
        self.alternatives = np.where(self.is_bought, self.unit_prices, problem.unfilled)

    def price_range(self, fleet: int) -> tuple[float, float]:
        price, spread = float(self.prices[fleet]), float(self._spreads[fleet])
        return max(0.0, price - spread), price + spread

    def margins(self, fleet: int, nodes: Ints, leads: Ints) -> Floats:
        """What filling a unit of each layer gains, at these visits."""
        worth = self.alternatives if fleet == self.problem.primary else self.unit_prices
        return worth[nodes] - self.problem.unit_costs[nodes, leads]

    def visit_costs(self, fleet: int, price: float = 0.0) -> Floats:
        """The reduced cost of each visit, by node and lead, if a unit of load has this price."""
        problem, filled = self.problem, self.problem.unit_costs + price
        if fleet == problem.primary:
            units = np.minimum(filled, self.alternatives[:, None], out=filled)
        else:
            units = np.minimum(filled - self.unit_prices[:, None], 0, out=filled)
        costs = np.einsum("ilj,ij->il", units, problem.widths) - self.visits[fleet, :, None]
        return np.where(self.branch.leads[fleet], costs, np.inf)

    def reduced_costs(self, fleet: int) -> ReducedCosts:
        problem, own = self.problem, self.cuts[:, 0] == fleet
        return ReducedCosts.of(
            np.where(self.branch.legs[fleet], problem.graphs[fleet].tolls, np.inf),
            self.price_range(fleet),
            self.visit_costs(fleet),
            self.margins(fleet, np.arange(problem.nodes)[:, None], np.arange(problem.leads)),
            problem.widths,
            self.cuts[:, 1:],
            -self._by_cut * own,
            np.append(0.0, self._periods[fleet].cumsum())
            if fleet in problem.shifts
            else np.zeros(0),
            int(self.branch.last_lead[fleet]) * HOUR,
        )

    @cached_property
    def unvisited(self) -> Floats:
        """By node, the reduced cost of going without a visit by the primary fleet."""
        problem = self.problem
        costs: Floats = (problem.widths * self.alternatives).sum(axis=1)
        costs[self.branch.required_of(problem.primary)] = np.inf
        costs -= self.visits[problem.primary]
        return costs

    def bound(self, least: Floats) -> float:
        """The Lagrangian bound, if no route of a fleet has a reduced cost under its `least`."""
        fleets = [self._fleet_cost(fleet, least[fleet]) for fleet in self.branch.fleets]
        terms = [self.problem.floor], self._earned, np.minimum(self.unvisited, 0), fleets
        return safely_below(np.concatenate(terms))

    def limit(self, least: Floats, fleet: int, cutoff: float) -> float:
        """The reduced cost from which a route is in no plan under `cutoff` (with one trip each)."""
        others = self._fleet_cost(fleet, least[fleet], but=1) - self._fleet_cost(
            fleet, least[fleet]
        )
        return float(cutoff - self.bound(least) - others - self.vehicle_costs[fleet])

    def _fleet_cost(self, fleet: int, least: float, but: int = 0) -> float:
        """The least reduced cost of all of a fleet's vehicles, `but` for some."""
        trips = self.problem.trips[fleet] if least < 0 else 1
        vehicle = self.vehicle_costs[fleet] + trips * least
        count = (self.branch.most if vehicle < 0 else self.branch.fewest)[fleet] - but
        return float(count * vehicle) if count > 0 else 0.0
