import shutil
from dataclasses import replace

import pytest
from pytest import approx

import dsirp
from formulations.cost import Costs
from formulations.inventory.quantities import build_plan
from formulations.tours import Tour
from heuristics.rolling import Policy, Service
from heuristics.statistics import Statistics
from tests.cases import SAMPLES, instance_of, site
from validation.batch.tasks import Batch, Task
from validation.batch.trials import Outcome, Trial
from validation.paper.design import CONTRASTS, ONE_CYCLE, experiments_for
from validation.paper.tables import PaperTable, cost_table, operator_table, published

PAIR = instance_of(site("A", 1, stock=100), site("B", 2))
ONE_INSTANCE = {"instances": ["paper-5"], "runs": 1, "workers": 1}


@pytest.fixture
def solves(monkeypatch):
    """Replaces the search by one fixed route, and lists the cycles that it is asked for."""
    cycles = []

    def solve(cycle, **_):
        cycles.append(cycle)
        plan = build_plan(cycle, [Tour("land", (1, 2))])
        return dsirp.Result(instance=cycle, plan=plan, method="paper", seconds=0)

    monkeypatch.setattr("dsirp.research.studies.solve", solve)
    return cycles


def test_experiments_share_their_common_cycles(solves):
    """Tables 2 and 3 span 29 cycles. Five runs start with the same robust cycle and two with the
    same nominal one, and runs of 3 and 7 agree on 1 more cycle with crossing and 2 without."""
    found = dsirp.reproduce(tables=[2, 3], **ONE_INSTANCE)
    assert len(solves) == 29 - 4 - 1 - 1 - 2
    alone = dsirp.simulate(
        dsirp.example("paper-5"), 7, crossing=True,
        method=lambda cycle: build_plan(cycle, [Tour("land", (1, 2))]),
    )  # fmt: skip
    row = found.tables[3].rows["paper-5"]
    assert row["realised_crossing_7"] == approx(alone.cost)
    assert row["planned_crossing_7"] == approx(sum(cycle.plan.cost for cycle in alone.cycles))


def test_stored_runs_serve_more_and_fewer_runs_and_tables(solves, tmp_path):
    def solves_for(tables, runs):
        solves.clear()
        dsirp.reproduce(tables=tables, store=tmp_path, **ONE_INSTANCE | {"runs": runs})
        return len(solves)

    per_run = solves_for([2], 1)
    assert (solves_for([2], 3), solves_for([2], 2)) == (2 * per_run, 0)
    assert solves_for([2, 3], 1) > 0
    assert (solves_for([3], 1), solves_for([2], 3)) == (0, 0)


@pytest.mark.parametrize("change", [{"seed": 2}, {"method": "paper"}, {"iterations": 5}])
def test_a_batch_refuses_other_settings(solves, tmp_path, change):
    settings = {"budgets": [], "cycles": 1, "runs": 1, "workers": 1, "store": tmp_path}
    dsirp.compare_policies(PAIR, **settings)
    with pytest.raises(dsirp.InputError, match=f"other settings: {next(iter(change))} was"):
        dsirp.compare_policies(PAIR, **settings | change)
    with pytest.raises(dsirp.InputError, match="the instance 'test' has changed"):
        dsirp.compare_policies(
            replace(PAIR, sites=(site("A", 1, stock=100), site("B", 3))), **settings
        )


def test_a_damaged_task_is_named(solves, tmp_path):
    dsirp.reproduce(tables=[2], store=tmp_path, **ONE_INSTANCE)
    [task] = (tmp_path / "tasks").iterdir()
    task.write_bytes(task.read_bytes()[:50])
    with pytest.raises(dsirp.InputError, match=f"{task.name}: is damaged"):
        dsirp.reproduce(tables=[2], store=tmp_path, **ONE_INSTANCE)


def test_a_solve_that_was_cut_short_is_not_stored(monkeypatch, tmp_path):
    def solve(cycle, **_):
        plan = build_plan(cycle)
        return dsirp.Result(instance=cycle, plan=plan, method="paper", seconds=0, interrupted=True)

    monkeypatch.setattr("dsirp.research.studies.solve", solve)
    with pytest.raises(KeyboardInterrupt):
        dsirp.reproduce(store=tmp_path, **ONE_INSTANCE)
    assert not list((tmp_path / "tasks").iterdir())


def test_a_batch_of_format_1_opens_whole(tmp_path, solves):
    folder = shutil.copytree(SAMPLES / "batch-format-1", tmp_path / "b")
    found = dsirp.reproduce(tables=[1], iterations=100, store=folder, **ONE_INSTANCE)
    assert not solves
    assert len(found.weights["paper-5"]["removal"]) == 2
    instance = dsirp.example("paper-5")
    [cycle] = Batch(folder, Trial, {}).stored(Task(instance, 1, (), 1))[str(ONE_CYCLE)].cycles
    plan = dsirp.Plan(cost=cycle.planned.total, horizon=cycle.horizon, routes=cycle.routes)
    [again] = dsirp.simulate(instance, 1, method=lambda _: plan).cycles
    assert (cycle.realised.total, cycle.service.met) == approx((again.cost, again.service.met))
    assert cycle.closing_stocks == approx(tuple(again.closing_stocks.values()))


def test_policies_meet_the_same_demand(solves):
    """After one cycle, the box has left 10 a site and hour more in stock than nominal planning,
    less the 2 h / (s + h) of it by which the kink lies under the highest demand."""
    comparison = dsirp.compare_policies(PAIR, budgets=[1], cycles=1, runs=4, workers=1)
    for demand in ("random", "correlated", "max"):
        scores = comparison.under(demand)
        box, nominal = scores[Policy(None, False)], scores[Policy(0, False)]
        assert box.closing_stock - nominal.closing_stock == approx(2 * 240 * (1 - 0.1 / 2.05))
        cheapest = min(score.cost.mean for score in scores.values())
        assert box.excess.mean == approx(box.cost.mean - cheapest)
        assert (box.cost.margin > 1e-9) == (demand != "max")


def test_a_gap_compares_means_without_outliers():
    def runs(costs):
        return [Outcome(Costs(2 * c), Costs(c), Service(), 0, None, 0) for c in costs]

    outcomes = {experiment: runs([100] * 12) for experiment in experiments_for(2)}
    outcomes[CONTRASTS[2][1].other] = runs([140, 160] * 6 + [9_000])
    row = cost_table(2, {"A-n32-k5": outcomes}).rows["A-n32-k5"]
    assert (row["realised_max_deterministic"], row["planned_max_deterministic"]) == (150, 300)
    assert (row["realised_max_gap_pct"], row["realised_mean_gap_pct"]) == (50, 0)
    assert (row["published_max_gap_pct"], row["outliers"]) == (79, 2)


def test_operator_ratios():
    """With 3/4 of the new bests in 1/4 of the iterations, an operator scores 3."""
    searches = [Statistics(40, ("a", "b"), (10, 30), bests, ()) for bests in ((3, 1), (0, 0))]
    row = operator_table({"mine": searches}).rows["mine"]
    assert (row["a"], row["b"], row["published_removal"]) == (3, approx(1 / 3), None)


@pytest.mark.parametrize(
    ("table", "column", "claim"),
    [
        (2, "mean_gap_pct", -1.12),
        (2, "max_gap_pct", 49.86),
        (3, "gap_3_pct", 6.31),
        (3, "gap_7_pct", 15.21),
    ],
)
def test_the_bundled_tables_average_to_the_papers_claims(table, column, claim):
    assert len(published(table)) == 27
    assert PaperTable(table, published(table)).average[column] == approx(claim, abs=0.005)
