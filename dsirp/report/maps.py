"""The map: routes by mode, sites by risk, and the roads."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dsirp.report import style
from dsirp.report.review import Review
from dsirp.report.words import VEHICLE, text
from formulations.plan import Plan
from instances.arrays import Floats
from instances.instance import Instance
from instances.travel import EARTH_RADIUS_KM

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CROWD = 120  # past this many sites, marks shrink and only the first to run out are named
_NAMES_IN_A_CROWD = 15
_LONGEST_NAME = 24
_NAME_POINTS = 8
_TRIPS_IN_LEGEND = 8
_MOST_VECTOR_POINTS = 20_000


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
    _name_places(review, ax)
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
    margin = 0.07 * np.ptp(points, axis=0).max() or 0.5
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
        )  # fmt: skip
        if few:
            _draw_heading(ax, line, colour, style.trip_link(trip))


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
    if roads := review.geography.roads(closed=False):
        network = _as_one_line(roads)
        ax.plot(
            *network.T, color="#c9cfd6", linewidth=0.9, label="Road", zorder=1,
            rasterized=len(network) > _MOST_VECTOR_POINTS,
        )  # fmt: skip
    if closed := review.geography.roads(closed=True):
        ax.plot(*_as_one_line(closed).T, ":", color=style.ALERT, linewidth=1.8, zorder=2)
        middles = np.array(
            [(road[len(road) // 2] + road[(len(road) - 1) // 2]) / 2 for road in closed]
        )
        ax.plot(
            *middles.T, linestyle="", marker=r"$\ominus$", color=style.ALERT, mew=0.6,
            ms=11 if len(closed) < 30 else 5, label="Closed road", zorder=3.5,
        )  # fmt: skip


def _as_one_line(lines: list[Floats]) -> Floats:
    gap = np.full((1, 2), np.nan)
    return np.vstack([part for line in lines for part in (line, gap)])


def _name_places(review: Review, ax: "Axes") -> None:
    """Name the depot, the sites that run out, then the rest, wherever there is still space."""
    from matplotlib.patheffects import withStroke
    from matplotlib.transforms import Bbox

    instance, points = review.instance, review.geography.points
    urgent = [0, *(instance.node_of[shortage.site] for shortage in review.shortages)]
    nodes = list(dict.fromkeys([*urgent, *range(len(points))]))
    if len(instance.sites) > _CROWD:
        nodes = urgent[:_NAMES_IN_A_CROWD]
    in_points = 72 / ax.figure.dpi
    spots = ax.transData.transform(points[nodes]) * in_points
    frame = Bbox(ax.bbox.get_points() * in_points)
    taken = [Bbox.from_bounds(x - 3, y - 3, 6, 6) for x, y in spots]
    for node, (x, y) in zip(nodes, spots, strict=True):
        name = _shortened(text(instance.places[node].name))
        width = _NAME_POINTS * sum(1.0 if letter > "\u2e7f" else 0.62 for letter in name)
        for right, up, anchor in _sides():
            left = x + right - width * {"left": 0, "center": 0.5, "right": 1}[anchor]
            box = Bbox.from_bounds(left, y + up - 4.5, width, 9)
            inside = frame.contains(*box.min) and frame.contains(*box.max)
            if inside and not box.count_overlaps(taken):
                taken.append(box)
                ax.annotate(
                    name, points[node], (right, up), textcoords="offset points", ha=anchor,
                    va="center", fontsize=_NAME_POINTS, zorder=7,
                    color=style.INK if node in urgent else style.MUTED,
                    path_effects=[withStroke(linewidth=2, foreground="white")], **style.VERBATIM,
                )  # fmt: skip
                break


def _sides() -> Iterator[tuple[float, float, str]]:
    yield from ((6.5, 0, "left"), (-6.5, 0, "right"), (0, 10, "center"), (0, -10, "center"))
    for up in (8, -8):
        yield from ((4, up, "left"), (-4, up, "right"))


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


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
