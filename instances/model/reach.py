"""Which sites a mode can serve at all, and how soon."""

import numpy as np

from instances.arrays import Floats, Seconds
from instances.model.instance import Instance
from instances.model.places import Site


def shortest_seconds(legs: Seconds) -> Floats:
    """The least time from node 0 to each node, by way of any sites (Dijkstra on a full matrix)."""
    times: Floats = legs[0].astype(float)
    pending = times.copy()
    pending[0] = np.inf
    for _ in range(len(legs) - 1):
        node = pending.argmin()
        pending[node] = np.inf
        onward = times[node] + legs[node]
        sooner = onward < times
        times[sooner] = pending[sooner] = onward[sooner]
    return times


def earliest_arrivals(instance: Instance, mode: str) -> Floats:
    """For each site, the first second that `mode` can be there; infinity if it cannot be there
    and back within the cycle, or has no vehicle."""
    fleet = instance.modes[mode]
    if not fleet.vehicles:
        return np.full(len(instance.sites), np.inf)
    legs = instance.legs(mode)
    if fleet.travel_hours is None:
        out, back = legs[0].astype(float), legs[:, 0].astype(float)
    else:
        out, back = shortest_seconds(legs), shortest_seconds(legs.T)
    return np.where(out + back <= instance.cycle_seconds, out, np.inf)[1:]


def unreachable(instance: Instance, *modes: str) -> list[Site]:
    """The sites that none of `modes` (by default, no mode) can visit within the cycle."""
    reached = np.zeros(len(instance.sites), dtype=bool)
    for mode in modes or instance.modes:
        reached |= np.isfinite(earliest_arrivals(instance, mode))
    return [
        site for site, is_reached in zip(instance.sites, reached, strict=True) if not is_reached
    ]
