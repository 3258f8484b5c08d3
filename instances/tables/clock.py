"""Times of day and opening hours as people write them, and where they fall in a cycle."""

import re
from typing import NamedTuple

from instances.errors import InputError, shown, warn
from instances.tables.names import loose

DAY = 24
_DAWN = 5  # hours that begin before it may have been meant for the afternoon
Span = tuple[float, float]

_TIME = (
    r"(?:noon|midday|midnight|\d{1,4}(?:[:.]\d{1,2}(?::\d\d)?|\s?h\s?\d\d(?![\dh:]))?"
    r"(?:\s?(?:[ap]\.?m\b\.?|[ap]\b(?!\s+\d)|uhr|hrs?|h\b|o'clock))?)"
)
RANGE = (
    rf"(?:(?:from|von|de) )?({_TIME})\s*(?:[-~\u2010-\u2015\u2212]+|to|till?|until|bis|[aà]|\.\.)"
    rf"\s*({_TIME})|(?:from|after) ({_TIME})|(?:until|till|before|by) ({_TIME})"
)
ALL_DAY = r"(?:open )?24\s?(?:[/x]\s?(?:7|24)|hours?|hrs?|h)|h24|always(?: open)?|all day"
_RANGE = re.compile(RANGE)
_BETWEEN = re.compile(r"(?:[\s,;/&+|()\[\]]|and|und|et)*")
_ALWAYS = re.compile(rf"{ALL_DAY}|any ?(?:time)?|[-\u2013\u2014]|n/a")
_NEVER = {"closed", "shut", "never", "off"}


class Daily(NamedTuple):
    """Spans on the clock that come round each day. One that passes midnight ends after 24."""

    spans: tuple[Span, ...]

    def __str__(self) -> str:
        ends = ((a, "24:00" if b == DAY else on_the_clock(b)) for a, b in self.spans)
        return ",".join(f"{on_the_clock(start)}-{end}" for start, end in ends) or "off"

    def in_cycle(self, starts_at: float, cycle_hours: float) -> list[Span]:
        """The parts that fall within a cycle, in hours from its start, joined where they meet.

        >>> Daily(((5, 9), (22, 26))).in_cycle(starts_at=6, cycle_hours=24)
        [(0.0, 3.0), (16.0, 20.0), (23.0, 24.0)]
        """
        days = range(-1, int(cycle_hours) // DAY + 2)
        shifted = sorted(
            (_to_the_second(start + offset), _to_the_second(end + offset))
            for start, end in self.spans
            for offset in (DAY * day - starts_at for day in days)
        )
        parts: list[Span] = []
        for start, end in shifted:
            start, end = max(start, 0.0), min(end, float(cycle_hours))
            if parts and start <= parts[-1][1]:
                parts[-1] = (parts[-1][0], max(end, parts[-1][1]))
            elif start < end:
                parts.append((start, end))
        return parts


ALWAYS = Daily(((0, DAY),))


def _to_the_second(hours: float) -> float:
    return round(hours * 3600) / 3600


def _plain(text: str) -> str:
    return loose(text).lstrip("'")


def time_of_day(text: str) -> float:
    """Hours since midnight. An end may lie past 24.

    >>> [time_of_day(text) for text in ("08:30", "8.30", "8h30", "0830", "8.5", "8:30 pm")]
    [8.5, 8.5, 8.5, 8.5, 8.5, 20.5]
    """
    plain = _plain(text).replace(",", ".")
    if plain in ("noon", "midday", "midnight"):
        return 0.0 if plain == "midnight" else 12.0
    if re.fullmatch(r"[1-9]\d?\.(25|50)", plain):
        whole, rest = plain.split(".")
        raise InputError(
            f"{shown(text)} may be {whole}:{rest} or {whole}:{int(rest) * 60 // 100}; write it so"
        )
    if re.fullmatch(r"[1-9]\d?\.(0|5|75)|0\.0", plain) and float(plain) <= 2 * DAY:
        return float(plain)
    match = re.fullmatch(
        r"(\d\d?)(?:(?:[:.]| ?h ?|)([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?)?"
        r" ?(?:([ap])\.?(?:m\.?)?|uhr|hrs?|h|o'clock)?",
        plain,
    )
    # A spreadsheet keeps 06:00 as 0.25, which shows once the cell has lost its format.
    if (
        not match
        or int(match[1]) > (12 if match[4] else 2 * DAY)
        or re.match(r"0\.\d*[1-9]", plain)
    ):
        raise InputError(f"{shown(text)} is not a time of day, such as 08:30")
    hour = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
    return hour + int(match[2] or 0) / 60 + int(match[3] or 0) / 3600


def span(opens: str, closes: str, after: float = 0) -> Span:
    """From one time of day to another, across midnight if need be. Either may be empty.

    Times run forward from `after`. One that may be on the 12-hour clock is in the afternoon if it
    would otherwise go back.
    """
    opens, closes = _plain(opens), _plain(closes)
    start, end = written = time_of_day(opens or "00:00"), time_of_day(closes or "24:00")
    # An hour without am or pm, and without a leading zero unless that would go back in time.
    form = rf"(?:{'0?' * (start < after)}[1-9]|1[0-2])(?:[:.][\d:]+)?"
    start_is_bare, end_is_bare = (re.fullmatch(form, text) for text in (opens, closes))
    if start_is_bare and re.search(r"\d ?p", closes) and start < end - 12:
        start, written = start + 12, (start + 12, end)  # 2-5pm
    elif start_is_bare and start < after <= start + 12 < DAY:
        start += 12
    if end_is_bare and end < start < end + 12 < DAY and written[0] < 13:
        end += 12
    in_the_night = start_is_bare and end_is_bare and start < _DAWN and end < 12
    round_the_clock = 3 <= end < start <= 12 and not re.search("[a-z]", closes)
    if (start, end) != written or in_the_night or round_the_clock:
        warn(
            f"{opens} to {closes} is read as {on_the_clock(start)}-{on_the_clock(end)}; to confirm "
            "or change that, add am and pm, or use the 24-hour clock"
        )
    if start == 0 and end >= DAY - 1 / 60:  # 00:00-23:59
        return 0, DAY
    if start == end != 0:
        raise InputError(f"{opens} to {closes} may be all day or no time; write 24h for all day")
    if start > DAY or end > start + DAY:
        raise InputError(f"{opens} to {closes} does not lie within a day")
    return start, end if end > start else end + DAY


def is_opening_hours(text: str) -> bool:
    """Whether `text` has the form of one day's hours."""
    plain = _plain(text)
    are_ranges = _RANGE.search(plain) and _BETWEEN.fullmatch(_RANGE.sub(" ", plain))
    return bool(are_ranges or plain in _NEVER or _ALWAYS.fullmatch(plain))


def opening_hours(text: str) -> Daily:
    """One or more spans, such as "08:00-12:00, 2-5pm"; or "24h", or "closed"."""
    if not is_opening_hours(text):
        raise InputError(f"{shown(text)} is not a range of times, such as 08:00-17:00")
    if _ALWAYS.fullmatch(plain := _plain(text)):
        return ALWAYS
    spans: list[Span] = []
    has_24_hours = re.search(r"(?<![\d:.])(1[3-9]|2\d)", plain)
    for one in _RANGE.finditer(plain):
        after = spans[-1][1] if spans and not has_24_hours else 0
        spans.append(span(one[1] or one[3] or "", one[2] or one[4] or "", after))
    return Daily(tuple(spans))


def on_the_clock(hours: float) -> str:
    minutes = round(hours * 60) % (DAY * 60)
    return f"{minutes // 60:02}:{minutes % 60:02}"
