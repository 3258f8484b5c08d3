"""The map: routes by mode, sites by risk, and the roads."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dsirp.report.geography import Stretch
from dsirp.report.plots import style
from dsirp.report.plots.labels import Label, place_labels
from dsirp.report.review import Review
from dsirp.report.words import VEHICLE
from formulations.evaluation import Trip
from formulations.plan import Plan
from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.travel import EARTH_RADIUS_KM

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.transforms import Transform

_CROWD = 120  # past this many sites, marks shrink and only the first to run out are named
_FEW_NAMES = 15
_TRIPS_IN_LEGEND = 8
_MOST_VECTOR_POINTS = 20_000
_GOLDEN_ANGLE = 2.4


class _Risk(NamedTuple):
    label: str
    marker: str
    colour: str
    area: float


_RISKS = {
    "reach": _Risk("Runs out: reach", "X", "#8f1230", 95),
    "capacity": _Risk("Runs out: capacity", "D", "#e04a2f", 58),
    "cost": _Risk("Runs out: cost", "^", "#e8a013", 85),
    "mean": _Risk("Lasts at mean demand", "o", "#66727f", 36),
    "any": _Risk("Lasts at any demand", "o", "#57b87b", 36),
}


def plot_map(instance: Instance, plan: Plan, ax: "Axes | None" = None) -> "Axes":
    """Draw routes by mode and sites by risk; trucks follow the roads, if there are any.

    Without positions, the map is a sketch from the travel times.
    """
    review = Review(instance, plan)
    return draw_map(review, style.axes_or_new(ax, (8, 1 + 8 * map_shape(review))))


def map_shape(review: Review) -> float:
    """The height that suits the map, as a share of its width."""
    width, height = np.ptp(_extent(review), axis=0)
    return float(np.clip(height * _stretch(review) / width, 0.45, 1.0))


def draw_map(review: Review, ax: "Axes") -> "Axes":
    ax.set(xticks=[], yticks=[], facecolor="#f7f8fa")
    ax.spines[:].set_color(style.FAINT)
    _frame(review, ax)
    _draw_sites(review, ax)
    _draw_routes(review, ax)
    _draw_roads(review, ax)
    place_labels(ax, _labels(review), [review.geography.line(trip.tour) for trip in review.trips])
    _draw_scale(review, ax)
    style.legend_below(ax)
    return ax


def _stretch(review: Review) -> float:
    """How much longer a unit of y is than a unit of x."""
    if review.geography.sketched or not review.instance.geographic:
        return 1.0
    return 1 / max(0.05, math.cos(math.radians(review.geography.points[:, 1].mean())))


def _extent(review: Review) -> Floats:
    """The lower left and upper right corners."""
    geography = review.geography
    points = np.vstack([geography.points, *(geography.line(trip.tour) for trip in review.trips)])
    margin = max(0.07 * np.ptp(points, axis=0).max(), 1e-6 * np.abs(points).max()) or 0.5
    return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])


def _frame(review: Review, ax: "Axes") -> None:
    """Set limits that fill the axes at true proportions."""
    extent, stretch = _extent(review), _stretch(review)
    box = np.array([ax.bbox.width, ax.bbox.height / stretch])
    half = box * (np.ptp(extent, axis=0) / box).max() / 2
    (left, bottom), (right, top) = extent.mean(axis=0) - half, extent.mean(axis=0) + half
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect=stretch)


def _scale(ax: "Axes", marks: int) -> float:
    """How far to shrink so many marks, for them to fit."""
    return float(max(0.2, min(1, style.inches(ax) / 6) ** 0.5 / max(1, marks / _CROWD) ** 0.25))


def _draw_sites(review: Review, ax: "Axes") -> None:
    points = review.geography.points
    reasons = {shortage.site: shortage.reason for shortage in review.shortages}
    risks = [
        reasons.get(site.name, "mean" if site.shortfall_from else "any")
        for site in review.evaluation.sites
    ]
    for name, risk in _RISKS.items():
        if nodes := [node for node, its in enumerate(risks, 1) if its == name]:
            urgent = name in reasons.values()
            size = _scale(ax, len(reasons) if urgent else len(risks))
            ax.scatter(
                points[nodes, 0], points[nodes, 1], s=risk.area * size**2, marker=risk.marker,
                color=risk.colour, edgecolors="white", linewidths=0.7 * size, clip_on=False,
                label=risk.label, zorder=5 if urgent else 4,
                urls=[style.site_link(node) for node in nodes],
            )  # fmt: skip
    ax.plot(*points[0], "s", color=style.INK, mec="white", ms=9, label="Depot", zorder=6)


def _draw_routes(review: Review, ax: "Axes") -> None:
    few = len(review.trips) <= _TRIPS_IN_LEGEND
    scale, used = _scale(ax, len(review.instance.sites)), [t.route.mode for t in review.trips]
    for trip in review.trips:
        line, mode = review.geography.line(trip.tour), trip.route.mode
        colour = style.trip_colour(trip) if few else style.MODE_SHADES[mode][0]
        opacity = min(1, max(0.1, (_TRIPS_IN_LEGEND / used.count(mode)) ** 0.7))
        whole_mode = f"{VEHICLE[mode].capitalize()}s" if trip.vehicle == 1 else None
        ax.plot(
            *line.T, linestyle="-" if mode == "land" else (0, (3.5, 2)), color=colour,
            linewidth=(1.8 if mode == "land" else 1.3) * scale, alpha=opacity,
            label=trip.label if few else whole_mode, url=style.trip_link(trip), zorder=3,
            transform=_lane(review, trip, ax),
        )  # fmt: skip
        if few:
            _draw_heading(ax, line, colour, style.trip_link(trip))


def _lane(review: Review, trip: Trip, ax: "Axes") -> "Transform":
    """A small shift for each truck, so that those that share a road do not hide one another."""
    if review.instance.roads is None or trip.route.mode != "land":
        return ax.transData
    turn = trip.vehicle * _GOLDEN_ANGLE
    return style.shifted(ax, ax.transData, 1.7 * math.cos(turn), 1.7 * math.sin(turn))


def _draw_heading(ax: "Axes", line: Floats, colour: str, link: str) -> None:
    """An arrowhead on the longest stretch of the way out."""
    from matplotlib.path import Path

    steps = np.diff(ax.transData.transform(line), axis=0)
    index = int(np.hypot(*steps[: (len(steps) + 1) // 2].T).argmax())
    heading = complex(*steps[index])
    if abs(heading) > 10:
        corners = heading * np.array([1, -1 + 0.8j, -0.5, -1 - 0.8j, 1])
        arrow = Path(np.column_stack([corners.real, corners.imag]))
        x, y = line[index : index + 2].mean(axis=0)
        ax.scatter(x, y, s=150, marker=arrow, color=colour, linewidths=0, zorder=3, urls=[link])


def _draw_roads(review: Review, ax: "Axes") -> None:
    if roads := review.geography.open_roads:
        network = _as_one_line(roads)
        ax.plot(
            *network.T, color="#c9cfd6", linewidth=0.9, label="Road", zorder=1,
            rasterized=len(network) > _MOST_VECTOR_POINTS,
        )  # fmt: skip
    if closed := review.geography.closed_roads:
        ax.plot(*_as_one_line(closed).T, ":", color=style.ALERT, linewidth=1.8, zorder=2)
        middles = np.array([road.middle for road in closed])
        ax.plot(
            *middles.T, linestyle="", marker=r"$\ominus$", color=style.ALERT, mew=0.6,
            ms=11 if len(closed) < 30 else 5, label="Closed road", zorder=3.5,
        )  # fmt: skip


def _as_one_line(roads: list[Stretch]) -> Floats:
    gap = np.full((1, 2), np.nan)
    return np.vstack([part for road in roads for part in (road.points, gap)])


def _labels(review: Review) -> list[Label]:
    """The depot, the sites that run out, closed roads, and then, outside a crowd, the rest."""
    instance, geography = review.instance, review.geography

    def of(nodes: Iterable[int], colour: str) -> list[Label]:
        return [Label(instance.places[n].name, geography.points[n], colour) for n in nodes]

    urgent = [0, *(instance.node_of[shortage.site] for shortage in review.shortages)]
    closures = {road.name: road.middle for road in geography.closed_roads if road.name}
    roads = [Label(name, point, style.ALERT) for name, point in closures.items()][:_FEW_NAMES]
    if len(instance.sites) > _CROWD:
        return of(urgent[:_FEW_NAMES], style.INK) + roads
    others = (node for node in instance.node_of.values() if node not in urgent)
    return of(urgent, style.INK) + roads + of(others, style.MUTED)


def _draw_scale(review: Review, ax: "Axes") -> None:
    caption = "Sketched from travel times, not to scale"
    if not review.geography.sketched:
        degree = math.radians(EARTH_RADIUS_KM) / _stretch(review)
        across = float(np.ptp(ax.get_xlim())) * (degree if review.instance.geographic else 1)
        power = 10 ** math.floor(math.log10(across / 5))
        km = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= across / 5)
        ends = [0.02, 0.02 + km / across]
        ax.plot(ends, [0.015] * 2, color=style.MUTED, linewidth=1.5, transform=ax.transAxes)
        caption = f"{km:g} km"
    ax.text(0.02, 0.02, caption, transform=ax.transAxes, va="bottom", size=8, color=style.MUTED)
