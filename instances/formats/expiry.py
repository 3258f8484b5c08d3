"""How long a stock lasts, from its expiry date."""

import datetime
import math
from collections.abc import Collection

from instances.errors import InputError, shown
from instances.history.dates import NO_YEAR, Moment, read_dates
from instances.tables.clock import DAY


def dates_in(texts: Collection[str], order: str | None = None) -> dict[str, Moment]:
    """A column of dates. Each must have its year."""
    moments = read_dates(texts, order).moments
    for text in texts:
        if text not in moments or datetime.date.fromordinal(moments[text].day).year <= NO_YEAR + 1:
            raise InputError(f"{shown(text)} is not a date with its year, such as 2026-03-02")
    return moments


def hours_left(
    texts: Collection[str], date: datetime.date | None, starts_at: float | None, order: str | None
) -> dict[str, int]:
    """The whole hours from the start of the cycle on `date` until each expiry; 0 if it is past.

    Goods last to the end of their day, unless a time is given.
    """
    if not texts:
        return {}
    if date is None:
        raise InputError(
            'expiry dates need the day that is planned: give --date, or date = "2026-03-02" in '
            "the settings"
        )
    now = DAY * date.toordinal() + (starts_at or 0)
    ends = {text: DAY * day + (hour or DAY) for text, (day, hour) in dates_in(texts, order).items()}
    return {text: max(math.floor(end - now), 0) for text, end in ends.items()}
