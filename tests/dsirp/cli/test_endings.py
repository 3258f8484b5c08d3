"""The list of commands, and how a command ends when it cannot finish."""

import subprocess
import sys

import pytest

import dsirp
from dsirp.cli.commands import COMMANDS, commands_in
from tests.cases import PROJECT


def raising(error, cause=None):
    def fail(*_, **__):
        raise error from cause

    return fail


def test_the_list_has_every_command_of_every_module():
    modules = (PROJECT / "dsirp" / "cli").glob("*.py")
    holders = [path.stem for path in modules if "\ncommands = " in path.read_text(encoding="utf-8")]
    assert {name for module in holders for name in commands_in(module)} == set(COMMANDS)
    assert all(name in commands_in(module) for name, (module, _) in COMMANDS.items())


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
