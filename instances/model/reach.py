"""Which sites a mode can serve at all, and how soon."""

import numpy as np

from instances.arrays import Flags, Floats, Seconds
from instances.model.network import DeliveryNetwork
from instances.model.places import Site
from instances.model.travel import seconds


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


def earliest_arrivals(network: DeliveryNetwork, mode: str) -> Floats:
    """For each site, the first second that `mode` can begin a stop there; infinity if it cannot
    be there while the site is open and be back in time and range, or has no vehicle.

    In traffic, each leg is taken at its fastest, so a stop may in truth be later or impossible.
    """
    fleet = network.modes[mode]
    if not fleet.vehicles:
        return np.full(len(network.sites), np.inf)
    is_direct = fleet.travel_hours is None and all(period.factor for period in fleet.periods)

    def out_and_back(legs: Seconds) -> tuple[Floats, Floats]:
        if is_direct:
            return legs[0].astype(float), legs[:, 0].astype(float)
        return shortest_seconds(legs), shortest_seconds(legs.T)

    out, back = out_and_back(network.fastest_legs(mode))
    start, end = network.shift_seconds(mode)
    arrivals = start + out
    for node, windows in enumerate(network.windows_for(mode) if network.has_hours else ()):
        usable = (max(opens, arrivals[node]) for opens, shuts in windows if shuts >= arrivals[node])
        arrivals[node] = next(usable, np.inf)
    in_time = (arrivals + back <= end) & (out + back <= network.longest_day(mode))
    if fleet.range_hours is not None:
        moving = out_and_back(network.fastest_legs(mode, with_stops=False))
        in_time &= np.add(*moving) <= seconds(fleet.range_hours)
    return np.where(in_time, arrivals, np.inf)[1:]


def reached(network: DeliveryNetwork, *modes: str) -> Flags:
    """For each site, whether one of `modes` (by default, any) can visit it within the cycle."""
    found = np.zeros(len(network.sites), dtype=bool)
    for mode in modes or network.modes:
        found |= np.isfinite(earliest_arrivals(network, mode))
    return found


def unreachable(network: DeliveryNetwork, *modes: str) -> list[Site]:
    """The sites that are not `reached`."""
    return [network.sites[index] for index in np.flatnonzero(~reached(network, *modes))]
