"""Fleets, shifts, opening hours, storage and time at the site, from settings and tables."""

import datetime
import tomllib

import pytest

import dsirp
from tests.input_files import DEFAULTS, FLEET, joined, refusal, saved, strict, workbook

pytestmark = strict
SETTINGS = FLEET | {"depot": {"x": 0, "y": 0}, "sites": DEFAULTS, "starts_at": "06:00"}
VAN = {"vehicles": 1, "capacity": 300, "speed": 70, "fixed_cost": 50, "hourly_cost": 20}


@pytest.fixture
def table(tmp_path):
    """A table of one site, with these further headings and cells."""

    def with_columns(headings="", *cells):
        rows = [["name;x;y", headings], ["A;10;0", *(f'"{cell}"' for cell in cells or [""])]]
        return saved(tmp_path / "sites.csv", joined(rows, ";"))

    return with_columns


def with_land(**keys):
    return SETTINGS | {"land": FLEET["land"] | keys}


def test_every_field_of_a_working_day(table):
    toml = """
        cycle_hours = 24
        starts_at = 06:00:00
        waiting = true
        lot = 12
        budget = 0.5
        look-ahead = 5
        depot = { x = 0, y = 0 }
        [fleets.drone]
        kind = "Air"
        vehicles = 2
        capacity = 24
        speed = "25 m/s"
        fixed_cost = 5
        hourly_cost = 1
        moving_cost = 8
        trips = 4
        visits = 2
        reload_hours = "15 min"
        shift = "07:00-19:00"
        max_hours = "9:30"
        base = { name = "Strip", x = 3, y = 4 }
        [sites]
        open = ["08:00-12:00", "14:00-17:00"]
        stop_hours = "6 min"
        storage = "2 days"
    """
    settings = tomllib.loads(toml)
    instance = dsirp.read(table(), settings | {"sites": settings["sites"] | DEFAULTS})
    assert (instance.starts_at, instance.waiting, instance.lot) == (6, True, 12)
    assert (instance.budget, instance.look_ahead) == (0.5, 5)
    assert instance.modes == {
        "drone": dsirp.Mode(
            kind="air", vehicles=2, capacity=24, speed=90, fixed_cost=5, hourly_cost=1,
            moving_cost=8, trips=4, visits=2, reload_hours=0.25, shift=(1, 13), max_hours=9.5,
            base=dsirp.Depot(name="Strip", x=3, y=4),
        )
    }  # fmt: skip
    [site] = instance.sites
    assert (site.open, site.stop_hours, site.storage) == (((2, 6), (8, 11)), 0.1, 960)


def test_settings_give_any_instance_a_working_day(tmp_path):
    changes = {"starts_at": "6 am", "land": {"trips": 2, "shift": "7-19"}, "fleets": {"van": VAN}}
    instance = dsirp.read("dual-5", changes | {"sites": {"closed_to": "van"}})
    assert (instance.land.trips, instance.land.shift) == (2, (1, 13))
    assert instance.sites[0].closed_to == ("van",)
    dsirp.write(instance, path := tmp_path / "day.json")
    assert dsirp.read(path) == instance
    # The file has the clock, so later settings need not repeat it.
    assert dsirp.read(path, {"fleets": {"van": {"shift": "8-9"}}}).fleets["van"].shift == (2, 3)
    assert not dsirp.read(path, {"fleets": {"van": False}}).fleets


@pytest.mark.parametrize(
    ("shift", "hours"),
    [
        ("07:00-19:00", (1, 13)),
        ("7am to 7pm", (1, 13)),
        (["07:00", "19:00"], (1, 13)),
        ([datetime.time(7), datetime.time(19)], (1, 13)),
        ([1, 13], (1, 13)),
        ("22:00-06:00", (16, 24)),
        ("20:00-02:30", (14, 20.5)),
        ("24h", None),
    ],
)
def test_a_shift_counts_from_the_start_of_the_cycle(table, shift, hours):
    assert dsirp.read(table(), with_land(shift=shift)).land.shift == hours


@pytest.mark.parametrize(
    ("shift", "cycle", "hours"), [("05:00-13:00", 24, (0, 7)), ("07:00-19:00", 48, (1, 13))]
)
def test_a_shift_that_the_cycle_splits_says_so(table, shift, cycle, hours):
    with pytest.warns(dsirp.InputWarning, match="falls in 2 parts"):
        instance = dsirp.read(table(), with_land(shift=shift) | {"cycle_hours": cycle})
    assert instance.land.shift == hours


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (with_land(shift="20:00-23:00") | {"cycle_hours": 12}, "lies outside the cycle of 12 h"),
        (with_land(shift="7-11, 13-17"), "for a second shift, add a fleet"),
        (with_land(shift=["07:00", 19]), "must be times of day"),
        (with_land(stop_minutes=15), "did you mean 'stop_hours'? It takes a unit"),
        (with_land(capacity="5 t"), 'needs unit = "tonnes"'),
        (with_land(base="Strip"), "the base 'Strip' needs x and y"),
        (with_land(base={"x": 1, "z": 2}), "[land.base] unknown key 'z'"),
        (SETTINGS | {"starts_at": "dawn"}, "'dawn' is not a time of day"),
        (SETTINGS | {"van": VAN}, "A further fleet is [fleets.van]"),
        (SETTINGS | {"fleets": {"van": {"vehicles": 1}}}, "[fleets.van] capacity is missing"),
        (SETTINGS | {"fleets": {"land": VAN}}, "[land] is given twice"),
        (SETTINGS | {"depot": {"open": "8-17"}}, "their fleet's shift"),
    ],
)
def test_bad_settings_of_a_working_day(table, settings, cause):
    assert cause in refusal(table(), settings)


def test_a_fleet_that_sounds_as_if_it_flew_needs_its_kind(table):
    with pytest.warns(dsirp.InputWarning, match='add kind = "air"'):
        dsirp.read(table(), SETTINGS | {"fleets": {"drones": VAN}})


def test_a_base_may_be_a_row_or_a_site_and_fleets_may_be_closed_out(tmp_path):
    rows = "name,x,y,demand,closed_to,Van access\nStrip,3,4,0,,\nA,5,6,20,bikes,no\nB,7,8,,,yes\n"
    fleets = {"van": VAN | {"base": "strip"}, "bike": VAN | {"base": "B"}}
    with pytest.warns(dsirp.InputWarning, match="the base 'B' is also a site"):
        instance = dsirp.read(saved(tmp_path / "s.csv", rows), SETTINGS | {"fleets": fleets})
    assert [(site.name, site.closed_to) for site in instance.sites] == [
        ("A", ("van", "bike")),
        ("B", ()),
    ]
    assert instance.fleets["van"].base == dsirp.Depot(name="Strip", x=3, y=4)
    assert instance.fleets["bike"].base == dsirp.Depot(name="B", x=7, y=8)


def test_further_land_fleets_drive_the_roads_and_air_fleets_do_not(table, tmp_path):
    roads = {"file": saved(tmp_path / "roads.csv", "from,to,km\nDepot,A,35\n")}
    fleets = {"van": VAN, "plane": VAN | {"kind": "air", "speed": 100}}
    instance = dsirp.read(table(), SETTINGS | {"roads": roads, "fleets": fleets})
    assert [instance.legs(name)[0, 1] for name in fleets] == [1800, 360]


@pytest.mark.parametrize(
    "text",
    [
        "08:00-12:00, 14:30-17:00",
        "8:00 \N{EN DASH} 12:00; 14:30 \N{EN DASH} 17:00",
        "8-12 and 2:30-5pm",
        "8 AM to noon / 2:30 p.m. to 5 p.m.",
        "8h-12h 14h30-17h",
        "0800-1200,1430-1700",
        "8.00-12.00 Uhr & 14.30-17.00 Uhr",
        "14:30:00-17:00:00\n08:00:00-12:00:00",
        "Mo-Su 08:00-12:00,14:30-17:00",
    ],
)
def test_opening_hours_however_they_are_typed(table, text):
    assert dsirp.read(table("Opening hours", text), SETTINGS).sites[0].open == ((2, 6), (8.5, 11))


@pytest.mark.parametrize(
    ("headings", "opens", "closes"),
    [
        ("Open_From;Open_To", "08:00", "17:30"),
        ("Opens;Closes", "8:00 AM", "5:30 PM"),
        ("Open;Close", "8", "17,5"),
        ("Open;Closed", "8:00", "17:30"),
        ("Opening time (hh:mm);Closing time (hh:mm)", "800", "1730"),
        ("Earliest;Latest", "08:00:00", "17:30:00"),
        ("tw_start (min);tw_end (min)", "480", "1050"),
        ("From;To", "8h", "17h30"),
    ],
)
def test_opening_hours_in_two_columns(table, headings, opens, closes):
    assert dsirp.read(table(headings, opens, closes), SETTINGS).sites[0].open == ((2, 11.5),)


@pytest.mark.parametrize(
    ("text", "start", "cycle", "windows"),
    [
        ("22:00-02:00", "06:00", 24, ((16, 20),)),
        ("22:00-02:00", "00:00", 24, ((0, 2), (22, 24))),
        ("05:00-09:00", "06:00", 24, ((0, 3), (23, 24))),
        ("08:00-17:00", "06:30", 8, ((1.5, 8),)),
        ("08:00-17:00", "06:00", 48, ((2, 11), (26, 35))),
        ("08:00-17:00", "18:00", 36, ((14, 23),)),
        ("from 20:00", "06:00", 24, ((14, 18),)),
        ("00:00-24:00", "06:00", 24, None),
        ("24/7", "06:00", 48, None),
        ("", "06:00", 24, None),
    ],
)
def test_opening_hours_come_round_each_day(table, text, start, cycle, windows):
    settings = SETTINGS | {"starts_at": start, "cycle_hours": cycle}
    assert dsirp.read(table("open", text), settings).sites[0].open == windows


def test_workbook_times(tmp_path):
    rows = [
        ["name", "x", "y", "Opens", "Closes", "Unloading"],
        ["A", 1, 2, datetime.time(8), datetime.time(17, 20), datetime.time(0, 45)],
        ["B", 1, 2, datetime.time(22), datetime.time(2), datetime.timedelta(minutes=45)],
        ["C", 1, 2, 1 / 3, 1.0, 45],
    ]
    formats = {"D4": "h:mm", "E4": "h:mm", "F4": '0 "min"'}
    sites = dsirp.read(workbook(tmp_path / "a.xlsx", formats, S=rows), SETTINGS).sites
    assert [site.open for site in sites] == [((2, 34 / 3),), ((16, 20),), ((2, 18),)]
    assert {site.stop_hours for site in sites} == {0.75}


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("Opening hours", ["08:00-08:00"], "all day or no time"),
        ("Opening hours", ["mornings"], "is not a range of times"),
        ("Opens;Closes", ["8.50", "17"], "may be 8:50 or 8:30"),
        ("Opens;Closes", ["0.375", "0.75"], "is not a time of day"),
        ("Opens;Closes", ["8:00", "17:75"], "'17:75' is not a time of day"),
        ("Service time", ["30"], "has no unit; add (min) or (h)"),
    ],
)
def test_times_that_read_two_ways_or_none_are_refused(table, headings, cells, cause):
    assert cause in refusal(table(headings, *cells), SETTINGS)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Unloading (min)", "90"),
        ("service minutes", "90"),
        ("service_time_s", "5400"),
        ("stop_hours", "1,5"),
        ("Time at site [h]", "1.5"),
        ("Minutes per stop", "90"),
        ("Unloading time", "1:30"),
        ("Service time", "90 min"),
        ("Dwell", "1h30"),
    ],
)
def test_time_at_the_site(table, heading, cell):
    assert dsirp.read(table(heading, cell), SETTINGS).sites[0].stop_hours == 1.5


@pytest.mark.parametrize(
    "heading", ["Max stock", "Stock (max)", "storage", "Storage capacity (units)", "max_stock"]
)
def test_storage(table, heading):
    [site] = dsirp.read(table(f"Stock;{heading}", 40, 100), SETTINGS).sites
    assert (site.stock, site.storage) == (40, 100)


@pytest.mark.parametrize("hours", ["06:00-06:01", "closed", "19:30-21:00"])
def test_a_site_that_is_shut_whenever_a_vehicle_could_come_is_named(table, hours):
    settings = with_land(shift="06:00-19:00") | {"air": False}
    with pytest.warns(dsirp.InputWarning, match="no vehicle can reach 'A' while open"):
        dsirp.read(table("Opening hours", hours), settings)


@pytest.mark.parametrize("hours", [range(24), [*range(6, 24), *range(6)]])
def test_hourly_demand_by_the_clock_starts_with_the_cycle(table, tmp_path, hours):
    rows = [["time", "A"], *([f"{hour:02}:00", 100 + hour] for hour in hours)]
    hourly = {"demand": saved(tmp_path / "demand.csv", joined(rows))}
    [site] = dsirp.read(table(), SETTINGS | {"hourly": hourly}).sites
    assert site.demand == (*range(106, 124), *range(100, 106))
