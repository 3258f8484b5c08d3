"""The master by a smoothed proximal step, for when it has too many rows for an LP.

Every choice (a layer's filler, a route's price of load, a fleet's best route) is made smooth, and
a step from the centre pays a quadratic penalty. Routes need no fixed quantities here, and a step
leaves alone the duals that no route has anything to say about. There are no cuts.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, minimize
from threadpoolctl import ThreadpoolController

from formulations.branch_and_price.branches import Branch
from formulations.branch_and_price.duals import (
    NO_CUTS,
    ByRow,
    Duals,
    has_secondary,
    row_limits,
)
from formulations.branch_and_price.masters.columns import UNVISITED, Columns
from formulations.branch_and_price.masters.simplex import MasterSolution, box_sides
from formulations.branch_and_price.masters.smooth_fills import Offers, fills_of, gains_of
from formulations.branch_and_price.problem import NODE, TIME, LayeredProblem, narrowed
from formulations.runtime.compiled import call
from formulations.runtime.deadline import Deadline
from instances.arrays import Flags, Floats
from instances.model.travel import HOUR

REACH = 2.0  # of a step, in radii for each unit of slope: faster, against overshooting
SOFTNESS = 0.07  # of a choice, in radii: easier steps, against a less faithful model
LAYER_STEP = 0.35  # of a layer's dual, against a visit's: the many layers would swamp the visits
PERIOD_STEP = 0.35  # the same for a period's
# For one step: a better step, against more of them. They double while pricing adds only a few
# routes, since the model is then right, and a rough step stalls far below its top.
EVALUATIONS, MOST_EVALUATIONS, FEW_ROUTES = 30, 240, 10
_BLAS = ThreadpoolController().select(user_api="blas")


class _Choice(NamedTuple):
    value: float
    slope: Floats  # by row
    vehicles: Floats
    weights: Floats
    reduced_costs: Floats


class ProximalMaster:
    """Has the methods of `SimplexMaster`. Its weights are only near a solution of the LP."""

    def __init__(
        self, problem: LayeredProblem, branch: Branch, spreads: Floats, columns: Columns
    ) -> None:
        self._problem, self._branch, self._spreads = problem, branch, spreads
        self.columns = columns.take(np.arange(0))
        self._evaluations = EVALUATIONS
        self.add(columns)

    def add(self, columns: Columns, unless_priced_out: MasterSolution | None = None) -> int:
        """Add the routes that are new, told apart by a sum over their stops. Returns how many."""
        before, both = len(self.columns.costs), Columns.joined(self.columns, columns)
        visits = both.routes[..., NODE] * (both.routes[..., TIME] + 1.0)
        keys = np.sqrt(visits).sum(axis=1) + np.pi * both.fleets + np.cbrt(both.routes[:, 0, TIME])
        first = np.sort(np.unique(keys, return_index=True)[1])
        both = both.take(first[both.fleets[first] != UNVISITED])
        self.columns = both._replace(routes=narrowed(both.routes))
        added = len(both.costs) - before
        if unless_priced_out:
            wanted = self._evaluations * 2 if added <= FEW_ROUTES else self._evaluations // 2
            self._evaluations = min(max(wanted, EVALUATIONS), MOST_EVALUATIONS)
        return added

    def keep(self, kept: Flags) -> None:
        self.columns = self.columns.take(kept)

    def best_split(self, splits: Iterable[list[Branch]], *_: object) -> list[Branch]:
        return next(iter(splits), [])

    def solve(self, centre: Floats, radius: float, deadline: Deadline) -> MasterSolution:
        problem = self._problem
        model = _Model(problem, self._branch, self._spreads, self.columns, deadline)
        lower, upper = row_limits(problem, self._branch, 0)
        scales = radius * (np.isfinite(lower) | np.isfinite(upper))
        ByRow.of(problem, scales).layers[:] *= LAYER_STEP
        ByRow.of(problem, scales).periods[:] *= PERIOD_STEP
        # The box's sides are the identity less a part that moves other duals with a price.
        moves = 2 * sparse.eye_array(len(centre)) - box_sides(problem, self._branch, 0)
        moves = sparse.csr_array(moves @ sparse.diags_array(scales))
        transposed = moves.T.tocsr()

        def loss(step: Floats) -> tuple[float, Floats]:
            deadline.check()
            choice = model.choose(centre + moves @ step, SOFTNESS * radius)
            penalty = float(step @ step) / 2 / REACH
            return (
                penalty - choice.value / radius,
                step / REACH - transposed @ choice.slope / radius,
            )

        to_zero = -centre / np.where(scales, scales, 1)
        bounds = Bounds(
            np.where(upper < np.inf, -np.inf, to_zero), np.where(lower > -np.inf, np.inf, to_zero)
        )
        bounds.lb[scales == 0] = bounds.ub[scales == 0] = 0
        start, options = np.clip(0, bounds.lb, bounds.ub), {"maxfun": self._evaluations, "ftol": 0}
        with _BLAS.limit(limits=1):  # small calls are many times slower with threads
            step = minimize(
                loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options
            ).x
        duals = Duals(problem, self._branch, NO_CUTS, centre + moves @ step).vector
        layers = ByRow.of(problem, duals).layers
        np.minimum(layers, problem.widths * problem.unfilled, out=layers)
        soft, hard = (model.choose(duals, share * radius) for share in (SOFTNESS, 1e-9))
        weights = soft.weights * (soft.weights > 0.01)
        return MasterSolution(
            hard.value, duals, 0 * soft.vehicles, soft.vehicles, weights, hard.reduced_costs, 0.0
        )


class _Model:
    """The Lagrangian, as far as some routes show it."""

    def __init__(
        self,
        problem: LayeredProblem,
        branch: Branch,
        spreads: Floats,
        columns: Columns,
        deadline: Deadline,
    ) -> None:
        self._problem, self._branch, self._fleets = problem, branch, columns.fleets
        self._offsets = np.outer(spreads, [-1.0, -0.35, 0.0, 0.35, 1.0])
        self._travel = np.zeros(len(columns.fleets))
        rows = ByRow.of(problem, np.arange(columns.entries.shape[1])).periods
        self._takes = -columns.entries[:, rows.ravel()]
        for fleet in branch.fleets:
            own = columns.fleets == fleet
            self._travel[own] = problem.travel_costs(fleet, columns.routes[own])
        route, stop = np.nonzero(columns.routes[..., NODE])
        stops = columns.routes[route, stop]
        at = columns.fleets[route], stops[:, NODE], stops[:, TIME] // HOUR
        codes, visit = np.unique(np.ravel_multi_index(at, branch.leads.shape), return_inverse=True)
        self._fleet, self._node, lead = np.unravel_index(codes, branch.leads.shape)
        shape = len(columns.fleets), len(codes)
        self._makes = sparse.csr_array((np.ones(len(route)), (route, visit)), shape)
        self._made_by = self._makes.T.tocsr()
        self._visits, self._deadline = np.column_stack([self._fleet, self._node, lead]), deadline
        self._per_unit = 1 / np.where(problem.widths > 0, problem.widths, 1)
        self._is_primary = self._fleet == problem.primary
        lower, upper = row_limits(problem, branch, 0)
        self._upper = np.where(upper < np.inf, upper, 0.0)
        self._lower = np.where(lower > -np.inf, lower, self._upper)
        self._is_optional = ~branch.required_of(problem.primary)

    def choose(self, vector: Floats, softness: float) -> _Choice:
        """The value at some duals, from layers up to fleets; then its slope, which is each row's
        side less what the choices put in it."""
        problem, branch, duals = self._problem, self._branch, ByRow.of(self._problem, vector)
        worth = problem.widths * problem.unfilled
        worth = np.minimum(worth, duals.layers) if has_secondary(problem, branch) else worth
        prices = duals.capacities[:, None] / problem.typical_need + self._offsets
        prices, is_moving = np.maximum(prices, 0), prices >= 0
        units = worth * self._per_unit, 2 * LAYER_STEP * softness * self._per_unit
        offers = Offers(self._visits, problem.unit_costs, problem.widths, *units, prices)
        gains = call(self._deadline, gains_of, offers)
        alone = worth.sum(axis=1)
        visits = alone[self._node] * self._is_primary - duals.visits[self._fleet, self._node]
        credits = (prices * problem.capacities[:, None])[self._fleets]
        travel = self._travel + self._takes @ duals.periods.ravel()
        by_price = travel[:, None] + self._makes @ (visits[:, None] - gains) - credits
        values, shares = _soft_least(-by_price, softness)
        values, weights = -values, np.zeros(len(values))
        unvisited = alone - duals.visits[problem.primary]
        spared = -softness * np.logaddexp(0, -unvisited / softness) * self._is_optional
        sides = np.where(vector > 0, self._lower, self._upper)
        total = problem.floor + vector @ sides + spared[1:].sum()
        vehicles, reduced_costs = np.zeros(len(problem.names)), np.zeros(len(values))
        covered = np.zeros(duals.periods.shape)
        for fleet in branch.fleets:
            if (own := self._fleets == fleet).any():
                least, odds = _soft_least(values[own], softness)
                trips = problem.trips[fleet] if least < 0 else 1
                vehicle = problem.fixed_costs[fleet] + trips * least
                if shifts := problem.shifts.get(fleet):
                    shift, mix = _soft_least(shifts.net_costs(duals.periods[fleet]), softness)
                    vehicle, covered[fleet] = vehicle + shift, mix @ shifts.covers
                if_worth_it = -softness * np.logaddexp(0, -vehicle / softness)
                spare = branch.most[fleet] - branch.fewest[fleet]
                total += branch.fewest[fleet] * vehicle + spare * if_worth_it
                vehicles[fleet] = branch.fewest[fleet] - spare * np.expm1(if_worth_it / softness)
                weights[own] = vehicles[fleet] * trips * odds
                reduced_costs[own] = values[own] - least

        slope = sides
        by_row, made = ByRow.of(problem, slope), self._made_by @ (weights[:, None] * shares)
        np.subtract.at(by_row.visits, (self._fleet, self._node), made.sum(axis=1))
        buying = np.bincount(self._node, made.sum(axis=1) * self._is_primary, problem.nodes)
        without = -np.expm1(spared / softness) * (np.arange(problem.nodes) > 0)
        by_row.visits[problem.primary] -= without
        filled, loads = call(self._deadline, fills_of, offers, made)
        by_row.layers[:] = (buying + without)[:, None] - filled * (problem.widths > 0)
        by_row.layers[duals.layers > worth] = np.minimum(by_row.layers[duals.layers > worth], 0)
        by_row.layers[:] *= has_secondary(problem, branch)
        routes = weights * (shares * is_moving[self._fleets]).sum(axis=1)
        room = np.bincount(self._fleets, routes, len(vehicles)) * problem.capacities
        by_row.capacities[:] = ((loads * is_moving).sum(axis=1) - room) / problem.typical_need
        taken = (weights @ self._takes).reshape(covered.shape)
        by_row.periods[:] = taken - vehicles[:, None] * covered
        return _Choice(float(total), slope, vehicles, weights, reduced_costs)


def _soft_least(values: Floats, softness: float) -> tuple[Floats, Floats]:
    """A smooth minimum along the last axis, and each value's share in it."""
    least = values.min(axis=-1, keepdims=True)
    odds = np.exp(np.maximum((least - values) / softness, -50))
    totals = odds.sum(axis=-1, keepdims=True)
    return (least - softness * np.log(totals))[..., 0], odds / totals
