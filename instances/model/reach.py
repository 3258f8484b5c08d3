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
    """For each site, the first second that `mode` can begin a stop there; infinity if it cannot
    be there while the site is open and be back in time, or has no vehicle."""
    fleet = instance.modes[mode]
    if not fleet.vehicles:
        return np.full(len(instance.sites), np.inf)
    legs = instance.legs(mode)
    if fleet.travel_hours is None:
        out, back = legs[0].astype(float), legs[:, 0].astype(float)
    else:
        out, back = shortest_seconds(legs), shortest_seconds(legs.T)
    start, end = instance.shift_seconds(mode)
    arrivals = start + out
    for node, windows in enumerate(instance.windows if "open" in instance.operations else ()):
        usable = (max(opens, arrivals[node]) for opens, shuts in windows if shuts >= arrivals[node])
        arrivals[node] = next(usable, np.inf)
    in_time = (arrivals + back <= end) & (out + back <= instance.longest_day(mode))
    return np.where(in_time, arrivals, np.inf)[1:]


def unreachable(instance: Instance, *modes: str) -> list[Site]:
    """The sites that none of `modes` (by default, no mode) can visit within the cycle."""
    reached = np.zeros(len(instance.sites), dtype=bool)
    for mode in modes or instance.modes:
        reached |= np.isfinite(earliest_arrivals(instance, mode))
    return [
        site for site, is_reached in zip(instance.sites, reached, strict=True) if not is_reached
    ]
