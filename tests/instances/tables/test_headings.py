"""No word of a heading, and no column, is dropped unseen; and a clean table gives no warning."""

import pytest
from pytest import approx

import dsirp
from heuristics.rolling.observed import counts_from, demand_from
from instances.formats.settings import load_settings
from tests.input_files import FLEET, joined, refusal, saved, strict

pytestmark = strict
DEFAULTS = {"stock": 7, "demand": 10, "deviation": 0, "holding_cost": 0.001, "shortage_cost": 99}
SETTINGS = {
    "cycle_hours": 12,
    "depot": {"x": 0, "y": 0},
    "land": FLEET["land"] | {"capacity": 1e9},
    "sites": DEFAULTS,
}


@pytest.fixture
def table(tmp_path):
    """A table of one site, with these further headings and cells."""
    return lambda headings, cells: saved(
        tmp_path / "sites.csv", f"name;x;y;{headings}\nA;10;0;{cells}\n"
    )


@pytest.fixture
def site(table):
    return lambda headings, cells, **more: dsirp.read(
        table(headings, cells), SETTINGS | more
    ).sites[0]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Daily demand", 240),
        ("demand_per_day", 240),
        ("DemandPerDay", 240),
        ("dailydemand", 240),
        ("Avg. daily consumption (litres)", 240),
        ("Demand (L/d)", 240),
        ("Demand [1/d]", 240),
        ("demand_24h", 240),
        ("Weekly demand", 1680),
        ("Demand kg/wk", 1680),
        ("7-day demand", 1680),
        ("Demand per 2 weeks", 3360),
        ("Demand (monthly)", 7300),
        ("Daily use (litres)", 240),
        ("Sales per week", 1680),
        ("AMC", 7300),
        ("Annual demand", 87600),
        ("Demand (p.a.)", 87600),
        ("Demand (t/a)", 87600),
        ("Demand ('000 L/day)", "0,24"),
        ("Demand (jerricans/day)", 240),
        ("Demand per cycle", 120),
        ("Demand", "240/day"),
        ("Daily demand", "1680 per week"),
    ],
)
@pytest.mark.parametrize("mapped", [False, True])
def test_a_period_is_converted_wherever_it_stands(site, heading, cell, mapped):
    changes = {"sites": DEFAULTS | {"demand": 1}, "columns": {"demand": heading} if mapped else {}}
    assert site(heading, cell, **changes).demand == approx(10)


@pytest.mark.parametrize(
    "heading", ["Tagesbedarf", "Bedarf pro Tag", "Water need (L/d)", "Consommation journalière"]
)
def test_the_users_own_heading_may_have_a_period(site, heading):
    assert site(heading, 48, columns={"demand": heading}).demand == 2


@pytest.mark.parametrize(
    ("heading", "cell", "field", "expected"),
    [
        ("Days of stock", 3, "stock", 720),
        ("Stock (months)", 3, "stock", 21900),
        ("Stock cover in weeks", 1, "stock", 1680),
        ("stock", "36 hours", "stock", 360),
        ("Stock (000s)", 2, "stock", 2000),
        ("Stock on hand (boxes, as of 3 May)", 2, "stock", 2),
        ("Max stock (days)", 2, "storage", 480),
        ("shortage cost (per day)", 120, "shortage_cost", 5),
        ("Shortage cost (KES per 100 units per day)", 12000, "shortage_cost", 5),
        ("Holding cost (€/unit/year)", 876, "holding_cost", 0.1),
        ("Deviation (%)", 20, "deviation", 2),
        ("deviation_pct", "20%", "deviation", 2),
        ("Demand +/- %", 20, "deviation", 2),
        ("deviation", "±12,5 %", "deviation", 1.25),
    ],
)
def test_other_units_are_converted(site, heading, cell, field, expected):
    assert getattr(site(heading, cell), field) == approx(expected)


def test_a_percentage_follows_hourly_demand(site, tmp_path):
    hourly = {"demand": saved(tmp_path / "d.csv", "site,1,2\nA,10,30\n")}
    found = site("Stock (days)", 1, hourly=hourly, sites=DEFAULTS | {"deviation": "20%"})
    assert (found.deviation, found.stock) == ((2, 6), 480)
    saved(hourly["demand"], "site,hour,demand,deviation (%)\nA,1,10,10\nA,2,30,50\n")
    assert site("notes", "", hourly=hourly).deviation == (1, 15)
    assert dsirp.read("dual-5", {"sites": {"deviation": "25%"}}).sites[0].deviation == 5


@pytest.mark.parametrize(
    ("heading", "cell", "cause"),
    [
        ("Demand per shift", 1, "'shift' is not understood as a unit of demand"),
        ("Demand (firkins)", 1, "'firkins' is not understood"),
        ("Demand per person per day", 1, "'person' is not understood"),
        ("Demand (min)", 1, "'min' is not understood"),
        ("Demand (biweekly)", 1, "'biweekly' is not understood"),
        ("Hourly demand (per day)", 1, "'day' is not understood"),
        ("Holding cost (% per year)", 1, "cannot be given in '%'"),
        ("Holding cost (cents)", 1, "'cents' is not understood"),
        ("Stock (pallets);Demand (kg/day)", "1;1", "kg cannot be converted to pallets"),
        ("Daily demand;Weekly demand", "1;7", "could each be demand"),
        ("deviation", "120%", "must be at most 100"),
        ("demand", "20%", "is a percentage"),
        ("stock", "3 May", "is not a number"),
        ("stock", "1/2", "is not a number"),
        ("stock", "12 firkins", "the unit 'firkins' is not understood"),
    ],
)
def test_what_is_not_understood_is_refused_by_name(table, heading, cell, cause):
    assert cause in refusal(table(heading, cell), SETTINGS)


def test_the_settings_may_state_a_unit(site):
    assert site("Demand per shift", 80, units={"Demand per shift": "per 8 hours"}).demand == 10


@pytest.mark.parametrize(
    ("headings", "cells", "doubt"),
    [
        ("demand per day;deviation", "2400;48", "period of the column 'deviation' is in doubt"),
        ("Holding cost per day;shortage", "1;48", "period of the column 'shortage' is in doubt"),
        ("Deviation (%)", "0,2", "0.2 is 0.2% of demand"),
        ("Stock (firkins)", 1, "'firkins' is not understood"),
        ("Stock ($)", 1, "'currency' is not understood"),
        ("Daily demand (max)", 24, "'max' is not understood"),
        ("Unloading (min)", "1:00", "read as hours and minutes"),
    ],
)
def test_what_is_in_doubt_is_said(site, headings, cells, doubt):
    with pytest.warns(dsirp.InputWarning, match=doubt):
        site(headings, cells)


def test_a_period_in_a_title_is_not_lost(tmp_path):
    path = saved(tmp_path / "s.csv", "Water, in litres per day\nname,x,y,demand\nA,1,2,24\n")
    with pytest.warns(dsirp.InputWarning, match="a title says per day"):
        dsirp.read(path, SETTINGS)


def test_goods_are_brought_into_one_unit(site):
    columns = "Stock (t);Demand (kg/day);Shortage cost per tonne per hour", "2;240;5000"
    found = site(*columns, unit="kg")
    assert (found.stock, found.demand, found.shortage_cost) == (2000, 10, 5)
    with pytest.warns(dsirp.InputWarning, match="All are converted to tonnes"):
        assert site(*columns).demand == approx(0.01)


@pytest.mark.parametrize(
    ("heading", "cell", "doubt"),
    [
        ("Peak demand", 5, "may be something other than demand"),
        ("Daily demnad", 5, "did you mean 'demand'"),
        ("Litres per day", 5, "may be something other than demand"),
        ("Variation (%)", 5, "may be something other than deviation"),
        ("Std dev", 5, "may be something other than deviation"),
        ("Capacity", 5, "may be something other than storage"),
        ("Sales", 5, "may be something other than demand"),
        ("Min stock", 5, "may be something other than stock"),
        ("stock;Safety stock", "5;6", "since stock is read from 'stock'"),
        ("When", "Mon 08:00-12:00", "looks like times of day"),
        ("earliest_start", "0800", "looks like times of day"),
        ("Lunch break", "12-13", "looks like times of day"),
        ("Gate shuts", "5 pm", "looks like times of day"),
        ("Days out of stock", 3, "looks like days out of stock"),
        ("stock_stockout_days", 3, "looks like days out of stock"),
        ("Quantity received", 30, "looks like stock movements"),
        ("Transfers out", 30, "looks like stock movements"),
        ("Flooded", "yes", "looks like closures"),
        ("Open", "no", "looks like closures"),
        ("Status", "Cut off", "looks like closures"),
    ],
)
def test_an_unused_column_that_looks_meant_is_named(site, heading, cell, doubt):
    with pytest.warns(dsirp.InputWarning, match=doubt):
        site(heading, cell)
    site(heading, cell, ignore_columns=heading.split(";")[-1])


def test_a_clean_table_gives_no_warning_and_a_record(table):
    others = {
        "S/N": 1, "District": "North", "Population": 5200, "Altitude": 310, "Phone": 5550100,
        "Service": "clinic", "Storage": "cold", "Status": "active", "Last delivery": "2024-05-01",
        "Stock manager": "Ana", "Bed capacity": 12, "Distance (km)": 10, "Notes": "call first",
    }  # fmt: skip
    headings = ";".join(["Daily demand (kg)", "Deviation (%)", *others])
    path = table(headings, ";".join(map(str, [240, 20, *others.values()])))
    [source] = dsirp.read(path, SETTINGS).sources
    assert (source.file, source.unused, source.goods) == (str(path), tuple(others), "kg")
    assert source.columns == (
        ("name", "name"),
        ("x", "x, km"),
        ("y", "y, km"),
        ("Daily demand (kg)", "demand, kg per day"),
        ("Deviation (%)", "deviation, % of demand"),
    )


@pytest.mark.parametrize(
    "head",
    [
        "No,Market,North,East,Use\n#meta+id,#loc +name,#geo+lat,#geo+lon,#indicator+demand+daily",
        "No,name,a,b,Use per day\n,#loc+market+name+i_en,#geo+lat,#geo+lon,#x_demand",
        "#meta+id,#loc+name,#geo+lat,#geo+lon,#demand+daily",
        "No,name,lat,lon,Daily demand\n#meta+id,#adm3+name,,,",
    ],
)
def test_hxl_tags_name_their_columns(tmp_path, head):
    path = saved(tmp_path / "s.csv", f"{head}\n1,Depot,10,20,\n2,Hill,10,20.1,48\n")
    [hill] = dsirp.read(path, SETTINGS | {"depot": {}}).sites
    assert (hill.name, hill.x, hill.y, hill.demand) == ("Hill", 20.1, 10, 2)


@pytest.mark.parametrize(
    "text",
    ["10°06’12.5”N", "10 06 12.5 N", "N10:06:12.5", "10d06m12.5sN", "10° 6.20833' north"],  # noqa: RUF001
)
def test_degrees_minutes_and_seconds(tmp_path, text):
    path = saved(tmp_path / "s.csv", f"name;X (degrees);Y (degrees)\nDepot;20;10\nA;20;{text}\n")
    assert dsirp.read(path, SETTINGS | {"depot": {}}).sites[0].y == approx(10.10347, abs=1e-5)


def test_a_road_table_follows_the_same_rule(table, tmp_path):
    roads = saved(tmp_path / "r.csv", "from,to,Length (furlongs)\nDepot,A,60\n")
    arguments = table("notes", ""), SETTINGS | {"roads": {"file": roads}}
    assert "'furlongs' is not understood as a unit of length" in refusal(*arguments)
    saved(roads, "from,to,km,speed,Bridge state\nDepot,A,12000 m,20 m/s,washed out\n")
    with pytest.warns(dsirp.InputWarning, match="'Bridge state' is not used, but it looks like"):
        assert dsirp.read(*arguments).legs("land")[0, 1] == 600


def test_an_hourly_grid_has_hours_and_not_days(table, tmp_path):
    grid = saved(tmp_path / "d.csv", "site,Day 1,Day 2\nA,240,480\n")
    arguments = table("notes", ""), SETTINGS | {"hourly": {"demand": grid}}
    assert "a grid of sites and hours" in refusal(*arguments)
    saved(grid, "site (litres per day),1,2\nA,240,480\n")
    assert dsirp.read(*arguments).sites[0].demand == (10, 20)


@pytest.mark.parametrize(
    ("rows", "columns", "stock"),
    [
        ([["Site", "Counted stock"], ["A", 5]], {}, 5),
        ([["Site", "Days of stock"], ["A", 2]], {}, 480),
        ([["Site", "Stock (t)"], ["A", 2]], {}, 2000),
        ([["Ort", "Ist"], ["A", 5]], {"name": "Ort", "stock": ["Bestand", "Ist"]}, 5),
        ([["Site", "Stock"], ["A", 5]], {"name": "Ort", "stock": "Bestand"}, 5),
    ],
)
def test_a_stock_file_follows_the_same_rules(table, tmp_path, rows, columns, stock):
    instance = dsirp.read(table("Stock (kg)", 1), SETTINGS)
    dialect = load_settings({"columns": columns}).dialect
    assert counts_from(saved(tmp_path / "c.csv", joined(rows)), instance, dialect).stocks == {
        0: stock
    }


def test_a_stock_file_may_end_in_a_total(tmp_path):
    counts = saved(tmp_path / "c.csv", "site,stock\n2,5\n3,6\n4,7\nTotal,18\n")
    with pytest.warns(dsirp.InputWarning, match="left out as a note or a total"):
        stocks = counts_from(counts, dsirp.example("dual-3"), load_settings(None).dialect)
    assert stocks.stocks == {0: 5, 1: 6, 2: 7}


def test_a_count_goes_before_the_old_stock_beside_it(table, tmp_path):
    instance, dialect = dsirp.read(table("Stock", 1), SETTINGS), load_settings(None).dialect
    counts = saved(tmp_path / "c.csv", "name,Stock,Counted stock\nA,1,5\n")
    with pytest.warns(dsirp.InputWarning, match="'Stock' is not used"):
        assert counts_from(counts, instance, dialect).stocks == {0: 5}


def test_a_demand_file_follows_the_same_rules(table, tmp_path):
    instance = dsirp.read(table("Stock (kg)", 1), SETTINGS)
    path = saved(tmp_path / "d.csv", "site,Stunde,Abgang (g)\nA,1,500\nA,2,250\n")
    dialect = load_settings({"columns": {"hour": "Stunde", "demand": "Abgang (g)"}}).dialect
    assert demand_from(path, instance, None, dialect).tolist() == [[0.5, 0.25]]
