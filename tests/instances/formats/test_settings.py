"""Settings complete a table, override other files, and are checked key by key."""

from dataclasses import replace

import pytest

import dsirp
from instances.examples import EXAMPLES
from tests.input_files import FLEET, TOML, read_quietly, refusal, saved, strict

pytestmark = strict
SITES = EXAMPLES["planner"].path
JSON = EXAMPLES["roads-3"].path


@pytest.mark.parametrize(
    "contents",
    [
        TOML.encode("utf-8-sig"),
        TOML.replace("\n", "\r\n").encode("utf-16"),
        TOML.replace("[land]", "[Land]").replace("fixed_cost", "Fixed-Cost").replace(" ", "\xa0"),
    ],
    ids=["mark", "UTF-16", "typed loosely"],
)
def test_settings_as_saved(tmp_path, contents):
    assert dsirp.read(SITES, saved(tmp_path / "f.toml", contents)) == dsirp.example("planner")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (
            "capacity = 1000",
            "capcity = 1000",
            "[land] unknown key 'capcity'; did you mean 'capacity'?",
        ),
        ("cycle_hours", "cycle_hour", "did you mean 'cycle_hours'?"),
        ("[air]", "[aire]", "did you mean 'air'?"),
        ("[air]", "[helicopter]", "did you mean 'air'?"),
        ("speed = 60", "speed_kmh = 60", "did you mean 'speed'?"),
        ("speed = 60", "colour = 60", "the keys here are vehicles, capacity"),
        ("x = 158", "cycle_hours = 1", "cycle_hours belongs above the first section"),
        ("cycle_hours = 24", "shortage_cost = 1", "shortage_cost belongs in [sites]"),
        ("hourly_cost = 120", "", "[air] hourly_cost is missing"),
        ("speed = 60", "", "[land] speed is missing"),
        ("cycle_hours = 24", "", "cycle_hours is missing"),
        ("cycle_hours = 24", "cycle_hours = 1000", "cycle_hours must be at most 744"),
        ("x = 158", "", "[depot] needs both x and y"),
        ("x = 158\ny = 64", "", "[depot] needs x and y"),
        ("x = 158\ny = 64", "lat = 1\nlon = 2", "but the sites have x and y"),
        ("vehicles = 2", "vehicles = 2.5", "[land] vehicles must be a whole number"),
        ("vehicles = 2", "vehicles = true", "[land] vehicles must be a number"),
        ("speed = 60", "speed = nan", "[land] speed must be a finite number"),
        ("speed = 60", "speed = 60,5", "'speed = 60,5'. Write numbers as 1200.5"),
        ("cycle_hours = 24", 'encoding = "hex"', "encoding must be one such as"),
    ],
)
def test_bad_settings(tmp_path, old, new, cause):
    message = refusal(SITES, saved(tmp_path / "f.toml", TOML.replace(old, new)))
    assert message.startswith(f"{tmp_path / 'f.toml'}: ")
    assert cause in message


def test_every_bad_key_is_named_at_once():
    assert "2 problems" in refusal(SITES, {"land": {"sped": 1}, "air": {"speed": 0}})


def test_either_mode_may_be_left_out():
    assert list(read_quietly(SITES, {k: v for k, v in FLEET.items() if k != "land"}).modes) == [
        "air"
    ]
    assert list(dsirp.read("planner", {"air": False}).modes) == ["land"]


def test_settings_override_json_and_leave_the_rest():
    before = dsirp.read(JSON)
    changes = {"cycle_hours": 12, "land": {"vehicles": 5}, "sites": {"shortage_cost": 9}}
    assert dsirp.read(JSON, changes) == replace(
        before,
        cycle_hours=12,
        land=replace(before.land, vehicles=5),
        sites=[replace(site, shortage_cost=9) for site in before.sites],
    )


def test_a_speed_replaces_a_matrix():
    land = dsirp.read(JSON, {"land": {"speed": 50}}).land
    assert (land.speed, land.travel_hours) == (50, None)


def test_one_cause_at_many_sites_is_one_line():
    message = refusal(EXAMPLES["dual-10"].path, {"sites": {"demand": 5}})
    assert message.endswith("site '6' and 5 more: deviation (10) is above demand (5)")


@pytest.mark.parametrize("key", ["min_stock", "safety_stock", "peak_demand", "min_storage"])
def test_a_word_more_is_no_slip(key):
    assert "did you mean" not in refusal(SITES, {"sites": {key: 1}})


def test_single_settings_can_be_changed():
    changes = {"land.vehicles": "7", "van.stop_hours": "30 min", "air": "false", "budget": 2}
    instance = dsirp.read("working-day", changes=changes)
    assert (instance.land.vehicles, instance.fleets["van"].stop_hours) == (7, 0.5)
    assert (instance.air, instance.budget, instance.land.capacity) == (None, 2, 1500)
    with pytest.raises(dsirp.InputError, match="'vehicels'; did you mean 'vehicles'"):
        dsirp.read("working-day", changes={"land.vehicels": "3"})


def test_a_change_does_not_undo_the_one_before():
    changes = {"fair_share": 0, "date": "2026-03-01", "land.vehicles": 1}
    instance = dsirp.read("supplies", changes=changes)
    assert (instance.fair_share, instance.date.day, instance.land.vehicles) == (0, 1, 1)


def test_a_dimacs_file_is_an_ordinary_instance(tmp_path):
    path = saved(tmp_path / "small.txt", "2 3 100 1\n0 0 0 50 10 0.3\n1 3 4 10 30 0 10 0.2\n")
    instance = dsirp.read(path, {"land": {"vehicles": 2}})
    assert (instance.cycles, instance.land.vehicles, instance.depot.stock) == (3, 2, 50)
