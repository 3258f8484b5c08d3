"""Names on a map, placed so that none covers another."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from dsirp.report.plots.style import VERBATIM
from dsirp.report.words import text
from instances.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST = 24
_SIZE = 8.5
_OVERHANG = {"left": 0, "center": 0.5, "right": 1}
_SIDES: tuple[tuple[float, float, Literal["left", "center", "right"]], ...] = (
    (7, 0, "left"), (-7, 0, "right"), (0, 10, "center"), (0, -10, "center"),
    (4, 9, "left"), (-4, 9, "right"), (4, -9, "left"), (-4, -9, "right"),
)  # fmt: skip


class PlaceName(NamedTuple):
    name: str
    point: Floats
    colour: str


def place_labels(ax: "Axes", labels: Sequence[PlaceName], lines: Sequence[Floats]) -> None:
    """Put each label on the free side that `lines` cross least, or leave it out if none is free."""
    from matplotlib.patheffects import withStroke
    from matplotlib.transforms import Bbox

    in_points = 72 / ax.figure.dpi
    spots = ax.transData.transform([label.point for label in labels]) * in_points
    dots = (_dotted(ax.transData.transform(line) * in_points) for line in lines)
    traffic = np.vstack([np.empty((0, 2)), *dots])
    frame = Bbox(ax.bbox.get_points() * in_points)
    taken = [Bbox.from_bounds(x - 3, y - 3, 6, 6) for x, y in spots]
    for label, (x, y) in zip(labels, spots, strict=True):
        name = shortened(text(label.name))
        width, free = _width(name), {}
        for right, up, side in _SIDES:
            corner = x + right - width * _OVERHANG[side], y + up - _SIZE / 2
            box = Bbox.from_bounds(*corner, width, _SIZE + 1)
            inside = frame.contains(*box.min) and frame.contains(*box.max)
            if inside and not box.count_overlaps(taken):
                free[box] = right, up, side
        if free:
            taken.append(min(free, key=lambda box: box.count_contains(traffic)))
            right, up, side = free[taken[-1]]
            ax.annotate(
                name, tuple(label.point), (right, up), textcoords="offset points", ha=side,
                va="center", fontsize=_SIZE, color=label.colour, zorder=7,
                path_effects=[withStroke(linewidth=2, foreground="white")], **VERBATIM,
            )  # fmt: skip


def _dotted(line: Floats) -> Floats:
    """Points along a line, close enough that no label fits between two."""
    along = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    steps = np.arange(0, along[-1], _SIZE / 2)
    return np.column_stack([np.interp(steps, along, axis) for axis in line.T])


def shortened(name: str) -> str:
    return name if len(name) <= _LONGEST else name[: _LONGEST - 1] + "…"


def _width(name: str) -> float:
    """An estimate, which needs no renderer. CJK letters are square."""
    return _SIZE * sum(1.0 if letter > "\u2e7f" else 0.6 for letter in name)
