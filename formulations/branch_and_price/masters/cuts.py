"""Subset-row cuts (Jepsen, Petersen, Spoorendonk and Pisinger 2008).

If a fleet visits each of three sites at most once, at most one of its routes visits two of them.
"""

import numpy as np

from formulations.branch_and_price.branches import Branch
from instances.arrays import Floats, Ints

LEAST_VIOLATION = 0.05  # a weaker cut is not worth what it slows the pricing
CUTS_PER_SITE = 4  # in one round: more close the gap sooner, but repeat each other


def violated_cuts(branch: Branch, fleets: Ints, visits: Ints, weights: Floats) -> Ints:
    """Rows of a fleet and three sites, for routes with these weights and counts of `visits`."""
    found: list[tuple[float, int, int, int, int]] = []
    for fleet in branch.fleets:
        visited, weight = (visits[fleets == fleet] > 0) * 1.0, weights[fleets == fleet]
        is_single = branch.most_visits[fleet] <= 1
        pairs = visited.T * weight @ visited
        for first in (1 + np.flatnonzero(is_single[1:-2])).tolist():
            later, rest = visited[:, first + 1 :], slice(first + 1, None)
            triples = later.T * (weight * visited[:, first]) @ later
            sums = pairs[first, rest, None] + pairs[first, rest] + pairs[rest, rest] - 2 * triples
            places = np.argwhere(
                np.triu(sums * np.outer(is_single[rest], is_single[rest]), 1) > 1 + LEAST_VIOLATION
            )
            found += [(-sums[j, k], fleet, first, first + 1 + j, first + 1 + k) for j, k in places]
    chosen, uses = [], np.zeros(branch.most_visits.shape)
    for _, fleet, *sites in sorted(found):
        if uses[fleet, sites].max() < CUTS_PER_SITE:
            uses[fleet, sites] += 1
            chosen.append([fleet, *sites])
    return np.array(chosen, dtype=np.int64).reshape(-1, 4)
