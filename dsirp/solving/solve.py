"""Make a plan, by any method."""

import datetime
import json
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from dsirp.solving.given_routes import drivable_tours, kept_days
from dsirp.solving.job import Job
from dsirp.solving.proving import Milestone, certified, proven
from dsirp.solving.result import Result as Result
from formulations.plan import Plan
from formulations.punctuality import with_slack
from formulations.runtime.deadline import Deadline, Progress
from formulations.tours import tours_of, vehicle_days
from heuristics.parameters import Parameters
from instances.checks import number, whole_number
from instances.errors import InputError, shown, warn
from instances.model.instance import Instance
from instances.version import VERSION

SEARCHES = ("avns", "paper")
METHODS = (*SEARCHES, "milp", "exact")
CERTIFY_SECONDS = 60
MAX_WORKERS = 256


def solve(
    instance: Instance,
    method: str = "avns",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    cycles: int | None = None,
    date: datetime.date | str | None = None,
    horizon: int | None = None,
    budget: float | None = None,
    look_ahead: int | None = None,
    certify: bool = False,
    start: Plan | None = None,
    keep: Plan | None = None,
    workers: int = 1,
    params: Parameters | None = None,
    solver: str = "highs",
    progress: Progress | None = None,
    on_bound: Callable[[Milestone], None] | None = None,
) -> Result:
    """Plan a cycle, or several together.

    `avns` and `paper` are searches, tuned by `params`; `milp` and `exact` also prove a lower bound,
    with the Pyomo `solver`. With `certify`, a search shares its time limit with a bound. Without
    any limit, a search runs a set number of iterations, `certify` takes a minute, and a model runs
    to a proof. The same `seed`, `iterations` and `workers` give the same plan, and
    `plan.provenance` records them.

    `cycles`, `date`, `horizon`, `budget` and `look_ahead` replace the instance's own. With a
    `look_ahead` of N, the plan also weighs the N cycles after its last, and `plan.outlook` says how
    long each site's stock should last and when its next visit is expected. Its cost is still that
    of its own cycles. If no plan is found that keeps every floor, the one that misses them by the
    least load is returned, and `evaluation.missed` names them.

    Without a look-ahead or `keep`, the search's plan is never dearer than the routes of `start`
    with their best quantities. The vehicles of the plan `keep` have just its routes, times and
    quantities, and the rest is planned round them. The last step is `with_slack`, which spends
    nothing where a bound is proven.

    `progress` is told the share done and the best cost, and `on_bound` each `Milestone` of `exact`
    or `certify`. Ctrl-C ends the solve early, with `interrupted` set in the result.
    """
    _check_types(instance, start=start, keep=keep, params=params)
    check_limits(method, time_limit, iterations)
    if method != "avns" or certify:
        _check_plain_cycle("certify" if certify else f"method {method}", instance, look_ahead, keep)
        look_ahead = 0
    instance = instance.for_cycle(
        cycles=cycles, date=date, horizon=horizon, budget=budget, look_ahead=look_ahead
    )
    if certify and time_limit is None and method in SEARCHES:
        time_limit = CERTIFY_SECONDS
    job = replace(
        checked_job(instance, method, time_limit, iterations, seed, workers, params, progress),
        start=None if start is None else drivable_tours(instance, start),
        keep=None if keep is None else kept_days(instance, keep),
    )
    if method == "paper" and (start is not None or job.workers > 1):
        raise InputError("the paper's search starts at random, on one core; use method avns")
    bounds: list[Milestone] = []

    def watch(milestone: Milestone) -> None:
        bounds.append(milestone)
        if on_bound:
            on_bound(milestone)

    with job.deadline.ending_on_ctrl_c():
        if method not in SEARCHES:
            plan, statistics = proven(job, method, solver, watch), None
        else:
            plan, statistics, *_ = certified(job, method, watch) if certify else job.search(method)
    proves = certify or method not in SEARCHES
    kept = vehicle_days(tours_of(instance, job.keep)) if job.keep else ()
    plan = with_slack(instance, plan, 0 if proves else None, kept)
    return Result(
        instance=instance,
        plan=replace(plan, provenance=provenance_of(job, method, time_limit, certify, solver)),
        method=method,
        seconds=job.deadline.elapsed,
        interrupted=job.deadline.interrupted,
        timed_out=proves
        and plan.status != "optimal"
        and job.deadline.elapsed >= job.deadline.seconds,
        statistics=statistics,
        bounds=tuple(bounds),
    )


def checked_job(
    instance: Instance,
    method: str,
    time_limit: float | None,
    iterations: int | None,
    seed: int,
    workers: int,
    params: Parameters | None,
    progress: Progress | None,
) -> Job:
    """A job that starts from nothing, and whose clock starts now."""
    check_limits(method, time_limit, iterations)
    instance.require_date()
    return Job(
        instance,
        Deadline(time_limit),
        iterations=None if iterations is None else int(iterations),
        seed=whole_number("seed", seed, at_most=2**64),
        start=None,
        workers=whole_number("workers", workers, at_least=1, at_most=MAX_WORKERS),
        progress=progress,
        params=params,
    )


def check_limits(method: str, time_limit: float | None, iterations: int | None) -> None:
    """Refuse a method or a limit that no solve could take."""
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if time_limit is not None:
        number("the time limit", time_limit, positive=True)
    if iterations is not None:
        whole_number("iterations", iterations)


def _check_types(instance: object, **options: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an Instance, as dsirp.read gives, not {shown(instance)}")
    for name, kind in (("start", Plan), ("keep", Plan), ("params", Parameters)):
        if not isinstance(given := options[name], kind | None):
            raise InputError(f"{name} must be a dsirp.{kind.__name__}, not {type(given).__name__}")


def _check_plain_cycle(
    solver: str, instance: Instance, look_ahead: int | None, keep: Plan | None
) -> None:
    """Only avns looks ahead or keeps vehicles; the others solve or bound a whole plan."""
    for asked, what in ((look_ahead, "a look-ahead"), (keep, "keeping vehicles")):
        if asked:
            raise InputError(
                f"{what} needs method avns, without certify: {solver} is for a whole plan alone"
            )
    if look_ahead is None and instance.look_ahead:
        warn(f"the settings' look-ahead is not used: {solver} is for the plan's own cycles")


def provenance_of(
    job: Job, method: str, time_limit: float | None, certify: bool = False, solver: str = ""
) -> dict[str, Any]:
    """What it takes to repeat the solve. No clock is read, so that a repeat gives the same file."""
    always = {
        "version": VERSION,
        "method": method,
        "seed": job.seed,
        "time_limit": None if time_limit is None else float(time_limit),
        "iterations": job.iterations,
        "workers": job.workers,
    }
    where_used = {
        "certify": bool(certify),
        "solver": method not in SEARCHES and solver,
        "look_ahead": job.instance.look_ahead,
        "params": job.params and _as_json(job.params),
        "start": job.start is not None,
        "keep": job.keep is not None,
        "kept": job.keep and [*map(list, vehicle_days(tours_of(job.instance, job.keep)))],
        "interrupted": job.deadline.interrupted,
    }
    return always | {name: value for name, value in where_used.items() if value}


def _as_json(params: Parameters) -> Any:
    """With lists for tuples, as a saved plan has them, and NumPy's numbers as Python's."""
    return json.loads(json.dumps(asdict(params), default=lambda value: value.item()))
