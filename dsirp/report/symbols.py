"""How vehicles and sites look, in Matplotlib's figures and on the page alike."""

from typing import NamedTuple

# Chosen to maximise the least CIELAB distance between any two, under normal vision and under
# simulated protanopia, deuteranopia and tritanopia. The first eight lie furthest apart.
VEHICLE_COLOURS = (
    "#0072b2", "#e69f00", "#770000", "#dd77ff", "#00bbbb", "#112299", "#99aa77", "#662255",
    "#006633", "#cc6688", "#dd6611", "#88aadd", "#990088", "#885500", "#ccaa55", "#cc2244",
)  # fmt: skip
_DASHES = {"land": ((), (7, 2, 1, 2), (1, 1.5)), "air": ((3.5, 2), (3.5, 1.5, 1, 1.5, 1, 1.5))}


class Stroke(NamedTuple):
    """A vehicle's line. Its dashes are in line widths, and there are none if it is solid."""

    colour: str
    dashes: tuple[float, ...]


def stroke_of(rank: int, kind: str) -> Stroke:
    """The line of an instance's vehicle, on any day. When the colours repeat, the dashes change."""
    turn, colour = divmod(rank, len(VEHICLE_COLOURS))
    return Stroke(VEHICLE_COLOURS[colour], _DASHES[kind][turn % len(_DASHES[kind])])


class Symbol(NamedTuple):
    """A site's mark: Matplotlib's `marker` and `area`, and its shape as an SVG `outline`."""

    label: str
    colour: str
    marker: str
    area: float
    outline: str


_CROSS = (
    "M0,-3 3.5,-6.5 6.5,-3.5 3,0 6.5,3.5 3.5,6.5 0,3 -3.5,6.5 -6.5,3.5 -3,0 -6.5,-3.5 -3.5,-6.5z"
)
_DOT = "M-4.5,0a4.5,4.5 0 1 0 9,0a4.5,4.5 0 1 0 -9,0z"
RISKS = {
    "reach": Symbol("Runs out: none can be in time", "#8f1230", "X", 95, _CROSS),
    "capacity": Symbol("Runs out: a limit is reached", "#e04a2f", "D", 58, "M0,-7 7,0 0,7 -7,0z"),
    "cost": Symbol(
        "Runs out: the fleets could prevent it", "#e8a013", "^", 85, "M0,-7.5 7,5.5 -7,5.5z"
    ),
    "mean": Symbol("Lasts at mean demand", "#4a5562", "o", 36, _DOT),
    "any": Symbol("Lasts at any demand", "#6cc48d", "o", 36, _DOT),
}
