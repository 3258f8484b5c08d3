"""Products, the depot's supply and goods that spoil, from tables and settings."""

import math

import pytest
from pytest import approx

import dsirp
from tests.input_files import FLEET, read_quietly, refusal, saved, strict, workbook

pytestmark = strict
COSTS = {"deviation": "10%", "holding_cost": 0.01, "shortage_cost": 2}
SETTINGS = FLEET | {"depot": {"name": "Hub", "x": 0, "y": 0}, "sites": COSTS, "date": "2026-03-02"}
SIZED = SETTINGS | {"products": {"Water": {"size": 1, "lot": 20}, "Food": {"size": 2}}}
ROWS = """Site,x,y,Product,Stock,Daily demand
A,10,0,Water,100,240
B,0,10,water,5,48
A,,,Food,7,24
"""
ITEMS = [("A", "Water", 100, 10), ("A", "Food", 7, 1), ("B", "Water", 5, 2)]


@pytest.fixture
def table(tmp_path):
    return lambda contents, name="sites.csv": saved(tmp_path / name, contents)


def items(instance):
    return [(item.site, item.product, item.stock, item.demand) for item in instance.items]


def with_depot(settings=SIZED, **keys):
    return settings | {"depot": SETTINGS["depot"] | keys}


@pytest.mark.parametrize("settings", [SETTINGS, SIZED])
@pytest.mark.parametrize(
    "headings",
    [
        None,
        "Water stock,Water daily demand,Food stock,Food daily demand",
        "Stock (Water),Demand per day (Water),Stock of Food,Daily Food demand",
        "Water_stock,Water_demand_per_day,FoodStock,FoodDemandPerDay",
    ],
)
def test_products_in_rows_or_in_columns(table, headings, settings):
    rows = f"Site,x,y,{headings}\nA,10,0,100,240,7,24\nB,0,10,5,48,,\n" if headings else ROWS
    instance = dsirp.read(table(rows), settings)
    assert items(instance) == ITEMS
    assert [item.deviation for item in instance.items] == [1, 0.1, 0.2]


def test_products_merged_over_their_columns(tmp_path):
    from openpyxl import load_workbook

    rows = [["Site", "x", "y", "Water", None, "Food"], [None] * 3 + ["Stock", "Daily demand"] * 2]
    path = workbook(tmp_path / "s.xlsx", S=[*rows, ["A", 10, 0, 100, 240, 7, 24]])
    book = load_workbook(path)
    for block in ("A1:A2", "B1:B2", "C1:C2", "D1:E1", "F1:G1"):
        book["S"].merge_cells(block)
    book.save(path)
    assert items(dsirp.read(path, SETTINGS)) == ITEMS[:2]


@pytest.mark.parametrize(
    "head",
    [
        "Site,x,y,Water,,Food,\n,,,Stock,Daily demand,Stock,Daily demand",
        ",,,Water,,Food,\nSite,x,y,Stock,Daily demand,Stock,Daily demand",
    ],
)
def test_merged_headings_saved_as_text(table, head):
    assert items(dsirp.read(table(f"{head}\nA,10,0,100,240,7,24\n"), SETTINGS)) == ITEMS[:2]


def test_a_column_that_numbers_the_rows_makes_no_products(table):
    assert not dsirp.read(
        table("Item,name,x,y,stock,demand\n1,A,1,2,3,4\n2,B,1,2,3,4"), SETTINGS
    ).products


def test_a_depot_without_products(table):
    depot = with_depot(SETTINGS, stock=0, receipts="700 per week") | {"cycles": 2}
    instance = dsirp.read(table("name,x,y,stock,demand,h\nHub,0,0,,,0.5\nA,1,2,3,4,"), depot)
    assert instance.depot.holding_cost == 0.5
    assert instance.supplies[None].available.tolist() == [0, 100]


def test_names_that_are_alike_or_are_units(table):
    names = ["Vaccine A", "Vaccine B", "Tents", "Rice 25kg", "Milk", "Chocolate milk"]
    headings = ",".join(f"{name} stock,{name} demand" for name in names)
    rows = f"name,x,y,{headings}\nA,1,2,{','.join(map(str, range(12)))}\n"
    found = items(dsirp.read(table(rows), SETTINGS))
    assert found == [("A", name, 2 * at, 2 * at + 1) for at, name in enumerate(names)]


def test_a_slip_makes_no_product_unseen(table):
    with pytest.warns(dsirp.InputWarning, match="'Food' and 'Fod' are taken as two"):
        dsirp.read(table(ROWS + "B,,,Fod,1,1"), SETTINGS)


def test_a_single_product_in_its_column_changes_nothing(table):
    instance = dsirp.read(table(ROWS.removesuffix("A,,,Food,7,24\n")), SETTINGS)
    assert (instance.products, instance.sites[0].stock) == ({}, 100)


def test_each_product_has_its_own_unit_and_defaults(table):
    rows = "name,x,y,Product,Stock,Daily demand\nA,1,2,Water,2 m3,480 L\nA,1,2,Food,3 packs,24\n"
    products = {
        "Water": {"unit": "litres", "size": "1 kg", "shortage_cost": "never"},
        "Food": {"unit": "box", "size": "500 g", "lot": 6, "lost_cost": 4, "shelf_life": "2 days"},
    }
    water, food = dsirp.read(table(rows), SETTINGS | {"unit": "kg", "products": products}).items
    assert (water.stock, water.demand, water.size, water.shortage_cost) == (2000, 20, 1, math.inf)
    assert (food.stock, food.size, food.lost_cost, food.shelf_life) == (18, 0.5, 4, 48)


def test_unlike_units_without_sizes_are_not_pooled_unseen(table):
    rows = "name,x,y,Item,Unit,Stock,Demand\nA,1,2,Water,litres,2,1\nA,1,2,Food,kg,3,1\n"
    with pytest.warns(dsirp.InputWarning, match="takes the same room"):
        assert dsirp.read(table(rows), SETTINGS).products["Water"].unit == "litre"


@pytest.mark.parametrize(
    ("rows", "settings", "cause"),
    [
        (
            ROWS + "B,,,Fod,1,1",
            SIZED,
            "row 5, column 'Product' (D): there is no product 'Fod'; did",
        ),
        (ROWS + "B,,,Water,1,1", SIZED, "duplicate name 'B' for 'Water', as in row 3"),
        (ROWS + "B,1,1,Food,1,1", SIZED, "its 'x', 'y' differs from that in row 3"),
        (ROWS + "C,1,1,,1,1", SIZED, "row 5, column 'Product' (D): is empty"),
        (ROWS + "B,,,Food,,1", SIZED, "row 5, column 'Stock' (E): is empty"),
        (
            "name,x,y,Oil stock,Oil demand\nA,1,2,3,4",
            SIZED,
            "'Oil stock': there is no product 'Oil'",
        ),
        ("name,x,y,stock,demand\nA,1,2,3,4", SIZED, "of none of the products"),
        (
            ROWS,
            SETTINGS | {"products": {"Water": {"size": 1}, "Food": {}}},
            "[products.Food] has no",
        ),
        (ROWS, with_depot(stock=5), "stock must be given by product"),
        (ROWS, with_depot(stock={"Oil": 5}), "[depot]: there is no product 'Oil'"),
        (ROWS, with_depot(receipts={"Food": 5}), "receipts cannot go without a stock"),
        ("name,x,y,stock,demand,Shelf life\nA,1,2,3,4,5", SETTINGS, "add (days) or (h)"),
    ],
    ids=range(12),
)
def test_refusals_name_the_place(table, rows, settings, cause):
    assert cause in refusal(table(rows), settings)


def test_the_depots_rows_and_the_settings_over_them(table):
    rows = ROWS.replace("demand", "demand,Receipts") + "Hub,0,0,Water,900,,50\nHub,0,0,Food,80,,\n"
    settings = with_depot(stock={"food": 70}, holding_cost="0.24 per day")
    water, food = dsirp.read(table(rows), settings | {"cycles": 3}).supplies.values()
    assert (water.available.tolist(), food.available.tolist()) == ([900, 950, 1000], [70] * 3)
    assert food.holding_cost == approx(0.01)
    assert (
        dsirp.read(table(rows), settings, changes={"depot.stock.Water": 1}).supplies["Food"].stock
        == 70
    )


def test_a_depots_row_of_zeros_is_no_limit(table):
    with pytest.warns(dsirp.InputWarning, match="taken as no limit"):
        instance = dsirp.read(table("name,x,y,stock,demand\nHub,0,0,0,0\nA,1,2,3,4\n"), SETTINGS)
    assert instance.depot.stock is None


@pytest.mark.parametrize(
    "receipts",
    [
        "Date,Product,Quantity\n2026-03-03,Water,30\n3 March 2026,Water,20\n2026-03-02,Food,4\n",
        "Date,Water,Food\n2026-03-02,,4\n2026-03-03,50,\n",
        "Day,Water received,Food received\n1,0,4\n2,50,0\n",
    ],
)
def test_receipts_from_a_table(table, receipts):
    settings = with_depot(stock={"Water": 100, "Food": 0}, receipts=table(receipts, "in.csv"))
    found = dsirp.inspect(table(ROWS), settings | {"cycles": 3})
    available = [supply.available.tolist() for supply in found.instance.supplies.values()]
    assert (available, found.warnings) == ([[100, 100, 150], [0, 4, 4]], ())
    assert "need 183 beyond their stock; 100 can be shipped, which is 55%" in str(found)


def test_a_receipt_before_the_first_day_is_named(table):
    receipts = table("Date,Product,Quantity\n2026-03-01,Food,4\n", "in.csv")
    with pytest.warns(dsirp.InputWarning, match=r"in\.csv: row 2: a receipt before the first day"):
        dsirp.read(table(ROWS), with_depot(stock={"Food": 0}, receipts=receipts))


def test_receipts_of_an_unknown_product_are_named(table):
    receipts = table("Date,Water,Fuel\n2026-03-04,4,6\n", "in.csv")
    with pytest.warns(dsirp.InputWarning, match="'Fuel' is not used, since it names none of the"):
        dsirp.read(table(ROWS), with_depot(stock={"Water": 0}, receipts=receipts))


def test_the_column_of_sites_is_not_suggested_for_the_products(table):
    hourly = {"hourly": {"demand": table("Site,Hour,Demand\nA,1,5\n", "hourly.csv")}}
    assert "If 'Site' is it" not in refusal(table(ROWS), SIZED | hourly)


def test_an_unknown_product_is_one_problem(table):
    message = refusal(table(ROWS), SETTINGS | {"products": {"Water": {}}})
    assert message.endswith("row 4, column 'Product' (D): there is no product 'Food', only 'Water'")
    assert "duplicate" not in message


@pytest.mark.parametrize("heading", ["Size", "Unit weight (kg)", "Pack size"])
def test_sizes_in_the_table_are_not_dropped_unseen(table, heading):
    with pytest.warns(dsirp.InputWarning, match="looks like sizes or packs"):
        dsirp.read(table(f"Site,x,y,Stock,Demand,{heading}\nA,1,0,5,2,12\n"), SETTINGS)


def test_demand_by_hour_and_weekday_goes_by_product(table):
    hourly = {
        "demand": table("site,product,1,2\nA,Food,3,5\n", "h.csv"),
        "weekly": table("site,product,Mo,Tu,We,Th,Fr,Sa,Su\nB,Water,2,1,1,1,1,1,0\n", "w.csv"),
    }
    demand = dsirp.read(table(ROWS), SIZED | {"hourly": hourly}).hourly_demand(2)[0]
    assert demand.tolist() == [[10, 10], [3, 5], [4, 4]]


def test_goods_that_spoil(table):
    rows = (
        "name,x,y,stock,demand,Shelf life (days),Best before,Lost sale cost ($),Waste cost,"
        "shortage\nA,1,2,30,4,2.5,2026-03-03,3,0.5,\nB,1,2,30,4,,,,,never\nC,1,2,30,4,1,2026-03-01,,,\n"
    )
    with pytest.warns(dsirp.InputWarning, match="row 4: the stock has expired"):
        a, b, c = dsirp.read(table(rows), SETTINGS | {"starts_at": "06:00"}).items
    assert (a.shelf_life, a.stock_life, a.lost_cost, a.waste_cost) == (60, 42, 3, 0.5)
    assert (b.shelf_life, b.shortage_cost, c.stock) == (None, math.inf, 0)


def test_settings_change_the_products_of_a_saved_instance(table, tmp_path):
    dsirp.write(read_quietly(table(ROWS), SIZED), path := tmp_path / "saved.json")
    changes = {"products.Food.lost_cost": 9, "sites.deviation": "50%", "fair_share": "80%"}
    instance = dsirp.read(path, changes=changes)
    assert [(i.lost_cost, i.deviation) for i in instance.items] == [(None, 5), (9, 0.5), (None, 1)]
    assert instance.fair_share == 0.8
