"""The look that all figures share."""

import math
from typing import TYPE_CHECKING, Any

from dsirp.report.dates import DayNames
from formulations.timing.clock import Clock

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.transforms import Transform

INK, MUTED, FAINT, ALERT = "#1d2733", "#5b6775", "#d9dee5", "#c62f3e"
KIND_COLOURS = {"land": "#1f63b5", "air": "#9146c2"}
COST_COLOURS = {
    "Fixed": "#173a6b", "Travel": "#5ba3e6", "Holding": "#9aa7b5", "Shortage": ALERT,
    "Waste": "#7d8a00", "Lost sales": "#e8a013", "Depot": MUTED,
}  # fmt: skip
_HOUR_STEPS = (1, 1.2, 2, 2.4, 3, 6, 10)
VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}  # so that "$x$" stays text


def axes_or_new(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained").add_subplot()


def inches(ax: "Axes") -> float:
    """The width of the axes."""
    return float(ax.bbox.width / ax.figure.dpi)


def entitle(ax: "Axes", title: str) -> None:
    ax.set_title(title, loc="left", color=INK, **VERBATIM)


def quieten(ax: "Axes", grid: str | None) -> None:
    """Leave only faint lines along the `grid` axis, so that the data stand out."""
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0, labelsize=9, labelcolor=INK)
    ax.set_axisbelow(True)
    for name, axis in (("x", ax.xaxis), ("y", ax.yaxis)):
        axis.label.set(color=MUTED, fontsize=9)
        if name == grid:
            axis.grid(color=FAINT, linewidth=0.7)


def shifted(ax: "Axes", transform: "Transform", right: float, up: float) -> "Transform":
    """`transform`, moved by so many points."""
    from matplotlib.transforms import ScaledTranslation

    return transform + ScaledTranslation(right / 72, up / 72, ax.figure.dpi_scale_trans)


def legend_below(ax: "Axes", *, points_down: float = 4, column_inches: float = 1.9) -> None:
    if ax.get_legend_handles_labels()[0]:
        below = shifted(ax, ax.transAxes, 0, -points_down)
        legend = ax.legend(
            loc="upper left", bbox_to_anchor=(0, 0), bbox_transform=below,
            ncols=max(1, int(inches(ax) / column_inches)), frameon=False, fontsize=9,
            labelcolor=INK, borderaxespad=0, columnspacing=1.2,
        )  # fmt: skip
        for line in legend.get_lines():
            line.set(alpha=1, linewidth=1.6)  # however faint the crowd that it stands for
        for label in legend.get_texts():
            label.set(**VERBATIM)


def hour_axis(ax: "Axes", last: int, clock: Clock, first: int = 0) -> None:
    """Put these hours from the start on the x axis, as times of day if the clock is set."""
    from matplotlib.ticker import MaxNLocator

    ax.set_xlim(first - 0.01 * (last - first), last + 0.01 * (last - first))
    on_clock = clock.is_set and last <= 48
    bins = max(2, int(inches(ax) / 0.7)) if on_clock else None
    ax.xaxis.set_major_locator(MaxNLocator(bins or "auto", integer=True, steps=_HOUR_STEPS))
    if on_clock:
        ax.xaxis.set_major_formatter(lambda hour, _: clock.time_of_day(hour))
    ax.set_xlabel("Time of day" if on_clock else "Hours from the start")


def cycle_labels(dates: DayNames, most: int) -> dict[float, str]:
    """At `most` so many short names of cycles, by the hour in the middle of each."""
    every = math.ceil(dates.cycles / most)
    labels = {}
    for cycle in range(1, dates.cycles + 1, every):
        first, *rest = dates.name(cycle).split()
        is_weekday_enough = dates.date is not None and every == 1
        labels[(cycle - 0.5) * dates.cycle_hours] = first if is_weekday_enough else " ".join(rest)
    return labels


def cycle_axis(ax: "Axes", last: int, dates: DayNames) -> None:
    """Put the hours up to `last` on the x axis, under the names of their cycles."""
    labels = cycle_labels(dates, max(2, int(inches(ax) / 0.55)))
    ax.set_xticks(list(labels), list(labels.values()))
    ax.set_xlim(-0.01 * last, 1.01 * last)
    ax.set_xlabel(f"From {dates.name(1)}" if dates.date else dates.noun.capitalize())
