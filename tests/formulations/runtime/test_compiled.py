"""Compiled code does as the plain functions do, with Numba's internals and without."""

import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

from formulations.runtime import lanes
from formulations.runtime.compiled import entry, inlined, kernel
from formulations.runtime.references import by_reference
from tests.cases import PROJECT


class Holder(NamedTuple):
    table: np.ndarray


@inlined
def combined(table):
    one, other = lanes.load(table, 0), lanes.add(lanes.load(table, 1), lanes.everywhere(0.5))
    lanes.store(table, 2, lanes.least(lanes.with_one_more(one), other))
    lanes.store(table, 3, lanes.any_length(other))
    return lanes.bound_of(one), lanes.any_below(one, other), lanes.any_below(one, one)


@kernel
def unpacked(holder):
    return combined(holder.table)


def handed_over(holder):
    return unpacked(by_reference(holder))


def test_compiled_code_does_as_the_plain_functions():
    plain = np.random.default_rng(0).normal(size=(4, lanes.LANES)).astype(np.float32)
    compiled = plain.copy()
    assert entry(handed_over)(Holder(compiled)) == handed_over(Holder(plain))
    assert (compiled == plain).all()


def python(script, tmp_path, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)} | variables
    command = [sys.executable, "-c", script]
    return subprocess.run(command, cwd=PROJECT, env=environment, capture_output=True, text=True)


def test_so_it_does_with_the_internals_switched_off(tmp_path):
    script = """
import sys, tests.formulations.runtime.test_compiled as tests
tests.test_compiled_code_does_as_the_plain_functions()
assert "formulations.runtime.internals" not in sys.modules
"""
    ended = python(script, tmp_path, DSIRP_PLAIN_NUMBA="1")
    assert (ended.returncode, ended.stderr) == (0, "")


@pytest.mark.parametrize(
    "change", ["del numba.core.serialize.dumps", "numba.core.cgutils.alloca_once_value = None"]
)
def test_internals_that_fail_to_import_or_to_compile_are_left_out(change, tmp_path):
    script = f"""
import numba.core.serialize
kept = numba.core.serialize.dumps, numba.core.cgutils.alloca_once_value
{change}
from formulations.runtime.compiled import entry, kernel
numba.core.serialize.dumps, numba.core.cgutils.alloca_once_value = kept
double = kernel(lambda x: 2 * x)
print(entry(lambda x: double(x) + 1)(20))
"""
    ended = python(script, tmp_path)
    assert ended.stdout == "41\n"
    assert "the first run takes some minutes" in ended.stderr
