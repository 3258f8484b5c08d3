"""Experiments repeated over instances and runs, as one batch."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from heuristics.rolling.scenarios import hours_of
from instances.checks import whole_number
from instances.files import FilePath, replacing
from instances.model.instance import Instance
from validation.batch.tasks import Batch, BatchProgress, Task
from validation.batch.trials import Experiment, Outcomes, SeededSolver, Trial, conduct
from validation.batch.workers import Workers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_RUNS = 10_000


@dataclass(frozen=True, kw_only=True)
class Study:
    """How to run experiments. Without a `folder`, nothing is kept to resume from.

    `solve` takes an instance, and the method, its limits and a seed by keyword.
    """

    name: str
    solve: SeededSolver
    method: str
    time_limit: float | None
    iterations: int | None
    runs: int
    seed: int
    folder: FilePath | None
    workers: Workers
    progress: BatchProgress | None

    def conduct(
        self, instances: Sequence[Instance], experiments: Iterable[Experiment]
    ) -> dict[str, Outcomes]:
        """The outcomes on each instance, by its name. Stored runs are not repeated."""
        named = {str(experiment): experiment for experiment in experiments}
        # A name that a user chose does not tell whether the policy is still the same.
        own = frozenset(name for name, experiment in named.items() if experiment.policy.name)
        tasks = [replace(task, always=own) for task in self.tasks(instances, named)]
        solver = partial(
            self.solve, method=self.method, time_limit=self.time_limit, iterations=self.iterations
        )
        outcomes: dict[str, Outcomes] = {
            instance.name: {experiment: [] for experiment in named.values()}
            for instance in instances
        }
        with self.store() as folder:
            batch = Batch(folder, Trial, self._settings)
            batch.complete(tasks, partial(conduct, named, solver), self.workers, self.progress)
            for task in tasks:
                trials = batch.stored(task)
                for name, experiment in named.items():
                    outcomes[task.instance.name][experiment].append(trials[name].outcome())
        return outcomes

    def part(self, subfolder: str, place: int = 0, parts: int = 1) -> "Study":
        """One of several like batches, which has its own folder and its share of the progress."""
        tell = self.progress
        return replace(
            self,
            folder=None if self.folder is None else Path(self.folder, subfolder),
            progress=tell and (lambda done, due: tell(place * due + done, parts * due)),
        )

    def store(self) -> AbstractContextManager[FilePath]:
        """Where the batch is kept, for good or for as long as it runs."""
        return TemporaryDirectory() if self.folder is None else nullcontext(self.folder)

    def tasks(self, instances: Sequence[Instance], named: dict[str, Experiment]) -> list[Task]:
        """Run by run, so that a batch that is stopped leaves whole runs over all the instances."""
        runs = whole_number("runs", self.runs, at_least=1, at_most=MAX_RUNS)
        seed = whole_number("seed", self.seed)
        for instance in instances:
            for experiment in named.values():
                hours_of(instance, experiment.cycles)
        return [
            Task(instance, run, tuple(named), seed)
            for run in range(1, runs + 1)
            for instance in instances
        ]

    @property
    def _settings(self) -> dict[str, object]:
        return {
            "experiment": self.name,
            "method": self.method,
            "time limit": self.time_limit,
            "iterations": self.iterations,
            "seed": self.seed,
        }


def cpu_seconds(outcomes: Outcomes) -> float:
    return sum(run.cpu_seconds for runs in outcomes.values() for run in runs)


def save_figure(figure: "Figure", path: Path) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=110)
