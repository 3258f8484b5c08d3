"""The timeline of vehicles: what lies on it, for the page too, and its figure."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from dsirp.report.duties import Duty
from dsirp.report.plots import style
from dsirp.report.plots.labels import shortened
from dsirp.report.plots.subjects import account_of, cycle_of
from dsirp.report.review import CycleReview
from dsirp.report.symbols import stroke_of
from formulations.plan import Plan
from formulations.timing.clock import Clock
from heuristics.rolling import Run
from instances.model.instance import Instance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MEANINGS = {
    "traffic": "Traffic",
    "wait": "Waiting",
    "reload": "At its base",
    "now": "Re-planned",
}
_MOST_ROW_LABELS = 110
_MOST_TICKS = 12


class Span(NamedTuple):
    """The hours of a "trip", or of one of the kinds in `MEANINGS`."""

    kind: str
    start: float
    end: float


class Timeline:
    """The duties of some cycles, which lie between the whole hours `first` and `last` of each."""

    def __init__(self, *cycles: CycleReview) -> None:
        duties = [duty for cycle in cycles for duty in cycle.duties]
        self.is_timed = any(duty.is_timed for duty in duties)
        self.first = math.floor(min((duty.departure for duty in duties), default=0))
        self.last = math.ceil(max([self.first + 1, *(duty.back for duty in duties)]))
        self.ticks = range(self.first, self.last + 1, -((self.first - self.last) // _MOST_TICKS))
        self.rows = {
            duty: list(self._spans(duty, cycle.review.plan.now if duty.cycle == 1 else None))
            for cycle in cycles
            for duty in cycle.duties
        }
        kinds = {span.kind for spans in self.rows.values() for span in spans}
        self.key = {kind: meaning for kind, meaning in MEANINGS.items() if kind in kinds}

    def _spans(self, duty: Duty, now: float | None) -> Iterator[Span]:
        for period in duty.day.modes[duty.mode].periods:
            if period.start < self.last and period.end > self.first:
                yield Span("traffic", max(period.start, self.first), min(period.end, self.last))
        for trip in duty.trips:
            is_stranded = duty.is_lost and trip is duty.trips[-1]
            yield Span("trip", trip.departure, trip.visits[-1].hour if is_stranded else trip.back)
        yield from (Span("wait", v.hour - v.wait, v.hour) for v in duty.visits if v.wait)
        yield from (Span("reload", a.back, b.departure) for a, b in pairwise(duty.trips))
        if now is not None and self.first <= now <= self.last:
            yield Span("now", now, now)


def plot_timeline(
    instance: Instance, plan: Plan | Run, ax: "Axes | None" = None, *, cycle: int | None = None
) -> "Axes":
    """Draw a row for each vehicle's day: a bar for each trip, with its waits, stops and traffic.

    `cycle`, from 1, picks one cycle of a plan or a run. Without it they lie one below another.
    """
    account = account_of(instance, plan)
    cycles = account.cycles if cycle is None else [cycle_of(account, cycle)]
    timeline = Timeline(*cycles)
    labels = [
        f"{c.name}: " * (len(cycles) > 1) + shortened(d.label) for c in cycles for d in c.duties
    ]
    rows = max(1, len(labels))
    inches = min(0.34 * rows, 2 + 0.14 * min(rows, _MOST_ROW_LABELS))
    ax = style.axes_or_new(ax, (8, 0.9 + inches))
    if len(cycles) == 1:
        style.entitle(ax, cycles[0].name)
    row_points = min(18, 72 * ax.bbox.height / ax.figure.dpi / rows)
    _draw_spans(timeline, ax, row_points)
    _draw_stops(list(timeline.rows), ax, 0.36 * row_points)
    every = 1 + rows // _MOST_ROW_LABELS
    ax.set_yticks(range(len(labels))[::every], labels[::every], **style.VERBATIM)
    ax.set_ylim(rows - 0.5, -0.5)
    clocks = {each.clock for each in cycles}
    style.hour_axis(
        ax, timeline.last, clocks.pop() if len(clocks) == 1 else Clock(), timeline.first
    )
    style.quieten(ax, "x")
    ax.tick_params(labeltop=rows > 15)
    style.legend_below(ax, points_down=30, column_inches=1.3)
    return ax


def _draw_spans(timeline: Timeline, ax: "Axes", row_points: float) -> None:
    looks: dict[str, dict[str, Any]] = {
        "traffic": {"color": style.FAINT, "linewidth": row_points, "zorder": 1},
        "wait": {"color": style.INK, "linewidth": 1.4, "linestyle": ":"},
        "reload": {"color": style.INK, "linewidth": 1.4},
        "now": {"color": style.ALERT, "linestyle": "", "marker": "|", "ms": row_points, "mew": 2},
    }
    points: dict[str, list[tuple[float, int]]] = {kind: [] for kind in timeline.key}
    for row, (duty, spans) in enumerate(timeline.rows.items()):
        for kind, start, end in spans:
            if kind == "trip":
                ax.plot(
                    [start, end], [row, row], color=stroke_of(duty.rank, duty.kind).colour,
                    alpha=0.6, linewidth=0.65 * row_points, solid_capstyle="butt",
                )  # fmt: skip
            else:
                points[kind] += [(start, row), (end, row), (math.nan, row)]
    for kind, meaning in timeline.key.items():
        hours, rows = zip(*points[kind], strict=True)
        ax.plot(hours, rows, label=meaning, solid_capstyle="butt", **looks[kind])


def _draw_stops(duties: Sequence[Duty], ax: "Axes", diameter: float) -> None:
    visits = [(visit, row) for row, duty in enumerate(duties) for visit in duty.visits]
    for late, colour, label in ((False, "white", "Stop"), (True, style.ALERT, "Site is out")):
        if stops := [(visit.hour, row) for visit, row in visits if visit.late == late]:
            hours, rows = zip(*stops, strict=True)
            ax.scatter(
                hours, rows, s=diameter**2, color=colour, edgecolors=style.INK, linewidths=0.6,
                zorder=3, clip_on=False, label=label,
            )  # fmt: skip
