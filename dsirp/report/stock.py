"""A site's stock over time: as numbers, as a figure, and as a sketch small enough for thousands."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dsirp.report import style
from dsirp.report.review import Review
from dsirp.report.words import amount, brief, text
from formulations.cost import Delivery, levels
from formulations.plan import Plan
from instances.arrays import Floats
from instances.demand import Inventory
from instances.errors import InputError
from instances.instance import Instance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEFT, _RIGHT, _TOP, _BOTTOM = 40, 236, 8, 76  # a sketch's plot area, in its own pixels
_SKETCH_CORNERS = 100


class Band(NamedTuple):
    """Stock under the highest, the mean and the lowest demand, at the corners of those lines.

    A delivery is a step at its lead, the start of the hour in which it arrives. The lines are then
    at their lowest on the checks, as in the model.
    """

    hours: Floats
    least: Floats
    expected: Floats
    most: Floats


def stock_band(inventory: Inventory, deliveries: Sequence[Delivery], stride: int = 1) -> Band:
    """The band of one site. A `stride` keeps only every so many of the bends in demand."""
    horizon, level = inventory.horizon, levels(inventory, deliveries)
    steps = np.flatnonzero(np.diff(level))
    bent = np.abs(np.diff([inventory.low, inventory.high], 2)).max(axis=0) > 1e-9
    corners = np.unique([0, *(np.flatnonzero(bent) + 1)[::stride], *steps, horizon])
    hours, checks = np.concatenate([corners, steps]), np.concatenate([corners, steps + 1])
    order = np.argsort(hours, kind="stable")
    hours, stock = hours[order], level[checks[order]]
    demands = (inventory.high, inventory.mean, inventory.low)
    return Band(hours.astype(float), *(stock - demand[hours] for demand in demands))


def plot_stock(instance: Instance, plan: Plan, site: str, ax: "Axes | None" = None) -> "Axes":
    """Draw the stock of the named site between its lowest and highest demand, with deliveries."""
    review = Review(instance, plan)
    if site not in review.instance.node_of:
        raise InputError(f"there is no site {site!r}")
    index = review.instance.node_of[site] - 1
    deliveries = review.evaluation.sites[index].deliveries
    band = stock_band(review.instance.inventories[index], deliveries)
    ax = style.axes_or_new(ax, (6.4, 3.6))
    ax.plot(band.hours, band.expected, color=style.INK, label="At mean demand")
    ax.fill_between(band.hours, band.least, band.most, color=style.FAINT, label="Range of demand")
    ax.axhline(0, color=style.ALERT, linewidth=0.9)
    for lead, quantity, mode in deliveries:
        label = f"{amount(quantity)} by {mode}"
        ax.axvline(lead, color=style.MODE_SHADES[mode][0], linestyle="--", label=label, zorder=1.5)
    ax.set_title(text(site), loc="left", color=style.INK, **style.VERBATIM)
    ax.set_ylabel("Stock")
    style.hour_axis(ax, review.instance.horizon)
    style.quieten(ax, "y")
    style.legend_below(ax, points_down=32, column_inches=1.4)
    return ax


class Sketch:
    """Bands that follow one another, as the coordinates of a small SVG picture."""

    def __init__(self, bands: Sequence[Band], hours: int) -> None:
        self._hours = hours
        self.bottom = min(0.0, *(float(np.min(band[1:])) for band in bands))
        self.top = max(0.0, *(float(np.max(band[1:])) for band in bands))
        self.area = "".join(
            self._path(np.append(hour, hour[::-1]), np.append(most, least[::-1])) + "Z"
            for hour, least, _, most in bands
        )
        self.line = "".join(self._path(band.hours, band.expected) for band in bands)

    @staticmethod
    def stride(hours: int) -> int:
        return 1 + hours // _SKETCH_CORNERS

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
