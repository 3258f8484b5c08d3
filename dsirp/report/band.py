"""A site's stock over time, as numbers and as a sketch that is small enough for thousands."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsirp.report.words import brief
from formulations.cost import Delivery, levels
from instances.arrays import Floats
from instances.model.demand import Inventory

_LEFT, _RIGHT, _TOP, _BOTTOM = 40, 236, 8, 76  # a sketch's plot area, in its own pixels
_COLUMNS = (_RIGHT - _LEFT) // 2


class Band(NamedTuple):
    """Stock under the highest demand, a given one and the lowest, at the corners of those lines.

    A delivery is a step at its lead, the start of the hour in which it arrives. The lines are then
    at their lowest on the checks, as in the model.
    """

    hours: Floats
    least: Floats
    stock: Floats
    most: Floats


def stock_band(inventory: Inventory, deliveries: Sequence[Delivery], demand: Floats) -> Band:
    """The band of one site, for as many hours as the cumulative `demand` covers."""
    checks = slice(len(demand))
    level = levels(inventory, deliveries)[checks]
    demands = np.array([inventory.high[checks], demand, inventory.low[checks]])
    steps = np.flatnonzero(np.diff(level))
    bends = np.flatnonzero(np.abs(np.diff(demands, 2)).max(axis=0) > 1e-9) + 1
    corners = np.unique([0, *bends, *steps, len(demand) - 1])
    hours, counted_at = np.concatenate([corners, steps]), np.concatenate([corners, steps + 1])
    order = np.argsort(hours, kind="stable")
    return Band(hours[order].astype(float), *(level[counted_at] - demands[:, hours])[:, order])


class Sketch:
    """A band and its deliveries, as the coordinates of a small SVG picture."""

    def __init__(self, band: Band, deliveries: Sequence[Delivery], hours: int) -> None:
        self._hours = hours
        self.bottom, self.top = min(0.0, np.min(band[1:])), max(0.0, np.max(band[1:]))
        times, least, stock, most = _thinned(band)
        self.area = self._path(np.append(times, times[::-1]), np.append(most, least[::-1]))
        self.line = self._path(times, stock)
        self.marks = sorted(
            {(self.x(lead), mode) for lead, quantity, mode in deliveries if quantity}
        )

    def x(self, hour: float) -> int:
        return round(_LEFT + (_RIGHT - _LEFT) * hour / self._hours)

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


def _thinned(band: Band) -> Band:
    """No more corners than a sketch can show. Every dip and peak keeps its depth."""
    if len(band.hours) <= 2 * _COLUMNS:
        return band
    starts = np.linspace(0, len(band.hours), _COLUMNS, endpoint=False).astype(int)
    lows, highs = np.minimum.reduceat(band, starts, 1), np.maximum.reduceat(band, starts, 1)
    lows[3], highs[1] = highs[3], lows[1]  # the edges stay at their widest; the stock zigzags
    return Band(*np.stack([lows, highs], axis=2).reshape(4, -1))
