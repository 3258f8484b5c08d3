"""A DataFrame stands for any table, under the same rules."""

from dataclasses import replace

import pytest

import dsirp
from heuristics.rolling.observed import counts_from, demand_from
from instances.examples import EXAMPLES
from instances.tables.table import Dialect
from tests.input_files import DEFAULTS, FLEET, refusal, strict

pandas = pytest.importorskip("pandas")
pytestmark = strict
SITES = pandas.DataFrame({"name": ["A", "B"], "x": [150.5, 160], "y": [60, 70]})
SETTINGS = FLEET | {"sites": DEFAULTS | {"deviation": 0}}


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("name"),
        lambda frame: frame.set_index("name").rename_axis(None),
        lambda frame: frame.set_axis([9, 4, 7, 2, 3]),
        lambda frame: frame.astype(str),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype({"name": "category"}),
    ],
)
def test_a_frame_reads_as_its_file_does(form):
    frame = form(pandas.read_csv(EXAMPLES["planner"].path))
    assert dsirp.read(frame, FLEET) == dsirp.example("planner")


def test_units_gaps_and_times_in_a_frame():
    frame = SITES.assign(
        **{"Daily demand": [240, None], "Road access": [False, pandas.NA]},
        unloading=pandas.to_timedelta(["45min", None]),
    )
    first, second = dsirp.read(frame, SETTINGS).sites
    assert (first.demand, first.closed_to, first.stop_hours) == (10, ("land",), 0.75)
    assert (second.demand, second.closed_to, second.stop_hours) == (20, (), 0)
    message = refusal(SITES.assign(stock=[1, float("inf")]), SETTINGS)
    assert message == "DataFrame: row 3, column 'stock' (D): 'inf' is not a number"


@pytest.mark.parametrize(
    "form",
    [
        lambda wide: wide,
        lambda wide: wide.T,
        lambda wide: wide.rename_axis("hour"),
        lambda wide: wide.rename_axis(index="hour", columns="site").stack().to_frame("demand"),
    ],
)
def test_hourly_demand_in_a_frame(form):
    frame = form(pandas.DataFrame({"B": [3, 4], "A": [1, 2.125]}))
    instance = dsirp.read(SITES, SETTINGS | {"hourly": {"demand": frame}})
    assert [site.demand for site in instance.sites] == [(1, 2.125), (3, 4)]
    assert demand_from(frame, instance, 2, Dialect()).tolist() == [[1, 2.125], [3, 4]]


def test_travel_times_in_a_frame():
    names = ["B", "Depot", "A"]
    times = pandas.DataFrame([[0, 15, None], [30, 0, 12], [18, 9, 0]], names, names)
    instance = dsirp.read(SITES, SETTINGS | {"land": FLEET["land"] | {"travel_minutes": times}})
    hours = [[0, 0.2, 0.5], [0.15, 0, 0.3], [0.25, float("inf"), 0]]
    assert instance.land == replace(instance.land, travel_hours=hours)


def test_stocks_in_a_frame_or_a_series():
    instance, counts = dsirp.read(SITES, SETTINGS), SITES.assign(stock=[5, 6])
    for form in (counts, counts.set_index("name")["stock"]):
        assert counts_from(form, instance, Dialect()).stocks == {0: 5, 1: 6}


def test_hours_with_dates_run_from_the_start_of_a_cycle():
    index = pandas.date_range("2024-05-01 22:00", periods=4, freq="h")
    frame = pandas.DataFrame({"A": [1, 2, 3, 4]}, index)
    settings = SETTINGS | {"hourly": {"demand": frame}}
    assert dsirp.read(SITES, settings).sites[0].demand == (1, 2, 3, 4)
    with pytest.warns(dsirp.InputWarning, match="the first 1 h are left out"):
        assert dsirp.read(SITES, settings | {"starts_at": "23:00"}).sites[0].demand == (2, 3, 4)
    gap = SETTINGS | {"hourly": {"demand": frame.drop(index[2])}}
    assert "site 'A' has no demand for 2024-05-02 00:00" in refusal(SITES, gap)
