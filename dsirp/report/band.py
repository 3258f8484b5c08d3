"""A site's stock over time, between its lowest and its highest demand."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from formulations.cost import Delivery, levels
from instances.arrays import Floats
from instances.model.demand import Inventory


class Band(NamedTuple):
    """Stock under the highest demand, a given one and the lowest, at the corners of those lines.

    A delivery is a step at its lead, the start of the hour in which it arrives. The lines are then
    at their lowest on the checks, as in the model.
    """

    hours: Floats
    least: Floats
    stock: Floats
    most: Floats


def stock_band(inventory: Inventory, deliveries: Sequence[Delivery], demand: Floats) -> Band:
    """The band of one site, for as many hours as the cumulative `demand` covers."""
    checks = slice(len(demand))
    level = levels(inventory, deliveries)[checks]
    demands = np.array([inventory.high[checks], demand, inventory.low[checks]])
    steps = np.flatnonzero(np.diff(level))
    bends = np.flatnonzero(np.abs(np.diff(demands, 2)).max(axis=0) > 1e-9) + 1
    corners = np.unique([0, *bends, *steps, len(demand) - 1])
    hours, counted_at = np.concatenate([corners, steps]), np.concatenate([corners, steps + 1])
    order = np.argsort(hours, kind="stable")
    return Band(hours[order].astype(float), *(level[counted_at] - demands[:, hours])[:, order])
