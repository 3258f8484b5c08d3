import json
import re
import sys

import pytest

import dsirp
from dsirp.cli import main
from tests.cases import SAMPLES, instance_of, mode, site

QUICK = ("--iterations", 2000)
SIMULATE = ("simulate", "two.json", "--cycles", 2, *QUICK)
NEXT = ("next", "two.json", "--yesterday", "monday.json", "--stocks", "stocks.csv", *QUICK)
ROWS = [f"{name},{hour},{hour * 10}" for name in ("North", "007") for hour in range(1, 9)]


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs dsirp beside a two-site instance, and gives its exit code and all that it printed."""
    monkeypatch.chdir(tmp_path)
    two = instance_of(site("North", 1), site("007", 2), cycle_hours=4, land=mode())
    dsirp.write(two, "two.json")
    dsirp.solve(two, iterations=2000, budget=1).save("monday.json")

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["dsirp", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, "".join(capsys.readouterr())

    return run


def test_simulate_saves_plans_that_check_accepts(command, tmp_path):
    code, printed = command(
        *SIMULATE, "--cycles", 3, "--crossing", "--budget", 1, "--out", "r.json"
    )
    run = json.loads((tmp_path / "r.json").read_text())
    assert (code, run["format"]) == (0, 1)
    assert run["cost"] == pytest.approx(sum(cycle["cost"] for cycle in run["cycles"]))
    assert f"{run['cost']:,.2f}" in printed
    assert [cycle["plan"]["horizon"] for cycle in run["cycles"]] == [4, 6, 4]
    for cycle in run["cycles"]:
        (tmp_path / "plan.json").write_text(json.dumps(cycle["plan"]))
        assert command("check", "two.json", "plan.json")[0] == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_demand_file_may_leave_the_box(command, tmp_path, encoding):
    text = "\r\n".join(["Site,Hour,Demand", *reversed(ROWS)]).replace(",", ";")
    (tmp_path / "seen.csv").write_bytes(text.encode(encoding))
    assert command(*SIMULATE, "--demand", "seen.csv", "--out", "r.json")[0] == 0
    assert [cycle.service.demand for cycle in dsirp.read_run("r.json").cycles] == [200, 520]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*ROWS, "Nowhere,1,5"], "there is no site 'Nowhere'"),
        (ROWS[:2] + ROWS[3:], "site 'North' has no demand for hour 3"),
        (ROWS[:7] + ROWS[8:15], "site 'North' has no demand for hour 8"),
        (ROWS[:8], "there is no demand for site '007'"),
        ([*ROWS, ROWS[0]], "given twice"),
        ([*ROWS[1:], "North,1,-4"], "at least 0"),
    ],
)
def test_a_bad_demand_file_is_refused_by_name(command, tmp_path, rows, message):
    (tmp_path / "seen.csv").write_text("\n".join(["site,hour,demand", *rows]))
    code, printed = command(*SIMULATE, "--demand", "seen.csv")
    assert code == 2
    assert "seen.csv" in printed
    assert message in printed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*SIMULATE, "--cycles", 0), "cycles must be at least 1"),
        ((*SIMULATE, "--demand", "maxx"), "did you mean 'max'"),
        ((*SIMULATE, "--nominal", "--budget", 2), "one or the other"),
        ((*SIMULATE, "--budget", -1), "budget must be at least 0"),
        ((*SIMULATE, "--out", "two.json"), "is an input"),
        (("reproduce", "nowhere"), "is not a folder"),
        (("reproduce", "."), "has no .vrp files"),
        (("reproduce", "--tables", 5), "1, 2 and 3"),
        (("reproduce", "--instances", "paper-7"), "no instance 'paper-7'"),
        (("reproduce", "--runs", 0), "runs must be at least 1"),
        (("reproduce", "--out", "two.json"), "it is a file"),
        (("compare", "two.json", "--budgets", "1,x"), "takes numbers"),
        (("compare", "two.json", "--vary", "land.vehicles=3"), "two or more different values"),
        (("compare", "two.json", "--vary", "land.vehicels=3,4"), "did you mean 'vehicles'"),
        (("compare", "two.json", "--method", "best"), "method must be"),
    ],
)
def test_bad_options(command, arguments, message):
    code, printed = command(*arguments)
    assert code == 2
    assert message in printed


@pytest.mark.parametrize(
    ("flags", "horizon", "budget"),
    [((), 6, 1), (("--no-crossing", "--box"), 4, None), (("--nominal",), 6, 0)],
)
def test_next_plans_from_todays_stocks(command, tmp_path, flags, horizon, budget):
    """Monday's truck arrived at 1:00 and 2:00, so the mean lead rounds to 2."""
    (tmp_path / "stocks.csv").write_text("Site;On hand\nnorth;12,5\n007;-30\nDepot;9000\n")
    assert command(*NEXT, *flags, "--out", "tuesday.json", "--dispatch", "stops.csv")[0] == 0
    plan = dsirp.read_plan("tuesday.json")
    assert (plan.start_hour, plan.horizon, plan.budget) == (4, horizon, budget)
    assert plan.stocks == {"North": 12.5, "007": -30}
    assert "North" in (tmp_path / "stops.csv").read_text()
    assert command("check", "two.json", "tuesday.json")[0] == 0


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("North,1\n007,2\nSouth,3", "no site 'South'"),
        ("North,1\n007,2\nNorth,3", "listed twice"),
    ],
)
def test_bad_stocks_are_refused(command, tmp_path, rows, message):
    (tmp_path / "stocks.csv").write_text(f"site,stock\n{rows}")
    code, printed = command(*NEXT)
    assert code == 2
    assert message in printed


@pytest.mark.parametrize("rows", ["North,1", "North,1\n007,"])
def test_a_missing_count_is_projected_from_yesterdays_plan(command, tmp_path, rows):
    (tmp_path / "stocks.csv").write_text(f"site,stock\n{rows}")
    code, printed = command(*NEXT, "--out", "tuesday.json")
    [brought] = [
        s.quantity for s in dsirp.read_plan("monday.json").routes[0].stops if s.site == "007"
    ]
    assert (code, "no count for '007'" in printed) == (0, True)
    assert dsirp.read_plan("tuesday.json").stocks == {
        "North": 1,
        "007": pytest.approx(brought - 80),
    }


def test_vary_tries_every_combination_of_settings(command, tmp_path):
    varied = "--vary", "land.fixed_cost=0,10", "--vary", "budget=0, 1"
    code, printed = command(
        "compare", "two.json", *varied, "--cycles", 1, "--runs", 2, "--workers", 1, *QUICK
    )
    assert code == 0
    assert re.search(r"land.fixed_cost=10, budget=0 \|.*\| +\+10 ± 0 \|", printed)
    assert len((tmp_path / "policies/policies.csv").read_text().splitlines()) == 1 + 3 * 4


def test_yesterdays_plan_must_be_for_this_instance(command):
    with pytest.raises(dsirp.InputError, match=r"monday\.json: is for another instance"):
        dsirp.plan_next(instance_of(site("Other")), "monday.json", {"Other": 0})


def test_reproduce_says_when_it_has_no_set_a(command, tmp_path):
    code, printed = command("reproduce", "--runs", 1, "--iterations", 100, "--workers", 1)
    assert code == 0
    assert "bundled instances" in printed
    written = {path.name for path in (tmp_path / "reproduction").iterdir()}
    assert written >= {"table1.csv", "table2.md", "table3.png", "figure4.png", "tables.md"}


def test_compare_writes_a_table_and_a_plot(command, tmp_path):
    arguments = (
        "--look-ahead",
        0,
        "--budgets",
        0.5,
        "--cycles",
        3,
        "--runs",
        2,
        "--workers",
        1,
        *QUICK,
    )
    code, printed = command("compare", "two.json", *arguments)
    assert code == 0
    assert "budget 0.5, no crossing" in printed
    assert len((tmp_path / "policies/policies.csv").read_text().splitlines()) == 1 + 3 * 2 * 3
    assert (tmp_path / "policies/policies.png").read_bytes().startswith(b"\x89PNG")


def test_a_dated_history_is_replayed_whole_by_compare_and_in_part_by_simulate(command, tmp_path):
    days = [f"{name},{day} March 2026,48" for name in ("North", "007") for day in (1, 2, 3)]
    (tmp_path / "past.csv").write_text("\n".join(["site,date,consumption", *days]))
    assert command(*SIMULATE, "--history", "past.csv", "--out", "r.json")[0] == 0
    assert dsirp.read_run("r.json").service.demand == pytest.approx(2 * 2 * 8)
    arguments = ("--look-ahead", 0, "--budgets", 0, "--runs", 1, "--workers", 1, "--iterations", 50)
    code, printed = command("compare", "two.json", "--history", "past.csv", *arguments)
    assert code == 0
    assert "Cycles in a run: 18." in printed
    assert "One run cannot tell the policies apart" in printed


def fault(name):
    folder = SAMPLES / "faults" / "plans" / name
    return folder, [folder / "sites.csv", "--settings", folder / "fleet.toml", "--iterations", 100]


def test_a_count_in_packs_is_turned_into_units(cli):
    folder, given = fault("stock-in-packs")
    cli("solve", *given, "--out", "old.json")
    cli(
        "next",
        *given,
        "--yesterday",
        "old.json",
        "--stocks",
        folder / "stocks.csv",
        "--out",
        "new.json",
    )
    assert dsirp.read_plan("new.json").stocks == {"Clinic": 12 * 10}


def test_seven_days_of_records_make_seven_cycles_from_six_in_the_morning(cli):
    folder, given = fault("history-and-clock")
    code, *_ = cli("simulate", *given, "--history", folder / "history.csv", "--out", "run.json")
    assert (code, len(dsirp.read_run("run.json").cycles)) == (0, 7)
