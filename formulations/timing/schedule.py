"""From the order of a vehicle's stops to the times of its day."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from formulations.replay import path_of, replay
from formulations.tours import Tour, moving_seconds, timetable, vehicle_days
from instances.model.demand import Inventory
from instances.model.instance import Instance
from instances.model.network import Windows
from instances.model.travel import HOUR, seconds


class Step(NamedTuple):
    """A leg of a vehicle's day, or with both ends at the base, its reloading. The step ends no
    sooner than `wanted`, and within one of `windows`; or just then, if it `stands`."""

    start: int
    end: int
    wanted: int
    windows: Windows
    stands: bool


class Itinerary:
    """One vehicle's tours in a cycle as a chain of steps, whose times are still to be chosen.

    A list of times has the first departure, and then the end of each step: the beginning of a stop,
    a return, or a further departure.
    """

    def __init__(self, instance: Instance, tours: Sequence[Tour]) -> None:
        self.tours, self.mode = tours, tours[0].mode
        self.day = instance.day(tours[0].cycle)
        self.shift = self.day.shift_seconds(self.mode)
        self._fleet, windows = self.day.modes[self.mode], self.day.windows_for(self.mode)
        self.steps: list[Step] = []
        for tour in tours:
            if self.steps:
                stands = tour.standing > 0
                self.steps.append(Step(0, 0, tour.departure * stands, (), stands))
            wanted = (*(tour.arrivals or [0] * len(tour.nodes)), tour.back)
            for k, (start, end) in enumerate(pairwise((0, *tour.nodes, 0))):
                stands = k < tour.standing and wanted[k] is not None
                hours = windows[end] if end and not stands else ()
                self.steps.append(Step(start, end, wanted[k] or 0, hours, stands))

    def after(self, step: Step, clock: int) -> int:
        """When a step that begins at `clock` is done, without waiting."""
        if not step.start and not step.end:
            return clock + seconds(self._fleet.reload_hours)
        return clock + self.day.travel.leg(self.mode, step.start, step.end, clock)

    def before(self, step: Step, done: int) -> int:
        """The last second at which a step can begin and be `done` in time."""
        if not self._fleet.periods:
            return done - self.after(step, 0)
        return _last_before(partial(self.after, step), done)

    def earliest(self, departure: int) -> list[int]:
        """The soonest times from that departure on."""
        times = [departure]
        for step in self.steps:
            clock = step.wanted if step.stands else max(self.after(step, times[-1]), step.wanted)
            times.append(max(clock, window_at(step.windows, clock)[0]))
        return times

    def latest(self, limits: Sequence[int]) -> list[int]:
        """The last times that keep a limit on the end of each step."""
        times = [limits[-1]]
        for step, limit in zip(self.steps[::-1], [*limits[-2::-1], limits[-1]], strict=True):
            times.append(min(self.before(step, times[-1]), limit))
        return times[::-1]

    def driven(self, times: Sequence[int]) -> list[Tour]:
        """The tours at these times. A vehicle waits at its base, not outside its first site."""
        tours, first = [], 0
        for tour in self.tours:
            arrivals = tuple(times[first + 1 : first + 1 + len(tour.nodes)])
            departure = max(self.before(self.steps[first], arrivals[0]), times[first])
            departure = tour.departure if tour.standing else departure
            tours.append(tour._replace(departure=departure, arrivals=arrivals))
            first += len(tour.nodes) + 2
        return tours


def timed(instance: Instance, tours: Sequence[Tour]) -> list[Tour]:
    """`tours` with the times at which they are best driven, short of choosing to be late.

    A vehicle's trips go in order of departure, and those that tie as they are listed. No stop
    begins before its given arrival, if it has one, or while its site is shut. Within that, a day
    ends as early as it can, and then starts as late as no site would notice. Times that break a
    rule, such as an arrival after closing, are left for `evaluate` to name.
    """
    result = list(tours)
    for indices in vehicle_days(tours).values() if instance.may_wait else ():
        day = _timed_day(instance, Itinerary(instance, [tours[index] for index in indices]))
        for index, tour in zip(indices, day, strict=True):
            result[index] = tour
    return result


def due_lead(inventory: Inventory) -> int:
    """The last lead before the item needs anything. Up to it, a later delivery is never dearer."""
    if inventory.is_fresh:
        at_most = np.count_nonzero(inventory.high <= inventory.stock)  # hours, if none spoiled
        course = replay(inventory, (), path_of(inventory.high[: at_most + 1]))
        return int(np.count_nonzero((course.lost + course.backlog).cumsum() <= 0))
    return int(np.count_nonzero(inventory.kinks[1:] <= inventory.stock))


def window_at(windows: Windows, second: int) -> tuple[int, int]:
    """The first opening hours that are not over at `second`; that second alone if all are."""
    return next((each for each in windows if each[1] >= second), (second, second))


def _timed_day(instance: Instance, itinerary: Itinerary) -> list[Tour]:
    earliest = itinerary.earliest(itinerary.shift[0])
    if itinerary.tours[0].standing:
        return itinerary.driven(earliest)
    before = (itinerary.tours[0].cycle - 1) * instance.cycle_hours
    limits = []
    for step, second in zip(itinerary.steps, earliest[1:], strict=True):
        dues = (due_lead(instance.inventories[item]) for item in instance.items_at[step.end])
        due = min(dues, default=instance.horizon)
        unnoticed = (max(second // HOUR, due - before) + 1) * HOUR - 1
        closing = window_at(step.windows, second)[1]
        limits.append(min(unnoticed, closing) if step.end else earliest[-1])
    late = itinerary.driven(itinerary.earliest(max(itinerary.latest(limits)[0], earliest[0])))
    if not instance.modes[itinerary.mode].periods:
        return late
    return min(late, itinerary.driven(earliest), key=partial(_in_traffic, instance))


def _in_traffic(instance: Instance, day: list[Tour]) -> tuple[bool, float]:
    """Whether a day is out of range, and what its time costs: a later start may meet a rush."""
    fleet, moving = instance.modes[day[0].mode], [moving_seconds(instance, tour) for tour in day]
    away = timetable(instance, day[-1])[1] - day[0].departure
    is_too_far = fleet.range_hours is not None and max(moving) > seconds(fleet.range_hours)
    return is_too_far, fleet.hourly_cost * away + fleet.moving_cost * sum(moving)


def _last_before(done_at: Callable[[int], int], limit: int) -> int:
    """The last second, from 0 on, at which `done_at`, which never falls, is within `limit`; -1 if
    there is none."""
    return bisect_right(range(max(limit, 0) + 1), limit, key=done_at) - 1
