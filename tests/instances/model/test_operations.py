"""The fields of a working day, in objects and in JSON format 2."""

import json
import pickle
from dataclasses import replace

import pytest

import dsirp
from instances.model.reach import earliest_arrivals
from instances.model.travel import NO_WAY
from tests.cases import SAMPLES, instance_of, mode, random_working_day, site

SAMPLE = SAMPLES / "instance-format-2.json"


def changed(tmp_path, path, value):
    data = owner = json.loads(SAMPLE.read_text())
    *parents, last = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in parents:
        owner = owner[step]
    owner[last] = value
    (tmp_path / "day.json").write_text(json.dumps(data))
    return dsirp.read(tmp_path / "day.json")


@pytest.mark.filterwarnings("ignore:.*no vehicle can reach")
@pytest.mark.parametrize("seed", range(8))
def test_a_working_day_is_format_2_and_reads_back_equal(seed, tmp_path):
    instance, path = random_working_day(seed), tmp_path / "day.json"
    dsirp.write(instance, path)
    assert json.loads(path.read_text())["format"] == 2
    assert dsirp.read(path) == instance == pickle.loads(pickle.dumps(instance))


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("lot", 0, "lot must be above 0"),
        ("waiting", "yes", "waiting must be true or false"),
        ("fleets", [], "fleets must be an object"),
        ("fleets.van", 3, "van must be an object"),
        ("fleets.van.trips", 13, "van: trips must be at most 12"),
        ("fleets.van.visits", 0, "van: visits must be at least 1"),
        ("fleets.van.kind", "sea", "van: kind must be land or air"),
        ("fleets.van.shift", [9, 1], "van: shift ends at 1 h, before it starts at 9 h"),
        ("fleets.van.shift", [10, 12], "van: shift starts at 10 h, but the cycle ends at 10 h"),
        ("fleets.van.max_hours", 0, "van: max_hours must be above 0"),
        ("fleets.van.base", {"name": "Yard"}, "van: speed needs positions, but 'Yard'"),
        ("fleets.van.base", "Yard", "van: base must be a place"),
        ("sites.0.open", [2, 3], "site 'a': open must be a list of"),
        ("sites.0.open", [[3, 2]], "site 'a': open ends at 2 h"),
        ("sites.0.storage", -1, "site 'a': storage must be at least 0"),
        ("sites.0.closed_to", ["boat"], r"site 'a': closed_to must name .* fleet \('van'\)"),
    ],
)
def test_what_contradicts_itself_is_refused_with_its_place(path, value, message, tmp_path):
    with pytest.raises(dsirp.InputError, match=message):
        changed(tmp_path, path, value)


def test_fleets_are_limited_and_named_once():
    with pytest.raises(dsirp.InputError, match="21 fleets; the limit is 20"):
        instance_of(site("a"), fleets={f"f{number}": mode() for number in range(20)})
    with pytest.raises(dsirp.InputError, match="'land' is given twice"):
        instance_of(site("a"), fleets={"land": mode()})


def test_in_format_1_the_fields_have_no_effect(tmp_path):
    with pytest.warns(dsirp.InputWarning, match="no effect to 'fleets', 'lot', 'open'"):
        assert changed(tmp_path, "format", 1).operations == ()


def test_a_fleet_has_its_own_base_stops_and_closures():
    """A fleet may be called truck, and then that word closes only it."""
    truck = mode(base=dsirp.Depot(x=-2, y=0), stop_hours=0.5, moving_cost=1)
    sites = site("a", 1, stop_hours=0.25), site("b", 2, closed_to=["truck"])
    instance = instance_of(*sites, fleets={"truck": truck})
    assert instance.legs("truck")[:2].tolist() == [[0, 10800, NO_WAY], [13500, 0, NO_WAY]]
    assert instance.moving_seconds("truck")[1, 0] == 10800
    assert instance.legs("land")[0].tolist() == [0, 3600, 7200]


def test_storage_goes_by_the_box_whatever_the_budget():
    instance = instance_of(site("a", stock=70, storage=50), cycle_hours=4, budget=0)
    assert instance.inventories[0].room.tolist() == [0, 0, 0, 10, 20]


def test_reach_knows_shifts_and_opening_hours():
    sites = site("a", 1, open=[(0, 2), (5, 6), (5.5, 7)]), site("b", 1, open=[(0, 2), (9.5, 11)])
    instance = instance_of(*sites, land=mode(shift=(2, 10)))
    assert instance.windows[1] == ((0, 7200), (18000, 25200))
    assert earliest_arrivals(instance, "land").tolist() == [18000, float("inf")]
    assert replace(instance, land=mode()).may_wait
