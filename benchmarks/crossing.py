"""Does horizon crossing pay? The evidence for the default of `dsirp simulate`.

python -m benchmarks.crossing relief flood A/A-n32-k5.vrp ...

Each figure is the change in realised cost from crossing, in per cent, on common random numbers.
The first is for a whole run of 12 cycles. The second is for what those 12 cost beyond a run of 5,
in which the start and the end of a run cancel out.
"""

from itertools import product
from pathlib import Path
from statistics import fmean

import typer

import dsirp
from heuristics.rolling import Policy
from validation.batch.study import Study
from validation.batch.trials import Experiment, Outcomes
from validation.batch.workers import Workers
from validation.tabular import markdown

SHORT, LONG = 5, 12
CASES = list(product((None, 0.0), ("random", "correlated", "max")))


def main(
    paths: list[Path],
    runs: int = 3,
    iterations: int = 200_000,
    workers: int = 1,
    store: Path | None = None,
) -> None:
    study = Study(
        name="crossing", solve=dsirp.solve, method="avns", time_limit=None, iterations=iterations,
        runs=runs, seed=1, folder=store, workers=Workers(workers), progress=None,
    )  # fmt: skip
    experiments = [
        Experiment(Policy(budget, crossing), demand, cycles)
        for (budget, demand), crossing, cycles in product(CASES, (False, True), (SHORT, LONG))
    ]
    outcomes = study.conduct([dsirp.read(path) for path in paths], experiments)
    changes = {name: [change(found, *case) for case in CASES] for name, found in outcomes.items()}
    changes["Mean"] = [
        (fmean(whole for whole, _ in column), fmean(steady for _, steady in column))
        for column in zip(*changes.values(), strict=True)
    ]
    heads = [f"{Policy(budget, True).uncertainty}, {demand}" for budget, demand in CASES]
    rows = [[name, *(f"{a:+.1f} / {b:+.1f}" for a, b in row)] for name, row in changes.items()]
    print(markdown(["instance", *heads], rows))


def change(outcomes: Outcomes, budget: float | None, demand: str) -> tuple[float, float]:
    def costs(crossing: bool) -> tuple[float, float]:
        short, long = (
            fmean(
                run.realised.total
                for run in outcomes[Experiment(Policy(budget, crossing), demand, cycles)]
            )
            for cycles in (SHORT, LONG)
        )
        return long, long - short

    crossed, plain = costs(True), costs(False)
    return 100 * (crossed[0] / plain[0] - 1), 100 * (crossed[1] / plain[1] - 1)


if __name__ == "__main__":
    typer.run(main)
