"""The lower bound that needs no routes and no solver."""

import math

import numpy as np

from instances.arrays import Floats
from instances.model.demand import Inventory
from instances.model.instance import Instance


def floor_cost(site: Inventory) -> float:
    """A site's cost if every check had its best level: its kink, or the opening stock.

    Spoiling and lost sales make stock depend on its history, so for those it is 0.
    """
    if site.is_fresh:
        return 0.0
    return float(site.holding_cost * (np.maximum(site.kinks, site.stock) - site.low)[1:].sum())


def floor_bound(instance: Instance) -> float:
    """What every plan costs at least, whatever its operations."""
    return safely_below(np.array([floor_cost(site) for site in instance.inventories]))


def safely_below(terms: Floats) -> float:
    """The sum of `terms`, less an allowance for rounding error."""
    total = float(terms.sum())
    return total - 1e-12 * float(np.abs(terms).sum()) if math.isfinite(total) else total
