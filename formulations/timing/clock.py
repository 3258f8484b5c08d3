"""The hours of a cycle as people read them."""

from typing import NamedTuple, Self

from instances.model.instance import Instance
from instances.model.travel import seconds

_DAY = 24 * 60


class Clock(NamedTuple):
    """Times of day if hour 0 falls at `starts_at`, and else hours and minutes since the start.

    Rounding down keeps an arrival in the hour of its lead.

    >>> Clock()(2.999), Clock()(26.5), Clock(6)(2.999), Clock(6)(19.5)
    ('2:59', '26:30', '08:59', '01:30 +1')
    >>> Clock(6).dated(56)
    'day 3, 14:00'
    """

    starts_at: float | None = None

    @classmethod
    def of(cls, instance: Instance) -> Self:
        return cls(instance.starts_at).after(instance.start_hour)

    def after(self, hours: int) -> Self:
        """The clock of a cycle that starts so much later."""
        return self if self.starts_at is None else type(self)((self.starts_at + hours) % 24)

    @property
    def is_set(self) -> bool:
        return self.starts_at is not None

    def __call__(self, hours: float) -> str:
        if not self.is_set:
            return "{}:{:02}".format(*divmod(self._minutes(hours), 60))
        days = self._minutes(hours) // _DAY
        return self.time_of_day(hours) + (f" +{days}" if days else "")

    def dated(self, hours: float) -> str:
        """With the day, which is 1 when the cycle starts."""
        return f"day {self._minutes(hours) // _DAY + 1}, {self.time_of_day(hours)}"

    def time_of_day(self, hours: float) -> str:
        return "{:02}:{:02}".format(*divmod(self._minutes(hours) % _DAY, 60))

    def _minutes(self, hours: float) -> int:
        return (seconds(self.starts_at or 0.0) + seconds(hours)) // 60
