"""What a dispatcher reports: the time, and the vehicles that are lost or late."""

import datetime
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from dsirp.overruling.vehicles import names_among, vehicle_named
from formulations.plan import Plan
from formulations.timing.clock import Clock
from formulations.tours import VehicleDay
from instances.checks import number
from instances.errors import InputError, shown, warn, within
from instances.model.calendar import DAY_HOURS
from instances.model.instance import Instance
from instances.model.travel import HOUR, seconds
from instances.tables.clock import time_of_day
from instances.tables.numerals import clock_hours

Moment = float | str | datetime.time


class News(NamedTuple):
    """`now` is a second of the plan, which falls in `cycle`. `delays` are in seconds too."""

    now: int
    cycle: int
    lost: frozenset[VehicleDay]
    delays: dict[VehicleDay, int]


def news_of(
    instance: Instance,
    plan: Plan,
    now: Moment,
    lost: str | Iterable[str],
    delayed: Mapping[str, float | str],
) -> News:
    """A vehicle that an earlier re-plan of the same cycle lost stays lost."""
    with within("now"):
        second = _second_of(instance, now)
        if second < (earlier := seconds(plan.now or 0.0)):
            then = Clock.of(instance)(earlier / HOUR)
            raise InputError(f"{shown(now)} is before {then}, when this plan was made")
    cycle = second // instance.cycle_seconds + 1

    def vehicle(name: str) -> VehicleDay:
        mode, index = vehicle_named(instance, name)[:2]
        if index > (vehicles := instance.day(cycle).modes[mode].vehicles):
            raise InputError(f"there is no vehicle {shown(name)}: its fleet has {vehicles} today")
        return VehicleDay(mode, index, cycle)

    gone = frozenset(map(vehicle, names_among(instance, lost)))
    if earlier // instance.cycle_seconds + 1 == cycle:
        gone |= {VehicleDay(*vehicle_named(instance, name)[:2], cycle) for name in plan.lost}
    if delayed and not instance.may_wait:
        raise InputError("a delay needs vehicles that may wait: set waiting = true")
    delays = {}
    for name, delay in delayed.items():
        if (late := vehicle(name)) in gone or late in delays:
            raise InputError(f"{shown(name)} is delayed, but is already lost or delayed")
        delays[late] = seconds(_hours(f"the delay of {shown(name)}", delay))
    return News(second, cycle, gone, delays)


def _second_of(instance: Instance, now: Moment) -> int:
    """A number is hours from the plan's start. Text is as the plan is printed: a time of day, with
    "+2" for two days later, or without a clock, the hours and minutes since the start."""
    clock, end = Clock.of(instance), instance.cycles * instance.cycle_hours
    if not isinstance(now, str | datetime.time):
        hours = number("the hour", now)
    elif clock.starts_at is None:
        hours = clock_hours(str(now).strip()) or _number(str(now))
    else:
        written, days = re.findall(r"(?s)^(.*?)\s*(?:\+(\d{1,3}))?\s*$", str(now))[0]
        if (hours := time_of_day(written)) > DAY_HOURS:
            raise InputError(f"{shown(now)} is not a time of day; for the next day, add +1")
        hours += DAY_HOURS * int(days or 0) - clock.starts_at
        if hours < 0 and (hours := hours + DAY_HOURS) < end:
            warn(f"{shown(now)} is before the start at {clock(0)}, so it is read as {clock(hours)}")
    if not 0 <= seconds(hours) < end * HOUR:
        span = "cycle" if instance.cycles == 1 else "plan"
        raise InputError(f"{shown(now)} is outside the {span}, from {clock(0)} to {clock(end)}")
    return seconds(hours)


def _number(written: str) -> float:
    if not re.fullmatch(r"\s*(-?\d{1,6}(\.\d*)?|0+:00(:00)?)\s*", written):
        raise InputError(
            f"{shown(written)} is no time since the start, such as 4:30; for times of day, the "
            "settings need starts_at"
        )
    return float(written.partition(":")[0])


def _hours(label: str, delay: float | str) -> float:
    """A number is hours. Text must say its unit, since 2 might be hours and 45 minutes."""
    if not isinstance(delay, str):
        return number(label, delay, at_least=0, at_most=1000)
    if unit := re.fullmatch(r"(?i)(\d{1,4}(?:\.\d+)?) ?(h|m)(?:ours?|rs?|in\w*)?", delay.strip()):
        return float(unit[1]) / (60 if unit[2].lower() == "m" else 1)
    if (hours := clock_hours(delay.strip())) is None:
        raise InputError(f"{label} must be like 45min, 2h or 1:30, not {shown(delay)}")
    return hours
