"""How a search and a proof share one deadline. Solvers are imported on use."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from dsirp.solving.job import Job
from formulations.evaluation import evaluate
from formulations.modelled import TREE, beyond, check_route_rules, looseness
from formulations.plan import Plan
from formulations.runtime.deadline import Deadline
from formulations.tours import tours_of
from heuristics.statistics import Search
from instances.errors import InputError, warn
from instances.model.instance import Instance

_WARM_START_MOVES = 30_000  # per site, ahead of an exact method; more from 10 sites on
_MOVES_BEFORE_A_BOUND = 500_000  # per site; more would seldom improve the plan
_SECONDS_BEFORE_A_BOUND = 1  # at least, or half of a shorter limit
_SECONDS_BEFORE_A_MODEL = 5  # at most, for a bound in case the route model finds none
_SITES_OFTEN_PROVEN = 55  # with more, much of a gap is the plan's
_PROGRESS_SECONDS = 0.2


class Milestone(NamedTuple):
    """How far a proof had come after `seconds`: its lower `bound`, the best plan's `cost`, and the
    `nodes` of its tree."""

    seconds: float
    bound: float
    cost: float
    nodes: int

    @property
    def gap(self) -> float | None:
        """The certified gap, (cost - bound) / bound; None without a bound that gives one."""
        return (self.cost - self.bound) / self.bound if self.bound > 0 else None


Watch = Callable[[Milestone], None]
_ModelSolver = Callable[[Instance, Plan, Deadline, str], Plan]


def proven(job: Job, method: str, solver: str, watch: Watch | None = None) -> Plan:
    """Prove an optimum by `milp` or `exact`, from a short search's plan."""
    instance, deadline = job.instance, job.deadline
    by_tree, by_model = _provers(job, method, solver)
    moves = min(_WARM_START_MOVES * max(1, len(instance.sites) / 10) ** 3, _MOVES_BEFORE_A_BOUND)
    plan = _first_search(job, "avns", _search_share(job), int(moves)).plan
    if by_tree:
        brief = deadline.part(min(_SECONDS_BEFORE_A_MODEL, deadline.remaining / 4))
        plan = _branch_and_price(job, plan, brief if by_model else deadline, watch)
    return _solve_model(job, plan, by_model, solver) if by_model else plan


def certified(job: Job, method: str, watch: Watch | None = None) -> Search:
    """Search, prove a bound, and give the search any time that the bound could not use."""
    share, (_, by_model) = _search_share(job), _provers(job, "certify", "highs")
    plan, statistics, *_ = _first_search(job, method, share, _MOVES_BEFORE_A_BOUND)
    if by_model:
        return Search(_solve_model(job, plan, by_model, "highs"), statistics)
    plan = _branch_and_price(job, plan, job.deadline, watch)
    may_go_on = method == "avns" and job.iterations is None and plan.status != "optimal"
    if may_go_on and job.deadline.remaining > share * job.deadline.seconds:
        going_on = replace(job, start=tours_of(job.instance, plan))
        better = _first_search(going_on, method, 1.0, _MOVES_BEFORE_A_BOUND).plan
        is_bounded = plan.lower_bound is not None  # else it misses a floor
        if is_bounded and better.cost < plan.cost and evaluate(job.instance, better).feasible:
            better = better.with_bound(plan.lower_bound or 0.0)
            plan = replace(better, note=None if better.status == "optimal" else plan.note)
    return Search(plan, statistics)


def _provers(job: Job, method: str, solver: str) -> tuple[bool, _ModelSolver | None]:
    """Whether the tree takes part, and the MILP that follows it, if any. Refuses what neither can
    bound, before any time goes into a search."""
    instance = job.instance
    unknown, is_loose = beyond(instance, TREE), method == "exact" and looseness(instance)
    if not (method == "milp" or unknown or is_loose or solver != "highs"):
        return True, None
    with job.deadline.paused():
        from formulations.models import arcs, routes, solvers

    solvers.check_solver(solver)
    if method == "milp":
        arcs.check_size(instance)
        return False, arcs.solve_milp
    check_route_rules(instance)
    if (unknown or is_loose) and routes.fits(instance):
        return not unknown, routes.solve_routes
    if unknown:
        raise InputError(
            f"only the route model gives a bound with {unknown}, and {routes.too_large(instance)}; "
            "use the method avns, without certify"
        )
    if solver != "highs":
        warn(f"the solver {solver} is not used: exact needs no MILP for this instance")
    return True, None


def _solve_model(job: Job, start: Plan, solve: _ModelSolver, solver: str) -> Plan:
    if start.status == "optimal":
        return start
    _poll(job.deadline, lambda: _report(job, start.cost))
    return solve(job.instance, start, job.deadline, solver)


def _search_share(job: Job) -> float:
    """Large instances need longer to search, and their bounds gain less from time."""
    least = _SECONDS_BEFORE_A_BOUND / job.deadline.seconds
    sites = len(job.instance.sites)
    is_often_proven = sites <= _SITES_OFTEN_PROVEN and not looseness(job.instance)
    return min(max(sites / 800, 0.1 if is_often_proven else 0.3, least), 0.5)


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


def _branch_and_price(job: Job, start: Plan, deadline: Deadline, watch: Watch | None) -> Plan:
    with deadline.paused():
        from formulations.branch_and_price import Proof

    proof, told = Proof(job.instance, start, deadline, job.workers), None

    def tell() -> None:
        nonlocal told
        _report(job, proof.plan.cost)
        if watch and (state := (proof.bound, proof.plan.cost, proof.nodes)) != told:
            watch(Milestone(job.deadline.elapsed, *(told := state)))

    _poll(deadline, tell)
    plan = proof.run()
    deadline.on_poll = None
    tell()
    return plan


def _poll(deadline: Deadline, tell: Callable[[], None]) -> None:
    """Have `tell` called a few times a second, as solvers look at the clock."""
    last = -math.inf

    def tick() -> None:
        nonlocal last
        if deadline.elapsed > last + _PROGRESS_SECONDS:
            last = deadline.elapsed
            tell()

    deadline.on_poll = tick


def _report(job: Job, cost: float) -> None:
    """Proofs cannot tell how far along they are, so their progress is the clock's."""
    if job.progress:
        job.progress(min(1.0, job.deadline.elapsed / job.deadline.seconds), cost)
