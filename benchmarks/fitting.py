"""What does it cost to plan on fitted figures instead of the true ones?

python -m benchmarks.fitting INSTANCE...

For each instance, 28 days of demand are drawn from its box and written down as a planner would
keep them. A policy then plans with the fitted figures and the recommended budget. Its rival has
the true figures, and the budget that the same rule gives for the true distribution. Both meet the
same further days of demand, with the same search seeds. Each figure is the fitted policy's realised
cost over its rival's, in per cent.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

import dsirp
from heuristics.rolling.scenarios import scenario
from instances.arrays import Floats
from validation.tabular import markdown, write_csv

DAYS = 28
FIRST_DAY = datetime(2026, 3, 2)
# 1.645 standard deviations of a day's demand, over sqrt(24) hourly deviations
TRUE_BUDGETS = {"random": 1.645 / 3**0.5, "correlated": 1.645 * 8**0.5}
RECORDS = {"hourly use": 1, "daily use": 24}


def main(
    paths: list[Path],
    demand: Annotated[str, typer.Option(help="random or correlated")] = "random",
    cycles: int = 10,
    runs: int = 3,
    iterations: int = 200_000,
    look_ahead: int = 5,
) -> None:
    rows = []
    for path in paths:
        true = replace(dsirp.read(path), look_ahead=look_ahead)
        found = [
            list(compared(true, demand, cycles, iterations, seed)) for seed in range(1, runs + 1)
        ]
        cells = []
        for of_one_record in zip(*found, strict=True):
            budgets, excesses = zip(*of_one_record, strict=True)
            spread = f"{min(excesses):+.1f} to {max(excesses):+.1f}"
            cells += [f"{fmean(budgets):.1f}", f"{fmean(excesses):+.1f} ({spread})"]
        rows.append([true.name, *cells])
    heads = [head for record in RECORDS for head in ("budget", f"{record}, %")]
    print(markdown(["instance", *heads], rows))


def compared(
    true: dsirp.Instance, demand: str, cycles: int, iterations: int, seed: int
) -> Iterator[tuple[float, float]]:
    """For each kind of record, the recommended budget and the excess cost in per cent."""
    whole_cycles = -(-24 * DAYS // true.cycle_hours)
    hours = scenario(true, demand, whole_cycles + cycles, seed)
    past, future = hours[:, : 24 * DAYS], hours[:, whole_cycles * true.cycle_hours :]
    happens = dict(zip(true.node_of, future.tolist(), strict=True))

    def cost(instance: dsirp.Instance) -> float:
        return dsirp.simulate(instance, cycles, happens, iterations=iterations, seed=seed).cost

    rival = cost(replace(true, budget=TRUE_BUDGETS[demand]))
    for step in RECORDS.values():
        fitted = fitted_to(past, step, true)
        assert fitted.instance
        yield fitted.budget, 100 * (cost(fitted.instance) / rival - 1)


def fitted_to(past: Floats, step: int, instance: dsirp.Instance) -> dsirp.Fit:
    """The fit to a table with a row for each site and each `step` hours."""
    amounts = past.reshape(len(past), -1, step).sum(axis=2).round(2).tolist()
    rows = (
        (name, FIRST_DAY + timedelta(hours=step * period), amount)
        for name, of_site in zip(instance.node_of, amounts, strict=True)
        for period, amount in enumerate(of_site)
    )
    with TemporaryDirectory() as folder:
        write_csv(path := Path(folder) / "history.csv", ["site", "date", "consumption"], rows)
        return dsirp.fit(path, instance)


if __name__ == "__main__":
    typer.run(main)
