"""An item's stock as a picture that is small enough for a page to hold thousands."""

from collections.abc import Sequence

import numpy as np

from dsirp.report.dates import DayNames
from dsirp.report.plots.band import Band
from dsirp.report.plots.style import cycle_labels
from dsirp.report.words import brief
from formulations.cost import Delivery
from formulations.evaluation import STOCK_TOLERANCE
from instances.arrays import Floats

_LEFT, _RIGHT, _TOP, _BOTTOM = 40, 236, 8, 76  # the plot area, in the sketch's own pixels
_COLUMNS = (_RIGHT - _LEFT) // 2


class Sketch:
    """A band, its deliveries and what is `spoiled` at each check, as SVG coordinates."""

    def __init__(self, band: Band, deliveries: Sequence[Delivery], spoiled: Floats) -> None:
        self.hours = len(spoiled) - 1
        self.bottom, self.top = min(0.0, np.min(band[1:])), max(0.0, np.max(band[1:]))
        times, least, stock, most = _thinned(band)
        self.area = self._path(np.append(times, times[::-1]), np.append(most, least[::-1]))
        self.line = self._path(times, stock)
        self.marks = sorted(
            {(self.x(lead), mode) for lead, quantity, mode in deliveries if quantity}
        )
        self.spoils = sorted(set(map(self.x, np.flatnonzero(spoiled > STOCK_TOLERANCE).tolist())))

    def x(self, hour: float) -> int:
        return _x(hour, self.hours)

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


def _x(hour: float, hours: int) -> int:
    return round(_LEFT + (_RIGHT - _LEFT) * hour / hours)


def axis_labels(hours: int, dates: DayNames) -> list[tuple[int, str]]:
    """Where to write what under sketches of so many hours."""
    if dates.cycles > 1:
        return [(_x(hour, hours), label) for hour, label in cycle_labels(dates, 7).items()]
    labels = ["0", str(hours // 2 or ""), f"{hours} h"]
    if dates.clock.is_set and hours <= 24:
        labels = [dates.clock.time_of_day(hour) for hour in (0, hours // 2, hours)]
    return list(zip((_LEFT + 4, _x(hours // 2, hours), _RIGHT - 12), labels, strict=True))


def _thinned(band: Band) -> Band:
    """No more corners than a sketch can show. Every dip and peak keeps its depth."""
    if len(band.hours) <= 2 * _COLUMNS:
        return band
    starts = np.linspace(0, len(band.hours), _COLUMNS, endpoint=False).astype(int)
    lows, highs = np.minimum.reduceat(band, starts, 1), np.maximum.reduceat(band, starts, 1)
    lows[3], highs[1] = highs[3], lows[1]  # the edges stay at their widest; the stock zigzags
    return Band(*np.stack([lows, highs], axis=2).reshape(4, -1))
