"""`demo`, `solve` and `check`, run as a user runs them."""

import json
import os
import pty
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import dsirp
from dsirp.cli import main
from tests.cases import SMALL

INSTANCE, PLAN = SMALL / "dual-5.json", SMALL / "dual-5.plan.json"
QUICKLY = ("--iterations", 2000)


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Run a command in an empty folder; return its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["dsirp", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return command


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(dsirp, "solve", lambda *_, **__: pytest.fail("the search was started"))


def spawn(*arguments, **streams):
    return subprocess.Popen(
        [sys.executable, "-m", "dsirp", *map(str, arguments)],
        cwd=Path(dsirp.__file__).parent.parent,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **streams,
    )


def test_the_demo_flies_the_helicopter(run):
    code, printed, _ = run("demo")
    assert code == 0
    assert "Helicopter 1:" in printed
    assert "\x1b" not in printed


def test_from_tables_and_a_closed_bridge_to_every_output(run):
    outputs = {
        "--out": "p.json",
        "--report": "r.html",
        "--dispatch": "d.xlsx",
        "--geojson": "g.json",
    }
    code, printed, _ = run("solve", "flood", *QUICKLY, *(x for o in outputs.items() for x in o))
    assert code == 0
    assert all(Path(name).stat().st_size for name in outputs.values())
    assert f"{dsirp.read_plan('p.json').cost:,.2f}" in printed
    assert "Kingsbridge" in printed
    assert "Land cannot reach 2 sites" in printed
    assert run("check", "flood", "p.json")[0] == 0


def test_the_command_plans_as_the_api_does(run):
    run("solve", INSTANCE, *QUICKLY, "--seed", 7, "--horizon", 30, "--budget", 1, "--out", "p.json")
    result = dsirp.solve(dsirp.read(INSTANCE), iterations=2000, seed=7, horizon=30, budget=1)
    assert dsirp.read_plan("p.json") == result.plan


def test_a_warm_start_is_kept(run):
    run("solve", INSTANCE, "--iterations", 1, "--start", PLAN, "--out", "p.json")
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
def test_bad_outputs_are_refused_before_the_search(run, flags, message):
    shutil.copy(INSTANCE, "mine.json")
    shutil.copy(PLAN, "plan.json")
    Path("sub").mkdir()
    Path("link.json").symlink_to("mine.json")
    code, _, errors = run("solve", "mine.json", *flags)
    assert code == 2
    assert message in errors


@pytest.mark.usefixtures("no_search")
@pytest.mark.parametrize("table", ["sites.csv", "roads.csv"])
def test_tables_are_not_overwritten(run, table):
    shutil.copytree(SMALL.parent / "flood", "f")
    code, _, errors = run(
        "solve", "f/sites.csv", "--settings", "f/fleet.toml", "--dispatch", f"f/{table}"
    )
    assert code == 2
    assert "is an input" in errors


def test_check_accepts_a_valid_plan(run):
    code, printed, _ = run("check", INSTANCE, PLAN)
    assert code == 0
    assert f"{dsirp.read_plan(PLAN).cost:,.2f}" in printed


def test_check_names_every_broken_rule_and_dispatches_nothing(run):
    plan = json.loads(PLAN.read_text())
    stops = plan["routes"][0]["stops"]
    stops[0] |= {"quantity": 1e5, "arrival": 23}
    plan["routes"].append({"mode": "sea", "stops": [stops[0] | {"site": "[red]"}]})
    Path("bad.json").write_text(json.dumps(plan))
    code, printed, _ = run("check", INSTANCE, "bad.json", "--dispatch", "list.csv")
    assert code == 1
    for rule in ("overloaded", "not 23.0000 h", "no site '[red]'", "no mode 'sea'"):
        assert rule in " ".join(printed.split())
    assert not Path("list.csv").exists()


def test_check_refuses_what_is_not_a_plan(run):
    code, _, errors = run("check", INSTANCE, INSTANCE)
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


def test_ctrl_c_on_a_terminal_prints_and_saves_the_best_plan(tmp_path):
    screen, terminal = pty.openpty()
    out = tmp_path / "plan.json"
    process = spawn(
        "solve", "relief", "--time-limit", 300, "--out", out, stdout=terminal, stderr=terminal
    )
    os.close(terminal)
    with open(screen, "rb", buffering=0) as shown:  # noqa: PTH123

        def read_until(word):
            seen = b""
            while word not in seen:
                seen += shown.read(4096) or pytest.fail(f"no {word} in {seen}")
            return seen

        read_until(b"best ")
        process.send_signal(signal.SIGINT)
        printed = read_until(b"Wrote")
        assert process.wait() == 0
    plan = dsirp.read_plan(out)
    assert b"Interrupted" in printed
    assert f"{plan.cost:,.2f}".encode() in printed
    assert dsirp.evaluate(dsirp.example("relief"), plan).feasible
