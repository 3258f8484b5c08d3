"""The cost split, and the cost of each cycle of a run."""

from typing import TYPE_CHECKING

import numpy as np

from dsirp.report.dates import DayNames
from dsirp.report.plots import style
from dsirp.report.review import Review
from dsirp.report.words import cost_parts
from formulations.plan import Plan
from formulations.timing.clock import Clock
from heuristics.rolling import Run
from instances.model.calendar import DAY_HOURS
from instances.model.instance import Instance

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_costs(instance: Instance, plan: Plan | Run, ax: "Axes | None" = None) -> "Axes":
    """Draw the parts of the cost as bars; for a run, the realised ones."""
    costs = plan.realised if isinstance(plan, Run) else Review(instance, plan).costs
    ax, parts = style.axes_or_new(ax, (6, 2)), cost_parts(costs)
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
    for name in cost_parts(run.realised):
        parts = np.array([cost_parts(cycle.realised).get(name, 0) for cycle in run.cycles])
        ax.bar(numbers, parts, 0.7, below, color=style.COST_COLOURS[name], label=name)
        below = below + parts
    planned = [cycle.planned.total for cycle in run.cycles]
    ax.plot(numbers, planned, "o", color=style.INK, mfc="white", ms=5, label="Planned")
    ax.set(xlabel="Cycle", xlim=(0.4, len(numbers) + 0.6))
    ax.set_ylim(0, 1.06 * max([*below, *planned, 0]) or 1)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    if run.cycles and (date := run.cycles[0].plan.date):
        dates = DayNames(DAY_HOURS, len(numbers), Clock(), date)
        ax.xaxis.set_major_formatter(lambda number, _: dates.name(round(number)))
        ax.set_xlabel("")
    ax.yaxis.set_major_formatter("{x:,.10g}")
    style.quieten(ax, "y")
    style.legend_below(ax, points_down=30, column_inches=1)
    return ax
