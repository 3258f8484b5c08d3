"""What a road's attributes mean, as OpenStreetMap has them and as OSMnx writes them out."""

import re
from collections.abc import Collection, Mapping
from statistics import fmean

from instances.model.roadmap import Point
from instances.tables.numerals import NOT_GIVEN, yes_or_no
from instances.tables.units.vocabulary import SPEEDS
from instances.tables.units.words import key

_STATES = dict.fromkeys(("open", "opened", "passable", "ok", "clear", "operational"), False) | (
    dict.fromkeys(
        ("closed", "shut", "blocked", "flooded", "destroyed", "collapsed", "washed out", "cut"),
        True,
    )
    | dict.fromkeys(("impassable", "not passable", "road closed"), True)
)
WAYS = (
    dict.fromkeys(("twoway", "both", "bothways", "reversible", "alternating"), 0)
    | dict.fromkeys(("oneway", "forward", "forwards"), 1)
    | dict.fromkeys(("reverse", "backward", "backwards"), -1)
)
# From the most specific to the most general: the first that a road has decides.
ACCESS_TAGS = ("hgv", "goods", "motorcar", "motor_vehicle", "vehicle", "access")
BARRING_TAGS = (*ACCESS_TAGS, "highway", "smoothness")
_REFUSALS = {
    "no", "false", "0", "private", "agricultural", "forestry", "emergency", "military", "psv",
    "bus", "taxi", "foot", "bicycle", "closed", "no access",
}  # fmt: skip
_LEAVE = {
    "yes", "true", "1", "permissive", "designated", "destination", "delivery", "customers",
    "permit", "official", "public", "discouraged", "unknown", "open", "residents", "local",
}  # fmt: skip
_NOT_FOR_TRUCKS = {
    "footway", "path", "cycleway", "steps", "pedestrian", "bridleway", "corridor", "elevator",
    "escalator", "platform", "via_ferrata", "busway", "bus_guideway", "raceway", "construction",
    "proposed", "planned", "abandoned", "razed",
}  # fmt: skip
_KM_PER_HOUR = SPEEDS | {"": 1.0, "kmhr": 1.0, "mih": SPEEDS["mph"]}
_SPEED = re.compile(r"(?:[a-z-]+:zone:?)?(\d{1,3}(?:[.,]\d+)?) *([a-z/ ]*)")
_NO_FIGURE = re.compile(r"(?i)[a-z-]+:[a-z_:]+|none|walk|signals|variable|unknown|national|")


def items(value: object) -> list[str]:
    """The values of an attribute. OSMnx writes a list, as text, for a road that it has merged.

    >>> items("['High St', \\"St John's Road\\", nan]"), items("[7, 8]"), items("A1;A2")
    (['High St', "St John's Road"], ['7', '8'], ['A1;A2'])
    """
    found = [text := str(value).strip()]
    if text.startswith("[") and text.endswith("]"):
        parts = re.findall(
            r"""'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|([^\s,'"][^,]*)""", text[1:-1]
        )
        found = [re.sub(r"\\(['\"\\])", r"\1", "".join(part)).strip() for part in parts]
    return [item for item in found if item and item.casefold() not in NOT_GIVEN]


def alternatives(item: str) -> list[str]:
    """The parts of a value in which OpenStreetMap gives several, as in A1;A2."""
    return [part.strip() for part in item.split(";") if part.strip()]


def labels(*values: object) -> tuple[str, ...]:
    """Every name, number and identifier by which a road may be called."""
    whole = [item for value in values if value is not None for item in items(value)]
    parts = (part for item in whole for part in alternatives(item))
    return tuple(dict.fromkeys([*parts, *whole]))


def state(text: str) -> bool | None:
    """Whether a word such as "flooded" says that a road is closed; None if it is no such word.

    >>> state("Closed (landslide)"), state("open"), state("open to 4x4 only")
    (True, False, None)
    """
    word = text.casefold()
    return _STATES.get(word, _STATES.get(re.split(r" ?[-:,(]", word)[0]) or None)


def is_closed(value: object) -> bool:
    """Whether a yes, or a word such as "flooded", says that any part of a road is closed."""
    return True in [
        yes_or_no(item) if state(item) is None else state(item) for item in items(value)
    ]


def direction(value: object) -> int:
    """From `oneway`: 0 for both ways, 1 for as listed, and -1 for against it."""
    ways = [0]
    for word in (part for item in items(value) for part in alternatives(item)):
        if word in {"-1", "-1.0"}:
            ways.append(-1)
        else:
            ways.append(WAYS[key(word)] if key(word) in WAYS else int(yes_or_no(word)))
    return max(ways, key=abs)


class TagReader:
    """Reads the tags that anyone may have typed anything into.

    `allowed` names tags and values that are to keep no truck off a road. `unknown` gathers the
    values that were not understood, for one warning.
    """

    def __init__(self, allowed: Collection[str] = ()) -> None:
        self._allowed = {word.casefold().replace(" ", "") for word in allowed}
        self.unknown: dict[str, None] = {}

    def speed_limit(self, value: object, plain_unit: float = 1.0) -> float | None:
        """The mean of the limits in a `maxspeed`, in km/h. A bare number is in `plain_unit` km/h.

        >>> list(map(TagReader().speed_limit, ["['30', '25 mph']", "DE:zone30", "RU:urban"]))
        [35.1168, 30.0, None]
        """
        speeds = []
        for limit in (part.strip() for item in items(value) for part in re.split("[;|]", item)):
            match = _SPEED.fullmatch(limit.casefold())
            unit = re.sub("[/ ]", "", match[2]) if match else None
            if match and unit in _KM_PER_HOUR and (speed := float(match[1].replace(",", "."))):
                speeds.append(speed * (_KM_PER_HOUR[unit] if unit else plain_unit))
            elif not _NO_FIGURE.fullmatch(limit):
                self.unknown[f"maxspeed={limit}"] = None
        return fmean(speeds) if speeds else None

    def barred_by(self, tags: Mapping[str, object]) -> str | None:
        """The tag that keeps trucks off a road, if any does."""
        given = {
            tag: [item.casefold() for item in items(tags[tag])]
            for tag in BARRING_TAGS
            if tags.get(tag) is not None
        }
        if "impassable" in given.get("smoothness", ()) and self._bars("smoothness", "impassable"):
            return "smoothness=impassable"
        deciding = next((tag for tag in ACCESS_TAGS if given.get(tag)), "access")
        for item in given.get(deciding, ()):  # every part of a merged road must be usable
            values = alternatives(item)
            if all(value in _REFUSALS and self._bars(deciding, value) for value in values):
                return f"{deciding}={item}"
            self.unknown |= {f"{deciding}={v}": None for v in values if v not in _LEAVE | _REFUSALS}
        if deciding == "access" or not _LEAVE.issuperset(given[deciding]):
            for kind in given.get("highway", ()):
                if kind in _NOT_FOR_TRUCKS and self._bars("highway", kind):
                    return f"highway={kind}"
        return None

    def _bars(self, tag: str, value: str) -> bool:
        return self._allowed.isdisjoint((tag, value, f"{tag}={value}"))


def line(wkt: object) -> tuple[Point, ...]:
    """The points of a geometry in well-known text.

    >>> line("LINESTRING (20 10, 20.05 -1e-05)")
    ((20.0, 10.0), (20.05, -1e-05))
    """
    number = r"(-?\d{1,9}(?:\.\d*)?(?:[eE]-\d+)?)"
    pairs = re.findall(rf"[(,] *{number} +{number}(?: +[-\d.]+)? *(?=[,)])", str(wkt))
    return tuple((float(x), float(y)) for x, y in pairs) if len(pairs) > 1 else ()
