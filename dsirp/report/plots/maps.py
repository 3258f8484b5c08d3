"""The map: routes by vehicle, sites by risk, and the roads."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from dsirp.report.findings import Findings
from dsirp.report.geography import Geography
from dsirp.report.plots import style
from dsirp.report.plots.labels import PlaceName, place_labels
from dsirp.report.plots.subjects import account_of, cycle_of
from dsirp.report.review import CycleReview
from dsirp.report.symbols import RISKS, VEHICLE_COLOURS, stroke_of
from formulations.evaluation import STOCK_TOLERANCE
from formulations.plan import Plan
from heuristics.rolling import Run
from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.travel import EARTH_RADIUS_KM

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CROWD = 120  # past this many sites, marks shrink and only the first to run out are named
_FEW_NAMES = 15
_VEHICLES_IN_LEGEND = len(VEHICLE_COLOURS)
_MOST_VECTOR_POINTS = 20_000


def plot_map(
    instance: Instance, plan: Plan | Run, ax: "Axes | None" = None, *, cycle: int = 1
) -> "Axes":
    """Draw routes by vehicle and sites by risk; trucks follow the roads, if there are any.

    It shows one `cycle` of a plan or a run, and names it. Without positions, the map is a sketch
    from the travel times.
    """
    account = account_of(instance, plan)
    day = cycle_of(account, cycle)
    geography = Geography(day.instance)
    extent, stretch = geography.extent(day.duties), _stretch(geography)
    width, height = np.ptp(extent, axis=0)
    ax = style.axes_or_new(ax, (8, 1 + 8 * float(np.clip(height * stretch / width, 0.45, 1.0))))
    ax.set(xticks=[], yticks=[], facecolor="#f7f8fa")
    ax.spines[:].set_color(style.FAINT)
    style.entitle(ax, day.name)
    _frame(extent, stretch, ax)
    _draw_sites(day, geography, ax)
    _draw_waste(account, cycle, geography, ax)
    _draw_routes(day, geography, ax)
    _draw_roads(geography, ax)
    place_labels(ax, _labels(day, geography), geography.lines(day.duties))
    _draw_scale(geography, ax)
    style.legend_below(ax)
    return ax


def _stretch(geography: Geography) -> float:
    """How much longer a unit of y is than a unit of x."""
    if not geography.geographic:
        return 1.0
    return 1 / max(0.05, math.cos(math.radians(geography.points[:, 1].mean())))


def _frame(extent: Floats, stretch: float, ax: "Axes") -> None:
    """Set limits that fill the axes at true proportions."""
    box = np.array([ax.bbox.width, ax.bbox.height / stretch])
    half = box * (np.ptp(extent, axis=0) / box).max() / 2
    (left, bottom), (right, top) = extent.mean(axis=0) - half, extent.mean(axis=0) + half
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect=stretch)


def _scale(ax: "Axes", marks: int) -> float:
    """How far to shrink so many marks, for them to fit."""
    return float(max(0.2, min(1, style.inches(ax) / 6) ** 0.5 / max(1, marks / _CROWD) ** 0.25))


def _draw_sites(cycle: CycleReview, geography: Geography, ax: "Axes") -> None:
    points, risks = geography.points, cycle.risks
    out = {shortage.reason for shortage in cycle.shortages}
    for name, risk in RISKS.items():
        if nodes := [node for node, its in enumerate(risks, 1) if its == name]:
            size = _scale(ax, len(cycle.shortages) if name in out else len(risks))
            ax.scatter(
                points[nodes, 0], points[nodes, 1], s=risk.area * size**2, marker=risk.marker,
                color=risk.colour, edgecolors="white", linewidths=0.7 * size, clip_on=False,
                label=risk.label, zorder=5 if name in out else 4,
            )  # fmt: skip
    bases = np.array([point for _, point in geography.bases])
    label = "Depot" if len(bases) == 1 else "Depot or base"
    ax.plot(*bases.T, "s", color=style.INK, mec="white", ms=9, label=label, zorder=6)


def _draw_waste(account: Findings, cycle: int, geography: Geography, ax: "Axes") -> None:
    items = np.flatnonzero(account.ledger.spoiled[:, cycle - 1] > STOCK_TOLERANCE)
    if nodes := sorted({account.instance.items[item].node for item in items}):
        ax.plot(
            *geography.points[nodes].T, "o", color=style.COST_COLOURS["Waste"], mfc="none", mew=2,
            ms=15 * _scale(ax, len(nodes)), label="Stock spoils", zorder=3.5,
        )  # fmt: skip


def _draw_routes(cycle: CycleReview, geography: Geography, ax: "Axes") -> None:
    few, scale = len(cycle.duties) <= _VEHICLES_IN_LEGEND, _scale(ax, len(cycle.instance.sites))
    for duty in cycle.duties:
        lines = geography.lines([duty])
        colour, dashes = stroke_of(duty.rank, duty.kind)
        ax.plot(
            *_as_one_line(lines).T, linestyle=(0, dashes) if dashes else "-", color=colour,
            linewidth=1.6 * scale, label=duty.label if few else None, zorder=3,
            transform=style.shifted(ax, ax.transData, *geography.lane(duty)),
        )  # fmt: skip
        for line in lines if few else ():
            _draw_heading(ax, line, colour)


def _draw_heading(ax: "Axes", line: Floats, colour: str) -> None:
    """An arrowhead on the longest stretch of the way out."""
    from matplotlib.path import Path

    steps = np.diff(ax.transData.transform(line), axis=0)
    index = int(np.hypot(*steps[: (len(steps) + 1) // 2].T).argmax())
    heading = complex(*steps[index])
    if abs(heading) > 10:
        corners = heading * np.array([1, -1 + 0.8j, -0.5, -1 - 0.8j, 1])
        arrow = Path(np.column_stack([corners.real, corners.imag]))
        x, y = line[index : index + 2].mean(axis=0)
        ax.scatter(x, y, s=150, marker=arrow, color=colour, linewidths=0, zorder=3)


def _draw_roads(geography: Geography, ax: "Axes") -> None:
    if roads := geography.open_roads:
        network = _as_one_line(road.points for road in roads)
        ax.plot(
            *network.T, color="#c9cfd6", linewidth=0.9, label="Road", zorder=1,
            rasterized=len(network) > _MOST_VECTOR_POINTS,
        )  # fmt: skip
    if closed := geography.closed_roads:
        stretches = _as_one_line(road.points for road in closed)
        ax.plot(*stretches.T, ":", color=style.ALERT, linewidth=1.8, zorder=2)
        middles = np.array([road.middle for road in closed])
        ax.plot(
            *middles.T, linestyle="", marker=r"$\ominus$", color=style.ALERT, mew=0.6,
            ms=11 if len(closed) < 30 else 5, label="Closed road", zorder=3.5,
        )  # fmt: skip


def _as_one_line(lines: Iterable[Floats]) -> Floats:
    gap = np.full((1, 2), np.nan)
    return np.vstack([part for line in lines for part in (line, gap)][:-1])


def _labels(cycle: CycleReview, geography: Geography) -> list[PlaceName]:
    """The bases, the sites that run out, closed roads, and then, outside a crowd, the rest."""
    instance = cycle.instance

    def of(nodes: Iterable[int], colour: str) -> list[PlaceName]:
        return [PlaceName(instance.places[n].name, geography.points[n], colour) for n in nodes]

    bases = [PlaceName(name, point, style.INK) for name, point in geography.bases]
    urgent = list(dict.fromkeys(instance.node_of[short.site] for short in cycle.shortages))
    closures = {road.name: road.middle for road in geography.closed_roads if road.name}
    roads = [PlaceName(name, point, style.ALERT) for name, point in closures.items()][:_FEW_NAMES]
    if len(instance.sites) > _CROWD:
        return bases + of(urgent[:_FEW_NAMES], style.INK) + roads
    others = (node for node in instance.node_of.values() if node not in urgent)
    return bases + of(urgent, style.INK) + roads + of(others, style.MUTED)


def _draw_scale(geography: Geography, ax: "Axes") -> None:
    caption = "Sketched from travel times, not to scale"
    if not geography.sketched:
        degree = math.radians(EARTH_RADIUS_KM) / _stretch(geography)
        across = float(np.ptp(ax.get_xlim())) * (degree if geography.geographic else 1)
        power = 10 ** math.floor(math.log10(across / 5))
        km = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= across / 5)
        ends = [0.02, 0.02 + km / across]
        ax.plot(ends, [0.015] * 2, color=style.MUTED, linewidth=1.5, transform=ax.transAxes)
        caption = f"{km:g} km"
    ax.text(0.02, 0.02, caption, transform=ax.transAxes, va="bottom", size=8, color=style.MUTED)
