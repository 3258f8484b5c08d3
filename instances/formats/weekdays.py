"""Days and weekly hours, as people and OpenStreetMap write them."""

import datetime
import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from opening_hours import OpeningHours, State, validate

from instances.errors import InputError, shown, warn
from instances.formats.expiry import dates_in
from instances.model.calendar import WEEKDAYS
from instances.model.source import note
from instances.tables import clock
from instances.tables.clock import Daily, Span
from instances.tables.units.words import unaccented

_LANGUAGES = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miercoles jueves viernes sabado domingo",
)
_SPELLINGS = [  # in each language, the day for which a name or its beginning stands
    {
        name[:letters]: day
        for day, name in zip(WEEKDAYS, names.split(), strict=True)
        for letters in range(2, len(name) + 1)
    }
    | {"m": "Mo", "w": "We", "f": "Fr"}
    for names in _LANGUAGES
]
WEEKDAY_NAMES = {  # as a column's synonyms
    day: ", ".join([day, names[0][:3], names[0][:4], *names])
    for day, *names in zip(WEEKDAYS, *map(str.split, _LANGUAGES), strict=True)
}
_WORD = re.compile(r"(?<![\w.])(?<!\d )([a-z]+?)s?\b\.?|(?<=\d )([a-z]{2,}?)s?\b\.?")
_GROUPS = {
    r"(?:week|work(?:ing)?) ?days?|werktags": "Mo-Fr",
    r"week ?ends?": "Sa-Su",
    r"daily|every ?day|7 days(?: a week)?|taglich": "Mo-Su",
    r"(?:(?:public|bank) )?holidays?|ph": "PH",
}
_UNTIL = r" ?(?:[-\u2010-\u2015]+|\.\.) ?| (?:to|through|thru|until|bis|au?) "
_DAY = rf"(?:{'|'.join(WEEKDAYS)}|PH)"
_DAYS = rf"{_DAY}(?:[-,]{_DAY})*"
_OFF = r"\b(?:closed|shut|off|except|geschlossen|ferme|cerrado)\b"
_SPANS = rf"(?:{clock.RANGE})(?:(?:[ ,;/&+]|and|und|et)+(?:{clock.RANGE}))*"
_HOURS = rf"{_SPANS}|{_OFF}|{clock.ALL_DAY}"
_RULE = re.compile(
    rf"(?P<days>{_DAYS})[ :,(=]*(?:open )?(?!except)(?P<hours>{_HOURS})"
    rf"|(?P<first>{_HOURS})(?:(?:[ (:]|on|at|,(?= {_DAYS}$))*(?P<then>{_DAYS}))?|(?P<alone>{_DAYS})"
)
# OpenStreetMap has words for times that are not known, which its parsers make up.
_NO_FIXED_TIME = re.compile(r"sun(?:rise|set)|dawn|dusk|unknown|\d\+|\"")
_REMARK = re.compile(r'(?:(?<=\d)|(?<=off)|(?<=closed)|(?<=\d) open) ?(?:\|\| ?)?"[^"]*"')
_CLOCK_SPANS = r"\d\d?:\d\d-\d\d?:\d\d(?:, ?\d\d?:\d\d-\d\d?:\d\d)*"
# Valid in OpenStreetMap, but seldom meant so: hours that undo those of the rule before.
_UNDOING = re.compile(rf"; ?{_CLOCK_SPANS}(?:;|$)|(?:^|; ?)({_DAYS}) \d[^;]*; ?\1 [\d:,-]+(?:;|$)")
_LONGEST_CLOSURE = 1000  # days
_MOST_YEARS = 10


class Weekly(NamedTuple):
    """Hours that may differ from day to day, as a `rule` in OpenStreetMap's syntax."""

    rule: str

    def by_day(self, starts_at: float, hours: int, year: int | None) -> dict[str, tuple[Span, ...]]:
        """The open hours of a cycle that starts on each weekday, and on each date that differs.

        Dates that come round each year are worked out from `year` on, or else from last year.
        """
        this_year = year or datetime.date.today().year
        years = [year or this_year - 1, this_year + 1]
        years += [int(named) for named in re.findall(r"\b20\d\d\b", self.rule)]
        first = datetime.datetime(max(min(years), max(years) - _MOST_YEARS), 1, 1)
        count = (first.replace(year=max(years) + 1) - first).days
        if re.fullmatch(rf"(?:{_DAY}|SH|\d\d?:\d\d|24/7|off|closed|[-,; ])*", self.rule):
            count = len(WEEKDAYS)
        else:
            note(f"dates in opening hours are worked out from {first.year} to {max(years)}")
        rule = OpeningHours(self.rule)
        days = (first + datetime.timedelta(day, hours=starts_at) for day in range(count))
        dated = {day.date(): _open_from(rule, day, hours) for day in days}
        usual = [
            Counter(v for day, v in dated.items() if day.weekday() == at).most_common(1)[0][0]
            for at in range(len(WEEKDAYS))
        ]
        unusual = {str(day): v for day, v in dated.items() if v != usual[day.weekday()]}
        return dict(zip(WEEKDAYS, usual, strict=True)) | unusual


def _open_from(rule: OpeningHours, start: datetime.datetime, hours: int) -> tuple[Span, ...]:
    hour = datetime.timedelta(hours=1)
    return tuple(
        ((opens - start) / hour, ((closes or start + hours * hour) - start) / hour)
        for opens, closes, state, _ in rule.intervals(start, start + hours * hour)
        if state == State.OPEN
    )


def hours_by_day(text: str) -> Daily | Weekly:
    """Opening hours or a shift, which may name weekdays and dates.

    >>> hours_by_day("Mon to Fri 8.30-12 and 2-6pm, Saturday: 9am-1pm").rule
    'Mo-Fr 08:30-12:00,14:00-18:00; Sa 09:00-13:00'
    """
    plain = _with_days(text)
    if not re.search(rf'{_DAY}|"', plain) and clock.is_opening_hours(text):
        return clock.opening_hours(text)
    rule = re.sub(r" ?[-\u2010-\u2015] ?", "-", _REMARK.sub("", " ".join(text.split()))).strip("; ")
    if not validate(rule) or not re.search(r"\d:|24/7", rule):
        rule = _translated(plain) or rule
    elif _UNDOING.search(rule) and (added_up := _translated(plain)):
        warn(f"{shown(text)} is read as {added_up!r}; write it so to confirm that")
        rule = added_up
    else:
        rule = re.sub(_CLOCK_SPANS, _on_the_24_hour_clock, rule)
    says_when = re.search(rf"\d:|24/7|{_OFF}", rule)
    if not says_when or not validate(rule) or _NO_FIXED_TIME.search(rule.casefold()):
        raise InputError(
            f"{shown(text)} is not a range of times, such as 08:00-17:00 or "
            "Mo-Fr 08:00-17:00; Sa 09:00-12:00"
        )
    only_closes = all(re.search(_OFF, part) for part in rule.split(";"))
    return Weekly(f"24/7; {rule}" if only_closes and not re.search(r"\d:\d|24/7", rule) else rule)


def _on_the_24_hour_clock(spans: re.Match[str]) -> str:
    """An hour without its leading zero may be on the 12-hour clock."""
    return str(clock.opening_hours(spans[0])) if re.search(r"\b\d:", spans[0]) else spans[0]


def _days_in(text: str) -> dict[str, str]:
    """The day for which each word stands, in the language that explains most of them."""
    words = {word[1] or word[2] for word in _WORD.finditer(_spaced(text))}
    readings = [{word: days[word] for word in words & days.keys()} for days in _SPELLINGS]
    readings.sort(key=len, reverse=True)
    days: dict[str, str] = {}
    for reading in readings:
        for word, day in reading.items():
            if days.setdefault(word, day) != day and len(reading) == len(readings[0]):
                raise InputError(
                    f"{shown(word.title())} in {shown(text)} may be {days[word]} or {day}, "
                    "by its language; write the day in full"
                )
    return days


def _spaced(text: str) -> str:
    apart = re.sub(r"(?<=[a-z]{2})(?=\d)", " ", unaccented(text))
    return " ".join(apart.replace("\n", "; ").split())


def _with_days(text: str, whole: str = "") -> str:
    """Plain text in which weekdays, and their ranges and lists, are spelt as in OpenStreetMap.
    The `whole` of which it is a part tells the language."""
    spelt = _days_in(whole or text)
    plain = _WORD.sub(lambda word: spelt.get(word[1] or word[2], word[0]), _spaced(text))
    for words, days in _GROUPS.items():
        plain = re.sub(rf"\b(?:{words})\b", days, plain)
    plain = re.sub(rf"({_DAY})(?:{_UNTIL})(?={_DAY})", r"\1-", plain)
    return re.sub(rf"({_DAY})(?:[ ,&/+]|and|und|et)+(?={_DAY})", r"\1,", plain)


def _translated(plain: str) -> str | None:
    """The rule for days with their hours before or after them. Hours alone are for every day."""
    if not re.fullmatch(r"(?:[ ,;.|/()]|and|but|open|only|from)*", _RULE.sub(" ", plain)):
        return None
    hours_on: dict[str, Daily | None] = {}
    for rule in _RULE.finditer(plain):
        days, hours = rule["days"] or rule["then"] or rule["alone"], rule["hours"] or rule["first"]
        if hours_on and not days:
            return None
        is_off = hours and re.fullmatch(_OFF, hours)
        spans = () if is_off else clock.opening_hours(hours or "24h").spans
        earlier = hours_on.get(days or "Mo-Su") or Daily(())
        hours_on[days or "Mo-Su"] = Daily(earlier.spans + spans)
    return weekly(hours_on).rule


def weekly(hours_on: Mapping[str, Daily | None]) -> Weekly:
    """The rule for these hours on these days. Where days overlap, the later hours hold."""
    return Weekly("; ".join(f"{days} {each or 'off'}" for days, each in hours_on.items()))


def days_named(text: str) -> tuple[str, ...]:
    """The weekdays and dates in a list of them and of their ranges.

    >>> days_named("Fri-Sun, 24 Dec 2026 to 2026-12-25")
    ('Fr', 'Sa', 'Su', '2026-12-24', '2026-12-25')
    """
    days: list[str] = []
    for part in re.split(r"[;&\n]|,(?! ?\d{4}\b(?!-))| and ", text):
        if not re.search(r"\d", part):
            days += weekdays_named(part, text)
            continue
        ends = re.split(r" (?:to|until|-) |\.\.|[\u2013\u2014]", part.strip(), maxsplit=1)
        moments = [dates_in([end.strip()])[end.strip()] for end in ends]
        ordinals = range(moments[0].day, moments[-1].day + 1)
        if not 0 < len(ordinals) <= _LONGEST_CLOSURE:
            raise InputError(f"{shown(part)} must run forward, for up to {_LONGEST_CLOSURE} days")
        days += (str(datetime.date.fromordinal(day)) for day in ordinals)
    return tuple(dict.fromkeys(days))


def weekdays_named(text: str, whole: str) -> list[str]:
    """Those in `text`, which is a part of `whole`."""
    plain, days = _with_days(text, whole), list[str]()
    if plain and (not re.fullmatch(_DAYS, plain) or "PH" in plain):
        raise InputError(
            f"{shown(text.strip())} is neither a weekday nor a date such as 2026-03-02"
        )
    for ends in (part.split("-") for part in plain.split(",") if part):
        week = (WEEKDAYS * 2)[WEEKDAYS.index(ends[0]) :]
        days += week[: week.index(ends[-1]) + 1]
    return days
