"""`import dsirp`, from a user's own folder."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import dsirp

PROJECT = Path(dsirp.__file__).parent.parent
LAYERS = ("instances", "formulations", "heuristics", "validation", "dsirp")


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
    loaded = run_in(tmp_path, "import sys, dsirp.cli; print(*sys.modules)").stdout.split()
    assert "dsirp" in loaded
    assert slow.isdisjoint(loaded)


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_point_only_to_lower_layers(layer):
    higher = set(LAYERS[LAYERS.index(layer) + 1 :])
    for path in (PROJECT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module = getattr(node, "module", None) or node.names[0].name
                assert module.partition(".")[0] not in higher, path
