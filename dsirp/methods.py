"""How each method spends one deadline. Solvers are imported on use, since each is slow to load."""

import math
from dataclasses import dataclass, replace

from formulations.plan import Plan
from formulations.runtime.deadline import Deadline, Progress
from formulations.tours import Tour, tours_of
from heuristics.statistics import Search
from instances.model.instance import Instance

_WARM_START_MOVES = 30_000  # per site, ahead of an exact model
_MOVES_BEFORE_A_BOUND = 500_000  # per site; more would seldom improve the plan
_SECONDS_BEFORE_A_BOUND = 1  # at least, or half of a shorter limit
_PROGRESS_SECONDS = 0.2


@dataclass(frozen=True)
class Job:
    """One solve, with its options checked."""

    instance: Instance
    deadline: Deadline
    iterations: int | None
    seed: int
    start: list[Tour] | None
    workers: int
    progress: Progress | None

    def search(self, method: str) -> Search:
        with self.deadline.paused():  # loading Numba is start-up, as compiling is
            from heuristics.avns import avns_search
            from heuristics.paper import paper_search

        if method == "paper":
            return paper_search(
                self.instance,
                self.deadline,
                iterations=self.iterations,
                seed=self.seed,
                progress=self.progress,
            )
        return avns_search(
            self.instance,
            self.deadline,
            iterations=self.iterations,
            seed=self.seed,
            start=self.start,
            workers=self.workers,
            progress=self.progress,
        )

    def model(self, method: str, solver: str) -> Plan:
        """Solve an exact model from a short search's plan."""
        with self.deadline.paused():
            from formulations.branch_and_price import exact
            from formulations.models import arcs, solvers

        (arcs if method == "milp" else exact).check_size(self.instance)
        solvers.check_solver(solver)
        start = self._first_search("avns", 0.2, _WARM_START_MOVES).plan
        self._report_time(start)
        prove = arcs.solve_milp if method == "milp" else exact.solve_exact
        return prove(self.instance, start, self.deadline, solver)

    def certified(self, method: str) -> Search:
        """Search, prove a bound, and give the search any time that the bound could not use."""
        least = _SECONDS_BEFORE_A_BOUND / self.deadline.seconds
        # Large instances need longer to search, and their bounds gain less from time.
        share = min(max(len(self.instance.sites) / 800, 0.1, least), 0.5)
        plan, statistics = self._first_search(method, share, _MOVES_BEFORE_A_BOUND)
        with self.deadline.paused():
            from formulations.branch_and_price.bounds import certify

        self._report_time(plan)
        plan = certify(self.instance, plan, self.deadline)
        may_go_on = method == "avns" and self.iterations is None and plan.status != "optimal"
        if may_go_on and self.deadline.remaining > share * self.deadline.seconds:
            going_on = replace(self, start=tours_of(self.instance, plan))
            better = going_on._first_search(method, 1.0, _MOVES_BEFORE_A_BOUND).plan
            if better.cost < plan.cost:
                plan = better.with_bound(plan.lower_bound or 0.0)
        return Search(plan, statistics)

    def _first_search(self, method: str, share: float, moves_per_site: int) -> Search:
        """A search that leaves time for a proof. Given iterations, it may take half the time."""
        iterations = self.iterations
        if iterations is not None:
            share = max(share, 0.5)
        elif method == "avns":
            iterations = moves_per_site * len(self.instance.sites)
        part = self.deadline.part(share * self.deadline.seconds)
        part.on_poll = None
        progress = self.progress and (lambda _, cost: self._report(cost))
        return replace(self, deadline=part, iterations=iterations, progress=progress).search(method)

    def _report_time(self, plan: Plan) -> None:
        """Proofs cannot tell how far along they are, so their progress is the clock's."""
        last = -math.inf

        def tick() -> None:
            nonlocal last
            if self.deadline.elapsed > last + _PROGRESS_SECONDS:
                last = self.deadline.elapsed
                self._report(plan.cost)

        self.deadline.on_poll = tick if self.progress else None

    def _report(self, cost: float) -> None:
        if self.progress:
            self.progress(min(1.0, self.deadline.elapsed / self.deadline.seconds), cost)
