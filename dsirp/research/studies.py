"""Batches of runs: the paper's experiments, and a comparison of policies."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from dsirp.simulation import DemandSource, replay, usable_look_ahead, warn_of_drift
from dsirp.solving.solve import check_limits, solve
from heuristics.rolling import Policy, Solver
from heuristics.rolling.scenarios import hours_of
from instances.checks import number
from instances.errors import InputError, shown, warn
from instances.files import FilePath
from instances.formats.settings import SettingsSource
from instances.model.instance import Instance
from validation.batch.study import Study
from validation.batch.tasks import BatchProgress
from validation.batch.trials import Experiment
from validation.batch.workers import Workers
from validation.paper import reproduction, set_a
from validation.paper.design import TABLES
from validation.policies import comparison

BUDGETS = (1.0, 2.0, 3.0)
LOOK_AHEAD = 5
OPTIMUM_SECONDS = 20.0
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
    check_limits(method, time_limit, iterations)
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
    instance: Instance | Mapping[str, Instance],
    *,
    budgets: Sequence[float] = BUDGETS,
    look_ahead: int | None = None,
    policies: Sequence[Policy | Solver] | Mapping[str, Policy | Solver] = (),
    history: DemandSource | None = None,
    settings: SettingsSource = None,
    optimum: bool = False,
    optimum_seconds: float = OPTIMUM_SECONDS,
    cycles: int | None = 7,
    runs: int = 10,
    method: str = "avns",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    store: FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: BatchProgress | None = None,
) -> comparison.PolicyComparison:
    """Simulate nominal planning, each of `budgets` and the box, with and without crossing.

    A budget of 0.5, each of `budgets` and the box are also run with a `look_ahead`: by default the
    instance's own or else 5, and 0 leaves them out. `policies` adds your own, in a list or by name.
    Each is a `Policy`, or a function from a cycle's instance to its plan.

    In place of one instance, give variants of it by name. Each is then run under its own budget
    and look-ahead, unless `look_ahead` sets another, and is scored against the first.

    In each run, all policies meet the same demand: drawn for each hour, drawn for each cycle, and
    at its maximum. Given a `history`, which `settings` may say how to read, they replay that
    instead, and `cycles` may be None for all of it.

    With `optimum`, a tiny instance is also solved over all the cycles together with each run's
    demand known, for at most `optimum_seconds` each. That gives every policy its true gap.

    Without a limit, avns gets 200,000 iterations a cycle. The last four arguments are those of
    `reproduce`.
    """
    check_limits(method, time_limit, iterations)
    if method == "avns" and time_limit is None and iterations is None:
        iterations = COMPARISON_ITERATIONS
    study = Study(
        name="compare", solve=solve, method=method, time_limit=time_limit, iterations=iterations,
        runs=runs, seed=seed, folder=store, workers=Workers(workers, scheduler), progress=progress,
    )  # fmt: skip

    def experiments(case: Instance, compared: list[Policy], cycles: int | None) -> list[Experiment]:
        if method != "avns" and any(each.look_ahead and not each.solver for each in compared):
            raise InputError(f"a look-ahead needs method avns, not {method}")
        warn_of_drift(case)
        happened = None if history is None else replay(case, history, cycles, settings)
        if happened is not None:
            cycles = happened.shape[1] // case.cycle_hours
        elif cycles is None:
            raise InputError("cycles must be a number, unless there is a history")
        return comparison.experiments_for(compared, cycles, happened)

    if isinstance(instance, Mapping):
        if budgets is not BUDGETS or policies or optimum:
            raise InputError(
                "variants are compared under their own policies, without budgets, policies or "
                "the optimum; vary budget or look_ahead as any other setting"
            )
        variants = {}
        for name, variant in _checked(instance).items():
            policy = Policy(
                variant.budget, False, usable_look_ahead(variant.look_ahead, look_ahead, method)
            )
            as_long = cycles and _cycles_as_long(cycles, next(iter(instance.values())), variant)
            variants[name] = variant, experiments(variant, [policy], as_long)
        return comparison.compare_variants(variants, study)
    if look_ahead is None:
        look_ahead = (instance.look_ahead or LOOK_AHEAD) if method == "avns" else 0
    compared = [*comparison.policies_with(budgets, look_ahead), *_own(policies, instance)]
    seconds = number("the optimum's time limit", optimum_seconds, positive=True)
    trials = experiments(instance, compared, cycles)
    return comparison.compare(instance, trials, study, seconds if optimum else None)


def _checked(variants: Mapping[str, Instance]) -> Mapping[str, Instance]:
    if len(variants) < 2 or not all(isinstance(each, Instance) for each in variants.values()):
        raise InputError(f"give two or more variants, each an Instance, not {shown(variants)}")
    return variants


def _cycles_as_long(cycles: int, first: Instance, variant: Instance) -> int:
    """Costs compare only over the same hours."""
    hours = hours_of(first, cycles)
    if hours % variant.cycle_hours:
        raise InputError(
            f"{cycles} cycles of {first.cycle_hours} h are no whole number of cycles of "
            f"{variant.cycle_hours} h; choose another number of cycles"
        )
    return hours // variant.cycle_hours


def _own(
    policies: Sequence[Policy | Solver] | Mapping[str, Policy | Solver], instance: Instance
) -> list[Policy]:
    def policy_of(given: Policy | Solver) -> Policy:
        if isinstance(given, Policy):
            return given
        if not callable(given):
            raise InputError(f"a policy must be a dsirp.Policy or a function, not {shown(given)}")
        return Policy(instance.budget, False, solver=given)

    if isinstance(policies, Mapping):
        return [replace(policy_of(given), name=name) for name, given in policies.items()]
    if isinstance(policies, Policy) or callable(policies):
        return [policy_of(policies)]
    return [policy_of(given) for given in policies]
