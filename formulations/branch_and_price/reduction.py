"""Reduced-cost fixing: what a node's duals keep out of every plan under the cutoff."""

from dataclasses import replace

import numpy as np

from formulations.branch_and_price.column_generation import ColumnGeneration, Pool
from formulations.branch_and_price.duals import Duals, has_secondary

MAX_POOL = 600_000
LISTING_BUDGET = 60  # in affordable searches for the best route
LISTING_STEPS = np.array([0.25, 0.5, 0.75, 1.0])  # the shares of the gap that are listed in turn
WORTH_RETRYING = 0.7  # the share of a gap that was too wide for listing


def reduce_node(generation: ColumnGeneration, cutoff: float, keep_all_leads: bool) -> bool:
    """Thin out each fleet's pool; or else list its routes; or else rule out visits and legs.

    Says whether a fleet's routes were listed.
    """
    problem, node, least = generation.problem, generation.node, generation.least
    duals = Duals(problem, node.branch, node.cuts, node.duals, spread=np.inf)
    gap, pools, has_failed = cutoff - duals.bound(least), dict(node.pools), False
    leads, legs = node.branch.leads.copy(), node.branch.legs.copy()
    for fleet in (fleet for fleet in node.branch.fleets if problem.trips[fleet] == 1):
        pricer, limit = generation.pricers(fleet), duals.limit(least, fleet, cutoff)
        costs = pricer.with_lanes(duals.reduced_costs(fleet))
        if pool := pools.get(fleet):
            values = pricer.evaluate(costs, *pool, limit)[0]
            pools[fleet] = Pool(pool.routes, pool.kept[values < limit])
            continue
        if gap < node.hopeless_gap:
            # Unless fleets share sites, the sites of a route decide what it costs the others.
            by_leads = keep_all_leads or has_secondary(problem, node.branch)
            limits = limit - gap * (1 - LISTING_STEPS)
            budget = LISTING_BUDGET * generation.affordable
            routes = pricer.all_routes(costs, limits, by_leads, MAX_POOL, budget)
            if routes is not None:
                pools[fleet] = Pool(routes, np.arange(len(routes)))
                continue
            has_failed = True
        possible_visits, possible_legs = pricer.possible(costs, limit)
        leads[fleet] &= possible_visits
        legs[fleet] &= possible_legs
    is_new = len(pools) > len(node.pools)
    node.branch, node.pools = replace(node.branch, leads=leads, legs=legs), pools
    if has_failed:
        node.hopeless_gap = WORTH_RETRYING * gap
    if node.is_listed:
        node.spread = np.inf
    return is_new
