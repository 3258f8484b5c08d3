import csv
import json
from dataclasses import replace

import openpyxl
import pytest

import dsirp
from formulations.inventory.quantities import build_plan
from formulations.tours import Tour
from tests.cases import instance_of, mode, site
from tests.dsirp.report import scenes


def dispatch_rows(scene, path):
    dsirp.write_dispatch(*scene, path)
    if path.suffix == ".xlsx":
        heads, *rows = openpyxl.load_workbook(path)["Dispatch"].values
        return [dict(zip(heads, row, strict=True)) for row in rows]
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t" if path.suffix == ".tsv" else ","))


def features(scene, path):
    dsirp.write_geojson(*scene, path)
    return json.loads(path.read_text(encoding="utf-8"))["features"]


@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx"])
def test_a_row_for_each_stop(tmp_path, ending):
    rows = dispatch_rows(scenes.worked(), tmp_path / f"list.{ending}")
    assert [
        (row["vehicle"], row["site"], row["arrival"], row["back_at_depot"]) for row in rows
    ] == [
        ("Truck 1", "Ayr", "1:30", "4:00"),
        ("Truck 1", "Bray", "2:00", "4:00"),
    ]
    numbers = ("stop", "arrival_hours", "quantity", "left_on_board", "x")
    assert [float(rows[0][column]) for column in numbers] == [1, 1.5, 200, 100, 1.5]


def test_the_released_columns_keep_their_places(tmp_path):
    assert " ".join(dispatch_rows(scenes.worked(), tmp_path / "list.csv")[0]).startswith(
        "vehicle mode stop site arrival arrival_hours quantity left_on_board back_at_depot x y"
    )


def test_a_working_day_is_on_the_clock_and_from_the_start(tmp_path):
    rows = dispatch_rows(scenes.working_day(), tmp_path / "list.xlsx")
    columns = ("vehicle", "trip", "load", "departure_clock", "arrival_clock", "arrival", "packs")
    assert [tuple(row[name] for name in (*columns, "wait_minutes", "km")) for row in rows] == [
        ("Truck 1", 1, 300, "07:00", "08:00", "2:00", 20, 0, 10),
        ("Truck 1", 1, 300, "07:00", "10:00", "4:00", 10, 45, 10),
        ("Truck 1", 2, 200, "13:00", "14:00", "8:00", 20, 0, 10),
        ("Van 1", 1, 150, "08:30", "09:00", "3:00", 15, 0, 5),
    ]


def test_geojson_has_a_line_for_each_trip_from_its_base(tmp_path):
    """A degree of a great circle is 111.195 km."""
    van = mode(speed=111.195, trips=2, visits=2, base=dsirp.Depot(name="Yard", x=2, y=0))
    instance = instance_of(site("A", 1), fleets={"van": van}, geographic=True, starts_at=22)
    tours = [Tour("van", (1,), 1, 0), Tour("van", (1,), 1, 3 * 3600)]
    scene = instance, build_plan(instance, tours, [[5], [7]])
    _, second, depot, yard, _ = features(scene, tmp_path / "routes.geojson")
    assert second["geometry"]["coordinates"] == [[2, 0], [1, 0], [2, 0]]
    facts = second["properties"]
    assert (facts["trip"], facts["departure_hour"], facts["return_clock"]) == (2, 3, "03:00 +1")
    assert facts["km"] == pytest.approx(2 * 111.195, abs=0.01)
    assert [place["properties"]["kind"] for place in (depot, yard)] == ["depot", "base"]


def test_geojson_names_a_place_without_a_position(tmp_path):
    instance, plan = scenes.unplaced()
    with pytest.raises(dsirp.InputError, match="a position for 'Depot'"):
        dsirp.write_geojson(replace(instance, geographic=True), plan, tmp_path / "routes.geojson")


def test_latitude_is_not_longitude(tmp_path):
    row = dispatch_rows(scenes.bridged(), tmp_path / "list.xlsx")[0]
    assert (row["latitude"], row["longitude"]) == (50, 11)


def test_csv_names_cannot_run(tmp_path):
    scene = scenes.named("=1+1", "+1", "-1", "@A1", " =1", "\t=1", 'a,"b"', "東京")
    names = [row["site"] for row in dispatch_rows(scene, tmp_path / "list.csv")]
    assert names == ["'=1+1", "'+1", "'-1", "'@A1", "' =1", r"\t=1", 'a,"b"', "東京"]


def test_workbook_names_are_text_on_every_sheet(tmp_path):
    path = tmp_path / "list.xlsx"
    rows = dispatch_rows(scenes.named(*scenes.AWKWARD_NAMES, "bell\a"), path)
    assert [row["site"] for row in rows] == [*scenes.AWKWARD_NAMES, r"bell\x07"]
    cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}


def test_no_stops_leaves_the_headings(tmp_path):
    assert dispatch_rows(scenes.degenerate()[0], tmp_path / "list.xlsx") == []


def test_trucks_follow_the_roads_and_helicopters_do_not(tmp_path):
    found = features(scenes.bridged(), tmp_path / "routes.geojson")
    shapes = [(f["properties"].get("name"), f["geometry"]["coordinates"]) for f in found]
    assert shapes == [
        ("Truck 1", [[10, 50], [10.5, 51], [11, 50], [10.5, 51], [10, 50]]),
        ("Helicopter 1", [[10, 50], [11, 50], [10, 50]]),
        ("Old Bridge", [[10, 50], [11, 50]]),
        ("Depot", [10, 50]),
        ("A", [11, 50]),
    ]
    assert found[2]["properties"]["kind"] == "closed road"


def test_a_route_is_cut_at_the_antimeridian(tmp_path):
    instance = instance_of(
        site("A", -179, -18), depot=dsirp.Depot(x=179, y=-16), geographic=True, land=mode(speed=99)
    )
    scene = instance, build_plan(instance, [Tour("land", (1,))])
    assert features(scene, tmp_path / "routes.geojson")[0]["geometry"]["coordinates"] == [
        [[179, -16], [180, -17]],
        [[-180, -17], [-179, -18], [-180, -17]],
        [[180, -17], [179, -16]],
    ]


def test_kilometres_are_not_passed_off_as_degrees(tmp_path):
    with pytest.raises(dsirp.InputError, match="latitudes and longitudes"):
        dsirp.write_geojson(*scenes.worked(), tmp_path / "routes.geojson")


def test_a_broken_plan_is_not_dispatched_in_silence(tmp_path):
    _, plan = scenes.worked()
    with pytest.warns(dsirp.InputWarning, match="no site 'Bray'"):
        dsirp.write_dispatch(instance_of(site("Ayr")), plan, tmp_path / "list.csv")
