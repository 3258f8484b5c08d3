"""The compile cache never loads stale or damaged code."""

import importlib
import sys

import pytest

SOURCES = {
    "cached_constants": "import numpy as np\nTIE = 1\nSTEPS = np.array([10, 20])\nSCALE = 100\n",
    "cached_kernels": """
from typing import NamedTuple
import cached_constants
from cached_constants import STEPS, TIE
from formulations.runtime.compiled import kernel

class Pair(NamedTuple):
    first: int
    second: int

@kernel
def inner(pair, extra=0):
    return pair.first * cached_constants.SCALE + STEPS[1] + TIE + extra
""",
    "cached_entry": """
from cached_kernels import Pair, inner
from formulations.runtime.compiled import entry

@entry
def outer(pair):
    return inner(pair)
""",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Import the modules afresh, with a replacement made. Returns (result, was cached)."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")

    def run(old="", new=""):
        for name, source in SOURCES.items():
            (tmp_path / f"{name}.py").write_text(source.replace(old, new))
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        module = importlib.import_module("cached_entry")
        return module.outer(module.Pair(first=3, second=4)), bool(module.outer.stats.cache_hits)

    assert run() == (321, False)
    return run


@pytest.mark.parametrize(
    ("old", "new", "result"),
    [
        ("TIE = 1", "TIE = 2", 322),
        ("[10, 20]", "[10, 30]", 331),
        ("SCALE = 100", "SCALE = 200", 621),
        ("+ TIE", "- TIE", 319),
        ("extra=0", "extra=5", 326),
        ("first: int\n    second: int", "second: int\n    first: int", 321),
    ],
)
def test_a_change_in_another_module_is_compiled(run, old, new, result):
    assert run(old, new) == (result, False)


def test_comments_and_unused_code_keep_the_cache(run):
    assert run("@kernel", "UNUSED = 1\n# a comment\n@kernel") == (321, True)


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda data: data[:-99], lambda data: data[:999] + b"?" + data[1000:]]
)
def test_a_damaged_file_is_rebuilt(run, tmp_path, damage):
    (path,) = (tmp_path / "__pycache__").iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert run() == (321, False)
    assert run() == (321, True)


def test_a_read_only_installation_uses_its_warm_cache(run, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr("pathlib.Path.mkdir", refuse)
    monkeypatch.setattr("os.makedirs", refuse)
    assert run() == (321, True)
    assert run("TIE = 1", "TIE = 2") == (322, False)
