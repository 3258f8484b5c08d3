"""Why do the paper's claims hold or fail? Each row changes one thing and measures the gaps again.

python -m benchmarks.claims SET_A_FOLDER
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any
from unittest.mock import patch

import typer

import dsirp
from formulations.arrays import Problem
from heuristics.paper.objective import Ledger, ledger_of
from heuristics.paper.routes import empty_routes
from instances.model.instance import Instance
from validation.batch.study import Study
from validation.batch.trials import Experiment, Outcomes
from validation.batch.workers import Workers
from validation.paper import set_a
from validation.paper.design import CONTRASTS, ONE_CYCLE, experiments_for
from validation.paper.tables import ACCOUNTINGS, operator_table
from validation.tabular import markdown

Change = Callable[[Instance], Instance]
PAIRS = {
    "nominal, mean": CONTRASTS[2][0][1:3],
    "nominal, max": CONTRASTS[2][1][1:3],
    "uncrossed, 3": CONTRASTS[3][0][1:3],
    "uncrossed, 7": CONTRASTS[3][1][1:3],
}


def with_fleets(change: Callable[[Any], dict[str, Any]]) -> Change:
    def changed(instance: Instance) -> Instance:
        modes: dict[str, Any] = {k: replace(m, **change(m)) for k, m in instance.modes.items()}
        return replace(instance, **modes)

    return changed


def unchanged(instance: Instance) -> Instance:
    return instance


def trucks_only(instance: Instance) -> Instance:
    return replace(instance, air=None)


roomy = with_fleets(lambda mode: {"capacity": 10 * mode.capacity})
# In the authors' code each vehicle starts where and when the last one ended: one long route.
chained = with_fleets(lambda mode: {"vehicles": 1, "capacity": mode.vehicles * mode.capacity})


def stricter_ledger(instance: Instance, problem: Problem) -> Ledger:
    ledger = ledger_of(instance, problem)
    return ledger._replace(per_unit_over=10 * ledger.per_unit_over)


COST_CASES: dict[str, tuple[str, Change]] = {
    "paper": ("paper", unchanged),
    "avns": ("avns", unchanged),
    "paper, trucks only": ("paper", trucks_only),
    "paper, capacity x 10": ("paper", roomy),
    "avns, capacity x 10": ("avns", roomy),
    "avns, one long route a mode": ("avns", chained),
}


def main(
    folder: Path, every: int = 3, runs: int = 1, workers: int = 1, store: Path | None = None
) -> None:
    """Take one in `every` of the instances. `store` keeps the runs, so that they can be resumed."""
    instances = set_a.load(folder, ())[::every]

    def study(label: str, method: str, runs: int, workers: int) -> Study:
        return Study(
            name=label, solve=dsirp.solve, method=method, time_limit=None,
            iterations=200_000 if method == "avns" else None, runs=runs, seed=1,
            folder=store and store / label, workers=Workers(workers), progress=None,
        )  # fmt: skip

    def row(label: str, method: str, change: Change, workers: int) -> list[str]:
        experiments = [*experiments_for(2), *experiments_for(3)]
        found = study(label, method, runs, workers).conduct([*map(change, instances)], experiments)
        return [label, *(gaps(list(found.values()), *pair) for pair in PAIRS.values())]

    rows = [row(label, *case, workers) for label, case in COST_CASES.items()]
    with patch("heuristics.paper.ledger_of", stricter_ledger):  # so it must run in this process
        rows.insert(1, row("paper, penalty x 10", "paper", unchanged, workers=1))
    print("Mean gap in per cent, realised / planned\n")
    print(markdown(["case", *PAIRS], rows), end="\n\n", flush=True)

    searching = partial(study, method="paper", runs=5 * runs, workers=1)
    ratios = {
        "random start": operator_ratios(searching("random start"), instances),
        "trucks only": operator_ratios(searching("no air"), [*map(trucks_only, instances)]),
    }
    with patch("heuristics.paper.random_start", lambda problem, _: empty_routes(problem)):
        ratios["empty start"] = operator_ratios(searching("empty start"), instances)
    rows = [[label, *(f"{x:.2f}" for x in found.values())] for label, found in ratios.items()]
    print(markdown(["case", *ratios["random start"]], rows))


def gaps(found: Sequence[Outcomes], baseline: Experiment, other: Experiment) -> str:
    def gap(outcomes: Outcomes, accounting: str) -> float:
        ours, base = (
            fmean(getattr(run, accounting).total for run in outcomes[side])
            for side in (other, baseline)
        )
        return 100 * (ours / base - 1)

    return " / ".join(f"{fmean(gap(o, name) for o in found):+.1f}" for name in ACCOUNTINGS)


def operator_ratios(study: Study, instances: Sequence[Instance]) -> dict[str, float]:
    searches = {
        name: [run.statistics for run in outcomes[ONE_CYCLE] if run.statistics]
        for name, outcomes in study.conduct(instances, [ONE_CYCLE]).items()
    }
    average = operator_table(searches).average
    return {name: average[name] or 0.0 for name in next(iter(searches.values()))[0].operators}


if __name__ == "__main__":
    typer.run(main)
