import csv
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import dsirp
from dsirp.cli import app
from formulations.inventory.quantities import build_plan
from formulations.tours import Tour
from tests.cases import SAMPLES, SMALL, enumerated_optimum, instance_of, mode, site
from validation.gaps import measure_gaps

# One check, and a need of 10 at 2 each. The trip costs 5, so the optimum is 5.
INSTANCE = instance_of(
    site("A", demand=10, deviation=0), cycle_hours=1, land=mode(fixed_cost=5, hourly_cost=0)
)
TRIP = [Tour("land", (1,))]


def search(instance, method, seed):
    """`paper` brings 9 with seed 1, for a cost of 7, and stays at home with seed 2, for 20."""
    if method == "avns":
        return build_plan(instance, TRIP)
    return build_plan(instance, TRIP, [[9]]) if seed == 1 else build_plan(instance)


def test_the_gap_of_paper_splits_into_quantities_and_routes():
    found = measure_gaps([INSTANCE], search, lambda _, plan: plan.with_bound(5), seeds=2)
    (gaps,) = found.instances
    assert gaps.gaps("paper") == pytest.approx([2 / 5, 15 / 5])
    assert gaps.split("paper") == pytest.approx((1 / 5, 7.5 / 5))
    assert gaps.gaps("avns") == [0, 0]
    assert "| optimum |" in found.table()


def test_a_gap_without_a_proof_is_to_the_bound():
    found = measure_gaps([INSTANCE], search, lambda _, plan: plan.with_bound(4), seeds=1)
    assert found.instances[0].gaps("avns") == pytest.approx([1 / 4])
    assert "| bound " in found.table()
    assert "| optimum " not in found.table()


def test_a_plan_that_misstates_its_cost_fails():
    def boastful(instance, method, seed):
        return replace(search(instance, method, seed), cost=1)

    found = measure_gaps([INSTANCE], boastful, lambda _, plan: plan.with_bound(5), seeds=1)
    assert not found.passed
    assert "states a cost of 1" in found.table()


def test_the_command_on_the_first_sites_of_an_instance(tmp_path):
    path, out = SMALL / "dual-10.json", tmp_path / "gaps.csv"
    options = ["--first", "3", "--seeds", "2", "--iterations", "2000", "--out", str(out)]
    assert CliRunner().invoke(app, ["validate", "gaps", str(path), *options]).exit_code == 0
    rows = list(csv.DictReader(out.read_text().splitlines()))
    optimum = enumerated_optimum(dsirp.read(path).first(3)).cost
    assert [float(row["reference"]) for row in rows] == pytest.approx([optimum] * 4)
    assert {(row["sites"], row["gap_to"]) for row in rows} == {("3", "optimum")}


def test_an_instance_too_large_to_prove_gets_a_bound():
    found = dsirp.validate_gaps(
        [dsirp.generate(20)], seeds=1, iterations=2000, proof_time_limit=0.5
    )
    (gaps,) = found.instances
    assert 0 < gaps.reference <= gaps.best.cost
    assert min(gaps.gaps("paper")) > 0


def test_paper_is_left_out_where_there_are_operations():
    waiting = replace(INSTANCE, name="waits", waiting=True)
    found = measure_gaps([INSTANCE, waiting], search, lambda _, plan: plan.with_bound(5), seeds=2)
    frame = found.to_frame()
    assert list(frame[frame.instance == "waits"].method) == ["avns", "avns"]
    assert list(frame.gap) == pytest.approx([2 / 5, 0, 15 / 5, 0, 0, 0])
    rows = {line.split()[1]: line for line in found.table().splitlines() if line.startswith("|")}
    assert rows["waits"].count("n/a") == 4
    assert "170.00%" in rows["all"]


def test_the_optimum_of_a_working_day_is_the_reference():
    instance = dsirp.read(SAMPLES / "operations" / "everything-2.json")
    (gaps,) = dsirp.validate_gaps(
        [instance], seeds=1, iterations=100, proof_time_limit=600
    ).instances
    assert (gaps.proven, gaps.reference) == (True, pytest.approx(2642.6411, abs=0.001))
