"""A site's stock as a picture that is small enough for a page to hold thousands."""

from collections.abc import Sequence

import numpy as np

from dsirp.report.band import Band
from dsirp.report.words import brief
from formulations.cost import Delivery
from formulations.timing.clock import Clock
from instances.arrays import Floats

_LEFT, _RIGHT, _TOP, _BOTTOM = 40, 236, 8, 76  # the plot area, in the sketch's own pixels
_COLUMNS = (_RIGHT - _LEFT) // 2


class Sketch:
    """A band and its deliveries, as the coordinates of a small SVG picture."""

    def __init__(self, band: Band, deliveries: Sequence[Delivery], hours: int) -> None:
        self.hours = hours
        self.bottom, self.top = min(0.0, np.min(band[1:])), max(0.0, np.max(band[1:]))
        times, least, stock, most = _thinned(band)
        self.area = self._path(np.append(times, times[::-1]), np.append(most, least[::-1]))
        self.line = self._path(times, stock)
        self.marks = sorted(
            {(self.x(lead), mode) for lead, quantity, mode in deliveries if quantity}
        )

    def x(self, hour: float) -> int:
        return round(_LEFT + (_RIGHT - _LEFT) * hour / self.hours)

    def y(self, stock: float) -> int:
        share = (stock - self.bottom) / (self.top - self.bottom or 1)
        return round(_BOTTOM - (_BOTTOM - _TOP) * share)

    def ticks(self) -> list[tuple[int, str]]:
        """Heights and labels: zero, and the extremes that are clear of it."""
        ends = [end for end in (self.top, self.bottom) if abs(self.y(end) - self.y(0)) > 10]
        return [(self.y(stock), brief(stock)) for stock in (0, *ends)]

    def _path(self, hours: Floats, stocks: Floats) -> str:
        corners = zip(hours.tolist(), stocks.tolist(), strict=True)
        return "M" + " ".join(f"{self.x(hour)},{self.y(stock)}" for hour, stock in corners)


def hour_labels(hours: int, clock: Clock) -> list[tuple[int, str]]:
    """Where to write what under sketches of so many hours."""
    middle = round(_LEFT + (_RIGHT - _LEFT) * (hours // 2) / hours)
    times = (0, hours // 2, hours)
    labels = ["0", str(hours // 2 or ""), f"{hours} h"]
    if clock.is_set and hours <= 24:
        labels = [clock.time_of_day(hour) for hour in times]
    return list(zip((_LEFT + 4, middle, _RIGHT - 12), labels, strict=True))


def _thinned(band: Band) -> Band:
    """No more corners than a sketch can show. Every dip and peak keeps its depth."""
    if len(band.hours) <= 2 * _COLUMNS:
        return band
    starts = np.linspace(0, len(band.hours), _COLUMNS, endpoint=False).astype(int)
    lows, highs = np.minimum.reduceat(band, starts, 1), np.maximum.reduceat(band, starts, 1)
    lows[3], highs[1] = highs[3], lows[1]  # the edges stay at their widest; the stock zigzags
    return Band(*np.stack([lows, highs], axis=2).reshape(4, -1))
