"""Plan one cycle, by any method."""

from dataclasses import dataclass
from functools import cached_property

from formulations.deadline import Deadline, Progress
from formulations.evaluation import Evaluation, evaluate
from formulations.plan import Plan
from formulations.quantities import build_plan
from heuristics.statistics import Statistics
from instances.checks import number, whole_number
from instances.errors import InputError
from instances.files import FilePath
from instances.instance import Instance

METHODS = ("avns", "paper", "milp", "exact")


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
    """Plan one cycle."""
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if time_limit is not None:
        number("the time limit", time_limit, positive=True)
    whole_number("seed", seed)
    instance = instance.for_cycle(horizon=horizon, budget=budget)
    deadline = Deadline(time_limit)
    if method == "paper":
        from heuristics.paper import paper_search

        with deadline.ending_on_ctrl_c():
            plan, statistics = paper_search(
                instance, deadline, iterations=iterations, seed=seed, progress=progress
            )
        return Result(
            instance=instance,
            plan=plan,
            method=method,
            seconds=deadline.elapsed,
            interrupted=deadline.interrupted,
            statistics=statistics,
        )
    plan = build_plan(instance)
    return Result(instance=instance, plan=plan, method=method, seconds=deadline.elapsed)
