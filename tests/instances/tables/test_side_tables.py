"""Hourly demand and travel times from tables, matched by name."""

import datetime
import math

import pytest

import dsirp
from tests.input_files import DEFAULTS, FLEET, refusal, saved, strict, workbook

pytestmark = strict
TIMES = [[0, 1.5, 2], [1, 0, math.inf], [0.25, 3, 0]]


@pytest.fixture
def inputs(tmp_path):
    """The arguments of `read` for two sites, with a table under one key of the settings."""

    def with_table(section, key, contents):
        sites = saved(tmp_path / "sites.csv", "name,x,y\n007,1,2\nNA,3,4\n")
        path = saved(tmp_path / "table.csv", contents) if "\n" in str(contents) else contents
        changed = {section: FLEET.get(section, {}) | {key: path}}
        return sites, FLEET | {"sites": DEFAULTS | {"deviation": 0}} | changed

    return with_table


@pytest.mark.parametrize(
    "contents",
    [
        "site,hour,demand\nNA,2,4\n007,2,2.5\n007,1,1\nna,1,3\n",
        "Forecast\n\nHour;Name;Demand\n00:00;007;1\n01:00;007;2,5\n00:00;NA;3\n01:00;NA;4\n",
        "site,2,1,notes\nNA,4,3,\n007,2.5,1,busy\n",
        "name\th0\th1\n007\t1\t2.5\nNA\t3\t4\n",
        "hour,NA,007\n1,3,1\n2,4,2.5\n",
    ],
)
def test_hourly_demand_in_rows_or_a_grid(inputs, contents):
    sites = dsirp.read(*inputs("hourly", "demand", contents)).sites
    assert [site.demand for site in sites] == [(1, 2.5), (3, 4)]


def test_deviation_comes_along_and_other_sites_keep_theirs(inputs):
    contents = "site,hour,demand,deviation\nNA,1,8,2\nNA,2,6,3\n"
    sites = dsirp.read(*inputs("hourly", "demand", contents)).sites
    assert [(site.demand, site.deviation) for site in sites] == [(20, 0), ((8, 6), (2, 3))]


def test_deviation_from_a_table_of_its_own(inputs):
    assert dsirp.read(*inputs("hourly", "deviation", "site,1,2\nNA,5,6\n")).sites[1].deviation == (
        5,
        6,
    )


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0007,1,1,0", "row 2, column 'site' (A): there is no site '0007'; did you mean '007'?"),
        ("NA,1,1,0\nNA,3,1,0", "site 'NA' has no demand for hour 2"),
        ("NA,1,1,0\nNA,1,2,0", "row 3, column 'demand' (C): hour 1 of 'NA' is given twice"),
        ("NA,1.5,1,0", "'1.5' is not a whole hour"),
        ("NA,1,-1,0", "demand must be at least 0"),
        ("NA,1,5,1\nNA,2,5,6", "site 'NA': deviation (6) is above demand (5) in hour 2"),
    ],
)
def test_bad_hourly_tables(inputs, rows, cause):
    assert cause in refusal(*inputs("hourly", "demand", f"site,hour,demand,deviation\n{rows}\n"))


@pytest.mark.parametrize(
    ("key", "contents"),
    [
        ("hours", ",Depot,007,NA\nDepot,0,1.5,2\n007,1,0,\nNA,0.25,3,0\n"),
        ("hours", "Times\nfrom/to;NA;depot;007\n007;-;1;\nNA;;0,25;3\nDepot;2;0;1,5\n"),
        ("hours", ",,Depot,007,NA\n,Depot,,1:30,2:00\n,007,1:00,,inf\n,NA,0:15,3:00,\n"),
        ("hours", "NA,007,Depot,from\n2,1.5,0,Depot\n,0,1,007\n0,3,0.25,NA\n"),
        ("minutes", ",Depot,007,NA\nDepot,0,90,120\n007,60,0,closed\nNA,15,180,0\n"),
        (
            "hours",
            "from,to,minutes\nDepot,007,90\nDepot,NA,120\n007,Depot,60\nNA,Depot,15\nNA,007,180\n",
        ),
    ],
)
def test_travel_times_in_a_grid_or_in_rows(inputs, key, contents):
    assert dsirp.read(*inputs("air", f"travel_{key}", contents)).air.travel_hours.tolist() == TIMES


def test_travel_times_from_a_named_sheet(inputs, tmp_path):
    names = ["Depot", "007", "NA"]
    times = [[None if math.isinf(h) else datetime.timedelta(hours=h) for h in row] for row in TIMES]
    grid = [[None, *names], *([name, *row] for name, row in zip(names, times, strict=True))]
    book = workbook(tmp_path / "times.xlsx", Air=grid[:1], Land=grid)
    instance = dsirp.read(*inputs("land", "travel_hours", f"{book}#Land"))
    assert instance.land.travel_hours.tolist() == TIMES


def test_a_triangle_counts_both_ways(inputs):
    contents = ",Depot,007,NA\nDepot,0,,\n007,1,0,\nNA,2,3,0\n"
    with pytest.warns(dsirp.InputWarning, match="one direction only"):
        land = dsirp.read(*inputs("land", "travel_hours", contents)).land
    assert land.travel_hours.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (",Depot,007\nDepot,0,1\n007,1,0\nNA,1,1\n", "there is no column for 'NA'"),
        (",Depot,007,NA\nDepott,0,1,1\n007,1,0,1\nNA,1,1,0\n", "is 'Depott' meant to be it?"),
        (",Depot,007,NA\nDepot,0,1,1\n007,1,0,far\nNA,1,1,0\n", "row 3, column 'NA' (D): 'far'"),
        (
            ",Depot,007,NA\nDepot,0,1,1\n007,1,0,1\nNA,1,1,0\nNA,2,2,0\n",
            "more than one row for 'NA'",
        ),
        (
            "from,to,hours\nDepot,NA,1\nNA,007,1\nDepot,NA,2\n",
            "row 4, column 'hours' (C): an earlier",
        ),
    ],
)
def test_bad_travel_times(inputs, contents, cause):
    message = refusal(*inputs("land", "travel_hours", contents))
    assert "table.csv: " in message
    assert cause in message


def test_paths_are_relative_to_the_settings_and_positions_are_optional(tmp_path):
    (tmp_path / "data").mkdir()
    saved(tmp_path / "data" / "times.csv", ",Depot,A\nDepot,0,2\nA,3,0\n")
    sites = saved(tmp_path / "s.csv", "name,stock,demand,deviation,h,s\nA,0,2,1,0.1,2\n")
    toml = "cycle_hours = 8\n[land]\nvehicles = 1\ncapacity = 9\nfixed_cost = 0\nhourly_cost = 1\n"
    settings = saved(tmp_path / "f.toml", toml + r"travel_hours = 'data\times.csv'")
    assert dsirp.read(sites, settings).legs("land").tolist() == [[0, 7200], [10800, 0]]
