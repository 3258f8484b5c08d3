"""What the costs in Tables 2 and 3 are made of, from the runs that `dsirp reproduce` has stored.

python -m benchmarks.anatomy SET_A_FOLDER RESULTS_FOLDER --runs 30

It also costs the same plans as the authors' code would, which charges at every stop the hourly
cost of returning from there, on a clock that runs on from one vehicle of a mode to the next.
"""

from collections import defaultdict
from pathlib import Path
from statistics import correlation, fmean

import typer

from instances.model.instance import Instance
from instances.model.travel import HOUR
from validation.batch.tasks import Batch, Task
from validation.batch.trials import Experiment, KeptCycle, Trial
from validation.paper import set_a
from validation.paper.design import CONTRASTS, experiments_for
from validation.paper.tables import published
from validation.tabular import markdown

Measures = dict[str, float]
PARTS = ("fixed", "travel", "holding", "shortage", "authors' travel")
OPERATIONS = ("helicopters a cycle", "crossed hours", "first end stock", "last end stock")
ACCOUNTINGS = ("realised", "realised, authors' travel", "planned", "planned, authors' travel")


def main(folder: Path, results: Path, runs: int = 30, every: int = 1) -> None:
    instances = set_a.load(folder, ())[::every]
    experiments = list(dict.fromkeys([*experiments_for(2), *experiments_for(3)]))
    batch = Batch(results, Trial, {})
    means = [mean_measures(batch, instance, experiments, runs) for instance in instances]

    rows = [
        [
            str(e),
            *(
                f"{fmean(m[e][key] for m in means):,.{0 if key in PARTS else 1}f}"
                for key in PARTS + OPERATIONS
            ),
        ]
        for e in experiments
    ]
    print(markdown(["experiment", *PARTS, *OPERATIONS], rows), end="\n\n")

    contrasts = [contrast for table in CONTRASTS.values() for contrast in table]
    gaps = {
        (c.title, key): [100 * (m[c.other][key] / m[c.baseline][key] - 1) for m in means]
        for c in contrasts
        for key in ACCOUNTINGS
    }
    rows = [
        [c.title, *(f"{fmean(gaps[c.title, key]):+.1f}" for key in ACCOUNTINGS)] for c in contrasts
    ]
    print(markdown(["mean gap, %", *ACCOUNTINGS], rows), end="\n\n")

    worst = CONTRASTS[2][1]
    room = [fleet_capacity(instance) / len(instance.sites) for instance in instances]
    theirs = [published(2)[instance.name][worst.columns[2]] for instance in instances]
    print(
        f"A fleet carries {min(room):.0f} to {max(room):.0f} units a site. The correlation of that "
        f"with the gap under maximum demand is\n{correlation(room, theirs):.2f} in the paper's "
        f"table and {correlation(room, gaps[worst.title, 'realised']):.2f} in ours (realised)."
    )


def mean_measures(
    batch: Batch[Trial], instance: Instance, experiments: list[Experiment], runs: int
) -> dict[Experiment, Measures]:
    means: dict[Experiment, Measures] = {e: defaultdict(float) for e in experiments}
    for run in range(1, runs + 1):
        trials = batch.stored(Task(instance, run, (), 0))
        for experiment in experiments:
            for key, value in measures(instance, trials[str(experiment)]).items():
                means[experiment][key] += value / runs
    return means


def measures(instance: Instance, trial: Trial) -> Measures:
    cycles, outcome = trial.cycles, trial.outcome()
    charged = sum(authors_travel(instance, cycle) for cycle in cycles)
    extra = charged - outcome.realised.travel
    operations = (
        fmean(sum(route.mode == "air" for route in cycle.routes) for cycle in cycles),
        fmean(cycle.horizon - instance.cycle_hours for cycle in cycles[1:-1]),
        fmean(cycles[0].closing_stocks),
        fmean(cycles[-1].closing_stocks),
    )
    totals = [
        costs.total + more for costs in (outcome.realised, outcome.planned) for more in (0, extra)
    ]
    named = zip(OPERATIONS + ACCOUNTINGS, (*operations, *totals), strict=True)
    return vars(outcome.realised) | {"authors' travel": charged} | dict(named)


def authors_travel(instance: Instance, cycle: KeptCycle) -> float:
    cost = 0.0
    for name, mode in instance.modes.items():
        legs, clock, here = instance.legs(name), 0, 0
        for stop in (stop for route in cycle.routes if route.mode == name for stop in route.stops):
            node = instance.node_of[stop.site]
            clock, here = clock + int(legs[here, node]), node
            cost += mode.hourly_cost * (clock + int(legs[node, 0])) / HOUR
    return cost


def fleet_capacity(instance: Instance) -> float:
    return sum(mode.vehicles * mode.capacity for mode in instance.modes.values())


if __name__ == "__main__":
    typer.run(main)
