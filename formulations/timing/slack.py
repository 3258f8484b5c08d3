"""How late a vehicle can run before it finds a site shut, or its day is over."""

from collections.abc import Sequence
from typing import NamedTuple

from formulations.timing.schedule import window_at
from formulations.tours import Tour, timetable
from instances.model.instance import Instance
from instances.model.network import windows_of
from instances.model.travel import NO_WAY, seconds


class Margin(NamedTuple):
    """The seconds to spare before `site` shuts, or if that is None, before the vehicle's shift or
    its `max_hours` end."""

    seconds: int
    site: str | None


def margins(instance: Instance, day: Sequence[Tour]) -> list[Margin]:
    """For one vehicle's tours, in order: each stop at a site with opening hours, and the return."""
    mode, today, found = day[0].mode, instance.day(day[0].cycle), []
    for tour in day:
        arrivals, back = timetable(instance, tour)
        for node, arrival in zip(tour.nodes, arrivals, strict=True):
            if (site := today.sites[node - 1]).open is not None:
                closing = window_at(today.windows_for(mode)[node], arrival)[1]
                found.append(Margin(closing - arrival, site.name))
    end = min(today.shift_seconds(mode)[1], day[0].departure + today.longest_day(mode))
    return [*found, Margin(end - back, None)]


def overruns(instance: Instance, tour: Tour) -> list[int]:
    """For each stop, the seconds by which its unloading runs past closing."""
    today = instance.day(tour.cycle)
    stop_hours, over = today.travel.stop_hours(tour.mode), []
    for node, arrival in zip(tour.nodes, timetable(instance, tour)[0], strict=True):
        hours = windows_of(today.sites[node - 1].open or (), NO_WAY)
        done = arrival + seconds(stop_hours[node])
        over.append(max(done - window_at(hours, arrival)[1], 0) if hours else 0)
    return over
