"""Reduced-cost fixing: what a node's duals keep out of every plan under the cutoff."""

from dataclasses import replace

import numpy as np

from formulations.branch_and_price.column_generation import ColumnGeneration
from formulations.branch_and_price.duals import Duals, has_secondary
from formulations.branch_and_price.nodes import Pool, TreeNode

MAX_POOL = 700_000  # routes: listing from a wider gap, against memory and slower rounds
LISTING_BUDGET = 60  # in affordable searches: more nodes listed, against time lost in failing
WIDEST_SMOOTH_GAP = 0.003  # for listing at a proximal step's duals, which are too rough for more
WORTH_LISTING = 0.1  # the least share of the gap that listing a part of it should close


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
    useful = node.bound + WORTH_LISTING * (cutoff - node.bound) if in_part else cutoff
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
