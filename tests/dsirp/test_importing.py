"""`import dsirp`, from a user's own folder."""

import os
import pkgutil
import subprocess
import sys

import pytest

import dsirp
from tests.cases import PROJECT
from tests.imports import LAYERS


def run_in(folder, code):
    (folder / "script.py").write_text(code)
    environment = os.environ | {"PYTHONPATH": str(PROJECT)}
    command = [sys.executable, "script.py"]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_a_data_folder_named_instances_does_no_harm(tmp_path):
    (tmp_path / "instances").mkdir()
    assert run_in(tmp_path, "import dsirp; print(len(dsirp.generate(7).sites))").stdout == "7\n"


@pytest.mark.parametrize("name", LAYERS[:-1])
def test_a_shadowing_module_is_named(tmp_path, name):
    (tmp_path / f"{name}.py").touch()
    assert f"{name}.py shadows the package" in run_in(tmp_path, "import dsirp").stderr


def test_slow_libraries_load_only_on_use(tmp_path):
    slow = {"numba", "pyomo", "highspy", "scipy", "matplotlib", "networkx", "joblib", "openpyxl"}
    loaded = run_in(
        tmp_path, "import sys, dsirp.cli; from dsirp import *; print(*sys.modules)"
    ).stdout.split()
    assert "dsirp" in loaded
    assert slow.isdisjoint(loaded)


def test_help_loads_no_command(tmp_path):
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); "
    code += "from dsirp.cli import main; sys.argv[1:] = ['--help']; main()"
    words = run_in(tmp_path, code).stdout.split()
    assert {"commands:", "typer"} <= set(words)
    assert {"numpy", "rich", "dsirp.cli.planning"}.isdisjoint(words)


def test_no_module_takes_the_place_of_an_export():
    """Importing `dsirp.name` would replace the export `name`."""
    assert {module.name for module in pkgutil.iter_modules(dsirp.__path__)}.isdisjoint(
        dsirp.__all__
    )
    assert set(dsirp.__all__) <= set(dir(dsirp))
    assert not hasattr(dsirp, "no_such_name")
