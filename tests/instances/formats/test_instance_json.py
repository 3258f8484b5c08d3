"""Instance JSON: what is written reads back equal, and what is wrong is named."""

import json
import math
from dataclasses import replace

import pytest

import dsirp
from instances.examples import EXAMPLES
from instances.model.roadmap import Road, RoadMap
from tests.cases import KINDS, SAMPLES, random_instance
from tests.input_files import read_quietly, refusal, saved, strict

pytestmark = strict
TEXT = EXAMPLES["roads-3"].path.read_text()
SAMPLE = SAMPLES / "instance-format-1.json"


def edited(path, value):
    """The example with the field at `path` set to `value`, or removed if that is `...`."""
    holder = data = json.loads(TEXT)
    *parents, last = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in parents:
        holder = holder[step]
    if value is ...:
        del holder[last]
    else:
        holder[last] = value
    return json.dumps(data)


def test_a_file_of_format_1_opens_whole():
    costs = {"holding_cost": 0.1, "shortage_cost": 3}
    fleet = {"vehicles": 2, "capacity": 50, "fixed_cost": 7, "hourly_cost": 8}
    assert dsirp.read(SAMPLE) == dsirp.Instance(
        name="Étang",
        cycle_hours=12,
        depot=dsirp.Depot(name="Base", x=10, y=50),
        sites=(
            dsirp.Site(
                name="007", x=10.5, y=50.25, stock=-5, demand=(4, 6), deviation=1.5,
                closed_to=("air",), **costs,
            ),
        ),
        land=dsirp.Mode(travel_hours=[[0, 1.5], [None, 0]], stop_hours=0.25, **fleet),
        air=dsirp.Mode(speed=200, detour=1.1, **fleet),
        geographic=True,
        roads=RoadMap(
            ((10, 50), (10.5, 50.25)),
            (Road(0, 1, 1.5, ((10.2, 50),), "High Road"), Road(1, 0, None)),
            (0, 1),
        ),
        overhang=3,
        budget=0.0,
        start_hour=12,
    )  # fmt: skip


def test_what_is_written_reads_back_equal(tmp_path):
    cases = [*map(read_quietly, [SAMPLE, *EXAMPLES]), *(random_instance(1, kind) for kind in KINDS)]
    for instance in [*cases, dsirp.generate(0), replace(cases[0], land=None, air=None, roads=None)]:
        dsirp.write(instance, tmp_path / "saved.json")
        assert dsirp.read(tmp_path / "saved.json") == instance


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_unicode_form_under_any_suffix(tmp_path, encoding):
    assert dsirp.read(saved(tmp_path / "a.txt", TEXT.encode(encoding))) == dsirp.example("roads-3")


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("sites.1.stock", ..., "site '3': the field 'stock' is missing"),
        ("sites.1.name", ..., "site number 2: the field 'name' is missing"),
        ("sites.1.stock", math.nan, "site '3': stock must be a finite number, not nan"),
        ("sites.1.stock", "12", "site '3': stock must be a number, not '12'"),
        ("sites.1.stock", None, "site '3': the field 'stock' is missing"),
        ("sites.1.stock", 10**400, "site '3': stock must be a finite number"),
        ("sites.1.y", ..., "site '3': y must be a number"),
        ("sites.1.deviation", 21, "site '3': deviation (21) is above demand (20)"),
        ("sites.1.demand", [20, 5], "site '3': deviation (10) is above demand (5) in hour 2"),
        ("sites.1.demand", [], "site '3': demand is an empty list"),
        ("sites.1.shortage_cost", 0.05, "shortage_cost (0.05) must be above holding_cost (0.05)"),
        ("sites.1.name", "2", "duplicate name '2'"),
        ("sites.1.name", "\ud800", "only half of a character"),
        ("sites.1.closed_to", ["sea"], "closed_to must name land, air or both"),
        ("sites.1", 5, "site number 2 must be an object"),
        ("sites", {}, "sites must be a list"),
        ("depot", ..., "the field 'depot' is missing"),
        ("cycle_hours", ..., "the field 'cycle_hours' is missing"),
        ("cycle_hours", 0, "cycle_hours must be at least 1"),
        ("land.travel_hours", [[0, 1], [1, 0]], "land: travel_hours is 2 x 2, but must be 4 x 4"),
        ("land.travel_hours.2", [0, 1], "land: travel_hours row 3 must have 4 entries"),
        ("land.travel_hours.2.1", -1, "row 3, column 2 must be 0 or more"),
        ("land.travel_hours.2.1", math.nan, "row 3, column 2 must be 0 or more"),
        ("land.travel_hours.2.1", True, "row 3, column 2 must be a number"),
        ("land.travel_hours.2.1", "1", "row 3, column 2 must be a number"),
        ("land.speed", 60, "land: give either speed or travel_hours"),
        ("air.speed", 0, "air: speed must be above 0"),
        ("air.vehicles", -1, "air: vehicles must be at least 0"),
        ("geographic", "no", "geographic must be true or false"),
        ("geographic", True, "latitude must be at most 90"),
        ("roads", {"junctions": [], "roads": [], "anchors": [0]}, "roads: a junction's index"),
        ("format", 4, "a newer file needs a newer dsirp"),
        ("format", True, "format must be a number"),
        ("format", ..., "the field 'format' is missing"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_fields_are_named_with_their_place(tmp_path, path, value, cause):
    message = refusal(saved(tmp_path / "bad.json", edited(path, value)))
    assert message.startswith(f"{tmp_path / 'bad.json'}: ")
    assert cause in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT[:200], "is the file cut short?"),
        ("[" * 100_000, "nested too deeply"),
        (TEXT.replace('"stock": 0', '"stock": 0, "stock": 1'), "'stock' is given twice for '3'"),
        (TEXT.replace('"stock": 0', '"stock": ' + "9" * 5000), "stock must be a finite number"),
        (TEXT.replace('"holding_cost"', '"holdingcost"'), "is 'holdingcost' meant to be it?"),
        ('{"format": 1, "cost": 3, "routes": []}', "holds a plan or a run, not an instance"),
    ],
    ids=range(6),
)
def test_bad_text(tmp_path, text, cause):
    assert cause in refusal(saved(tmp_path / "bad.json", text))


def test_other_fields_are_allowed_but_a_slip_gets_a_warning(tmp_path):
    path = tmp_path / "a.json"
    assert dsirp.read(saved(path, edited("sites.0.notes", "x"))) == dsirp.example("roads-3")
    with pytest.warns(dsirp.InputWarning, match="air: .*'stop_hour'.* did you mean 'stop_hours'"):
        dsirp.read(saved(path, edited("air.stop_hour", 1)))


def test_missing_files_and_folders(tmp_path):
    assert "No such file" in refusal(tmp_path / "none.json")
    assert "cannot be read" in refusal(tmp_path)
    assert "did you mean the example 'relief'?" in refusal("releif")
