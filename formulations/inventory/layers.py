"""A site's need in layers, which turns choosing quantities into a transportation problem.

What a site receives is stacked on its opening stock, and the stack is cut at each check's kink.
A unit of layer j is wanted from check j on. Brought with lead a, it costs h at each check that it
is early for, and s at each check that it is late for. The site's cost is its `floor_cost` plus
the costs of all its units, when the lowest layers go to the earliest deliveries. Any other
assignment costs more.

No cost here is negative, so a huge shortage cost cannot cancel the digits of the others.

>>> site = Inventory(0, np.array([0., 10, 20, 30]), np.array([0., 10, 20, 30]), 1, 5)
>>> layers = layers_of(site, [1])
>>> layers.widths, layers.costs[0], layers.unfilled
(array([10., 10., 10.]), array([5., 0., 1.]), array([15., 10.,  5.]))
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from formulations.inventory.closed_form import whole_lots
from instances.arrays import Floats
from instances.model.demand import Inventory


class Layers(NamedTuple):
    """Each layer's units, and what one of them costs: by delivery, or if none brings it.

    `costs[k, j]` is infinite if layer j is above the room that delivery k finds. A layer may be
    empty. With lots, each is a whole number of lots.
    """

    widths: Floats
    costs: Floats
    unfilled: Floats


def layers_of(site: Inventory, leads: Sequence[int], surplus: float = 0.0) -> Layers:
    """The layers for deliveries with these `leads`, and `surplus` more units that none needs."""
    needs = np.maximum.accumulate(np.maximum(site.kinks[1:] - site.stock, 0))
    tops = np.append(needs, needs[-1] + surplus) if surplus else needs
    if site.lot:
        tops = site.lot * np.union1d(np.floor(tops / site.lot), np.ceil(tops / site.lot))
    if site.room is not None:
        room = np.array([whole_lots(site.room[lead], site.lot) for lead in leads])
        tops = np.sort(np.append(tops, room[room < tops[-1]]))
    bottoms = np.append(0.0, tops[:-1])

    arrivals = np.array([*leads, site.horizon])[:, None]
    late = _checks_that_want(needs, bottoms, tops, arrivals)
    early = site.horizon - arrivals - (late[-1] - late)
    costs = site.holding_cost * np.maximum(early, 0) + site.shortage_cost * late
    if site.room is not None:
        costs[:-1][tops > room[:, None]] = np.inf
    return Layers(tops - bottoms, costs[:-1], costs[-1])


def _checks_that_want(needs: Floats, bottoms: Floats, tops: Floats, until: Floats) -> Floats:
    """How many of the checks 1..`until` want each layer. One whose kink cuts a lot wants a part."""
    none = np.searchsorted(needs, bottoms, side="right")
    not_all = np.maximum(np.searchsorted(needs, tops), none)
    count: Floats = np.maximum(until - not_all, 0.0)
    for layer in np.flatnonzero(none < not_all):
        checks = np.arange(none[layer], not_all[layer])
        parts = (needs[checks] - bottoms[layer]) / (tops[layer] - bottoms[layer])
        count[:, layer] += (checks < until) @ parts
    return count
