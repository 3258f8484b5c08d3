"""Files that each release saved open whole, and mean what they meant."""

import csv
import json

import pytest

import dsirp

pytestmark = pytest.mark.filterwarnings("error::dsirp.InputWarning")
COMPARED = {
    "0.1": "--iterations 300 --look-ahead 0",
    "0.2": "--iterations 50 --look-ahead 1 --optimum --optimum-seconds 2",
}


@pytest.fixture(params=COMPARED)
def version(request):
    return request.param


def shared(new, old):
    """`new`, without the fields that `old` does not have."""
    if isinstance(old, dict):
        return {key: shared(new[key], value) for key, value in old.items()}
    if isinstance(old, list):
        return [shared(*pair) for pair in zip(new, old, strict=True)]
    return new


def test_an_instance_is_written_again_as_it_was(saved):
    dsirp.write(dsirp.read(saved / "instance.json"), saved / "again.json")
    assert (saved / "again.json").read_text() == (saved / "instance.json").read_text()


@pytest.mark.parametrize(
    ("name", "read"), [("plan", "read_plan"), ("next", "read_plan"), ("run", "read_run")]
)
def test_no_field_is_lost(saved, name, read):
    getattr(dsirp, read)(saved / f"{name}.json").save(saved / "again.json")
    old, new = (  # totals are added up again, so their last digit may differ
        json.loads((saved / f"{each}.json").read_text(), parse_float=lambda x: f"{float(x):.12g}")
        for each in (name, "again")
    )
    assert shared(new, old) == old


def test_plans_cost_what_they_did(saved):
    plans = [dsirp.read_plan(saved / name) for name in ("plan.json", "next.json")]
    plans += [cycle.plan for cycle in dsirp.read_run(saved / "run.json").cycles]
    for plan in plans:
        evaluation = dsirp.evaluate(dsirp.read(saved / "instance.json"), plan)
        assert evaluation.violations == ()
        assert evaluation.cost == pytest.approx(plan.cost, rel=1e-9)


def test_a_run_meets_the_same_random_demand(saved):
    run = dsirp.read_run(saved / "run.json")
    plans = iter(cycle.plan for cycle in run.cycles)
    instance = dsirp.read(saved / "instance.json")
    again = dsirp.simulate(instance, 2, "random", method=lambda _: next(plans))
    assert again.cost == pytest.approx(run.cost, rel=1e-9)


def test_a_comparison_resumes_with_its_results(saved, cli, version):
    def costs():
        with (saved / "policies" / "policies.csv").open() as table:
            rows = list(csv.DictReader(table))
        return {(row["demand"], row["uncertainty"], row["crossing"], row["cost"]) for row in rows}

    before = costs()
    (saved / "policies" / "policies.csv").unlink()
    flags = f"--cycles 2 --runs 1 --budgets 1 --workers 1 --out policies {COMPARED[version]}"
    assert cli("compare", "instance.json", *flags.split())[0] == 0
    assert len(before) >= 18
    assert before == costs()


@pytest.mark.parametrize("version", ["0.2"])
def test_a_dispatch_list_reads_back(saved, cli):
    code, printed, _ = cli("check", "instance.json", "stops.csv", "--original", "plan.json")
    assert (code, "the same as plan.json" in printed) == (0, True)
