"""From the order of a vehicle's stops to the times of its day."""

from collections.abc import Sequence

import numpy as np

from formulations.tours import Tour, days_of
from instances.model.demand import Inventory
from instances.model.instance import Instance
from instances.model.travel import HOUR, seconds


def timed(instance: Instance, tours: Sequence[Tour]) -> list[Tour]:
    """`tours` with the times at which they are best driven, short of choosing to be late.

    A vehicle's trips go in order of departure, and those that tie as they are listed. No stop
    begins before its given arrival, if it has one, or while its site is shut. Within that, a day
    ends as early as it can, and then starts as late as no site would notice. Times that break a
    rule, such as an arrival after closing, are left for `evaluate` to name.
    """
    result = list(tours)
    for indices in days_of(tours).values() if instance.may_wait else ():
        day = _timed_day(instance, [tours[index] for index in indices])
        for index, tour in zip(indices, day, strict=True):
            result[index] = tour
    return result


def due_lead(inventory: Inventory) -> int:
    """The last lead before the site needs anything. Up to it, a later delivery is never dearer."""
    return int(np.count_nonzero(inventory.kinks[1:] <= inventory.stock))


def _timed_day(instance: Instance, day: list[Tour]) -> list[Tour]:
    mode = day[0].mode
    legs, reload = instance.legs(mode), seconds(instance.modes[mode].reload_hours)
    stops: list[tuple[int, int, int]] = []  # a node, the least time since the last, and when wanted
    turnaround = 0
    for tour in day:
        here = 0
        for node, wanted in zip(tour.nodes, tour.arrivals or [0] * len(tour.nodes), strict=True):
            stops.append((node, turnaround + int(legs[here, node]), wanted))
            here, turnaround = node, 0
        turnaround = int(legs[here, 0]) + reload

    def arrivals_from(clock: int) -> list[int]:
        arrivals = []
        for node, least, wanted in stops:
            clock = max(clock + least, wanted)
            clock = max(clock, _window(instance, node, clock)[0])
            arrivals.append(clock)
        return arrivals

    earliest = arrivals_from(instance.shift_seconds(mode)[0])
    start = earliest[-1]
    for (node, least, _), arrival in zip(stops[::-1], earliest[::-1], strict=True):
        lead = max(arrival // HOUR, due_lead(instance.inventories[node - 1]))
        start = min(start, _window(instance, node, arrival)[1], (lead + 1) * HOUR - 1) - least
    times, result = iter(arrivals_from(start)), []
    for tour in day:
        arrivals = tuple(next(times) for _ in tour.nodes)
        departure = arrivals[0] - int(legs[0, tour.nodes[0]])  # it waits at its base, not outside
        result.append(tour._replace(departure=departure, arrivals=arrivals))
    return result


def _window(instance: Instance, node: int, second: int) -> tuple[int, int]:
    """The first opening hours that are not over at `second`; that second alone if all are."""
    return next((each for each in instance.windows[node] if each[1] >= second), (second, second))
