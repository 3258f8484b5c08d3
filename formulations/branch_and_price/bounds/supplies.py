"""Every site's cheapest supply at given prices, and the quick bounds that need no routes."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from formulations.branch_and_price.bounds.branches import Branch
from formulations.branch_and_price.bounds.labels import Integers
from formulations.branch_and_price.bounds.sites import (
    FIELDS,
    GUEST_LOAD,
    HOST,
    HOST_LOAD,
    PRICED_COST,
    Sites,
    fill_supplies,
    share_capacity,
)
from formulations.runtime.compiled import prepare
from formulations.runtime.deadline import Deadline
from instances.arrays import Floats, Seconds
from instances.model.instance import Instance
from instances.model.reach import shortest_seconds
from instances.model.travel import HOUR, NO_WAY

MAX_SURVEYED_SITES = 3000  # with more, looking at every leg would overrun a deadline
_PAIRS_PER_SLICE = 2_000_000
_ELLIPSOID_STEPS = 60


def safely_below(terms: Floats) -> float:
    """The sum of `terms`, less an allowance for rounding error."""
    total = float(terms.sum())
    return total - 1e-10 * float(np.abs(terms).sum()) if math.isfinite(total) else total


def floor_bound(instance: Instance) -> float:
    """The cost if every check had its best level for nothing: its kink, or the opening stock."""
    costs = [
        site.holding_cost * (np.maximum(site.kinks, site.stock) - site.low)[1:].sum()
        for site in instance.inventories
    ]
    return safely_below(np.array(costs))


class Supplier:
    """Tables here are by mode, site and lead, like a branch's `allowed`."""

    def __init__(self, instance: Instance, deadline: Deadline) -> None:
        self.sites, self._deadline = Sites.of(instance), deadline
        self.capacities, self.fixed_costs = np.zeros((2, 2))
        self.needs = np.maximum(self.sites.kinks[:, -1] - self.sites.stock, 0)
        # The least travel cost of each visit; infinite if it cannot be made.
        self._travel = table = np.zeros((2, len(instance.sites), instance.cycle_hours + 2))
        for mode, (name, fleet) in enumerate(instance.modes.items()):
            self.capacities[mode], self.fixed_costs[mode] = fleet.capacity, fleet.fixed_cost
            if len(instance.sites) <= MAX_SURVEYED_SITES and not deadline.expired:
                reached, way_in = _survey(instance.legs(name), instance.cycle_hours)
                table[mode, :, :-1] = np.where(reached, fleet.hourly_cost * way_in / HOUR, np.inf)
        prepare(deadline, fill_supplies, self.sites, self.capacities, table, 0, 0, table)
        stops = np.zeros((2, 2), dtype=np.int64)
        prepare(deadline, share_capacity, self.sites, 0.0, 0.0, 0.0, 0.0, table, stops, table)

    def restrict(self, branch: Branch, fees: Floats) -> Floats:
        """`fees`, made infinite for the visits that no plan of the branch makes."""
        possible = np.isfinite(self._travel) & branch.allowed
        possible[branch.most == 0, :, :-1] = False
        return np.where(possible, fees, np.inf)

    def supplies(self, prices: Floats, fees: Floats) -> Floats:
        """The fields of the cheapest supply, by site and host lead."""
        _, sites, leads = fees.shape
        supplies, step = np.empty((sites, leads, FIELDS)), max(1, _PAIRS_PER_SLICE // leads**2)
        for first in range(0, sites, step):
            self._deadline.check()
            fill_supplies(self.sites, prices, fees, first, min(first + step, sites), supplies)
        return supplies

    def load(
        self, stops: Integers, host_prices: Floats, guest_price: float, fees: Floats
    ) -> tuple[Floats, Floats, float]:
        """Two supplies for each stop of a host walk, the mix of them that comes nearest to
        filling the vehicle within the range of `host_prices`, and its load beyond the capacity."""
        ends, capacity = np.empty((2, len(stops), FIELDS)), self.capacities[HOST]
        low, high = host_prices[0], host_prices[-1]
        share_capacity(self.sites, capacity, low, high, guest_price, fees, stops, ends)
        more, less = ends[..., HOST_LOAD].sum(axis=1) - capacity
        share = less / (less - more) if more > 0 >= less else float(more <= 0)
        excess = share * more + (1 - share) * less
        return ends, np.array([share, 1 - share]), excess if low else max(excess, 0.0)

    def quick_bounds(self, branch: Branch) -> Iterator[tuple[float, Floats]]:
        """Bounds on a branch, each with its prices, as the ellipsoid method seeks the best.

        A mode's capacity is pooled, and a visit costs only the shortest leg into its site.
        """
        fees = self.restrict(branch, self._travel)
        dearest = float(self.sites.shortage_cost.max()) * self.sites.kinks.shape[1]
        prices, shape = np.zeros(2), 2 * dearest**2 * np.eye(2)
        for _ in range(_ELLIPSOID_STEPS):
            slope = (prices < 0).astype(float)
            if not slope.any():
                bound, slope = self._pooled_bound(branch, prices, fees)
                yield bound, prices * (branch.most > 0)
            if not (reach := slope @ shape @ slope) > 0:
                return
            step = shape @ slope / math.sqrt(reach)
            prices, shape = prices + step / 3, 4 / 3 * (shape - 2 / 3 * np.outer(step, step))

    def _pooled_bound(self, branch: Branch, prices: Floats, fees: Floats) -> tuple[float, Floats]:
        table = self.supplies(prices, fees)
        chosen = table[np.arange(len(table)), table[..., PRICED_COST].argmin(axis=1)]
        credits = prices * self.capacities
        counts = np.where(credits > self.fixed_costs, branch.most, branch.fewest)
        terms = chosen[:, PRICED_COST], counts * self.fixed_costs, -counts * credits
        excess = chosen[:, [HOST_LOAD, GUEST_LOAD]].sum(axis=0) - counts * self.capacities
        return safely_below(np.concatenate(terms)), excess


def _survey(legs: Seconds, cycle_hours: int) -> tuple[NDArray[np.bool_], Floats]:
    """Whether each site can be visited with each lead, and the shortest leg into it."""
    out, back = shortest_seconds(legs)[1:, None], shortest_seconds(legs.T)[1:, None]
    starts = HOUR * np.arange(cycle_hours + 1)
    reached = (out < starts + HOUR) & (np.maximum(out, starts) + back <= HOUR * cycle_hours)
    way_in = legs.min(axis=0, where=~np.eye(len(legs), dtype=bool), initial=NO_WAY)
    return reached, way_in[1:, None].astype(float)
