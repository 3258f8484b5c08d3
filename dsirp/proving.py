"""How a search and a proof share one deadline. Solvers are imported on use."""

import math
from dataclasses import replace

from dsirp.methods import Job
from formulations.plan import Plan
from formulations.tours import tours_of
from heuristics.statistics import Search

_WARM_START_MOVES = 30_000  # per site, ahead of an exact model
_MOVES_BEFORE_A_BOUND = 500_000  # per site; more would seldom improve the plan
_SECONDS_BEFORE_A_BOUND = 1  # at least, or half of a shorter limit
_PROGRESS_SECONDS = 0.2


def proven(job: Job, method: str, solver: str) -> Plan:
    """Solve an exact model from a short search's plan."""
    with job.deadline.paused():
        from formulations.branch_and_price import exact
        from formulations.models import arcs, solvers

    (arcs if method == "milp" else exact).check_size(job.instance)
    solvers.check_solver(solver)
    start = _first_search(job, "avns", 0.2, _WARM_START_MOVES).plan
    _report_time(job, start)
    prove = arcs.solve_milp if method == "milp" else exact.solve_exact
    return prove(job.instance, start, job.deadline, solver)

def certified(job: Job, method: str) -> Search:
    """Search, prove a bound, and give the search any time that the bound could not use."""
    least = _SECONDS_BEFORE_A_BOUND / job.deadline.seconds
    # Large instances need longer to search, and their bounds gain less from time.
    share = min(max(len(job.instance.sites) / 800, 0.1, least), 0.5)
    plan, statistics = _first_search(job, method, share, _MOVES_BEFORE_A_BOUND)
    with job.deadline.paused():
        from formulations.branch_and_price.bounds import certify

    _report_time(job, plan)
    plan = certify(job.instance, plan, job.deadline)
    may_go_on = method == "avns" and job.iterations is None and plan.status != "optimal"
    if may_go_on and job.deadline.remaining > share * job.deadline.seconds:
        going_on = replace(job, start=tours_of(job.instance, plan))
        better = _first_search(going_on, method, 1.0, _MOVES_BEFORE_A_BOUND).plan
        if better.cost < plan.cost:
            plan = better.with_bound(plan.lower_bound or 0.0)
    return Search(plan, statistics)

def _first_search(job: Job, method: str, share: float, moves_per_site: int) -> Search:
    """A search that leaves time for a proof. Given iterations, it may take half the time."""
    iterations = job.iterations
    if iterations is not None:
        share = max(share, 0.5)
    elif method == "avns":
        iterations = moves_per_site * len(job.instance.sites)
    part = job.deadline.part(share * job.deadline.seconds)
    part.on_poll = None
    progress = job.progress and (lambda _, cost: _report(job, cost))
    return replace(job, deadline=part, iterations=iterations, progress=progress).search(method)

def _report_time(job: Job, plan: Plan) -> None:
    """Proofs cannot tell how far along they are, so their progress is the clock's."""
    last = -math.inf

    def tick() -> None:
        nonlocal last
        if job.deadline.elapsed > last + _PROGRESS_SECONDS:
            last = job.deadline.elapsed
            _report(job, plan.cost)

    job.deadline.on_poll = tick if job.progress else None

def _report(job: Job, cost: float) -> None:
    if job.progress:
        job.progress(min(1.0, job.deadline.elapsed / job.deadline.seconds), cost)
