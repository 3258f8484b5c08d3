"""Reduced-cost fixing: what a node's duals keep out of every plan under the cutoff."""

from dataclasses import replace

import numpy as np

from formulations.branch_and_price.column_generation import ColumnGeneration
from formulations.branch_and_price.duals import NO_CUTS, Duals, has_secondary
from formulations.branch_and_price.masters.partition import Choices, best_partition
from formulations.branch_and_price.nodes import Pool, TreeNode
from formulations.branch_and_price.problem import NODE, RouteRows, narrowed
from formulations.runtime.deadline import Deadline
from instances.arrays import Floats, Ints

MAX_POOL = 1_500_000  # routes: listing from a wider gap, against memory and slower rounds
LISTING_BUDGET = 120  # in affordable searches: more nodes listed, against time lost in failing
WIDEST_SMOOTH_GAP = 0.003  # for listing at a proximal step's duals, which are too rough for more
# Listing a part of the gap should close this share of it, and go this much further than the last
# list did. Smaller steps raise the bound sooner, but list the same routes more often.
WORTH_LISTING, FURTHER = 0.1, 0.3
# The work of combining a pool's routes, for each of them and as if there were a small pool more.
# With more, fewer LPs are solved, but more time is lost in failing.
COMBINING_BUDGET, SMALL_POOL = 1000, 100_000


def reduce_node(
    generation: ColumnGeneration, cutoff: float, keep_all_leads: bool, in_part: bool
) -> TreeNode | None:
    """Thin out each fleet's pool; or else list its routes; or else rule out visits and legs.

    With `in_part`, routes that are too many may be listed for the plans under a lower ceiling.
    Those plans then go to a new node, which is returned, and the node keeps the rest.
    """
    problem, node, least = generation.problem, generation.node, generation.least
    duals = Duals(problem, node.branch, node.cuts, node.duals, spread=np.inf)
    in_part, bound = in_part and len(node.branch.fleets) == 1, duals.bound(least)
    rise = max(WORTH_LISTING * (cutoff - node.bound), FURTHER * (node.bound - bound))
    useful = min(node.bound + rise, cutoff) if in_part else cutoff
    widest = WIDEST_SMOOTH_GAP * cutoff if generation.is_smooth else np.inf
    is_in_reach = useful - bound < node.reach and cutoff - bound < widest
    for fleet in (fleet for fleet in node.branch.fleets if problem.trips[fleet] == 1):
        pricer, limit = generation.pricers(fleet), duals.limit(least, fleet, cutoff)
        costs = pricer.with_lanes(duals.reduced_costs(fleet))
        if pool := node.pools.get(fleet):
            values = pricer.evaluate(costs, *pool, limit)[0]
            node.pools = node.pools | {fleet: Pool(pool.routes, pool.kept[values < limit])}
            continue
        if is_in_reach:
            # Unless fleets share sites, the sites of a route decide what it costs the others.
            by_leads = keep_all_leads or has_secondary(problem, node.branch)
            room = np.array([LISTING_BUDGET * generation.affordable, MAX_POOL])
            routes, reached = pricer.all_routes(costs, least[fleet], limit, by_leads, room)
            pools, ceiling = {fleet: Pool(routes, np.arange(len(routes)))}, cutoff - limit + reached
            if reached == limit:
                node.pools = node.pools | pools
                continue
            node.reach = min(ceiling - bound, 0.8 * node.reach if ceiling < useful else np.inf)
            if in_part and ceiling > node.bound + (useful - node.bound) / 2:
                cheaper = replace(node, pools=pools, ceiling=ceiling, spread=np.inf)
                node.bound = ceiling
                return cheaper
        leads, legs = node.branch.leads.copy(), node.branch.legs.copy()
        possible_visits, possible_legs = pricer.possible(costs, limit)
        leads[fleet] &= possible_visits
        legs[fleet] &= possible_legs
        node.branch = replace(node.branch, leads=leads, legs=legs)
    if node.is_listed:
        node.spread = np.inf
    return None


def solve_pool(generation: ColumnGeneration, cutoff: float, deadline: Deadline) -> RouteRows | None:
    """Raise a listed node's bound to the cost of its best plan, or to the `cutoff`, and return that
    plan's routes. None if fleets share the sites, or there are too many ways to combine routes."""
    problem, node, fleet = generation.problem, generation.node, generation.problem.primary
    if node.branch.fleets != [fleet] or not node.is_listed:
        return None
    count, pool, pricer = int(node.branch.most[fleet]), node.pools[fleet], generation.pricers(fleet)
    if node.branch.fewest[fleet] < count or not len(pool.kept):
        return None

    def priced(cuts: Ints) -> tuple[Floats, float, Floats]:
        """The routes' reduced costs above the least, the bound, and those of leaving sites out."""
        vector = node.duals[: len(node.duals) - len(node.cuts) + len(cuts)]
        duals = Duals(problem, node.branch, cuts, vector, spread=np.inf)
        values = pricer.evaluate(pricer.with_lanes(duals.reduced_costs(fleet)), *pool)[0]
        least = values.min()
        return values - least, duals.bound(np.full(len(problem.names), least)), duals.unvisited[1:]

    # The cuts' duals prune best, but only without them do reduced costs add up to a plan's cost.
    (excesses, bound, left_out), (costs, base, _) = priced(node.cuts), priced(NO_CUTS)
    routes, sites = narrowed(pool.routes[pool.kept]), np.flatnonzero(left_out < np.inf)
    alone = np.zeros((len(sites), routes.shape[1] - 2), dtype=np.int32)
    alone[:, 0] = 1 + sites
    choices = Choices(
        np.vstack([routes[:, 1:-1, NODE], alone]),
        np.arange(len(routes) + len(sites)) < len(routes),
        np.append(excesses, np.maximum(left_out[sites], 0)),
        np.append(costs + (base - np.minimum(left_out, 0).sum() - bound) / count, left_out[sites]),
    )
    budget = COMBINING_BUDGET * (len(routes) + SMALL_POOL)
    best = best_partition(choices, problem.nodes, count, cutoff - bound, budget, deadline)
    if best is None:
        return None
    node.bound = max(node.bound, bound + best[1] if len(best[0]) else cutoff)
    return routes[best[0][best[0] < len(routes)]]
