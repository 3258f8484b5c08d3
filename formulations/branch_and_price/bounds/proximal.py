"""The master by a smoothed proximal step, for when guest visits give it too many rows for an LP.

Each choice of the cheapest column becomes a soft minimum, and a step from the centre pays a
quadratic penalty. Unlike a vertex of the LP, such a step leaves alone the duals that no column
has anything to say about.
"""

import numpy as np
from scipy.optimize import Bounds, minimize

from formulations.branch_and_price.bounds.columns import Column
from formulations.branch_and_price.bounds.labels import Integers
from formulations.branch_and_price.bounds.master import PRICE_STEPS, Master, Proposal
from formulations.branch_and_price.bounds.sites import HOST
from formulations.runtime.deadline import Deadline
from instances.arrays import Floats

_REACH = 2.0  # of a step, in radii for each unit of slope
_SOFTNESS = 0.07  # of a minimum, in radii
_EVALUATIONS = 120


class ProximalMaster(Master):
    trust, pricings = 1.0, 50  # it cannot rank splits, so tightening is the better use of time

    def propose(self, centre: Floats, radius: float, deadline: Deadline) -> Proposal:
        layout, price_row = self._layout, self._layout.capacities.start + HOST
        centre = centre.copy()
        centre[layout.fleets] = 0
        scales = np.full(layout.rows, radius)
        scales[layout.capacities], scales[layout.fleets] = PRICE_STEPS * radius, 0
        groups, transposed = np.array([*map(self._group, self.columns)]), self._matrix.T

        def duals_at(step: Floats) -> Floats:
            duals: Floats = centre + scales * step
            duals[layout.sites] += layout.needs * (duals[price_row] - centre[price_row])
            return duals

        def loss(step: Floats) -> tuple[float, Floats]:
            deadline.check()
            value, weights, _ = self._choose(duals_at(step), groups, _SOFTNESS * radius)
            slope = -(transposed @ weights)
            slope[layout.sites] += 1
            slope[price_row] += layout.needs @ slope[layout.sites]
            penalty = float(step @ step) / 2 / _REACH
            return penalty - value / radius, step / _REACH - slope * scales / radius

        least = -centre / np.where(scales, scales, 1)
        least[layout.sites] = -np.inf
        # Not L-BFGS-B, whose small BLAS calls are many times slower when BLAS has threads.
        found = minimize(
            loss, np.zeros(layout.rows), jac=True, method="TNC",
            bounds=Bounds(least, np.inf), options={"maxfun": _EVALUATIONS},
        )  # fmt: skip
        duals = duals_at(found.x)
        duals[layout.sites.stop :] = np.maximum(duals[layout.sites.stop :], 0)
        _, weights, _ = self._choose(duals, groups, _SOFTNESS * radius)
        value, _, reduced_costs = self._choose(duals, groups, 1e-9 * radius)
        duals[layout.fleets] = -np.maximum(self.best_gains(duals), -1e30)
        return Proposal(value, duals, weights, reduced_costs)

    def _group(self, column: Column) -> int:
        """Columns compete in groups: the supplies of one site, or the walks of one mode."""
        return self._layout.sites.stop + column.walk.mode if column.walk else int(column.rows[0])

    def _choose(
        self, duals: Floats, groups: Integers, softness: float
    ) -> tuple[float, Floats, Floats]:
        """The Lagrangian of these columns, their weights in it, and their reduced costs."""
        sites, branch = self._layout.sites.stop, self._branch
        needed = np.append(np.zeros(sites), branch.fewest)
        optional = np.append(np.ones(sites), branch.most - branch.fewest)
        net, least = self._costs - self._matrix @ duals, np.full(sites + 2, 1e30)
        np.minimum.at(least, groups, net)
        odds = np.exp((least[groups] - net) / softness)
        totals = np.maximum(np.bincount(groups, odds, sites + 2), 1)
        soft = least - softness * np.log(totals)
        if_worth_it = -softness * np.logaddexp(0, -soft / softness)
        counts = needed + optional * -np.expm1(if_worth_it / softness)
        value = duals[:sites].sum() + needed @ soft + optional @ if_worth_it
        reduced_costs = net - np.where(needed, least, np.minimum(least, 0))[groups]
        return value, odds * (counts / totals)[groups], reduced_costs
