"""Small tables that are easy to misread, each with its right result."""

from pathlib import Path

import pytest
from pytest import approx

import dsirp
from instances.model.travel import NO_WAY
from tests.input_files import read_quietly, refusal, strict

pytestmark = strict
FAULTS = Path(__file__).parents[2] / "samples" / "faults" / "tables"


def files(case):
    [sites] = (path for path in FAULTS.glob(f"{case}.*") if path.suffix != ".toml")
    return sites, FAULTS / f"{case}.toml"


@pytest.mark.parametrize(
    ("case", "field", "values"),
    [
        ("daily", "demand", [10]),
        ("monthly", "demand", approx([720 * 12 / 8760])),
        ("stock-months", "stock", [10 * 8760 / 4]),
        ("unmapped", "demand", [100]),
        ("cost-per-day", "shortage_cost", [5]),
        ("hours", "open", [((8, 17),)]),
        ("hours", "storage", [100]),
        ("hours", "stop_hours", [1.5]),
        ("merged", "closed_to", [("land",)] * 3),
        ("merged", "shortage_cost", [9] * 3),
        ("dms", "y", approx([10.10347] * 2, abs=1e-5)),
        ("dms", "x", approx([20.01667] * 2, abs=1e-5)),
        ("hxl", "name", ["Hill"]),
    ],
)
def test_read_right_and_without_a_warning(case, field, values):
    assert [getattr(site, field) for site in dsirp.read(*files(case)).sites] == values


@pytest.mark.parametrize(
    ("case", "doubt", "sites"),
    [
        ("perday-dev", "the period of the column 'deviation' is in doubt", 1),
        ("hidden", "hidden rows are read like the others: row 3", 3),
    ],
)
def test_read_with_a_warning(case, doubt, sites):
    with pytest.warns(dsirp.InputWarning, match=doubt):
        assert len(dsirp.read(*files(case)).sites) == sites


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ("formula", "row 2, column 'stock' (D): is a formula with no saved value"),
        ("formula", "row 3, column 'demand' (E): is a formula with no saved value"),
        ("array-formula", "row 3, column 'shortage_cost' (F): is a formula with no saved value"),
        ("no-name", 'write name = "market" under [columns]'),
    ],
)
def test_refused_with_a_remedy(case, cause):
    assert cause in refusal(*files(case))


def folder(case):
    [sites] = (FAULTS / case).glob("sites.*")
    return sites, FAULTS / case / "fleet.toml"


@pytest.mark.parametrize(
    ("case", "field", "values"),
    [
        ("first-site-lost", "name", ["Alder Clinic", "Birch Post", "Cedar Camp"]),
        ("mm-ss", "stop_hours", [0.25]),
        ("one-position-column", "y", [9.55, 9.61]),
        ("one-position-column", "x", [31.65, 31.58]),
        ("prefixed-latitude", "y", [9.55, 9.61]),
        ("prefixed-latitude", "name", ["A11", "B12"]),
        ("geojson-sites", "y", [9.55, 9.61]),
        ("geojson-sites", "name", ["Alder Clinic", "Birch Post"]),
        ("shelf-life", "shelf_life", [48]),
        ("xlsx-8.30", "open", [((2.5, 11),)]),
    ],
)
def test_a_folder_is_read_right(case, field, values):
    assert [getattr(site, field) for site in dsirp.read(*folder(case)).sites] == values


@pytest.mark.parametrize(
    ("case", "doubt"),
    [
        ("afternoon-read-as-night", "1:00 to 5:00 is read as 13:00-17:00"),
        ("window-columns-dropped", "looks like times of day.*'open_from' or 'open_to'"),
        ("no-vehicles-warning", "no fleet has a vehicle"),
        ("fallback-cells", "found no route for 6 legs"),
    ],
)
def test_a_folder_gets_its_warning_and_no_other(case, doubt):
    with pytest.warns(dsirp.InputWarning, match=doubt):
        dsirp.read(*folder(case))


@pytest.mark.parametrize(
    ("case", "leg", "seconds"),
    [
        ("null-waypoint", (0, 1), 900),
        ("columns-reordered", (0, 2), 5000),
        ("fallback-cells", (0, 3), NO_WAY),
        ("just-under-zero", (1, 2), 0),
    ],
)
def test_a_routing_engines_answer(case, leg, seconds):
    assert read_quietly(*folder(case)).legs("land")[leg] == seconds


def test_two_products_in_columns():
    items = dsirp.read(*folder("two-products")).items
    assert [(i.product, i.stock, i.demand) for i in items] == [("Water", 10, 10), ("Food", 10, 2)]


def test_the_depots_row_limits_what_can_be_shipped():
    assert dsirp.read(*folder("depot-row")).supplies[None].available.tolist() == [300]


def test_weekday_hours_on_a_tuesday():
    day = dsirp.read(*folder("weekday-hours"), changes={"date": "2026-03-03"}).day(1)
    assert [site.open for site in day.sites] == [((8.5, 18),), ((9, 20),)]


def test_no_suggestion_changes_a_meaning():
    assert "did you mean" not in refusal(*folder("wrong-suggestion"))
