"""The timeline of vehicles: what lies on it, for the page too, and its figure."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from dsirp.report.duties import Duty
from dsirp.report.plots import style
from dsirp.report.plots.labels import shortened
from dsirp.report.review import Review
from formulations.plan import Plan
from instances.model.instance import Instance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PAUSES = {"wait": "Waiting", "reload": "At its base"}
_MOST_ROW_LABELS = 110


class Span(NamedTuple):
    """Hours that a vehicle spends on a "trip", or in one of the `PAUSES`."""

    kind: str
    start: float
    end: float


def spans(duty: Duty) -> Iterator[Span]:
    yield from (Span("trip", trip.departure, trip.back) for trip in duty.trips)
    yield from (Span("wait", v.hour - v.wait, v.hour) for v in duty.visits if v.wait)
    yield from (Span("reload", a.back, b.departure) for a, b in pairwise(duty.trips))


def working_hours(duties: Sequence[Duty]) -> tuple[int, int]:
    """The whole hours of a cycle between which the vehicles are out."""
    first = math.floor(min((duty.departure for duty in duties), default=0))
    return first, math.ceil(max([first + 1, *(duty.back for duty in duties)]))


def plot_timeline(instance: Instance, plan: Plan, ax: "Axes | None" = None) -> "Axes":
    """Draw a row for each vehicle: a bar for each trip, with its waits and its stops."""
    review = Review(instance, plan)
    duties = review.duties
    labels = [shortened(duty.label) for duty in duties]
    rows = max(1, len(duties))
    inches = min(0.34 * rows, 2 + 0.14 * min(rows, _MOST_ROW_LABELS))
    ax = style.axes_or_new(ax, (8, 0.9 + inches))
    row_points = min(18, 72 * ax.bbox.height / ax.figure.dpi / rows)
    _draw_spans(duties, ax, 0.65 * row_points)
    _draw_stops(duties, ax, 0.36 * row_points)
    every = 1 + rows // _MOST_ROW_LABELS
    ax.set_yticks(range(len(duties))[::every], labels[::every], **style.VERBATIM)
    ax.set_ylim(rows - 0.5, -0.5)
    first, last = working_hours(duties)
    style.hour_axis(ax, last, review.clock, first)
    style.quieten(ax, "x")
    ax.tick_params(labeltop=rows > 15)
    style.legend_below(ax, points_down=30, column_inches=1.3)
    return ax


def _draw_spans(duties: Sequence[Duty], ax: "Axes", thickness: float) -> None:
    pauses: dict[str, list[tuple[float, int]]] = {kind: [] for kind in PAUSES}
    for row, duty in enumerate(duties):
        for kind, start, end in spans(duty):
            if kind in pauses:
                pauses[kind] += [(start, row), (end, row), (math.nan, row)]
                continue
            ax.plot(
                [start, end], [row, row], color=duty.stroke.colour, alpha=0.6,
                linewidth=thickness, solid_capstyle="butt",
            )  # fmt: skip
    for (kind, points), dashes in zip(pauses.items(), ":-", strict=True):
        if points:
            hours, rows = zip(*points, strict=True)
            ax.plot(hours, rows, dashes, color=style.INK, linewidth=1.4, label=PAUSES[kind])


def _draw_stops(duties: Sequence[Duty], ax: "Axes", diameter: float) -> None:
    visits = [(visit, row) for row, duty in enumerate(duties) for visit in duty.visits]
    for late, colour, label in ((False, "white", "Stop"), (True, style.ALERT, "Site is out")):
        if stops := [(visit.hour, row) for visit, row in visits if visit.late == late]:
            hours, rows = zip(*stops, strict=True)
            ax.scatter(
                hours, rows, s=diameter**2, color=colour, edgecolors=style.INK, linewidths=0.6,
                zorder=3, clip_on=False, label=label,
            )  # fmt: skip
