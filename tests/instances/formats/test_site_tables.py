"""A site table gives the same instance however it was saved, or says what is wrong with it."""

import datetime
import unicodedata
import zipfile

import pytest

import dsirp
from tests.input_files import (
    CSV,
    DEFAULTS,
    FLEET,
    ROWS,
    joined,
    read_quietly,
    refusal,
    saved,
    strict,
    workbook,
)  # fmt: skip

pytestmark = strict
CLEAN = dsirp.example("planner")
BODY = CSV.split("\n", 1)[1]
WITH_DEFAULTS = FLEET | {"sites": DEFAULTS}
GLOBE = WITH_DEFAULTS | {"depot": {"lat": 18.5, "lng": -72.3}}
NUMBERS = [ROWS[0], *([row[0], *map(float, row[1:])] for row in ROWS[1:])]


@pytest.fixture
def table(tmp_path):
    return lambda contents: saved(tmp_path / "sites.csv", contents)


def test_the_planner_pair_is_the_small_case_under_other_names():
    small = dsirp.example("dual-5")
    assert (CLEAN.land, CLEAN.air, CLEAN.cycle_hours) == (small.land, small.air, 24)
    assert (CLEAN.points == small.points).all()
    assert [site.stock for site in CLEAN.sites] == [site.stock for site in small.sites]
    assert CLEAN.sites[1].name == "Église Saint-Jean"


SAME = {
    "UTF-8 mark": CSV.encode("utf-8-sig"),
    "UTF-16": CSV.encode("utf-16"),
    "UTF-16 without a mark": CSV.encode("utf-16-le"),
    "UTF-16, big-endian": CSV.encode("utf-16-be"),
    "UTF-32": CSV.encode("utf-32"),
    "Excel's Unicode text": joined(ROWS, "\t").replace("\n", "\r\n").encode("utf-16"),
    "decomposed accents": unicodedata.normalize("NFD", CSV),
    "CRLF": CSV.replace("\n", "\r\n"),
    "CR": CSV.replace("\n", "\r"),
    "no last newline": CSV.rstrip(),
    "tabs": joined(ROWS, "\t"),
    "bars": joined(ROWS, " | "),
    "semicolons": joined(ROWS, ";"),
    "decimal commas": joined(ROWS, ";").replace(".", ","),
    "quoted decimal commas": CSV.replace("0.05", '"0,05"'),
    "sep line": "sep=;\n" + joined(ROWS, ";"),
    "all quoted": joined([[f'"{cell}"' for cell in row] for row in ROWS], ", "),
    "capitals and spaces": " NAME , X,Y,Stock,DEMAND,Deviation,Holding Cost,shortage-cost\n" + BODY,
    "synonyms and units": "Site Name,X (km),y_km,Initial stock,Demand (units/h),dev,"
    "holdingCost,Stockout cost per unit per hour\n" + BODY,
    "reordered": joined([row[::-1] for row in ROWS]),
    "extra columns": joined([["id", *ROWS[0], "notes"]] + [[9, *r, '"a, b\nc"'] for r in ROWS[1:]]),
    "a country column": joined([[*ROWS[0], "Land"]] + [[*row, "Haiti"] for row in ROWS[1:]]),
    "title rows": "Relief sites, by name; week 3\nStock,as of Monday\n\n" + CSV,
    "empty rows": CSV.replace("\n", "\n\n,,,,,,,\n"),
    "an empty first column": joined([["", *row, ""] for row in ROWS]),
    "a row of units": joined([ROWS[0], ["", "km", "km", "units", "/h", "/h", "$", "$"], *ROWS[1:]]),
    "a repeated header": joined([*ROWS[:3], ROWS[0], *ROWS[3:]]),
    "comments": CSV.replace("North", "# checked, twice\nNorth"),
    "a row of dashes for units": joined([ROWS[0], ["", *"-------"], *ROWS[1:]]),
    "a code fence": f"```csv\n{CSV}```\n",
    "currency": CSV.replace("0.05,2", "$0.05,2 €"),
}


@pytest.mark.parametrize("form", SAME)
def test_any_form_gives_the_clean_instance(table, form):
    assert dsirp.read(table(SAME[form]), FLEET) == CLEAN


@pytest.mark.parametrize("footer", ["Total,,,1040,100,,,\n", "\nSource: field teams\n"])
def test_totals_and_notes_are_left_out_aloud(table, footer):
    with pytest.warns(dsirp.InputWarning, match="left out as a note or a total"):
        assert dsirp.read(table(CSV + footer), FLEET) == CLEAN


def test_a_site_may_be_called_total(table):
    assert dsirp.read(table(CSV + "Total,1,2,3,4,1,0.1,3\n"), FLEET).sites[-1].name == "Total"


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["Église Saint-Jean"]),
        ("cp1252", ["São João", "Müllerstraße", "Ñuñoa", "Ærø", "Crèche"]),
        ("cp1250", ["Łódź", "Świętochłowice"]),
        ("cp1250", ["Plzeň", "Třebíč", "České Budějovice"]),
        ("cp1254", ["Kahramanmaraş", "İslahiye", "Nurdağı"]),  # noqa: RUF001
        ("cp1251", ["Школа у реки", "Северная больница", "Рынок"]),  # noqa: RUF001
        ("cp1251", ["Ноти Зорибо"]),
        ("cp949", ["북부 병원", "강변 학교", "중앙 시장"]),
        ("mac_roman", ["Église Saint-Jean", "Crèche"]),
        ("cp850", ["Église Saint-Jean", "Crèche"]),
        ("cp932", ["ひがし小学校", "きたの病院", "みなと市場"]),
    ],
)
def test_code_pages_are_recognised_and_named(table, page, names):
    path = table(joined([["name", "x", "y"], *([name, 1, 2] for name in names)]).encode(page))
    with pytest.warns(dsirp.InputWarning, match=f"read as {page}"):
        assert [site.name for site in dsirp.read(path, WITH_DEFAULTS).sites] == names


def test_a_stated_encoding_is_not_guessed(table):
    path = table("name,x,y\nÅs,1,2\n".encode("cp865"))
    assert dsirp.read(path, WITH_DEFAULTS | {"encoding": "cp865"}).sites[0].name == "Ås"


def test_one_stray_byte_does_not_spoil_utf8(table):
    path = table("name,x,y\nÉté à Nîmes,1,2\n".encode() + b"Caf\xe9,3,4\n")
    assert list(read_quietly(path, WITH_DEFAULTS).node_of) == ["Été à Nîmes", "Café"]


def test_names_stay_as_written(table):
    names = ["007", "7", "NA", "null", "1e3", "TRUE", "=1+1", "<script>", "#3", "1.50"]
    path = table(joined([["name", "x", "y"], *([name, 1, 2] for name in [*names, '="042"'])]))
    assert list(dsirp.read(path, WITH_DEFAULTS).node_of) == [*names, "042"]


@pytest.mark.parametrize(
    ("delimiter", "stock", "holding", "expected"),
    [
        (",", '"1,400"', "0.05", 1400),
        (",", '"1,234,567.5"', "0", 1234567.5),
        (",", '"1,23,456"', "0", 123456),
        (",", "1.400", "0", 1.4),
        (";", "1.400", "0,05", 1400),
        (";", "1,400", "0,05", 1.4),
        (";", "1.400", "0.05", 1.4),
        (";", "1.400,5", "0", 1400.5),
        (";", "1 400", "0", 1400),
        (";", "1\u202f400,5", "0", 1400.5),
        (";", "1'400.5", "0", 1400.5),
        ("\t", "1,400", "0.05", 1400),
        (";", "0,125", "0", 0.125),
        (",", "1.4E+03", "0", 1400),
        (",", "\N{MINUS SIGN}40", "0", -40),
        (",", "(40)", "0", -40),
    ],
)
def test_numbers_follow_the_tables_own_decimal_mark(table, delimiter, stock, holding, expected):
    rows = [["name", "x", "y", "stock", "holding_cost"], ["A", 1, 2, stock, holding]]
    assert dsirp.read(table(joined(rows, delimiter)), WITH_DEFAULTS).sites[0].stock == expected


@pytest.mark.parametrize(("text", "point", "comma"), [("1.400", 1.4, 1400), ("1,400", 1400, 1.4)])
def test_an_ambiguous_number_stops_until_the_settings_decide(table, text, point, comma):
    path = table(f"name;x;y;stock\nA;1;2;{text}\n")
    message = refusal(path, WITH_DEFAULTS)
    assert f"row 2, column 'stock' (D): '{text}' is ambiguous" in message
    assert "decimal =" in message
    for mark, expected in ((".", point), (",", comma)):
        assert dsirp.read(path, WITH_DEFAULTS | {"decimal": mark}).sites[0].stock == expected


@pytest.mark.parametrize(
    "contents",
    [
        "name,lat,lng\nA,18.125,-72.500\n",
        "name;Longitude;LATITUDE\nA;-72,500;18,125\n",
        "name,Latitude (°),long\nA,18°07'30″N,72.5 W\n",
        "name,lat,lon\nA,1.8125E+01,-7.25e1\n",
        "name,x,y,lat,lon\nA,1,2,18.125,-72.5\n",
    ],
)
def test_latitude_and_longitude(table, contents):
    instance = dsirp.read(table(contents), GLOBE)
    assert instance.geographic
    assert instance.points.tolist() == [[-72.3, 18.5], [-72.5, 18.125]]


def test_units_in_headings_are_converted(table):
    path = table("name,x (m),y (miles),Demand per day\nA,1500,10,480\n")
    site = dsirp.read(path, WITH_DEFAULTS).sites[0]
    assert (site.x, site.y, site.demand) == (1.5, pytest.approx(16.09344), 20)


def test_defaults_fill_gaps_and_never_override(table):
    path = table("name,x,y,stock\nA,1,2,\nB,3,4,0\n")
    settings = FLEET | {"sites": DEFAULTS | {"stock": 70, "demand": [10, 30]}}
    first, second = dsirp.read(path, settings).sites
    assert (first.stock, second.stock, second.demand) == (70, 0, (10, 30))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("closed_to", ["", "Land", "helicopter"]),
        ("Road access,air", ["yes,", "no,yes", "1,FALSE"]),
        ("land_closed,closed to air", [",", "x,", "no,yes"]),
    ],
)
def test_a_site_can_be_closed_to_a_mode(table, heading, cells):
    rows = [["name,x,y", heading], *([f"S{i},1,2", cell] for i, cell in enumerate(cells))]
    sites = dsirp.read(table(joined(rows)), WITH_DEFAULTS).sites
    assert [site.closed_to for site in sites] == [(), ("land",), ("air",)]


def test_the_depot_may_be_a_row(table):
    assert dsirp.read(table(CSV + "Depot,158,64,,,,,\n"), FLEET | {"depot": {}}) == CLEAN


def test_the_settings_may_name_a_column(table):
    path = table(CSV.replace("stock", "Bestand"))
    assert dsirp.read(path, FLEET | {"columns": {"stock": "bestand"}}) == CLEAN


def test_a_misspelt_heading_does_not_fall_to_its_default_unseen(table):
    with pytest.warns(dsirp.InputWarning, match="'devation' is not used; did you mean 'deviation'"):
        dsirp.read(table(CSV.replace("deviation", "devation")), WITH_DEFAULTS)


def test_all_bad_cells_come_in_one_message(table):
    rows = ["Sites", CSV.splitlines()[0], "A,1,east,5,20,10,0.05,2", "", "B,1,2,NaN,20,30,0.05,2"]
    rows += ["A,1,2,,-1,0,3,2", ",1,2,5,20,10,0.05,2"]
    head, *lines = refusal(table("\n".join(rows)), FLEET).split("\n  ")
    assert head.endswith("sites.csv: 8 problems")
    assert lines == [
        "row 3, column 'y' (C): 'east' is not a number",
        "row 5, column 'stock' (D): 'NaN' is not a number",
        "row 5, column 'deviation' (F): deviation (30) is above demand (20)",
        "row 6, column 'name' (A): duplicate name 'A', as in row 3",
        "row 6, column 'stock' (D): is empty, and the settings give no default for stock",
        "row 6, column 'demand' (E): demand must be at least 0, not -1.0",
        "row 6, column 'shortage_cost' (H): shortage_cost (2) must be above holding_cost (3)",
        "row 7, column 'name' (A): is empty",
    ]


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (joined([row[:-1] for row in ROWS]), "no column 'shortage_cost'; add it, or give"),
        (joined([row[:1] + row[3:] for row in ROWS]), "no columns x and y"),
        (CSV.replace("188,90,140,20,10,0.05,2", "-,-,-,-,-,-,-"), "row 2, column 'x' (B): '-' is"),
        (BODY, "no column 'name'"),
        (joined(ROWS[:1]), "headings but no sites"),
        (CSV.replace("Camp 7", '"Camp 7'), "row 6: a quotation mark is opened and never closed"),
        (CSV.replace("560", "1,560"), "row 6: more cells than headings"),
        (CSV.replace("demand", "stock"), "column 'stock' (D) and column 'stock' (E) could each"),
        (CSV.replace("stock", "stock (%)"), "stock cannot be given in '%'"),
        (CSV.replace("x,y", "lat,lon"), "latitude must be at most 90, not 188"),
        (CSV.replace("188", ""), "row 2, column 'x' (B): is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "is not a text file"),
        (b"\xd0\xcf\x11\xe0" + bytes(500), "old or password-protected workbook"),
        (b"PK\3\4" + bytes(500), "is damaged, or is not an xlsx workbook"),
        ("", "is empty"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else None,
)
def test_refusals_name_the_file_and_the_cause(table, contents, cause):
    message = refusal(table(contents), FLEET)
    assert "sites.csv: " in message
    assert cause in message


def test_a_table_without_settings_says_what_it_needs(table):
    assert "--settings" in refusal(table(CSV))


def test_a_workbook_with_a_cover_sheet_and_a_title(tmp_path):
    path = workbook(tmp_path / "sites.xlsx", Cover=[["Read me"]], Data=[["Sites"], [], *NUMBERS])
    assert dsirp.read(path, FLEET) == CLEAN
    assert dsirp.read(workbook(path, Text=ROWS), FLEET) == CLEAN


def test_the_settings_choose_among_sheets(tmp_path):
    path = workbook(tmp_path / "sites.xlsx", Monday=NUMBERS[:2], Tuesday=NUMBERS)
    assert dsirp.read(path, FLEET | {"sheet": "tuesday"}) == CLEAN
    assert "no sheet 'May', only 'Monday', 'Tuesday'" in refusal(path, FLEET | {"sheet": "May"})
    with pytest.warns(dsirp.InputWarning, match="'Monday' is used"):
        dsirp.read(path, FLEET)


def test_numeric_names_in_a_workbook_are_as_shown(tmp_path):
    rows = [["name", "x", "y"], [7, 1.234, 2], [7.0, 1, 2], ["NA", 1, 2]]
    instance = dsirp.read(workbook(tmp_path / "a.xlsx", {"A2": "000"}, S=rows), WITH_DEFAULTS)
    assert (list(instance.node_of), instance.sites[0].x) == (["007", "7", "NA"], 1.234)


def test_cells_that_only_look_like_amounts_are_refused(tmp_path):
    rows = [
        ["name", "x", "y", "stock"],
        ["A", 1, 2, "=1+1"],
        ["B", 1, 2, datetime.date(2024, 5, 1)],
    ]
    rows += [["C", 1, 2, "#DIV/0!"], ["D", 1, 2, True], ["E", 1, 2, 0.25]]
    message = refusal(workbook(tmp_path / "a.xlsx", {"D6": "0%"}, S=rows), WITH_DEFAULTS)
    for cause in ("formula with no saved value", "2024-05-01", "#DIV/0!", "'True'", "'25%'"):
        assert cause in message


def test_a_formula_gives_its_saved_value(tmp_path):
    made = workbook(tmp_path / "a.xlsx", S=[["name", "x", "y", "stock"], ["A", 1, 2, "=6*7"]])
    with zipfile.ZipFile(made) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            xml = old.read(name).replace(b"<v></v>", b"<v />").replace(b"<v/>", b"<v />")
            new.writestr(name, xml.replace(b"<v />", b"<v>42</v>"))
    assert dsirp.read(tmp_path / "b.xlsx", WITH_DEFAULTS).sites[0].stock == 42
