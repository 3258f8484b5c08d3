"""`inspect`, and the lines that head a result."""

import pytest

import dsirp
from dsirp import inspect
from dsirp.report.overview import overview
from tests.input_files import FLEET, saved, strict

pytestmark = strict
SITES = "Site,X,Y,Stock (kg),Daily demand,Phone\nHill,30,0,100,240,1\nLake\x1b,0,40,900,480,2\n"
SETTINGS = {
    "cycle_hours": 24,
    "depot": {"x": 0, "y": 0},
    "land": FLEET["land"]
    | {"vehicles": 2, "capacity": 300, "speed": 40, "trips": 2, "stop_hours": 0.5},
    "sites": {"deviation": 0, "holding_cost": 0.05, "shortage_cost": 2},
}


def test_columns_units_legs_and_totals_are_told(tmp_path):
    found = inspect(saved(tmp_path / "sites.csv", SITES), SETTINGS)
    assert ("Daily demand", "demand, per day") in found.sources[0].columns
    assert (found.sources[0].unused, found.warnings) == (("Phone",), ())
    for said in (str(found), "\n".join(overview(found.instance))):
        assert "demand, per day" in said
        assert "Phone" in said
        assert "Hill to Lake\\x1b, 1:15 h, 50 km" in said
        assert "720 kg, against a stock of 1,000 and a fleet capacity of 1,200" in said
    assert "1 of 2 sites would run out" in str(found)


def test_every_value_is_shown_as_it_was_understood(tmp_path):
    sites = "name,x,y,stock,Weekly demand,deviation,open\nA,1,2,3,70,20%,Sat 5-7am\nB,4,5,6,7,0,\n"
    said = inspect(saved(tmp_path / "s.csv", sites), SETTINGS | {"starts_at": "04:00"}).summary()
    assert ["A", "1", "2", "3", "10", "20"] in map(str.split, said.splitlines())
    assert "Open Mo-Fr closed; Sa 05:00-07:00; Su closed: A" in said


def test_warnings_are_kept_and_roads_are_described():
    found = inspect("flood")
    assert "'Heron Island'" in found.warnings[0]
    assert all(words in str(found) for words in (found.warnings[0], "on the roads", "are closed"))


def test_warnings_ahead_of_a_refusal_are_not_lost(tmp_path):
    sites = saved(tmp_path / "s.csv", "name,x,y,stock,demand,Road blocked since\nA,1,2,3,-4,May\n")
    with pytest.warns(dsirp.InputWarning, match="closures"), pytest.raises(dsirp.InputError):
        inspect(sites, SETTINGS)


@pytest.mark.parametrize("sites", [0, 3])
def test_an_instance_that_came_from_no_table(sites):
    instance = dsirp.generate(sites)
    assert overview(instance) == []
    assert f"{sites} sites, 2 fleets" in str(inspect(instance))
