"""The list of commands, and how a command ends when it cannot finish."""

import errno
import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

import dsirp
from tests.cases import PROJECT, SMALL


def raising(error, cause=None):
    def fail(*_, **__):
        raise error from cause

    return fail


def test_help_sets_the_daily_apart_from_research(cli):
    daily, research = cli("--help")[1].split("Research commands:")
    assert ("  next " in daily, "  reproduce " in research) == (True, True)
    daily, research = cli("solve", "--help")[1].split("Research options:")
    assert ("--dispatch" in daily, "--certify" in research) == (True, True)


def test_version(cli):
    assert cli("--version") == (0, f"dsirp {dsirp.__version__}\n", "")


@pytest.mark.parametrize(
    "failure",
    [
        raising(MemoryError()),
        raising(RuntimeError("can't start new thread")),
        raising(ImportError("no"), OSError("a.so: failed to map segment from shared object")),
    ],
)
def test_running_out_of_memory_gives_one_line(cli, monkeypatch, failure):
    monkeypatch.setattr(dsirp, "generate", failure)
    code, _, errors = cli("generate")
    assert (code, errors.count("\n")) == (2, 1)
    assert errors.startswith("Error: out of memory")


@pytest.mark.parametrize(
    "failure", [raising(KeyboardInterrupt()), raising(ImportError(), KeyboardInterrupt())]
)
def test_ctrl_c_gives_one_line(cli, monkeypatch, failure):
    monkeypatch.setattr(dsirp, "generate", failure)
    assert cli("generate") == (130, "", "Interrupted.\n")


def test_a_bug_keeps_its_traceback(cli, monkeypatch):
    monkeypatch.setattr(dsirp, "generate", raising(ZeroDivisionError()))
    with pytest.raises(ZeroDivisionError):
        cli("generate")


@pytest.mark.parametrize("module", ["difflib", "typer", "numpy"])
def test_ctrl_c_during_an_import_gives_one_line(module):
    script = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def press(event, details):
    if event == "import" and details[0] == "{module}":
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(press)
from dsirp.cli import main
main()
"""
    command = [sys.executable, "-c", script, "generate"]
    ended = subprocess.run(command, cwd=PROJECT, capture_output=True, text=True)
    assert (ended.returncode, ended.stdout, ended.stderr) == (130, "", "Interrupted.\n")


def test_a_locked_workbook_does_not_lose_the_other_files(cli, monkeypatch):
    def replace(source, target, real=Path.replace):
        if Path(target).suffix == ".xlsx":
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    files = "--out", "p.json", "--dispatch", "open.xlsx", "--geojson", "g.json"
    code, printed, errors = cli("solve", "flood", "--iterations", 10, *files)
    assert code == 2
    assert f"{dsirp.read_plan('p.json').cost:,.2f}" in printed
    assert "open.xlsx: cannot be written: Permission denied. Still written: p.json, g" in errors
    assert sorted(path.name for path in Path().iterdir()) == ["g.json", "p.json"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_device_does_not_lose_the_other_files(cli):
    files = "--out", "/dev/full", "--dispatch", "stops.csv"
    code, _, errors = cli("check", "dual-5", SMALL / "dual-5.plan.json", *files)
    assert (code, Path("stops.csv").exists()) == (2, True)
    assert f"/dev/full: cannot be written: {os.strerror(errno.ENOSPC)}" in errors


@pytest.mark.parametrize(
    "line", ["generate", "init", "check dual-5 {plan} --out p.json --dispatch d.xlsx"]
)
def test_a_full_disk_gives_one_message(tmp_path, line):
    """No file may pass 100 bytes, standard output included."""
    words = [word.format(plan=SMALL / "dual-5.plan.json") for word in line.split()]
    with (tmp_path / "printed").open("w") as printed:
        ended = subprocess.run(
            [sys.executable, "-B", "-m", "dsirp", *words],
            cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(PROJECT)},
            stdout=printed if line == "generate" else subprocess.PIPE,
            stderr=subprocess.PIPE, text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        )  # fmt: skip
    assert (ended.returncode, ended.stderr.count("Error")) == (2, 1), ended.stderr
    assert os.strerror(errno.EFBIG) in ended.stderr
    assert "Traceback" not in ended.stderr


@pytest.mark.parametrize(
    "arguments",
    [("policies.csv", "--settings", "fleet.toml"), ("planner", "--history", "batch.json")],
)
def test_compare_does_not_overwrite_an_input(cli, arguments):
    cli("examples", "planner")
    Path("sites.csv").rename("policies.csv")
    Path("batch.json").touch()
    code, _, errors = cli("compare", *arguments, "--out", ".")
    assert (code, "is an input" in errors) == (2, True)
