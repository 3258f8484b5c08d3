"""What does looking ahead save?

    python -m benchmarks.look_ahead recorded
    python -m benchmarks.look_ahead box

Each figure is the change in a run's realised cost, in per cent, against policies that plan one
cycle alone. The limits apply to each cycle; without one, a cycle gets 2 s.
"""

import csv
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import fmean

import typer

import dsirp
from validation.tabular import markdown

CASES = Path(__file__).with_name("rolling_cases")
CYCLES, LOOK_AHEAD, BUDGETS = 14, 5, (0.5, 1.0)
Simulate = Callable[..., dsirp.Run]
Row = tuple[str, list[float]]


def recorded(simulate: Simulate, _: Simulate) -> Iterator[Row]:
    """The cases' own demand, against the cheapest of version 0.1's ten policies."""
    with (CASES / "costs.csv").open() as table:
        best = {row["instance"]: float(row["best_of_ten"]) for row in csv.DictReader(table)}
    for name, cost in best.items():
        instance, demand = dsirp.read(CASES / f"{name}.json"), CASES / f"{name}.demand.csv"
        yield name, [simulate(instance, demand=demand, budget=g).cost / cost for g in BUDGETS]


def box(simulate: Simulate, plain: Simulate) -> Iterator[Row]:
    """The box under correlated and maximum demand, against the better of crossing and none."""
    cases = [dsirp.read(path) for path in sorted(CASES.glob("*.json"))]
    for instance in (*cases, dsirp.example("relief"), dsirp.example("flood")):
        ratios = []
        for demand in ("correlated", "max"):
            best = min(plain(instance, demand=demand, crossing=on).cost for on in (False, True))
            ratios.append(simulate(instance, demand=demand).cost / best)
        yield instance.name, ratios


def main(
    table: str,
    time_limit: float | None = None,
    iterations: int | None = None,
    plain_iterations: int | None = None,
    seed: int = 1,
) -> None:
    """`plain_iterations` sets another limit for the policies without a look-ahead."""
    rows_of = {"recorded": recorded, "box": box}[table]
    run = partial(dsirp.simulate, cycles=CYCLES, seed=seed)
    limited = partial(
        run, iterations=iterations, time_limit=time_limit or (None if iterations else 2)
    )
    plain = partial(run, iterations=plain_iterations) if plain_iterations else limited
    rows = dict(rows_of(partial(limited, look_ahead=LOOK_AHEAD), plain))
    rows["mean"] = [fmean(column) for column in zip(*rows.values(), strict=True)]
    heads = ["correlated", "max"] if table == "box" else [f"budget {g:g}" for g in BUDGETS]
    cells = [[name, *(f"{ratio - 1:+.1%}" for ratio in row)] for name, row in rows.items()]
    print(markdown(["instance", *heads], cells))


if __name__ == "__main__":
    typer.run(main)
