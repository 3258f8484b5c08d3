"""VRPLIB as it is found."""

import numpy as np
import pytest
import vrplib

import dsirp
from tests.input_files import refusal, saved, strict

pytestmark = strict
HEAD = "NAME : t\nCOMMENT : (made up: 4 nodes)\nTYPE : CVRP\nDIMENSION : 4\nCAPACITY : 100\n"
EUCLIDEAN = "EDGE_WEIGHT_TYPE : EUC_2D\n"
POINTS = "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 1 1\n4 -6 8.5\n"
DEMANDS = "DEMAND_SECTION\n1 0\n2 5\n3 7\n4 9\n"
DEPOT = "DEPOT_SECTION\n 1\n -1\n"
CLEAN = HEAD + EUCLIDEAN + POINTS + DEMANDS + DEPOT + "EOF\n"
SYMMETRIC = np.array([[0, 30, 60, 90], [30, 0, 15, 45], [60, 15, 0, 75], [90, 45, 75, 0]])


@pytest.fixture
def file(tmp_path):
    return lambda contents, name="t.vrp": saved(tmp_path / name, contents)


def explicit(layout, numbers, rest=DEMANDS + DEPOT):
    keys = f"EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    return f"{HEAD}{keys}EDGE_WEIGHT_SECTION\n{numbers}\n{rest}EOF\n"


def test_the_papers_settings(file):
    instance = dsirp.read(file(CLEAN))
    assert (instance.name, instance.cycle_hours, instance.depot.name) == ("t", 24, "1")
    assert instance.sites[0] == dsirp.Site(
        name="2", x=6, y=8, stock=100, demand=20, deviation=10, holding_cost=0.05, shortage_cost=2
    )
    land = dsirp.Mode(vehicles=1, speed=60, capacity=5000, fixed_cost=500, hourly_cost=50)
    air = dsirp.Mode(vehicles=1, speed=260, capacity=2000, fixed_cost=10_000, hourly_cost=250)
    assert (instance.land, instance.air) == (land, air)
    assert instance.legs("land")[0, 2] == 170  # 2 sqrt(2) km at 60 km/h: no distance is rounded


def test_a_file_from_the_vrplib_package_with_the_depot_counted_in_the_fleet(tmp_path):
    random = np.random.default_rng(1)
    points, demands = random.integers(0, 100, (30, 2)), random.integers(1, 30, 30)
    sections = {"NODE_COORD_SECTION": points, "DEMAND_SECTION": demands, "DEPOT_SECTION": [1]}
    vrplib.write_instance(tmp_path / "t.vrp", {"DIMENSION": 30} | sections)
    instance = dsirp.read(tmp_path / "t.vrp")
    assert (instance.points == 2 * points).all()
    assert [site.stock for site in instance.sites] == list(20 * demands[1:])
    assert (instance.land.vehicles, instance.air.vehicles) == (3, 2)


SAME = {
    "lower case": CLEAN.lower(),
    "colons after sections": CLEAN.replace("_SECTION", "_SECTION :"),
    "no colons after keys": CLEAN.replace(" : ", " "),
    "NODE_COORD_TYPE": "NODE_COORD_TYPE : TWOD_COORDS\n" + CLEAN,
    "keys after sections": POINTS + EUCLIDEAN + DEPOT + DEMANDS + HEAD,
    "rows out of order": CLEAN.replace("2 3 4\n3 1 1", "3 1 1\n2 3 4").replace(
        "1 0\n2 5", "2 5\n1 0"
    ),
    "a mark before DIMENSION": ("DIMENSION: 4\n" + POINTS + DEMANDS + DEPOT).encode("utf-8-sig"),
    "UTF-16, tabs and CRLF": CLEAN.replace(" ", "\t").replace("\n", "\t\r\n").encode("utf-16"),
    "an accent in a comment": CLEAN.replace("made up", "inventé").encode("cp1252"),
    "blank and comment lines": CLEAN.replace("\n", "\n\n# note\n"),
    "no EOF": CLEAN.removesuffix("\nEOF\n"),
    "no -1": CLEAN.replace(" -1\n", ""),
    "text after EOF": CLEAN + "Route #1: 1 2 3\n",
    "exponents": CLEAN.replace("2 3 4", "2 3.0e+00 0.4E1"),
}


@pytest.mark.parametrize("form", SAME)
@pytest.mark.parametrize("name", ["t.vrp", "t.txt"])
def test_any_form_gives_the_clean_instance(file, form, name):
    assert dsirp.read(file(SAME[form], name)) == dsirp.read(file(CLEAN))


def test_a_depot_that_is_not_node_1(file):
    instance = dsirp.read(file(CLEAN.replace(" 1\n -1", " 3\n -1")))
    assert [place.name for place in instance.places] == ["3", "1", "2", "4"]
    assert instance.points[:2].tolist() == [[2, 2], [0, 0]]
    assert [site.stock for site in instance.sites] == [0, 100, 180]


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "9999 30 60 90 30 9999\n15 45 60 15 9999 75 90 45 75 9999"),
        ("LOWER_ROW", "30\n60 15\n90 45 75"),
        ("UPPER_ROW", "30 60 90\n15 45\n75"),
        ("LOWER_DIAG_ROW", "0 30 0 60 15 0 90 45 75 0"),
        ("UPPER_DIAG_ROW", "0 30 60 90 0 15 45 0 75 0"),
        ("LOWER_COL", "30 60 90 15 45 75"),
        ("UPPER_COL", "30 60 15 90 45 75"),
        ("lower_diag_col", "0 30 60 90 0 15 45 0 75 0"),
        ("upper_diag_col", "0 30 0 60 15 0 90 45 75 0"),
    ],
)
def test_explicit_matrices_without_coordinates(file, layout, numbers):
    instance = dsirp.read(file(explicit(layout, numbers)))
    assert (instance.legs("land") == SYMMETRIC * 120).all()  # 2 km at 60 km/h is 120 s
    assert instance.air.travel_hours == pytest.approx(SYMMETRIC * 2 / 260)
    assert instance.depot.x is None


def test_an_asymmetric_matrix_follows_the_depot_and_outranks_coordinates(file):
    numbers = "0 1 2 3\n4 0 5 6\n7 8 0 9\n10 11 12 0"
    path = file(explicit("FULL_MATRIX", numbers, POINTS + DEMANDS + "DEPOT_SECTION\n2\n-1\n"))
    instance = dsirp.read(path, {"land": {"speed": 2}})
    expected = [[0, 4, 5, 6], [1, 0, 2, 3], [8, 7, 0, 9], [11, 10, 12, 0]]
    assert instance.land.travel_hours.tolist() == expected
    assert (instance.depot.x, instance.depot.y) == (6, 8)


@pytest.mark.parametrize(("kind", "units"), [("MAN_2D", 7), ("MAX_2D", 4), ("ATT", 2.5**0.5)])
def test_other_metrics(file, kind, units):
    land = dsirp.read(file(CLEAN.replace("EUC_2D", kind))).land
    assert land.travel_hours[0, 1] == pytest.approx(2 * units / 60)


def test_geo_coordinates_are_degrees_and_minutes(file):
    instance = dsirp.read(file(CLEAN.replace("EUC_2D", "GEO").replace("-6 8.5", "-6.30 8.45")))
    assert instance.geographic
    assert instance.points[3] == pytest.approx([8.75, -6.5])


def test_every_benchmark_setting_can_be_overridden(file):
    fleet = {"vehicles": 4, "speed": 10, "capacity": 7, "fixed_cost": 8, "hourly_cost": 9}
    site = {"demand": 6, "deviation": 1, "holding_cost": 0.5, "shortage_cost": 3}
    scales = {"km_per_unit": 0.5, "stock_per_demand": 3}
    settings = {"cycle_hours": 12, "vrplib": scales, "sites": site, "land": fleet}
    instance = dsirp.read(file(CLEAN), settings | {"air": {"fixed_cost": 1}})
    assert instance.sites[0] == dsirp.Site(name="2", x=1.5, y=2, stock=15, **site)
    assert (instance.cycle_hours, instance.land) == (12, dsirp.Mode(**fleet))
    assert (instance.air.fixed_cost, instance.air.capacity) == (1, 2000)


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (CLEAN.replace(": 4\n", ": 5\n"), "has 4 rows where DIMENSION calls for 5"),
        (CLEAN.replace(": 4\n", ": 3\n"), "calls for 3: DIMENSION is wrong"),
        (CLEAN.replace(": 4\n", ": four\n"), "DIMENSION must be the number of nodes"),
        (CLEAN.replace(": 4\n", ": 999999999999\n"), "the limit is 15,000"),
        (CLEAN.replace(" -1", " 2\n -1"), "several depots ('1', '2')"),
        (CLEAN.replace(" 1\n -1", " 9\n -1"), "must name one of the nodes, not '9'"),
        (CLEAN.replace("3 1 1", "2 1 1"), "line 10, NODE_COORD_SECTION: node 2 is listed twice"),
        (CLEAN.replace("3 1 1", "3 1 nan"), "line 10, NODE_COORD_SECTION: 'nan' is not a number"),
        (CLEAN.replace("3 7", "8 7"), "nodes that have no position: 8"),
        (CLEAN.replace("DEMAND_SECTION", "DEMANDS"), "line 12: 'DEMANDS' is no section"),
        (CLEAN.replace("EUC_2D", "EUC_3D"), "EDGE_WEIGHT_TYPE 'EUC_3D' is not supported"),
        (
            explicit("LOWER_ROW", "1 2 3 4 5"),
            "has 5 numbers (LOWER_ROW) where DIMENSION calls for 6",
        ),
        (explicit("LOWER_ROW", "1 2 -3 4 5 6"), "row 3, column 2 is negative"),
    ],
    ids=range(13),
)
def test_refusals_name_the_file_and_the_cause(file, contents, cause):
    message = refusal(file(contents))
    assert "t.vrp: " in message
    assert cause in message


def test_a_file_cut_at_any_point_is_called_truncated(file):
    for end in range(1, CLEAN.index(" -1")):
        assert "truncated" in refusal(file(CLEAN[:end])), CLEAN[:end]


def test_ignored_sections_get_a_warning(file):
    windows = "TIME_WINDOW_SECTION\n1 0 9\n2 0 9\n3 0 9\n4 0 9\nSERVICE_TIME: 3\n"
    with pytest.warns(dsirp.InputWarning, match="SERVICE_TIME, TIME_WINDOW_SECTION are ignored"):
        instance = dsirp.read(file(CLEAN.replace(DEPOT, windows + DEPOT)))
    assert instance == dsirp.read(file(CLEAN))


def test_a_scale_that_puts_most_sites_out_of_reach_names_the_setting(file):
    path = file(CLEAN.replace("2 3 4\n3 1 1", "2 300 400\n3 900 100"))
    with pytest.warns(dsirp.InputWarning, match="2 km per unit, 2 of 3 sites .* km_per_unit"):
        dsirp.read(path)
    assert dsirp.read(path, {"vrplib": {"km_per_unit": 0.1}}).sites[0].x == 30
