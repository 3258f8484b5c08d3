"""Hours by weekday, closures by date, and traffic, from tables and settings."""

import datetime

import pytest

import dsirp
from instances.model.travel import NO_WAY
from tests.input_files import DEFAULTS, FLEET, read_quietly, refusal, saved, strict

pytestmark = strict
MONDAY = datetime.date(2026, 3, 2)
SETTINGS = FLEET | {"depot": {"x": 0, "y": 0}, "sites": DEFAULTS, "date": MONDAY, "air": False}
DAY, MORNING, SPLIT, SHUT = ((8, 17),), ((9, 12),), ((8, 12), (14, 18)), ()
ALL_DAY = ((0, 24),)


@pytest.fixture
def table(tmp_path):
    def with_columns(headings="notes", *cells):
        row = ",".join('"{}"'.format(cell.replace('"', '""')) for cell in cells)
        return saved(tmp_path / "sites.csv", f"name,x,y,{headings}\nA,30,0,{row}\n")

    return with_columns


def days(instance, count=7):
    planned = instance.for_cycle(cycles=count)
    return [planned.day(cycle) for cycle in range(1, count + 1)]


def week_of(instance):
    return [ALL_DAY if (hours := day.sites[0].open) is None else hours for day in days(instance)]


def with_land(**keys):
    return SETTINGS | {"land": FLEET["land"] | keys}


@pytest.mark.parametrize(
    "text",
    [
        "Mo-Fr 08:00-17:00; Sa 09:00-12:00",
        "Mo-Fr 08:00-17:00, Sa 09:00-12:00; Su off",
        "Mo-Fr 8:00-17:00;Sa 9:00-12:00;",
        "Mo - Fr 08:00 - 17:00; Sa 09:00 - 12:00; PH off",
        "Mo-Su 08:00-17:00; Sa 09:00-12:00; Su,PH closed",
        "08:00-17:00; Sa 09:00-12:00; Su off; Dec 25 off",
        'Mo-Fr 08:00-17:00 "ring the bell"; Sa 09:00-12:00',
        "Mar-Oct Mo-Fr 08:00-17:00; Mar-Oct Sa 09:00-12:00; Nov-Feb Mo 10:00-11:00",
        "Mo-Fr 08:00-17:00; Sa[1] 09:00-12:00",
        "Mon-Fri 8-17, Sat 9-12",
        "Monday to Friday: 8am - 5pm. Saturday: 9am - noon. Sunday: closed",
        "Mon\N{EN DASH}Fri 8:00 AM\N{EN DASH}5:00 PM\nSat 9:00 AM\N{EN DASH}12:00 PM",
        "8-17 (Mon-Fri), 9-12 (Sat)",
        "weekdays 8-5, Saturdays 9-12, closed on Sundays and public holidays",
        "M-F 8a-5p, Sa 9a-12p",
        "Mon, Tues, Weds, Thurs & Fri 0800-1700 / Sat 0900-1200",
        "Mo.-Fr. 8.00-17.00 Uhr, Sa. 9-12 Uhr, So geschlossen",
        "lundi au vendredi 8h-17h, samedi 9h-12h",
        "daily 8-17, Sat 9-12, except Sunday",
    ],
)
def test_a_week_however_it_is_written(table, text):
    assert week_of(read_quietly(table("hours", text), SETTINGS)) == [*[DAY] * 5, MORNING, SHUT]


@pytest.mark.parametrize(
    ("text", "week"),
    [
        ("Mo,We,Fr 08:00-12:00,14:00-18:00", [SPLIT, SHUT] * 3 + [SHUT]),
        ("Mo-Su 8:00-12:00, Tu 14:00-18:00", [((8, 12),), SPLIT, *[((8, 12),)] * 5]),
        ("Mo-Su 08:00-18:00; 12:00-14:00 off", [SPLIT] * 7),
        ("Mo-Do 08:00-17:00", [*[DAY] * 4, *[SHUT] * 3]),
        ("Di-Fr 8-17 Uhr; Mi geschlossen", [SHUT, DAY, SHUT, DAY, DAY, SHUT, SHUT]),
        ("Lu-Do 08:00-17:00", [DAY] * 7),
        ("Ve-Di 8h-17h", [*[SHUT] * 4, *[DAY] * 3]),
        ('Mo-Fr 08:00-17:00 || "on appointment"', [*[DAY] * 5, SHUT, SHUT]),
        ("Mon-Sat 8-12, Mon-Sat 14-18", [SPLIT] * 6 + [SHUT]),
        ("Mo-Su 08:00-12:00, Tu 14:00-18:00", [((8, 12),), SPLIT, *[((8, 12),)] * 5]),
        ("Sa-Mo 08:00-17:00", [DAY, *[SHUT] * 4, DAY, DAY]),
        ("Fr 22:00-02:00", [*[SHUT] * 4, ((22, 24),), ((0, 2),), SHUT]),
        ("Su off", [*[ALL_DAY] * 6, SHUT]),
        ("closed at weekends", [*[ALL_DAY] * 5, SHUT, SHUT]),
        ("Mon-Fri", [*[ALL_DAY] * 5, SHUT, SHUT]),
        ("Mon-Fri 24 hours", [*[ALL_DAY] * 5, SHUT, SHUT]),
        ("24/7; 2026 Mar 03 off", [ALL_DAY, SHUT, *[ALL_DAY] * 5]),
    ],
)
def test_other_weeks(table, text, week):
    assert week_of(dsirp.read(table("hours", text), SETTINGS)) == week


@pytest.mark.parametrize(
    "text",
    [
        "Mo-Su 08:00-12:00; 14:00-18:00",
        "Mo-Su 08:00-12:00; Mo-Su 14:00-18:00",
        "Mo-Su 8:00-12:00,2:00-6:00; Dec 25 off",
    ],
)
def test_what_is_read_otherwise_than_written_is_said(table, text):
    with pytest.warns(dsirp.InputWarning, match="is read as .*14:00-18:00"):
        assert week_of(dsirp.read(table("hours", text), SETTINGS)) == [SPLIT] * 7


@pytest.mark.parametrize(
    "text",
    [
        "sunrise-sunset",
        "Mo-Fr 18:00+",
        '"on request"',
        "Mo 8-12, Tu by appointment",
        "Mo 9",
        "Apr 8-12",
        "Mon-Fri except Wed 8-17",
        "Di-Sa 08:00-17:00",
    ],
)
def test_hours_that_name_no_times_are_refused_by_cell(table, text):
    assert "row 2, column 'Opening hours' (D)" in refusal(table("Opening hours", text), SETTINGS)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Opening hours,Delivery days", ["8-17", "Mon-Fri"]),
        ("Opening hours,Delivery days", ["8-17", "Mo, Di, Mi, Do, Fr"]),
        ("Opens,Closes,Closed on", ["8:00", "17:00", "Sat, 2026-03-08"]),
        ("open,Closed dates", ["8-17", "7 Mar 2026 to 9 March 2026"]),
        ("Mon,Tue,Wed,Thu,Fri,Sat,Sun", [*["8-17"] * 5, "closed", "-"]),
        ("Mo,Di,Mi,Do,Fr,Sa,So", [*["8-17"] * 5, "", ""]),
        ("Weekday hours,Saturday hours", ["8-17", "closed"]),
        ("Opening hours,Weekend", ["8-17", "closed"]),
        ("Sat,open_mon-sat", ["closed", "8-17"]),
    ],
)
def test_days_in_columns_of_their_own(table, headings, cells):
    assert week_of(dsirp.read(table(headings, *cells), SETTINGS)) == [*[DAY] * 5, SHUT, SHUT]


@pytest.mark.parametrize(
    ("headings", "cell", "unused"), [("Mon,Wo,Vr", "8-17", "'Wo', 'Vr'"), ("Mon,Tue", "x", "'Tue'")]
)
def test_weekday_columns_that_cannot_be_read_are_named(table, headings, cell, unused):
    with pytest.warns(dsirp.InputWarning, match=f"{unused} is not used"):
        dsirp.read(table(headings, *[cell] * len(headings.split(","))), SETTINGS)


def test_holidays_need_their_dates(table):
    path = table("open", "08:00-17:00; PH off")
    with pytest.warns(dsirp.InputWarning, match="speak of holidays"):
        dsirp.read(path, SETTINGS)
    settings = SETTINGS | {"sites": DEFAULTS | {"closed_on": [MONDAY]}}
    assert week_of(dsirp.read(path, settings)) == [SHUT, *[DAY] * 6]


def test_a_cycle_from_six_has_the_next_days_small_hours(table):
    instance = dsirp.read(table("open", "Tu 04:00-08:00"), SETTINGS | {"starts_at": "06:00"})
    assert week_of(instance)[:3] == [((22, 24),), ((0, 2),), SHUT]


def test_weekdays_need_a_date_and_a_day_long_cycle(table):
    undated = {key: value for key, value in SETTINGS.items() if key != "date"}
    with pytest.raises(dsirp.InputError, match="--date"):
        dsirp.read(table("open", "Mo 8-17"), undated).day(1)
    assert "needs a date" in str(dsirp.inspect(table("open", "Mo 8-17"), undated))
    assert "cycle_hours = 24" in refusal(table("open", "Mo 8-17"), undated | {"cycle_hours": 12})
    assert dsirp.read(table("open", "Mo-Su 8-17"), undated).day(1).sites[0].open == DAY


def test_fleets_by_weekday_and_date(table, tmp_path):
    settings = with_land(
        shift="Mo-Sa 08:00-17:00",
        shift_on={"Sat": "09:00-12:00"},
        vehicles_on={"Thu-Fri": 5},
        closed_on="2026-03-03",
    )
    instance = dsirp.read(table(), settings)
    assert [day.land.vehicles for day in days(instance)] == [2, 0, 2, 5, 5, 2, 0]
    assert [day.land.shift for day in days(instance)[4:6]] == [*DAY, *MORNING]
    assert "Vehicles: Mo-We 2; Th-Fr 5; Sa 2; Su 0; 2026-03-03 0" in str(dsirp.inspect(instance))
    dsirp.write(instance, tmp_path / "saved.json")
    assert dsirp.read(tmp_path / "saved.json") == instance


def test_vehicles_on_a_day_without_a_shift_are_not_dropped_unseen(table):
    with pytest.warns(dsirp.InputWarning, match="shift: there is none on 'Sa'"):
        dsirp.read(table(), with_land(shift="Mo-Fr 08:00-17:00", vehicles_on={"Sa": 1}))


def test_a_road_closed_by_date(table, tmp_path):
    roads = saved(tmp_path / "r.csv", "from,to,km,name\nDepot,A,30,Ford\nDepot,A,60,Ridge\n")
    closed = [["Ford", "2026-03-03 to 2026-03-04"], ["Depot", "A", "Wed"]]
    instance = dsirp.read(table(), SETTINGS | {"roads": {"file": roads, "closed_on": closed}})
    assert [day.legs("land")[0, 1] for day in days(instance, 4)] == [1800, 3600, NO_WAY, 1800]


def test_traffic_by_factor_and_by_matrix(table, tmp_path):
    rush = saved(tmp_path / "rush.csv", ",Depot,A\nDepot,0,45\nA,90,0\n")
    periods = {"05:00-09:30": 2, "4pm-6pm": {"travel_minutes": rush}}
    instance = dsirp.read(table(), with_land(periods=periods) | {"starts_at": "06:00"})
    found = instance.land.periods
    assert [(p.start, p.end, p.factor) for p in found] == [(0, 3.5, 2), (10, 12, None), (23, 24, 2)]
    assert found[1].travel_hours.tolist() == [[0, 0.75], [1.5, 0]]
    assert "Travel 06:00-09:30 takes 2 times as long" in str(dsirp.inspect(instance))


def test_range_in_km_and_a_site_beyond_it(table):
    instance = dsirp.read(table(), with_land(range_km=45))
    assert instance.land.range_hours == 0.75
    assert "No vehicle can reach A: it is out of range" in str(dsirp.inspect(instance))


def test_what_legs_cost(table, tmp_path):
    tolls = saved(tmp_path / "tolls.csv", "from,to,Cost (EUR)\nDepot,A,7\nA,Depot,0\n")
    instance = dsirp.read(table(), with_land(leg_costs=tolls, km_cost=0.5))
    assert instance.leg_costs("land").tolist() == [[0, 22], [15, 0]]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"periods": {"7-10": 2, "9-11": 3}}, "07:00-10:00 overlaps 09:00-11:00"),
        ({"periods": {"7-10": 0}}, "[land] periods '7-10': the factor must be above 0"),
        ({"periods": {"Mo 7-10": 2}}, "is not a range of times"),
        ({"vehicles": {"Sa": 1}}, "vehicles_on = { Sa = 1 }"),
        ({"vehicles_on": {"Sat-Moon": 1}}, "neither a weekday nor a date"),
        ({"closed_on": "25 Dec"}, "not a date with its year"),
        ({"closed_on": "2026-03-04 to 2026-03-01"}, "must run forward"),
        ({"range": 300}, "'range_km' or 'range_hours'"),
    ],
)
def test_bad_settings(table, keys, cause):
    assert cause in refusal(table(), with_land(**keys))
