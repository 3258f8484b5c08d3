"""Where to split a branch, so that the master's fractional solution fits neither part."""

import math

import numpy as np

from formulations.branch_and_price.bounds.branches import Branch
from formulations.branch_and_price.bounds.columns import Mix
from formulations.branch_and_price.bounds.sites import GUEST, HOST

_WHOLE = 0.02  # a weight this near to a whole number is not worth a split


def fleet_split(branch: Branch, mix: Mix) -> list[Branch]:
    """The two sides of a fractional number of vehicles; none if the numbers are whole."""
    for mode in (GUEST, HOST):
        count = sum(weight for column, weight in mix if column.walk and column.walk.mode == mode)
        if abs(count - round(count)) > _WHOLE and branch.fewest[mode] < count < branch.most[mode]:
            return branch.split_fleet(mode, math.floor(count))
    return []


def lead_splits(branch: Branch, mix: Mix, limit: int) -> list[list[Branch]]:
    """Splits of a site's leads that part the solution's weight, the most even first."""
    shares = np.zeros(branch.allowed.shape)
    for column, weight in mix:
        np.add.at(shares.ravel(), column.visits, weight * column.shares)
    earlier = shares.cumsum(axis=2)
    balance = np.where(shares > 0, np.minimum(earlier, earlier[..., -1:] - earlier), 0)
    visits = np.argwhere(balance > _WHOLE)
    ranked = visits[np.argsort(-balance[tuple(visits.T)], kind="stable")]
    return [branch.split_leads(*visit) for visit in ranked[:limit]]
