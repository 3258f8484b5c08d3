"""Numbers, times, degrees and yes-or-no answers as people write them."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from instances.errors import InputError, shown

# What people and pandas write in a cell that they leave empty.
NOT_GIVEN = frozenset({"-", "\N{EN DASH}", "—", "n/a", "na", "nan", "none", "null", "<na>"})
NO_LIMIT = NOT_GIVEN | {"unlimited", "no limit", "inf", "∞"}
_YES = {"yes", "y", "true", "t", "1", "1.0", "x", "✓", "ja", "oui", "si", "sí", "wahr", "vrai"}
_NO = {"no", "n", "false", "f", "0", "0.0", "-", "nein", "non", "falsch", "faux"}
_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹]|USD|EUR|GBP|CHF)"
_SIGNS = str.maketrans("−–－’．，", "---'.,")  # noqa: RUF001

_ANGLE_MARKS = r"""[°º˚*:'"′″‘“”´`ʹʺ]|DEG(?:REES?)?"""  # noqa: RUF001


def _grammar(decimal: str, grouping: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{grouping} '])(?:\d\d(?P=gap))*\d{{3}}(?:(?P=gap)\d{{3}})*"
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+]?(?:{digits})(?:[eE][-+]?\d+)?")


# The usual cases, which are told quickly.
_POINT_DECIMAL = re.compile(r"-?(?:\d+\.(?:\d\d?|\d{4,})|0\.\d{3})")
_POINT_OR_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


class Readings(NamedTuple):
    """A text's value if the decimal mark is a point, and if it is a comma. None: not a number."""

    point: float | None
    comma: float | None

    @property
    def mark(self) -> str | None:
        """The decimal mark that the text gives away, if it does."""
        if (self.point is None) == (self.comma is None):
            return None
        return "." if self.comma is None else ","


def readings(text: str) -> Readings:
    """Both ways to read `text`.

    >>> readings("1,234"), readings("1.234,5 €")
    (Readings(point=1234.0, comma=1.234), Readings(point=None, comma=1234.5))
    """
    if text.isdecimal():
        return Readings(float(text), float(text))
    if _POINT_DECIMAL.fullmatch(text):
        return Readings(float(text), None)
    if _POINT_OR_THOUSANDS.fullmatch(text):
        return Readings(float(text), float(text.replace(".", "")))
    text = _bare(text)
    values = []
    for mark, grammar in _GRAMMARS.items():
        match = grammar.fullmatch(text)
        values.append(match and float(text.replace(match["gap"] or " ", "").replace(mark, ".")))
    return Readings(*values)


def marks_in(texts: set[str]) -> set[str]:
    """The decimal marks that `texts` give away."""
    plain = list(filter(_POINT_DECIMAL.fullmatch, texts))
    others = texts.difference(plain)
    return {mark for text in (*plain[:1], *others) if (mark := readings(text).mark)}


def amount(text: str, marks: Callable[[], set[str]]) -> float:
    """The number in `text`. Only if it reads both ways are the `marks` in evidence asked for."""
    if _POINT_DECIMAL.fullmatch(text):
        return float(text)
    point, comma = readings(text)
    if point is None or comma is None or point == comma:
        if (value := comma if point is None else point) is None:
            raise InputError(f"{shown(text)} is not a number")
        return value
    if len(evidence := marks()) == 1:
        return point if "." in evidence else comma
    raise InputError(
        f"{text!r} is ambiguous: {point:g} if the decimal mark is a point, {comma:g} if it is a "
        'comma. Write it another way, or put decimal = "." or "," in the settings'
    )


def _bare(text: str) -> str:
    """`text` without currency, with plain spaces, and with any minus sign in front."""
    text = " ".join(text.split()).translate(_SIGNS)
    text = re.sub(rf"^'|(?<![\d.,]){_CURRENCY} ?| ?{_CURRENCY}(?![\d.,])", "", text)
    return re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", text)


def clock_hours(text: str, minutes_first: bool = False) -> float | None:
    """The hours in a time such as 1:30 or 1 h 30 min, or None if `text` is not one."""
    if minutes_first and (parts := re.fullmatch(r"(\d{1,4}):([0-5]\d)", text)):
        return int(parts[1]) / 60 + int(parts[2]) / 3600
    match = re.fullmatch(
        r"(?i)(\d{1,4})(?::| ?h(?:ou)?r?s? ?)([0-5]\d|\d(?= ?m))(?::([0-5]\d))? ?(?:h|m[a-z]*)?",
        text,
    )
    return match and int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600


def degrees(text: str, hemispheres: str) -> float:
    """A latitude or longitude; `hemispheres` is NS or EW.

    >>> degrees("18,512", "NS"), degrees("72°30'W", "EW"), degrees("S 10 07 30", "NS")
    (18.512, -72.5, -10.125)
    """
    plain = text.upper().translate(_SIGNS).replace(",", ".").lstrip("'")
    plain = re.sub(r"\b(N)ORTH|\b(S)OUTH|\b(E)AST|\b(W)EST", lambda word: word[0][0], plain)
    plain = re.sub(r"(?<=\d)D *(\d+)M *([\d.]+)S(?= *[NSEW]$)", r" \1 \2 ", plain)
    part = r"(\d+(?:\.\d*)?(?:E[-+]?\d+)?|\.\d+)"
    match = re.fullmatch(
        rf"([-+{hemispheres}]?) ?{part}(?: {part}(?: {part})?)? ?([{hemispheres}]?)",
        " ".join(re.sub(_ANGLE_MARKS, " ", plain).split()),
    )
    whole, minutes, seconds = (float(match[at] or 0) if match else 0 for at in (2, 3, 4))
    # Only the last part has a fraction, so "10.5 20.1" is two numbers and not one angle.
    divided = match and ((match[3] and whole % 1) or (match[4] and minutes % 1))
    if not match or (match[1] and match[5]) or divided or max(minutes, seconds) > 60:
        raise InputError(f"{shown(text)} is not a number of degrees")
    value = whole + minutes / 60 + seconds / 3600
    return -value if (match[1] or match[5]) in {"-", hemispheres[1]} else value


def position(text: str, east_first: bool = False) -> tuple[float, float]:
    """Longitude and latitude in one text. Latitude comes first, unless the form says otherwise.

    >>> {position(text) for text in ("9.5, 31.25", "POINT (31.25 9.5)", "9.5 31.25 410.0 4.8")}
    {(31.25, 9.5)}
    """
    if point := re.fullmatch(r"(?i)(?:srid=\d+;)?point ?z?m? ?\((.*)\)", text):
        text, east_first = point[1], True
    east_first |= bool(re.match(r"(?i)\W*(lon|lng)", text))
    text = re.sub(r"(?i)\b(lat|lon|lng)[a-z]*\W*?(?=[-\d])", "", text)
    text = text.removeprefix("geo:").strip("()[] ")
    # Forms on phones add the height and the accuracy, and may put a comma between all four.
    text = re.sub(r"^(-?\d+\.\d+[ ,]+-?\d+\.\d+)(?:[ ,]+-?[\d.]+){1,2}$", r"\1", text)
    for gap in ("[;/]", ", ", " ", ","):
        found = set()
        for cut in re.finditer(gap, text[:100]):
            halves = text[: cut.start()], text[cut.end() :]
            for north, east in (halves[::-1], halves) if east_first else (halves, halves[::-1]):
                with suppress(InputError):
                    found.add((degrees(east.strip(), "EW"), degrees(north.strip(), "NS")))
                    break
        if len(found) == 1 and (gap != "," or "." in text):  # 9,5 is one number
            return found.pop()
    raise InputError(f"{shown(text)} is not a position, such as 9.55, 31.65")


def yes_or_no(text: str) -> bool:
    if (word := text.casefold()) not in _YES | _NO:
        raise InputError(f"{shown(text)} is neither yes nor no")
    return word in _YES
