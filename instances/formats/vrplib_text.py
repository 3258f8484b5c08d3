"""The keys and sections of a VRPLIB file, in whatever order and case they come."""

import re
from dataclasses import dataclass, field

import numpy as np

from instances.arrays import Floats
from instances.checks import check_size
from instances.errors import InputError, listed, shown
from instances.limits import MAX_MAGNITUDE

_LABEL = re.compile(
    r"^[ \t]*(?:(?P<section>[a-z]\w*(?:[ -][a-z]+){0,3}?[_ -]section)\b[ \t]*:?"
    r"|(?P<end>eof)[ \t]*$"
    r"|(?P<key>(?!(?:nan|inf)\b)[a-z_]\w*(?:(?: [a-z]+){1,3}(?=[ \t]*[:=]))?)"
    r"[ \t]*[:=]?(?P<value>.*))",
    re.IGNORECASE | re.MULTILINE,
)
_COMMENT = re.compile(r"(?:#|//|^[ \t]*%).*", re.MULTILINE)


@dataclass(frozen=True)
class Section:
    name: str
    first_line: int
    body: str

    def rows(self, width: int, nodes: int) -> dict[int, list[float]]:
        """For each of the `nodes` node numbers, the `width` numbers after it."""
        found: dict[int, list[float]] = {}
        for line, text in enumerate(self.body.split("\n"), self.first_line):
            if not (words := text.split()):
                continue
            place = f"line {line}, {self.name}"
            if len(words) != 1 + width or not re.fullmatch(r"\d{1,9}", words[0]):
                raise InputError(
                    f"{place}: expected a node number and {width} more, not {shown(text.strip())}"
                )
            if (node := int(words[0])) in found:
                raise InputError(f"{place}: node {node} is listed twice")
            found[node] = [_number(word, place) for word in words[1:]]
            check_size(len(found) - 1)
        self.check_count(len(found), nodes, "rows")
        return found

    def numbers(self) -> Floats:
        """All of the section's numbers, however they are broken into lines."""
        lines = []
        for line, text in enumerate(self.body.split("\n"), self.first_line):
            try:
                values = np.array(text.split(), dtype=float)
            except ValueError:
                values = np.array([np.nan])
            if not (abs(values) <= MAX_MAGNITUDE).all():
                values = np.array(
                    [_number(word, f"line {line}, {self.name}") for word in text.split()]
                )
            lines.append(values)
        return np.concatenate(lines)

    def check_count(self, count: int, expected: int, things: str) -> None:
        if count != expected:
            cause = "the file is truncated, or DIMENSION" if count < expected else "DIMENSION"
            raise InputError(
                f"{self.name} has {count:,} {things} where DIMENSION calls for {expected:,}: "
                f"{cause} is wrong"
            )


def _number(word: str, place: str) -> float:
    try:
        if abs(value := float(word)) <= MAX_MAGNITUDE:
            return value
    except ValueError:
        pass
    raise InputError(f"{place}: {shown(word)} is not a number within ±{MAX_MAGNITUDE:g}")


@dataclass
class Parts:
    """A file's keys and sections, by their names in capitals. `ended` says that it has EOF."""

    keys: dict[str, str] = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)
    ended: bool = False
    cut_in: str | None = None  # the section in which it stops, perhaps within a number

    def choice(self, key: str, known: list[str]) -> str:
        """The value of a key; by default, the first of `known`."""
        value = _capitals(self.keys.get(key) or known[0])
        if value not in known:
            raise InputError(f"{key} {shown(value)} is not supported, only {listed(known)}")
        return value


def _capitals(label: str) -> str:
    return re.sub("[ -]", "_", label.upper())


def split(text: str) -> Parts:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "#" in text or "%" in text or "//" in text:
        text = _COMMENT.sub("", text)
    parts, line, counted = Parts(), 1, 0
    labels = _LABEL.finditer(text)
    label = next(labels, None)
    while label and not label["end"]:
        line, counted = line + text.count("\n", counted, label.start()), label.start()
        name = _capitals(label["section"] or label["key"])
        value = (label["value"] or "").strip().strip('"')
        if name in parts.sections or (name == "DIMENSION" and parts.keys.get(name, value) != value):
            raise InputError(f"line {line}: {name} is given twice")
        if name == "DIMENSION" and re.fullmatch(r"\d{1,30}", value):
            check_size(int(value) - 1)  # before any time goes into the rest
        following = next(labels, None)
        body = text[label.end() : following.start() if following else None]
        if label["section"]:
            parts.sections[name] = Section(name, line, body)
            if not following and name != "DEPOT_SECTION" and not body.endswith("\n"):
                parts.cut_in = name
        elif re.match(r"\s*[-+.\d]", body) and name != "COMMENT":
            raise InputError(f"line {line}: {shown(label[0])} is no section, yet numbers follow it")
        else:
            parts.keys[name] = value
        label = following
    parts.ended = label is not None
    return parts
