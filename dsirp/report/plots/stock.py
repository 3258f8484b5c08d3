"""The figure of one site's stock."""

from typing import TYPE_CHECKING

from dsirp.report.history import History
from dsirp.report.plots import style
from dsirp.report.review import Review
from dsirp.report.words import text
from formulations.plan import Plan
from heuristics.rolling import Run
from instances.errors import InputError, suggestion
from instances.model.instance import Instance

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_stock(instance: Instance, plan: Plan | Run, site: str, ax: "Axes | None" = None) -> "Axes":
    """Draw the named site's stock between its lowest and highest demand, with its deliveries.

    The line is the stock under mean demand or, for a run, the stock that there was.
    """
    if site not in instance.node_of:
        raise InputError(f"there is no site {site!r}{suggestion(str(site), instance.node_of)}")
    source = History(instance, plan) if isinstance(plan, Run) else Review(instance, plan)
    ax = style.axes_or_new(ax, (6.4, 3.6))
    ax.set_title(text(site), loc="left", color=style.INK, **style.VERBATIM)
    label = "Realised" if isinstance(plan, Run) else "At mean demand"
    return _draw(source, site, label, ax)


def _draw(source: Review | History, site: str, label: str, ax: "Axes") -> "Axes":
    band, deliveries, kind_of = source.band(site), source.deliveries[site], source.instance.kind_of
    ax.plot(band.hours, band.stock, color=style.INK, label=label)
    ax.fill_between(band.hours, band.least, band.most, color=style.FAINT, label="Range of demand")
    ax.axhline(0, color=style.ALERT, linewidth=0.9)
    for kind, colour in style.KIND_COLOURS.items():
        if leads := [d.lead for d in deliveries if d.quantity and kind_of(d.mode) == kind]:
            ax.plot(
                leads, [0.02] * len(leads), "^", color=colour, clip_on=False,
                label=f"{kind.capitalize()} delivery", transform=ax.get_xaxis_transform(),
            )  # fmt: skip
    ax.margins(y=0.1)
    ax.set_ylabel("Stock")
    style.hour_axis(ax, max(1, int(band.hours[-1])), source.clock)
    style.quieten(ax, "y")
    style.legend_below(ax, points_down=32, column_inches=1.4)
    return ax
