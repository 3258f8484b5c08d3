"""Dates as people write them. A column is read as a whole, since 03/04 alone may be either day."""

import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from datetime import date
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from instances.errors import InputError, shown
from instances.tables.clock import DAY, time_of_day

ORDERS = {"day-first": "dmy", "month-first": "mdy"}
_MONTH_NAMES = (
    "january janvier januar janner enero janeiro",
    "february fevrier februar febrero fevereiro",
    "march mars marz mrz marzo marco",
    "april avril abril",
    "may mai mayo maio",
    "june juin juni junio junho",
    "july juillet juli julio julho",
    "august aout agosto",
    "september septembre septiembre setembro",
    "october octobre oktober octubre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dezembro",
)
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday lundi mardi mercredi jeudi vendredi "
    "samedi dimanche montag dienstag mittwoch donnerstag freitag samstag sonntag lunes martes "
    "miercoles jueves viernes sabado domingo"
)
_TIME = re.compile(
    r"(?:(?<=\d)t|[ ,_]+(?:at )?)"
    r"(\d\d?(?:[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?| ?[ap]\.?m\.?|h))"
    r" ?(z|utc|gmt|(?:utc|gmt)?[-+]\d\d(?::?\d\d)?)?$"
)
_MONTH_AND_NUMBER = r"^([^\W\d]{3,})[-. ']+(\d\d)$"
_SPREADSHEET_EPOCH = date(1899, 12, 30).toordinal()
_UNIX_EPOCH = date(1970, 1, 1).toordinal()
NO_YEAR = 2000  # a leap year, so that every day and month is a date in it


class Moment(NamedTuple):
    """A day's ordinal, and the hours since its midnight if a time is given."""

    day: int
    hours: float | None = None


class Dates(NamedTuple):
    """The texts that are dates, and a sentence for each thing that was assumed in reading them."""

    moments: dict[str, Moment]
    remarks: list[str]


class _Written(NamedTuple):
    """A text's day under each order of day, month and year that makes it a date."""

    days: dict[str, int]
    hours: float | None = None
    remark: str = ""


def is_date(text: str) -> bool:
    return bool(_written(text).days)


def read_dates(texts: Collection[str], order: str | None = None, weeks: bool = False) -> Dates:
    """Read a column of dates. `order`, one of ORDERS, is needed only if they leave it in doubt.

    202502 is a month, unless the column is one of `weeks`.

    >>> found = read_dates(["02/03/2026", "13/03/2026 6pm", "Mon 2 Mar 2026", "2026-03-02"])
    >>> [(date.fromordinal(day).day, hours) for day, hours in found.moments.values()]
    [(2, None), (13, 18.0), (2, None), (2, None)]
    """
    # Jan-25, Feb-25, Mar-25 are months of one year; Jan-24, Jan-25, Jan-26 are days of one month.
    short = [found.groups() for text in texts if (found := re.fullmatch(_MONTH_AND_NUMBER, text))]
    of_years = len({month for month, _ in short}) > len({number for _, number in short})
    form, whole = (_MONTH_AND_NUMBER, r"\1 20\2") if of_years else (r"^(\d{4})(\d\d)$", r"\1w\2")
    spelt_out = {text: re.sub(form, whole, text) if of_years or weeks else text for text in texts}
    written = {text: entry for text in texts if (entry := _written(spelt_out[text])).days}
    remarks = list(dict.fromkeys(filter(None, (entry.remark for entry in written.values()))))
    chosen = _order(written, order)
    if any(len(set(entry.days.values())) > 1 for entry in written.values()):
        first = {"d": "day", "m": "month", "y": "year"}[chosen[0]]
        remarks.append(f"dates are read with the {first} first")
    days = _with_years({text: entry.days[chosen] for text, entry in written.items()})
    return Dates({text: Moment(days[text], written[text].hours) for text in days}, remarks)


def _order(written: dict[str, _Written], given: str | None) -> str:
    def misfit(order: str) -> str | None:
        return next((text for text, entry in written.items() if order not in entry.days), None)

    def days(order: str) -> list[int]:
        return [entry.days[order] for entry in written.values()]

    if given:
        if text := misfit(ORDERS[given]):
            raise InputError(f"{shown(text)} is not a date with the {given.replace('-', ' ')}")
        return ORDERS[given]
    possible = [order for order in ("dmy", "mdy", "ymd") if not misfit(order)]
    if not possible:
        raise InputError(
            f"{shown(misfit('mdy'))} has the day first, and {shown(misfit('dmy'))} the month; "
            "write all dates in one way"
        )
    # 01/03/26, 02/03/26 ... could be one day in each of many years, but no history is.
    possible = [order for order in possible if not _years_apart(days(order))] or possible
    first, *others = possible
    for other in (other for other in others if days(other) != days(first)):
        text = next(
            text for text, entry in written.items() if entry.days[first] != entry.days[other]
        )
        one, two = (f"{date.fromordinal(written[text].days[o]):%d %B}" for o in (first, other))
        raise InputError(
            f"the date {shown(text)} is ambiguous: it may be {one.lstrip('0')} or "
            f"{two.lstrip('0')}, and no other date settles it. Write dates as 2026-03-31, or give "
            'dates = "day-first" or "month-first" in the settings (or to fit, as --dates day-first)'
        )
    return first


def _years_apart(days: list[int]) -> bool:
    steps = [later - day for day, later in pairwise(sorted(set(days)))]
    return bool(steps) and median(steps) > 360


def _with_years(days: dict[str, int]) -> dict[str, int]:
    """Dates without a year run on across New Year, and have a 29 February only if they name it."""
    dates = {text: date.fromordinal(day) for text, day in days.items()}
    if {day.year for day in dates.values()} != {NO_YEAR}:
        return days
    months = {day.month for day in dates.values()}
    wraps = {1, 12} <= months and len(months) < 12
    last = min(set(range(1, 13)) - months) if wraps else 12
    year = NO_YEAR + all((day.month, day.day) != (2, 29) for day in dates.values())
    return {
        text: day.replace(year=year - (day.month > last)).toordinal() for text, day in dates.items()
    }


def _written(text: str) -> _Written:
    letters = unicodedata.normalize("NFKD", text[:80].casefold())
    plain = " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())
    plain = plain.lstrip("'")
    if counted := _day_count(plain):
        return counted
    hours, remark = None, ""
    if time := _TIME.search(plain):
        try:
            hours = time_of_day(re.sub(r"[.,]\d+", "", time[1]))
        except InputError:
            return _Written({})
        if time[2] in ("z", "utc", "gmt", "+00:00"):
            remark = "times are in UTC, and so is any daily pattern"
        plain = plain[: time.start()]
    days = {}
    for order, fields in _readings(plain).items():
        with suppress(ValueError, OverflowError):
            days[order] = date(*fields).toordinal()
    return _Written(days, hours, remark)


def _day_count(text: str) -> _Written | None:
    """A date that a program wrote as one number, or as a week."""
    if re.fullmatch(r"[345]\d{4}([.,]\d+)?", text):
        days = _SPREADSHEET_EPOCH + float(text.replace(",", "."))
        remark = "dates are read as a spreadsheet's day numbers"
    elif re.fullmatch(r"[12]\d{9}(\d{3})?", text):
        days = _UNIX_EPOCH + int(text[:10]) / (DAY * 3600)
        remark = "times are read as Unix times, in UTC"
    elif week := re.fullmatch(r"([12]\d{3})[- ]?w([0-4]?[1-9]|[1-5]0|5[1-3])", text):
        days = date.fromisocalendar(int(week[1]), 1, 1).toordinal() + 7 * (int(week[2]) - 1)
        remark = ""
    else:
        return None
    day, minutes = divmod(round(days * DAY * 60), DAY * 60)
    return _Written(dict.fromkeys(("dmy", "mdy", "ymd"), day), minutes / 60 or None, remark)


def _readings(text: str) -> dict[str, tuple[int, int, int]]:
    """Year, month and day under each order that the form of `text` allows."""
    text = re.sub(r"^((?:19|20)\d\d)[- ]?m?(\d\d)(\d\d)?$", r"\1-\2-\3", text)
    quarter = re.search(r"(?<![a-z])(?:q|qtr|quarter|t) ?([1-4])(?!\d)|\b([1-4])q", text)
    if quarter and (alone := re.fullmatch(r"\W*(?:20)?(\d\d)\W*", text.replace(quarter[0], ""))):
        text = f"20{alone[1]}-{3 * int(quarter[1] or quarter[2]) - 2}"
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|de|del|the)\b|[年月日]", " ", text)
    numbers, words = re.findall(r"[0-9]+", text), re.findall(r"[^\W\d_]+", text)
    months = [month for word in words if (month := _month(word))][-1:]  # "mar" may be Tuesday
    if not all(_month(word) or _is_weekday(word) for word in words) or ":" in text:
        return {}
    years = [number for number in numbers if len(number) == 4]
    small = [int(number) for number in numbers if len(number) <= 2]
    if len(years) > 1 or len(years) + len(small) < len(numbers):
        return {}
    if years and not 1900 < int(years[0]) < 2200:
        return {}
    certain = None
    if months and len(numbers) in (1, 2):
        year = int(years[0]) if years else _year(small[1]) if len(small) > 1 else NO_YEAR
        certain = year, months[0], small[0] if small else 1
    elif years and (len(small) == 1 or (len(small) == 2 and numbers[0] == years[0])):
        certain = int(years[0]), small[0], small[1] if len(small) > 1 else 1
    if certain:
        return dict.fromkeys(("dmy", "mdy", "ymd"), certain)
    if len(numbers) == 3:
        year = int(years[0]) if years else _year(small[2])
    elif len(small) == 2 and re.search(r"[/-]|\..*\.", text):  # but 1.5 is a number
        year = NO_YEAR
    else:
        return {}
    readings = {"dmy": (year, small[1], small[0]), "mdy": (year, small[0], small[1])}
    if len(small) == 3 and len(numbers[0]) == 2:
        readings["ymd"] = _year(small[0]), small[1], small[2]
    return readings


def _year(short: int) -> int:
    return short + (2000 if short < 80 else 1900)


def _month(word: str) -> int | None:
    found = [
        month
        for month, names in enumerate(_MONTH_NAMES, 1)
        if any(name.startswith(word) for name in names.split())
    ]
    return found[0] if len(word) >= 3 and len(found) == 1 else None


def _is_weekday(word: str) -> bool:
    return len(word) >= 2 and any(name.startswith(word) for name in _WEEKDAYS.split())
