"""No row is lost unseen, and a position is read in whatever form it comes."""

import datetime
import json

import pytest
from openpyxl import load_workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from pytest import approx

import dsirp
from tests.input_files import DEFAULTS, FLEET, read_quietly, refusal, saved, strict, workbook

pytestmark = strict
PLANE = FLEET | {"depot": {"x": 0, "y": 0}, "sites": DEFAULTS}
GLOBE = PLANE | {"depot": {"lat": 9.5, "lon": 31.6}}


@pytest.fixture
def table(tmp_path):
    return lambda contents: saved(tmp_path / "sites.csv", contents)


@pytest.mark.parametrize(
    "rows",
    [
        "Note,name,junction\n,Day Centre,Junction\n,B,Junction\n",
        "name,junction,Road access\nA,Junction,yes\nB,Junction,yes\n",
        "name,Junction,Type\nUnit,Junction,Type\nB,Junction,shop\n",
        "name,junction,Beds\nA,Junction,n/a\nB,Junction,12\n",
        "Note,name,junction,Beds\n,Can Tho,Junction,none\n,B,Junction,12\n",
    ],
)
def test_a_first_row_without_numbers_is_a_site(table, tmp_path, rows):
    roads = {"file": saved(tmp_path / "r.csv", "from,to,km\nDepot,Junction,5\n")}
    settings = PLANE | {"roads": roads, "air": False, "depot": {}}
    assert len(dsirp.read(table(rows), settings).sites) == 2


def test_every_other_row_is_named(table):
    rows = "Sites in May\nname,x,y\n,km,km\nA,1,2\n# checked\nname,x,y\nB,3,4\n"
    assert dsirp.read(table(rows), PLANE).sources[0].notes == (
        "the headings are in rows 2, 3, 6",
        "skipped as a title or a comment: row 1, 5",
    )


def test_a_site_above_the_headings_gets_a_warning(table):
    with pytest.warns(dsirp.InputWarning, match="row 1, 'A', is left out"):
        dsirp.read(table("A,1,2\nname,x,y\nB,3,4\n"), PLANE)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("GPS", "9.55, 31.65"),
        ("Location", "9.55,31.65"),
        ("where", "(9.55, 31.65)"),
        ("Koordinaten", "9,55; 31,65"),
        ("Koordinaten", "9,55 31,65"),
        ("WKT", "POINT (31.65 9.55)"),
        ("geom", "SRID=4326;POINT Z(31.65 9.55 410)"),
        ("Record your location", "9.55 31.65 410.5 4.9"),
        ("Location", "Long: 31.65, Lat: 9.55"),
        ("lon/lat", "31.65, 9.55"),
        ("Coordinates", '9°33\'00""N 31°39\'00""E'),
        ("Coordinates", "31.65 E, 9.55 N"),
        ("_gps_latitude,_gps_longitude", '9.55","31.65'),
        ("facility-lat,facility-long", '9.55","31.65'),
    ],
)
def test_positions_in_any_form(table, heading, cell):
    instance = dsirp.read(table(f'Facility,{heading},Phone\nA,"{cell}",020 7946\n'), GLOBE)
    [site] = instance.sites
    assert (instance.geographic, site.name, site.y, site.x) == (True, "A", approx(9.55), 31.65)


def test_one_column_may_hold_x_and_y_and_its_bad_cells_are_named(table):
    assert dsirp.read(table('name,at\nA,"1.5, 20.5"\n'), PLANE).sites[0].y == 20.5
    rows = "name,GPS\nA,9.5 31.5\nB,9.6 31.5\nC,9.5\nD,\n"
    message = refusal(table(rows), GLOBE)
    assert "row 4, column 'GPS' (B): '9.5' is not a position" in message
    assert "row 5, column 'GPS' (B): is empty" in message


def test_a_feature_that_is_no_point_is_kept(tmp_path):
    ring = [[31.6, 9.5], [31.8, 9.5], [31.8, 9.7], [31.6, 9.7], [31.6, 9.5]]
    features = [
        {"geometry": {"type": "Polygon", "coordinates": [ring]}, "properties": {"name": "A"}},
        {"geometry": {"type": "Point", "coordinates": [31.5, 9.4, 400]}, "properties": None},
    ]
    features[1]["properties"] = {"name": 7, "Stock (kg)": 40}
    path = saved(
        tmp_path / "s.json", json.dumps({"type": "FeatureCollection", "features": features})
    )
    with pytest.warns(dsirp.InputWarning, match="no point .* row 1"):
        first, second = dsirp.read(path, GLOBE).sites
    assert (first.x, first.y, second.name, second.stock) == (approx(31.7), approx(9.6), "7", 40)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("9-5", ((9, 17),)),
        ("8-12, 1-3, 4:30-6", ((8, 12), (13, 15), (16.5, 18))),
        ("2-4", ((2, 4),)),
        ("08:00-12:00, 01:00-05:00", ((8, 12), (13, 17))),
        ("08:00-05:00", ((0, 5), (8, 24))),
    ],
)
def test_the_twelve_hour_clock_runs_forward_and_says_so(table, text, hours):
    with pytest.warns(dsirp.InputWarning, match="is read as"):
        assert dsirp.read(table(f'name,x,y,open\nA,1,2,"{text}"\n'), PLANE).sites[0].open == hours


def test_times_in_a_workbook_are_as_shown(tmp_path):
    rows = [["name", "x", "y", "Opens", "Closes", "Unloading (mm:ss)"]]
    rows += [["A", 1, 2, 0.75, 1.0, datetime.time(15)]]
    path = workbook(tmp_path / "a.xlsx", dict.fromkeys(("D2", "E2", "F2"), "h:mm"), S=rows)
    book = load_workbook(path)
    book.epoch, book["S"]["E2"] = CALENDAR_MAC_1904, 1.0
    book.save(path)
    [site] = dsirp.read(path, PLANE).sites
    assert (site.open, site.stop_hours) == (((18, 24),), 0.25)


def test_a_stop_of_many_hours_is_in_doubt(table):
    with pytest.warns(dsirp.InputWarning, match="is read as hours, up to 15"):
        dsirp.read(table("name,x,y,Unloading\nA,1,2,15:00\n"), PLANE)
    assert (
        dsirp.read(table("name,x,y,stop_time_mm_ss\nA,1,2,15:00\n"), PLANE).sites[0].stop_hours
        == 0.25
    )


def test_a_bad_time_is_blamed_on_its_own_column(table):
    assert "column 'opens'" in refusal(table("name,x,y,opens,closes\nA,1,2,8.3,17\n"), PLANE)


def test_a_pack_is_a_lot_unless_goods_are_counted_in_packs(table):
    path, settings = table("name,x,y,Stock (packs)\nA,1,2,12\n"), PLANE | {"lot": 10}
    assert read_quietly(path, settings).sites[0].stock == 120
    assert dsirp.read(path, settings | {"unit": "packs"}).sites[0].stock == 12
