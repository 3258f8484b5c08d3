"""The figure of one site's stock."""

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from dsirp.report.findings import Findings
from dsirp.report.plots import style
from dsirp.report.plots.band import band_of
from dsirp.report.plots.subjects import account_of
from dsirp.report.symbols import VEHICLE_COLOURS
from dsirp.report.words import item_name, text
from formulations.evaluation import STOCK_TOLERANCE
from formulations.plan import Plan
from heuristics.rolling import Run
from instances.errors import InputError, suggestion
from instances.model.instance import Instance

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_stock(
    instance: Instance, plan: Plan | Run, site: str, ax: "Axes | None" = None,
    *, product: str | None = None,
) -> "Axes":  # fmt: skip
    """Draw the named site's stock between its lowest and highest demand, with its deliveries and
    the hours in which stock spoils or sales are lost.

    The line is the stock under mean demand or, for a run, the stock that there was. Each of the
    site's products has one, unless `product` names one of them.
    """
    items, account = _items(instance, site, product), account_of(instance, plan)
    ax = style.axes_or_new(ax, (6.4, 3.6))
    style.entitle(ax, item_name(site, product))
    label = "At mean demand" if account.basis else "Realised"
    for item, colour in zip(items, cycle(VEHICLE_COLOURS if items[1:] else [style.INK])):
        band, name = band_of(account, item), instance.items[item].product
        ax.plot(band.hours, band.stock, color=colour, label=text(name) if name else label)
        ax.fill_between(
            band.hours, band.least, band.most, color=colour, alpha=0.15, linewidth=0,
            label="Range of demand" if item == items[-1] else None,
        )  # fmt: skip
    ax.axhline(0, color=style.ALERT, linewidth=0.9)
    _draw_events(account, items, ax)
    ax.margins(y=0.1)
    ax.set_ylabel("Stock")
    if account.dates.cycles > 1:
        style.cycle_axis(ax, account.hours, account.dates)
    else:
        style.hour_axis(ax, account.hours, account.dates.clock)
    style.quieten(ax, "y")
    style.legend_below(ax, points_down=32, column_inches=1.4)
    return ax


def _items(instance: Instance, site: str, product: str | None) -> list[int]:
    if site not in instance.node_of:
        raise InputError(f"there is no site {site!r}{suggestion(str(site), instance.node_of)}")
    held = {instance.items[i].product: i for i in instance.items_at[instance.node_of[site]]}
    if product is not None and product not in held:
        hint = suggestion(str(product), [name for name in held if name])
        raise InputError(f"the site {site!r} has no product {product!r}{hint}")
    return [item for name, item in held.items() if product in (None, name)]


def _draw_events(account: Findings, items: list[int], ax: "Axes") -> None:
    """Marks along the foot of the axes."""

    def mark(hours: list[int], marker: str, colour: str, label: str) -> None:
        if hours:
            ax.plot(
                hours, [0.02] * len(hours), marker, color=colour, clip_on=False, label=label,
                transform=ax.get_xaxis_transform(),
            )  # fmt: skip

    received = [d for item in items for d in account.deliveries[item] if d.quantity]
    for kind, colour in style.KIND_COLOURS.items():
        leads = [d.lead for d in received if account.instance.kind_of(d.mode) == kind]
        mark(leads, "^", colour, f"{kind.capitalize()} delivery")
    courses = [account.courses[item] for item in items]
    for hourly, marker, part in (
        (sum(course.spoiled for course in courses), "X", "Waste"),
        (sum(course.lost for course in courses), "|", "Lost sales"),
    ):
        hours = np.flatnonzero(hourly > STOCK_TOLERANCE).tolist()
        mark(hours, marker, style.COST_COLOURS[part], part)
