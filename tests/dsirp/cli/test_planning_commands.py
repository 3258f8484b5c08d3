"""`demo`, `solve` and `check`, run as a user runs them."""

import csv
import json
import os
import pty
import shutil
import signal
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import pytest

import dsirp
from tests.cases import SMALL, instance_of, site
from tests.dsirp.report import scenes

INSTANCE, PLAN = SMALL / "dual-5.json", SMALL / "dual-5.plan.json"
QUICKLY = ("--iterations", 2000)


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(dsirp, "solve", lambda *_, **__: pytest.fail("the search was started"))


def spawn(*arguments, on_sigint=signal.SIG_DFL, **streams):
    return subprocess.Popen(
        [sys.executable, "-m", "dsirp", *map(str, arguments)],
        cwd=Path(dsirp.__file__).parent.parent,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, on_sigint),
        **streams,
    )


def test_the_demo_is_a_working_day(cli):
    code, printed, _ = cli("demo")
    assert code == 0
    for part in ("from 06:00", "Helicopter 1:", "Van 1, from East Borehole", "Trip 2:", "Packs"):
        assert part in printed
    assert "\x1b" not in printed


def test_from_tables_and_a_closed_bridge_to_every_output(cli):
    outputs = {
        "--out": "p.json",
        "--report": "r.html",
        "--dispatch": "d.xlsx",
        "--geojson": "g.json",
    }
    code, printed, _ = cli("solve", "flood", *QUICKLY, *(x for o in outputs.items() for x in o))
    assert code == 0
    assert all(Path(name).stat().st_size for name in outputs.values())
    assert f"{dsirp.read_plan('p.json').cost:,.2f}" in printed
    assert "Kingsbridge" in printed
    assert "Land cannot reach 2 sites" in printed
    assert cli("check", "flood", "p.json")[0] == 0


def test_the_command_plans_as_the_api_does(cli):
    cli("solve", INSTANCE, *QUICKLY, "--seed", 7, "--horizon", 30, "--budget", 1, "--out", "p.json")
    result = dsirp.solve(dsirp.read(INSTANCE), iterations=2000, seed=7, horizon=30, budget=1)
    assert dsirp.read_plan("p.json") == result.plan


def test_a_week_that_misses_a_floor_is_saved_with_exit_code_1(cli):
    """The truck comes an hour after the tank has run dry."""
    tank = site("Tank", 2, stock=20, deviation=0, shortage_cost="never")
    dsirp.write(instance_of(tank, cycle_hours=4), "tank.json")
    code, printed, _ = cli("solve", "tank.json", "--cycles", 3, *QUICKLY, "--out", "p.json")
    assert (code, dsirp.read_plan("p.json").cycles) == (1, 3)
    assert "Tank" in printed
    assert cli("check", "tank.json", "p.json", "--dispatch", "d.csv")[0] == 1
    assert Path("d.csv").exists()


def test_a_dimacs_file_is_planned_over_all_its_days(cli):
    """One round trip, which costs 10, lasts for both days."""
    Path("two.dat").write_text("2 2 100 1\n0 0 0 50 0 0\n1 3 4 0 30 0 10 0\n")
    assert cli("solve", "two.dat", *QUICKLY, "--solution", "two.txt")[0] == 0
    lines = Path("two.txt").read_text().splitlines()
    assert (lines[2:4], lines[7]) == (["Day 2", "Route 1: 0 - 0"], "10.00")
    assert "DIMACS" in cli("solve", INSTANCE, "--solution", "no.txt")[2]


def test_a_warm_start_is_kept(cli):
    cli("solve", INSTANCE, "--iterations", 1, "--start", PLAN, "--out", "p.json")
    assert dsirp.read_plan("p.json").cost == pytest.approx(dsirp.read_plan(PLAN).cost)


@pytest.mark.usefixtures("no_search")
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--out", "nowhere/plan.json"], "there is no folder"),
        (["--report", "."], "it is a folder"),
        (["--dispatch", "list.pdf"], "must end in .csv"),
        (["--geojson", "routes.geojson"], "latitudes and longitudes"),
        (["--out", "same", "--report", "./same"], "two outputs"),
        (["--out", "sub/../mine.json"], "is an input"),
        (["--report", "link.json"], "is an input"),
        (["--start", "plan.json", "--out", "plan.json"], "is an input"),
    ],
)
def test_bad_outputs_are_refused_before_the_search(cli, flags, message):
    shutil.copy(INSTANCE, "mine.json")
    shutil.copy(PLAN, "plan.json")
    Path("sub").mkdir()
    Path("link.json").symlink_to("mine.json")
    code, _, errors = cli("solve", "mine.json", *flags)
    assert code == 2
    assert message in errors


@pytest.mark.usefixtures("no_search")
@pytest.mark.parametrize("table", ["sites.csv", "roads.csv"])
def test_tables_are_not_overwritten(cli, table):
    shutil.copytree(SMALL.parent / "flood", "f")
    code, _, errors = cli(
        "solve", "f/sites.csv", "--settings", "f/fleet.toml", "--dispatch", f"f/{table}"
    )
    assert code == 2
    assert "is an input" in errors


def test_check_accepts_a_valid_plan(cli):
    code, printed, _ = cli("check", INSTANCE, PLAN)
    assert code == 0
    assert f"{dsirp.read_plan(PLAN).cost:,.2f}" in printed


def test_check_names_every_broken_rule_and_dispatches_nothing(cli):
    plan = json.loads(PLAN.read_text())
    stops = plan["routes"][0]["stops"]
    stops[0] |= {"quantity": 1e5, "arrival": 23}
    plan["routes"].append({"mode": "sea", "stops": [stops[0] | {"site": "[red]"}]})
    Path("bad.json").write_text(json.dumps(plan))
    code, printed, _ = cli("check", INSTANCE, "bad.json", "--dispatch", "list.csv")
    assert code == 1
    for rule in ("overloaded", "not 23.0000 h", "no site '[red]'", "no mode 'sea'"):
        assert rule in " ".join(printed.split())
    assert not Path("list.csv").exists()


def write_list(cli, *edits):
    """The working day as day.json, its plan, and its dispatch list with some text replaced."""
    instance, plan = scenes.working_day()
    dsirp.write(instance, "day.json")
    plan.save("plan.json")
    cli("check", "day.json", "plan.json", "--dispatch", "list.csv")
    listed = Path("list.csv").read_text(encoding="utf-8")
    for old, new in edits:
        assert old in listed
        listed = listed.replace(old, new)
    Path("list.csv").write_text(listed, encoding="utf-8")
    return instance, plan


def test_check_reads_an_edited_list_and_saves_it_as_a_plan(cli):
    _, plan = write_list(cli, ("09:00,150.0", "09:00,160"))
    code, printed, _ = cli(
        "check", "day.json", "list.csv", "--original", "plan.json", "--out", "edited.json"
    )
    saving = plan.cost - dsirp.read_plan("edited.json").cost
    assert code == 0
    assert "load 160 of 200" in printed
    assert f"It costs {saving:,.2f} less than plan.json" in printed
    assert cli("check", "day.json", "edited.json")[0] == 0


def test_check_says_what_an_edit_breaks(cli):
    write_list(cli, ("09:00,150.0", "09:00,210"))
    code, printed, _ = cli("check", "day.json", "list.csv", "--out", "edited.json")
    assert code == 1
    assert "Van 1, route 3 (van): it is overloaded" in printed
    assert not Path("edited.json").exists()


@pytest.mark.parametrize(
    "flags",
    [("--start", "list.csv", "--keep", "truck 1"), ("--keep", "plan.json", "--keep", "Truck 1")],
)
def test_a_kept_vehicle_stays_while_the_rest_is_planned_again(cli, flags):
    """In the list, the van is overloaded, which does not keep the truck from being kept."""
    instance, plan = write_list(cli, ("09:00,150.0", "09:00,210"))
    assert cli("solve", "day.json", *flags, *QUICKLY, "--out", "new.json")[0] == 0
    new = dsirp.read_plan("new.json")
    kept = [dsirp.only_vehicles(instance, each, "Truck 1").routes for each in (plan, new)]
    assert kept[0] == kept[1]
    assert new.cost < plan.cost
    assert dsirp.evaluate(instance, new).feasible


def test_the_walkthrough_leads_from_a_workbook_to_a_day_that_can_be_driven(cli):
    assert cli("examples", "water", "district")[0] == 0
    inputs = "district/sites.xlsx", "--settings", "district/fleet.toml"
    code, _, errors = cli("solve", *inputs, "--iterations", 20_000, "--dispatch", "stops.csv")
    assert (code, "Warning" in errors) == (0, False)
    with Path("stops.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert all(float(row["quantity"]) == 20 * round(float(row["packs"])) > 0 for row in rows)
    limits = {
        "land": ("06:30", "19:00", 10),
        "van": ("07:00", "17:00", 8),
        "air": ("07:00", "17:30", 11),
    }
    for vehicle in {row["vehicle"] for row in rows}:
        first, *_, last = 2 * [row for row in rows if row["vehicle"] == vehicle]
        start, end, hours = limits[first["mode"]]
        times = first["departure_clock"], last["back_clock"]
        assert start <= times[0] < times[1] <= end
        leaves, back = (datetime.strptime(time, "%H:%M") for time in times)
        assert back - leaves <= timedelta(hours=hours)
    assert cli("check", inputs[0], "stops.csv", *inputs[1:])[0] == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--keep", "Truck 1"], "give it as --start"),
        (["--start", "plan.json", "--keep", "Boat 1"], "no vehicle 'Boat 1'"),
        (["--keep", "list.csv", "--dispatch", "list.csv"], "is an input"),
    ],
)
@pytest.mark.usefixtures("no_search")
def test_what_cannot_be_kept_is_refused(cli, flags, message):
    write_list(cli)
    code, _, errors = cli("solve", "day.json", *flags)
    assert code == 2
    assert message in errors


def test_check_refuses_what_is_not_a_plan(cli):
    code, _, errors = cli("check", INSTANCE, INSTANCE)
    assert code == 2
    assert INSTANCE.name in errors


def test_a_closed_pipe_loses_nothing(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    out = tmp_path / "plan.json"
    process = spawn(
        "solve", INSTANCE, *QUICKLY, "--out", out, stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert b"Error" not in process.communicate()[1]
    assert process.returncode == 0
    assert dsirp.read_plan(out).routes


@pytest.mark.parametrize(
    ("signals", "on_sigint"),
    [
        ([signal.SIGINT], signal.SIG_DFL),
        (2 * [signal.SIGTERM], signal.SIG_IGN),
    ],
    ids=["Ctrl-C", "SIGTERM, twice, to a job in the background"],
)
def test_a_stopped_search_prints_and_saves_the_best_plan(tmp_path, signals, on_sigint):
    screen, terminal = pty.openpty()
    out = tmp_path / "plan.json"
    process = spawn(
        "solve", "relief", "--time-limit", 300, "--out", out,
        on_sigint=on_sigint, stdout=terminal, stderr=terminal,
    )  # fmt: skip
    os.close(terminal)
    with open(screen, "rb", buffering=0) as shown:  # noqa: PTH123

        def read_until(word):
            seen = b""
            while word not in seen:
                seen += shown.read(4096) or pytest.fail(f"no {word} in {seen}")
            return seen

        read_until(b"best ")
        for sent in signals:
            process.send_signal(sent)
        printed = read_until(b"Wrote")
        assert process.wait() == 0
    plan = dsirp.read_plan(out)
    assert b"Interrupted" in printed
    assert f"{plan.cost:,.2f}".encode() in printed
    assert dsirp.evaluate(dsirp.example("relief"), plan).feasible
