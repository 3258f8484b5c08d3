"""The timeline of vehicles, the cost split, and the cost of each cycle of a run."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from dsirp.report.plots import style
from dsirp.report.plots.labels import shortened
from dsirp.report.review import Review, cost_parts
from formulations.cost import Costs
from formulations.plan import Plan
from heuristics.rolling import Run
from instances.model.instance import Instance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROW_LABELS = 110


def plot_timeline(instance: Instance, plan: Plan, ax: "Axes | None" = None) -> "Axes":
    """Draw a row for each vehicle: a bar for each trip, with its waits and its stops."""
    review = Review(instance, plan)
    return draw_timeline(review, style.axes_or_new(ax, (8, 0.9 + timeline_inches(review))))


def timeline_inches(review: Review) -> float:
    """The height that suits the timeline."""
    rows = max(1, len(review.duties))
    return min(0.34 * rows, 2 + 0.14 * min(rows, _MOST_ROW_LABELS))


def draw_timeline(review: Review, ax: "Axes") -> "Axes":
    days = review.duties
    row_points = min(18, 72 * ax.bbox.height / ax.figure.dpi / max(1, len(days)))
    for row, day in enumerate(days):
        for trip in day.trips:
            ax.plot(
                [trip.departure, trip.back], [row, row], color=day.stroke.colour, alpha=0.6,
                linewidth=0.65 * row_points, solid_capstyle="butt", url=style.day_link(day),
            )  # fmt: skip
    _draw_pauses(review, ax)
    _draw_stops(review, ax, 0.36 * row_points)
    every = 1 + len(days) // _MOST_ROW_LABELS
    labels = [shortened(day.label) for day in days[::every]]
    ax.set_yticks(range(len(days))[::every], labels, **style.VERBATIM)
    ax.set_ylim(max(1, len(days)) - 0.5, -0.5)
    first = math.floor(min((day.departure for day in days), default=0))
    style.hour_axis(ax, math.ceil(max([first + 1, *(d.back for d in days)])), review.clock, first)
    style.quieten(ax, "x")
    ax.tick_params(labeltop=len(days) > 15)
    style.legend_below(ax, points_down=30, column_inches=1.3)
    return ax


def _draw_pauses(review: Review, ax: "Axes") -> None:
    rows = list(enumerate(review.duties))
    waits = [(row, v.hour - v.wait, v.hour) for row, day in rows for v in day.visits if v.wait]
    reloads = [(row, a.back, b.departure) for row, day in rows for a, b in pairwise(day.trips)]
    for label, spans, dashes in (("Waiting", waits, ":"), ("At its base", reloads, "-")):
        if spans:
            hours = [hour for _, start, end in spans for hour in (start, end, math.nan)]
            heights = [row for row, *_ in spans for _ in range(3)]
            ax.plot(hours, heights, dashes, color=style.INK, linewidth=1.4, label=label)


def _draw_stops(review: Review, ax: "Axes", diameter: float) -> None:
    groups: dict[bool, list[tuple[float, int, int]]] = {False: [], True: []}
    for row, day in enumerate(review.duties):
        for visit in day.visits:
            groups[visit.late].append((visit.hour, row, visit.node))
    for late, stops in groups.items():
        if stops:
            hours, rows, nodes = zip(*stops, strict=True)
            ax.scatter(
                hours, rows, s=diameter**2, color=style.ALERT if late else "white",
                edgecolors=style.INK, linewidths=0.6, zorder=3, clip_on=False,
                label="Site is out" if late else "Stop",
                urls=[style.site_link(node) for node in nodes],
            )  # fmt: skip


def plot_costs(instance: Instance, plan: Plan | Run, ax: "Axes | None" = None) -> "Axes":
    """Draw the fixed, travel, holding and shortage costs as bars; for a run, the realised ones."""
    costs = plan.realised if isinstance(plan, Run) else Review(instance, plan).evaluation.costs
    return draw_costs(costs, style.axes_or_new(ax, (6, 2)))


def draw_costs(costs: Costs, ax: "Axes") -> "Axes":
    parts = cost_parts(costs)
    colours = [style.COST_COLOURS[name] for name in parts]
    bars = ax.barh(list(parts), list(parts.values()), height=0.62, color=colours)
    shares = [f"{part / (costs.total or 1):.0%}" for part in parts.values()]
    ax.bar_label(bars, shares, padding=4, fontsize=9, color=style.INK)
    ax.set(xlim=(0, 1.15 * max(parts.values()) or 1), ylim=(len(parts) - 0.5, -0.5))
    ax.xaxis.set_major_formatter("{x:,.10g}")
    ax.locator_params(axis="x", nbins=3)
    style.quieten(ax, "x")
    return ax


def plot_run(run: Run, ax: "Axes | None" = None) -> "Axes":
    """Draw each cycle's realised cost in its parts, and a mark at its planned cost."""
    ax, numbers = style.axes_or_new(ax, (8, 3.6)), range(1, len(run.cycles) + 1)
    below = np.zeros(len(numbers))
    for name, colour in style.COST_COLOURS.items():
        parts = np.array([cost_parts(cycle.realised)[name] for cycle in run.cycles])
        ax.bar(numbers, parts, 0.7, below, color=colour, label=name)
        below = below + parts
    planned = [cycle.planned.total for cycle in run.cycles]
    ax.plot(numbers, planned, "o", color=style.INK, mfc="white", ms=5, label="Planned")
    ax.set(xlabel="Cycle", xlim=(0.4, len(numbers) + 0.6))
    ax.set_ylim(0, 1.06 * max([*below, *planned, 0]) or 1)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.yaxis.set_major_formatter("{x:,.10g}")
    style.quieten(ax, "y")
    style.legend_below(ax, points_down=30, column_inches=1)
    return ax
