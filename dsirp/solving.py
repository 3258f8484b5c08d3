"""Plan one cycle, by any method."""

from dataclasses import dataclass
from functools import cached_property

from dsirp.methods import Job
from dsirp.proving import certified, proven
from formulations.evaluation import Evaluation, evaluate, route_violations
from formulations.plan import Plan
from formulations.runtime.deadline import Deadline, Progress
from formulations.tours import Tour, tours_of
from heuristics.statistics import Statistics
from instances.checks import number, whole_number
from instances.errors import InputError
from instances.files import FilePath
from instances.model.instance import Instance

SEARCHES = ("avns", "paper")
METHODS = (*SEARCHES, "milp", "exact")
CERTIFY_SECONDS = 60
MAX_WORKERS = 256


@dataclass(frozen=True, kw_only=True)
class Result:
    """A plan, the instance as it was solved, and how the solve went."""

    instance: Instance
    plan: Plan
    method: str
    seconds: float
    interrupted: bool = False
    statistics: Statistics | None = None

    @property
    def cost(self) -> float:
        return self.plan.cost

    @cached_property
    def evaluation(self) -> Evaluation:
        """The cost's parts, each vehicle's trip, and how each site fares."""
        return evaluate(self.instance, self.plan)

    def save(self, path: FilePath) -> None:
        self.plan.save(path)


def solve(
    instance: Instance,
    method: str = "avns",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    horizon: int | None = None,
    budget: float | None = None,
    certify: bool = False,
    start: Plan | None = None,
    workers: int = 1,
    solver: str = "highs",
    progress: Progress | None = None,
) -> Result:
    """Plan one cycle.

    `avns` and `paper` are searches; `milp` and `exact` also prove a lower bound, with the Pyomo
    `solver`. With `certify`, a search shares its time limit with a bound. Without any limit, a
    search runs a set number of iterations, `certify` takes a minute, and a model runs to a proof.

    The same `seed`, `iterations` and `workers` give the same plan. The plan is never dearer than
    the routes of `start` with their best quantities. `progress` is told the share done and the
    best cost. Ctrl-C ends the solve early, with `interrupted` set in the result.
    """
    _check_options(method, time_limit, start, workers)
    instance = instance.for_cycle(horizon=horizon, budget=budget)
    if certify and time_limit is None and method in SEARCHES:
        time_limit = CERTIFY_SECONDS
    job = Job(
        instance,
        Deadline(time_limit),
        iterations=None if iterations is None else whole_number("iterations", iterations),
        seed=whole_number("seed", seed, at_most=2**64),
        start=None if start is None else _drivable_tours(instance, start),
        workers=int(workers),
        progress=progress,
    )
    with job.deadline.ending_on_ctrl_c():
        if method not in SEARCHES:
            plan, statistics = proven(job, method, solver), None
        else:
            plan, statistics = certified(job, method) if certify else job.search(method)
    return Result(
        instance=instance,
        plan=plan,
        method=method,
        seconds=job.deadline.elapsed,
        interrupted=job.deadline.interrupted,
        statistics=statistics,
    )


def _check_options(method: str, time_limit: float | None, start: Plan | None, workers: int) -> None:
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if time_limit is not None:
        number("the time limit", time_limit, positive=True)
    whole_number("workers", workers, at_least=1, at_most=MAX_WORKERS)
    if method == "paper" and (start is not None or workers > 1):
        raise InputError("the paper's search starts at random, on one core; use method avns")


def _drivable_tours(instance: Instance, start: Plan) -> list[Tour]:
    """A starting plan's routes. Its quantities, times and cost may be of another day."""
    broken = route_violations(instance, start)
    if broken:
        raise InputError(f"the starting plan does not fit {instance.name}: {'; '.join(broken)}")
    return tours_of(instance, start)
