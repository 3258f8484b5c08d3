"""Several fleets on one network, each from its own base and at its own speed."""

import numpy as np
import pytest

import dsirp
from tests.input_files import refusal, saved, strict

pytestmark = strict
VAN = {"vehicles": 1, "capacity": 100, "fixed_cost": 0, "hourly_cost": 10}
# The lane is driven at a fleet's own speed, and the highway by way of H at 90 km/h.
ROADS = "from,to,km,speed\nDepot,A,30,\nDepot,H,30,90\nH,A,30,90\nA,B,60,\n"
JUNCTIONS = "name,x,y\nH,15,-20\n"


@pytest.fixture
def with_van(inputs):
    def arguments(roads=ROADS, **van):
        sites, settings = inputs(
            roads, "name,x,y,demand\nA,30,0,20\nB,30,40,20\n", junctions=JUNCTIONS
        )
        return sites, settings | {"fleets": {"van": VAN | van}}

    return arguments


def test_a_slow_fleet_takes_another_way(with_van, tmp_path):
    dsirp.write(dsirp.read(*with_van(speed=20)), tmp_path / "saved.json")
    instance = dsirp.read(tmp_path / "saved.json")
    assert instance.legs("land")[0].tolist() == [0, 1800, 5400]
    assert instance.legs("van")[0].tolist() == [0, 2400, 2400 + 3 * 3600]
    assert [instance.roads.kilometres(0, 1, fleet) for fleet in ("land", "van")] == [30, 60]
    assert (15, -20) in instance.roads.course(0, 1, "van")
    assert not instance.roads.carries("air")


def test_a_top_speed_holds_on_every_road(with_van):
    assert dsirp.read(*with_van(speed=20, top_speed=30)).legs("van")[0, 1] == 5400


@pytest.mark.parametrize(
    ("base", "minutes"),
    [
        ("H", [20, 80]),
        ("B", [60, 0]),
        ({"name": "Yard", "junction": "H"}, [20, 80]),
        ({"name": "Yard", "x": 31, "y": 10}, [15, 45]),
    ],
)
def test_a_fleet_starts_at_its_own_base(with_van, base, minutes):
    instance = dsirp.read(*with_van(speed=60, base=base))
    assert instance.legs("van")[0, 1:] / 60 == pytest.approx(np.array(minutes))
    assert instance.legs("land")[0].tolist() == [0, 1800, 5400]


def test_a_base_off_the_network_and_a_missing_speed_are_named(with_van):
    far = {"name": "Yard", "x": 90, "y": 90}
    assert "the base of van 'Yard' is not on" in refusal(*with_van(speed=60, base=far))
    assert "give speed under [fleets.van]" in refusal(*with_van())


def test_a_speed_that_no_road_needs_is_not_dropped_unseen(with_van):
    with pytest.warns(dsirp.InputWarning, match="'land', 'van' drive equally fast; give top_speed"):
        dsirp.read(*with_van("from,to,hours\nDepot,A,1\nA,B,1\n", speed=20))


def test_air_fleets_and_fleets_with_a_matrix_keep_off_the_roads(with_van, tmp_path):
    assert dsirp.read(*with_van(kind="air", speed=100)).legs("van")[0, 2] == 1800
    times = saved(
        tmp_path / "t.csv", ",Depot,Yard,A,B\nDepot,0,9,9,9\nYard,9,0,1,2\nA,9,1,0,3\nB,9,2,3,0\n"
    )
    instance = dsirp.read(*with_van(base="Yard", travel_hours=times))
    assert instance.fleets["van"].travel_hours.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
    assert not instance.roads.carries("van")
    at_site = dsirp.read(*with_van(base="B", travel_hours=saved(times, ",A,B\nA,0,1\nB,2,0\n")))
    assert at_site.fleets["van"].travel_hours.tolist() == [[0, 2, 0], [1, 0, 1], [0, 2, 0]]


def test_a_fleet_that_is_added_to_a_saved_instance_is_said_to_go_direct(inputs, tmp_path):
    dsirp.write(dsirp.read(*inputs(ROADS)), tmp_path / "saved.json")
    with pytest.warns(dsirp.InputWarning, match="'van' goes direct, not by the roads"):
        dsirp.read(tmp_path / "saved.json", {"fleets": {"van": VAN | {"speed": 20}}})
