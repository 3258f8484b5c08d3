"""What visits fill of their sites' layers, when that choice is made smooth.

A visit fills a layer whose margin for a unit is above a narrow band around 0, none of one below
it, and a share in between. It does so at each of its fleet's prices of load, which rise.
"""

from typing import NamedTuple

import numpy as np

from formulations.runtime.compiled import entry, inlined
from instances.arrays import Floats, Ints


class Offers(NamedTuple):
    """Visits, and the duals that they meet."""

    visits: Ints  # each a fleet, a node and a lead
    unit_costs: Floats  # by node, lead and layer
    widths: Floats  # by node and layer, as are the next two
    unit_worth: Floats
    bands: Floats  # half their widths
    prices: Floats  # by fleet


@inlined
def _share(margin: float, band: float) -> float:
    return min(max(0.5 + margin / (2 * band), 0.0), 1.0)


@entry
def gains_of(offers: Offers) -> Floats:
    """By visit and price."""
    visits, unit_costs, widths, unit_worth, bands, prices = offers
    gains = np.zeros((len(visits), prices.shape[1]))
    for visit in range(len(visits)):
        fleet, node, lead = visits[visit, 0], visits[visit, 1], visits[visit, 2]
        sure_gain = sure_load = 0.0  # of the layers that are filled at every price
        for layer in range(widths.shape[1]):
            margin = unit_worth[node, layer] - unit_costs[node, lead, layer]
            width, band = widths[node, layer], bands[node, layer]
            if margin - band >= prices[fleet, -1]:
                sure_gain, sure_load = sure_gain + width * margin, sure_load + width
            elif margin + band > prices[fleet, 0]:
                for index in range(prices.shape[1]):
                    net = margin - prices[fleet, index]
                    share = _share(net, band)
                    gains[visit, index] += width * share * (net + band * (1 - share))
        for index in range(prices.shape[1]):
            gains[visit, index] += sure_gain - sure_load * prices[fleet, index]
    return gains


@entry
def fills_of(offers: Offers, weights: Floats) -> tuple[Floats, Floats]:
    """With `weights` by visit and price: the shares filled, by node and layer, and the loads, by
    fleet and price."""
    visits, unit_costs, widths, unit_worth, bands, prices = offers
    filled, loads = np.zeros(widths.shape), np.zeros(prices.shape)
    for visit in range(len(visits)):
        fleet, node, lead = visits[visit, 0], visits[visit, 1], visits[visit, 2]
        for index in range(prices.shape[1]):
            weight, price = weights[visit, index], prices[fleet, index]
            for layer in range(widths.shape[1] if weight > 1e-9 else 0):
                margin = unit_worth[node, layer] - unit_costs[node, lead, layer] - price
                share = weight * _share(margin, bands[node, layer])
                filled[node, layer] += share
                loads[fleet, index] += share * widths[node, layer]
    return filled, loads
