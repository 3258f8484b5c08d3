"""Batches of runs: the paper's experiments, and a comparison of policies."""

from collections.abc import Sequence

from dsirp.solving import METHODS, solve
from instances.checks import number, whole_number
from instances.errors import InputError, warn
from instances.files import FilePath
from instances.model.instance import Instance
from validation.batch.study import Study
from validation.batch.tasks import BatchProgress
from validation.batch.workers import Workers
from validation.paper import reproduction, set_a
from validation.paper.design import TABLES
from validation.policies import comparison as policies

BUDGETS = (1.0, 2.0, 3.0)
COMPARISON_ITERATIONS = 200_000  # of avns: a comparison takes thousands of solves


def reproduce(
    folder: FilePath | None = None,
    *,
    tables: Sequence[int] = TABLES,
    instances: Sequence[str] = (),
    runs: int = 30,
    method: str = "paper",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    store: FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: BatchProgress | None = None,
) -> reproduction.Reproduction:
    """Regenerate the paper's tables from a folder of Set A files, or else on bundled instances.

    Table 1 brings Figure 4 with it. `instances` chooses files by name or pattern.

    Each run on an instance is a task, done by one of `workers` processes (by default, one a core)
    or on the Dask cluster of `scheduler`. Finished tasks are kept in the folder `store`, and are
    not done again. `progress` is told the number of tasks done and due.
    """
    if not tables or not set(tables) <= set(TABLES):
        raise InputError(f"tables must be some of 1, 2 and 3 (1 brings Figure 4), not {tables}")
    _check_search(method, time_limit, iterations)
    study = Study(
        name="reproduce", solve=solve, method=method, time_limit=time_limit, iterations=iterations,
        runs=runs, seed=seed, folder=store, workers=Workers(workers, scheduler), progress=progress,
    )  # fmt: skip
    chosen = set_a.load(folder, [instances] if isinstance(instances, str) else instances)
    found = reproduction.reproduce(chosen, sorted(set(tables)), study, bundled=folder is None)
    if 1 in tables and 1 not in found.tables:
        warn(f"method {method} has no operators, so there is no Table 1 and no Figure 4")
    return found


def compare_policies(
    instance: Instance,
    *,
    budgets: Sequence[float] = BUDGETS,
    cycles: int = 7,
    runs: int = 10,
    method: str = "avns",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    store: FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: BatchProgress | None = None,
) -> policies.PolicyComparison:
    """Simulate nominal planning, each of `budgets` and the box, with and without crossing.

    In each run, all policies meet the same demand: drawn for each hour, drawn for each cycle, and
    at its maximum. Without a limit, avns gets 200,000 iterations a cycle. The last four arguments
    are those of `reproduce`.
    """
    _check_search(method, time_limit, iterations)
    if method == "avns" and time_limit is None and iterations is None:
        iterations = COMPARISON_ITERATIONS
    study = Study(
        name="compare", solve=solve, method=method, time_limit=time_limit, iterations=iterations,
        runs=runs, seed=seed, folder=store, workers=Workers(workers, scheduler), progress=progress,
    )  # fmt: skip
    return policies.compare(instance, policies.policies_with(budgets), cycles, study)


def _check_search(method: str, time_limit: float | None, iterations: int | None) -> None:
    """Refuse here what every task would."""
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if time_limit is not None:
        number("the time limit", time_limit, positive=True)
    if iterations is not None:
        whole_number("iterations", iterations)
