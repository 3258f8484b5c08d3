"""Good prices for the plans of one branch, by column generation.

The master problem is that of the lower bounds, with each mode's capacity pooled. Its columns here
are real tours, from an exact search.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np

from formulations.branch_and_price.bounds.branches import Branch
from formulations.branch_and_price.bounds.columns import Column, Layout, stops_of
from formulations.branch_and_price.bounds.sites import GUEST, HOST, HOST_LOAD, NO_VISIT, PRICED_COST
from formulations.branch_and_price.bounds.supplies import Supplier, safely_below
from formulations.branch_and_price.bounds.walks import Walk
from formulations.branch_and_price.exact.tours import TourSearch
from instances.arrays import Floats

SMOOTHING = 0.7
CLOSE_ENOUGH = 2e-4
MAX_ROUNDS = 400
_ALL = np.ones(1)  # the share of a supply that is not mixed with another


class Prices(NamedTuple):
    """Multipliers, and the bound that they prove. Any values give a valid bound."""

    bound: float
    load: Floats  # of a unit, by mode
    rewards: Floats  # of a visit, by mode, site and lead
    least: Floats  # by mode: at most any tour's cost less its rewards


class PooledMaster:
    """For a branch that fixes the number of vehicles of each mode."""

    def __init__(self, supplier: Supplier, searches: Sequence[TourSearch], branch: Branch) -> None:
        self._supplier, self._searches, self._branch = supplier, searches, branch
        self._layout = Layout(supplier.needs, leads=branch.allowed.shape[2] - 1)

    def better_prices(self, load_prices: Floats, cutoff: float) -> Iterator[Prices]:
        """Prices with ever higher bounds, until the master's value shows that none are much better.

        Each trial lies between the best duals so far and the master's, which swing widely.
        """
        layout, lp, added = self._layout, self._new_lp(penalty=2 * cutoff + 1), set()
        duals = centre = np.zeros(layout.rows)
        centre[layout.capacities] = load_prices * layout.unit
        centre[layout.sites] = self._supplies(centre)[..., PRICED_COST].min(axis=1)
        best = -math.inf
        for _ in range(MAX_ROUNDS):
            prices, columns = self._evaluate(duals)
            if prices.bound > best:
                best, centre = prices.bound, duals
                yield prices
            for walk, rows, values, cost, *_ in columns:
                if (key := (walk, rows.tobytes(), values.tobytes())) not in added:
                    added.add(key)
                    cost += self._searches[walk.mode].cost(walk.back) if walk else 0.0
                    lp.addCol(cost, 0, np.inf, len(rows), rows, values)
            lp.run()
            is_solved = lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
            if not is_solved or lp.getObjectiveValue() - best <= CLOSE_ENOUGH * abs(best):
                return
            duals = np.array(lp.getSolution().row_dual)
            duals[layout.sites.stop :] = np.maximum(duals[layout.sites.stop :], 0)
            duals = SMOOTHING * centre + (1 - SMOOTHING) * duals

    def _new_lp(self, penalty: float) -> Any:
        layout = self._layout
        lower, upper = np.zeros(layout.rows), np.full(layout.rows, np.inf)
        lower[layout.sites] = upper[layout.sites] = 1
        lower[layout.fleets] = upper[layout.fleets] = self._branch.most
        lp = highspy.Highs()
        lp.silent()
        lp.setOptionValue("presolve", "off")
        lp.setOptionValue("simplex_strategy", 4)  # primal: new columns keep it feasible
        lp.addRows(layout.rows, lower, upper, 0, [], [], [])
        for row in np.flatnonzero(lower):  # a site without a supply, or a vehicle without a tour
            lp.addCol(penalty, 0, np.inf, 1, [row], [1.0])
        return lp

    def _supplies(self, duals: Floats) -> Floats:
        fees = np.zeros(self._branch.allowed.shape)
        fees[GUEST, :, :-1] = self._layout.guest_fees(duals)
        fees = self._supplier.restrict(self._branch, fees)
        return self._supplier.supplies(self._layout.prices(duals), fees)

    def _evaluate(self, duals: Floats) -> tuple[Prices, list[Column]]:
        """The Lagrangian bound at `duals`, and the columns that come closest to it."""
        layout, supplies = self._layout, self._supplies(duals)
        priced, worth, load = supplies[..., PRICED_COST], duals[layout.sites], layout.prices(duals)
        host_rewards = np.nan_to_num(worth[:, None] - priced[:, :-1], neginf=0)  # if out of reach
        rewards, least = np.array([host_rewards, layout.guest_fees(duals)]), np.zeros(2)
        columns = [
            layout.supply_column(None, np.array([[site, NO_VISIT]]), alone[None, None], _ALL, 0.0)
            for site, alone in enumerate(supplies[:, NO_VISIT])
        ]
        for mode in np.flatnonzero(self._branch.most).tolist():
            least[mode], walks = self._searches[mode].best(rewards[mode])
            columns += [self._column(walk, supplies) for walk in walks]
        vehicles = self._branch.most * np.array([least, -load * self._supplier.capacities])
        bound = safely_below(np.append(np.minimum(worth, priced[:, NO_VISIT]), vehicles))
        return Prices(bound, load, rewards, least), columns

    def _column(self, walk: Walk, supplies: Floats) -> Column:
        capacity = self._supplier.capacities[walk.mode]
        if walk.mode != HOST:
            return self._layout.guest_column(walk, capacity)
        chosen = supplies[None, walk.sites, walk.leads]
        excess = chosen[..., HOST_LOAD].sum() - capacity
        return self._layout.supply_column(walk, stops_of(walk), chosen, _ALL, excess)
