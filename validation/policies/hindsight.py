"""The optimum of each run when all its demand is known, as the reference for true gaps."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean

from formulations.runtime.deadline import Deadline
from heuristics.rolling.scenarios import DRAWN
from instances.model.instance import Instance
from validation.batch.study import Study
from validation.batch.tasks import Batch, Task
from validation.batch.trials import Experiment
from validation.policies.scores import Hindsight


def optima(
    instance: Instance, experiments: Sequence[Experiment], study: Study, seconds: float
) -> dict[str, Hindsight]:
    """By kind of demand, the mean over the study's runs. Each solve gets `seconds`."""
    named = {f"{each.setting}, {seconds:g} s": each for each in experiments}
    drawn = tuple(name for name, each in named.items() if each.demand in DRAWN)
    tasks = [
        task if task.run == 1 else replace(task, parts=drawn)
        for task in study.tasks([instance], named)
    ]
    with study.part("optima").store() as folder:
        batch = Batch(folder, Hindsight, {"experiment": "optima", "seed": study.seed})
        batch.complete(tasks, partial(_solve, named, seconds), study.workers, study.progress)
        found = {
            experiment.demand: [batch.stored(task)[name] for task in tasks if name in task.parts]
            for name, experiment in named.items()
        }
    return {
        demand: Hindsight(
            cost=fmean(run.cost for run in runs),
            lower_bound=fmean(run.lower_bound for run in runs),
            proven=all(run.proven for run in runs),
        )
        for demand, runs in found.items()
    }


def _solve(named: Mapping[str, Experiment], seconds: float, task: Task) -> dict[str, Hindsight]:
    from validation.optimum import optimum_over_cycles

    found = {}
    for name in task.parts:
        best = optimum_over_cycles(task.instance, named[name].demand_in(task), Deadline(seconds))
        found[name] = Hindsight(best.cost, best.lower_bound, best.proven)
    return found
