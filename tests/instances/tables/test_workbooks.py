"""A workbook is read as its user sees it, and what they cannot see is said."""

import zipfile

import pytest
from openpyxl import load_workbook

import dsirp
from tests.input_files import DEFAULTS, FLEET, refusal, strict, workbook

pytestmark = strict
SETTINGS = FLEET | {"sites": DEFAULTS | {"deviation": 0}}
ROWS = [["name", "x", "y", "stock"], ["A", 150, 60, 5], ["B", 160, 70, 6]]


@pytest.fixture
def book(tmp_path):
    """Save rows, with ranges merged, and then let `change` alter the sheet."""

    def save(rows, *merged, change=lambda sheet: None, formats=()):
        loaded = load_workbook(path := workbook(tmp_path / "a.xlsx", formats, Sites=rows))
        for cells in merged:
            loaded.active.merge_cells(cells)
        change(loaded.active)
        loaded.save(path)
        return path

    return save


def rewritten(path, *replacements):
    with zipfile.ZipFile(path) as old:
        members = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w") as new:
        for name, xml in members.items():
            xml = xml.replace(b"<v></v>", b"<v />").replace(b"<v/>", b"<v />")
            for before, after in replacements:
                xml = xml.replace(before, after)
            new.writestr(name, xml)
    return path


def test_a_zero_is_a_result_only_in_a_workbook_that_was_calculated(book):
    path = rewritten(book([*ROWS, ["C", 150, 70, "=D2-5"]]), (b"<v />", b"<v>0</v>"))
    assert "row 4, column 'stock' (D): is a formula with no saved value" in refusal(path, SETTINGS)
    rewritten(path, (b'fullCalcOnLoad="1"', b""))
    assert dsirp.read(path, SETTINGS).sites[2].stock == 0


def test_each_cell_of_an_array_formula_awaits_its_value(book):
    path = book([ROWS[0], ["A", 150, 60, "=B2:B3"], ["B", 160, 70]])
    message = refusal(rewritten(path, (b"<f>", b'<f t="array" ref="D2:D3">')), SETTINGS)
    assert message.count("is a formula with no saved value") == 2


def test_an_uncalculated_formula_in_an_unused_column_does_no_harm(book):
    path = book([[*ROWS[0], "check"], [*ROWS[1], "=1+1"]])
    assert dsirp.read(path, SETTINGS).sources[0].unused == ("check",)


def test_headings_merged_over_two_rows(book):
    rows = [
        ["Sites in the north"],
        ["name", "x", "y", "Demand", None],
        [None, None, None, "per day", "deviation (%)"],
        ["A", 150, 60, 240, 20],
        [],
        ["Source: field teams"],
    ]
    path = book(rows, "A1:E1", "A2:A3", "B2:B3", "C2:C3", "D2:E2", "A6:E6")
    with pytest.warns(dsirp.InputWarning, match="row 6, 'Source: field teams', is left out"):
        [site] = dsirp.read(path, SETTINGS).sites
    assert (site.demand, site.deviation) == (10, 2)


def test_a_unit_merged_over_its_columns(book):
    rows = [[None] * 3 + ["per day"], [*ROWS[0][:3], "demand", "deviation"], ["A", 150, 60, 48, 24]]
    [site] = dsirp.read(book(rows, "D1:E1"), SETTINGS).sites
    assert (site.demand, site.deviation) == (2, 1)


def test_a_site_merged_down_its_hours(book):
    hours = [["site", "hour", "demand"], ["7", 1, 12], [None, 2, 14], ["8", 1, 11], [None, 2, 13]]
    hourly = {"demand": book(hours, "A2:A3", "A4:A5")}
    sites = dsirp.read("dual-10", {"hourly": hourly}).sites
    assert {site.name: site.demand for site in sites if site.name in "78"} == {
        "7": (12, 14),
        "8": (11, 13),
    }


def test_a_hidden_column_is_read_aloud(book):
    path = book(ROWS, change=lambda sheet: setattr(sheet.column_dimensions["D"], "hidden", True))
    with pytest.warns(dsirp.InputWarning, match="hidden columns are read like the others: 'stock'"):
        assert dsirp.read(path, SETTINGS).sites[0].stock == 5


@pytest.mark.parametrize(
    ("heading", "value", "style"),
    [
        ("deviation", 0.12345, "0%"),
        ("Deviation (%)", 0.12345, "0.0%;-0.0%"),
        ("dev", 12.345, '0"%"'),
    ],
)
def test_a_percentage_is_what_the_cell_shows(book, heading, value, style):
    path = book([[*ROWS[0], heading], [*ROWS[1], value]], formats={"E2": style})
    assert dsirp.read(path, SETTINGS).sites[0].deviation == pytest.approx(2.469)


def test_the_path_may_name_the_sheet_of_sites(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Monday=ROWS, Tuesday=ROWS[:2])
    assert len(dsirp.read(f"{path}#Tuesday", SETTINGS).sites) == 1
