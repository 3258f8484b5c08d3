"""Bounds that need no routes. They serve large instances, and give the first duals for others."""

import math
from collections.abc import Iterator

import numpy as np

from formulations.branch_and_price.branches import Branch
from formulations.branch_and_price.duals import NO_CUTS, ByRow, Duals, zeros_by_row
from formulations.branch_and_price.problem import LayeredProblem
from formulations.inventory.floor import safely_below
from formulations.runtime.deadline import Deadline
from instances.arrays import Floats

_ELLIPSOID_STEPS = 400  # enough for a few fleets; with many, the bound is left lower


def quick_bounds(
    problem: LayeredProblem, branch: Branch, deadline: Deadline
) -> Iterator[tuple[float, Floats]]:
    """Rising bounds that need no routes, each with its duals.

    Each fleet's capacity is pooled at a price, which the ellipsoid method seeks.
    """
    size, best = max(2, len(branch.fleets)), -math.inf
    point, shape = np.zeros(size), size * (1 + problem.unfilled.max()) ** 2 * np.eye(size)
    for _ in range(_ELLIPSOID_STEPS):
        deadline.check()
        slope = (point < 0).astype(float)
        if is_valid := not slope.any():
            prices = np.zeros(len(problem.names))
            prices[branch.fleets] = point[: len(branch.fleets)]
            bound, duals, excess = _pooled(problem, branch, prices)
            slope[: len(branch.fleets)] = excess[branch.fleets]
            if bound > best:
                yield (best := bound), duals
        reach = math.sqrt(max(slope @ shape @ slope, 0))
        if reach <= is_valid * 1e-4 * abs(best):
            return
        step = shape @ slope / reach
        point = point + step / (size + 1)
        shape = size**2 / (size**2 - 1) * (shape - 2 / (size + 1) * np.outer(step, step))


def _pooled(
    problem: LayeredProblem, branch: Branch, prices: Floats
) -> tuple[float, Floats, Floats]:
    """A bound, its duals, and by fleet the load beyond the pooled capacity.

    A visit costs only the cheapest leg into its site. A secondary fleet spreads that over the
    site's whole need, and brings each layer with the lead that suits it best.
    """
    widths, primary, vector = problem.widths, problem.primary, zeros_by_row(problem, 0)
    offers = np.full((len(prices) + 1, *widths.shape), np.inf)
    offers[-1] = problem.unfilled
    for fleet in set(branch.fleets) - {primary}:
        toll = problem.way_in[fleet] / np.where(problem.needs > 0, problem.needs, 1)
        problem.unit_costs.min(
            1, offers[fleet], initial=np.inf, where=branch.leads[fleet, ..., None]
        )
        offers[fleet] += prices[fleet] + toll[:, None]
    sellers, units = offers.argmin(axis=0), offers.min(axis=0)
    by_visit, by_layer, by_capacity, by_period, _ = ByRow.of(problem, vector)
    by_period[:] = (problem.period_costs * (problem.trips > 1))[:, None]
    by_capacity[:] = prices * problem.typical_need
    by_layer[:], costs = widths * units, (widths * units).sum(axis=1)
    if primary in branch.fleets:
        duals, nodes = Duals(problem, branch, NO_CUTS, vector), np.arange(problem.nodes)
        visits = duals.visit_costs(primary, prices[primary]) + problem.way_in[primary, :, None]
        filled = duals.margins(primary, nodes, visits.argmin(axis=1)) > prices[primary]
        sellers[filled & (visits.min(axis=1) < costs)[:, None]] = primary
        costs = np.minimum(costs, visits.min(axis=1))
    by_visit[primary] = costs
    room = problem.trips * problem.capacities
    counts = np.where(prices * room > problem.fixed_costs, branch.most, branch.fewest)
    terms = [problem.floor], costs, counts * problem.fixed_costs, -counts * prices * room
    loads = np.bincount(sellers.ravel(), widths.ravel(), len(offers))[:-1]
    return safely_below(np.concatenate(terms)), vector, loads - counts * room
