"""The DIMACS challenge's files, in and out."""

import pytest

from formulations.dimacs_solution import write_dimacs
from formulations.inventory.quantities import build_plan
from formulations.tours import Tour
from instances.errors import InputError
from instances.formats.dimacs import dimacs_draft, is_dimacs
from tests.cases import instance_of, site

FILE = """3\t2\t50\t2
0\t0.0\t0.0\t100\t30\t0.30
1\t3.0\t4.0\t10\t30\t0\t10\t0.20
2\t3.0\t6.5\t40\t40\t0\t20\t0.50
"""


def test_a_solution_has_the_challenges_costs(tmp_path):
    """Day 2 drives 5 + 3 (2.5 rounded up) + 7. Customer 1 closes with 0 and 20, customer 2 with 20
    and 0, and the depot with 130 and 130."""
    instance = dimacs_draft(FILE, "tiny").build()
    plan = build_plan(instance, [Tour("land", (1, 2), cycle=2)], [[30, 0]])
    write_dimacs(instance, plan, tmp_path / "out.txt", seconds=1.5)
    *lines, _, seconds = (tmp_path / "out.txt").read_text().splitlines()
    assert seconds == "1.50"
    assert lines == [
        "Day 1", "Route 1: 0 - 0", "Route 2: 0 - 0",
        "Day 2", "Route 1: 0 - 1 ( 30 ) - 2 ( 0 ) - 0", "Route 2: 0 - 0",
        "15", "14.00", "78.00", "107.00",
    ]  # fmt: skip


def test_what_the_format_cannot_hold_is_refused(tmp_path):
    instance, other = dimacs_draft(FILE, "tiny").build(), instance_of(site("A"))
    with pytest.raises(InputError, match="site '1' must never be short"):
        write_dimacs(instance, build_plan(instance), tmp_path / "out.txt")
    with pytest.raises(InputError, match="whole units"):
        write_dimacs(other, build_plan(other), tmp_path / "out.txt")


def test_a_file_is_known_by_its_first_lines():
    assert is_dimacs(FILE.encode())
    assert is_dimacs(b"\xef\xbb\xbf" + FILE.replace("\t", "  ").replace("\n", "\r\n").encode())
    assert not is_dimacs(b"name\tx\ty\tstock\n" + FILE.encode())


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("3\t2\t50", "4\t2\t50", "gives 4 nodes, but 3 lines follow"),
        ("\t0.50", "", "line 4: has 7 fields, but needs 8"),
        ("6.5", "6,5", "line 4: y must be a number, not '6,5'"),
        ("30\t0\t10", "30\t5\t10", "line 3: a minimum level"),
    ],
)
def test_a_damaged_file_is_refused_by_line(old, new, cause):
    with pytest.raises(InputError, match=cause):
        dimacs_draft(FILE.replace(old, new), "tiny")
