"""The names of cycles, and of hours within several of them."""

import datetime
import math
from typing import NamedTuple

from formulations.timing.clock import Clock
from instances.model.calendar import DAY_HOURS
from instances.model.instance import Instance


class DayNames(NamedTuple):
    """Hours count from the start of the first of so many `cycles`.

    >>> week = DayNames(24, 7, Clock(6), datetime.date(2026, 3, 2))
    >>> week.name(2), week.when(32), week._replace(date=None).when(42)
    ('Tue 3 Mar', 'Tue 3 Mar 14:00', 'day 2 24:00')
    >>> DayNames(8, 3, Clock()).when(16), DayNames(8, 3, Clock()).when(0, cycle=3)
    ('cycle 2 8:00', 'cycle 3 0:00')
    """

    cycle_hours: int
    cycles: int
    clock: Clock
    date: datetime.date | None = None

    @classmethod
    def of(cls, instance: Instance, cycles: int | None = None) -> "DayNames":
        count = instance.cycles if cycles is None else cycles
        return cls(instance.cycle_hours, count, Clock.of(instance), instance.date)

    @property
    def noun(self) -> str:
        return "day" if self.cycle_hours == DAY_HOURS else "cycle"

    def name(self, cycle: int) -> str:
        """Such as "Tue 3 Mar" or "Day 2"."""
        if self.date is None:
            return f"{self.noun.capitalize()} {cycle}"
        date = self.date + datetime.timedelta(cycle - 1)
        return f"{date:%a} {date.day} {date:%b}"

    def on(self, cycle: int) -> str:
        """Such as " on Tue 3 Mar" or " in cycle 2"; nothing for an only cycle without a date."""
        if self.date is None and self.cycles == 1:
            return ""
        return f" {'on' if self.noun == 'day' else 'in'} {self._within_sentence(cycle)}"

    def at(self, hour: float, cycle: int) -> str:
        """An hour of a cycle, such as "at 14:00" or "on Tue 3 Mar at 14:00"."""
        if self.cycles == 1:
            return f"at {self.clock(hour)}"
        time = self.clock.after((cycle - 1) * self.cycle_hours)(hour)
        return self.on(cycle).lstrip() + f" at {time}" * (self.cycle_hours > 1 or hour > 0)

    def when(self, hour: float, cycle: int | None = None) -> str:
        """An hour of that `cycle`. Without one it is a check, which ends a day and begins none."""
        if self.cycles == 1:
            return self.clock(hour)
        if cycle is None:
            cycle = min(max(1, math.ceil(hour / self.cycle_hours)), self.cycles)
            hour -= (cycle - 1) * self.cycle_hours
        if self.noun == "day":
            return self.dated((cycle - 1) * DAY_HOURS + hour, ends_day=hour > 0)
        clock = self.clock.after((cycle - 1) * self.cycle_hours)
        return self._within_sentence(cycle) + f" {clock(hour)}" * (
            self.cycle_hours > 1 or hour % 1 > 0
        )

    def dated(self, hour: float, ends_day: bool = False) -> str:
        """With its day, whatever the cycles are."""
        days, rest = divmod((self.clock.starts_at or 0) + hour, DAY_HOURS)
        day, time = int(days) + 1, self.clock.time_of_day(hour)
        if ends_day and not rest:
            day, time = day - 1, "24:00"
        return f"{self._replace(cycle_hours=DAY_HOURS)._within_sentence(day)} {time}"

    def _within_sentence(self, cycle: int) -> str:
        return self.name(cycle) if self.date else self.name(cycle).lower()
