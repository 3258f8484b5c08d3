"""Dates as people write them."""

from datetime import date, timedelta

import pytest

from instances.errors import InputError
from instances.history.dates import read_dates

DAYS = [date(2025, 12, 20) + timedelta(days) for days in range(20)]


def days_in(texts, order=None):
    moments = read_dates(texts, order).moments
    return [date.fromordinal(moments[text].day) for text in texts]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%y",
        "%m/%d/%y", "%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%a %d/%m/%Y", "%A, %dth of %B %Y",
        "%d%b%Y", "%Y-%m-%d 00:00:00", "%Y-%m-%dT06:00:00+02:00", "%m/%d/%Y 6:00 PM",
        "%Y年%m月%d日",
    ],
)  # fmt: skip
def test_written_forms(form):
    assert days_in([f"{day:{form}}" for day in DAYS]) == DAYS


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("1er février 2026 14h30", 14.5),
        ("So, 1. Februar 2026", None),
        ("1 de febrero de 2026 12 am", 0),
        ("2026-02-01T14:30:00.000Z", 14.5),
        ("46054.25", 6),
        ("1769925600", 6),
        ("Feb 2026", None),
    ],
)
def test_other_languages_times_and_day_counts(text, hours):
    assert read_dates([text]).moments[text] == (date(2026, 2, 1).toordinal(), hours)


@pytest.mark.parametrize("form", ["%d-%b", "%d/%m"])
def test_dates_without_a_year_run_on_across_new_year(form):
    found = days_in([f"{day:{form}}" for day in DAYS])
    assert [(day - found[0]).days for day in found] == list(range(20))


def test_an_order_that_nothing_settles_is_asked_for():
    texts = ["01/03/2026", "02/03/2026", "03/03/2026"]
    with pytest.raises(InputError, match=r"may be 1 March or 3 January.*--dates day-first"):
        read_dates(texts)
    assert days_in(texts, "day-first")[1] == date(2026, 3, 2)
    assert days_in(texts, "month-first")[1] == date(2026, 2, 3)


def test_orders_that_contradict_are_refused():
    with pytest.raises(InputError, match="'13/03/2026' has the day first, and '03/14/2026'"):
        read_dates(["13/03/2026", "03/14/2026"])
    with pytest.raises(InputError, match="not a date with the month first"):
        read_dates(["13/03/2026"], "month-first")


def test_what_is_no_date():
    texts = ["", "12", "1.5", "2026-02-30", "31/31/2026", "Clinic 3", "08:00", "2026-03-01 77:00"]
    assert read_dates(texts).moments == {}
