"""Runs as batches keep them, and the sharing of cycles that runs have in common."""

import time
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from formulations.cost import Costs
from formulations.plan import Plan, Route
from heuristics.rolling import Policy, Service, checked, roll
from heuristics.rolling.scenarios import scenario
from heuristics.rolling.service import ItemService
from heuristics.statistics import Statistics
from instances.arrays import Floats
from instances.model.instance import Instance
from validation.batch.tasks import Task


class Solved(Protocol):
    @property
    def plan(self) -> Plan: ...
    @property
    def statistics(self) -> Statistics | None: ...
    @property
    def interrupted(self) -> bool: ...


SeededSolver = Callable[..., Solved]  # takes an instance, and `seed` by keyword


class Experiment(NamedTuple):
    """A policy under a scenario of demand, or under a `history`: doubles, item after item."""

    policy: Policy
    demand: str
    cycles: int
    history: bytes = b""

    def __str__(self) -> str:
        """The name under which its runs are stored."""
        return f"{self.policy}, {self.setting}"

    @property
    def setting(self) -> str:
        demand = f"{self.demand} {zlib.crc32(self.history):08x}" if self.history else self.demand
        return f"{demand} demand, {self.cycles} cycles"

    def demand_in(self, task: Task) -> Floats:
        if self.history:
            return np.frombuffer(self.history, "<f8").reshape(len(task.instance.items), -1)
        return scenario(task.instance, self.demand, self.cycles, task.seed(0))


@dataclass(frozen=True)
class KeptCycle:
    """A cycle without its hourly stock. Closing stocks are loads, in the order of the items.

    `items` are kept only where there are products, waste or lost sales.
    """

    horizon: int
    planned: Costs
    realised: Costs
    service: Service
    routes: tuple[Route, ...]
    closing_stocks: tuple[float, ...]
    items: tuple[ItemService, ...] = ()
    missed_floors: int = 0


@dataclass(frozen=True)
class Trial:
    """One run of one experiment. Only a run of one cycle keeps its search's `statistics`."""

    cycles: tuple[KeptCycle, ...]
    statistics: Statistics | None
    cpu_seconds: float

    def outcome(self) -> "Outcome":
        return Outcome(
            planned=sum((cycle.planned for cycle in self.cycles), Costs()),
            realised=sum((cycle.realised for cycle in self.cycles), Costs()),
            service=sum((cycle.service for cycle in self.cycles), Service()),
            closing_stock=sum(self.cycles[-1].closing_stocks),
            statistics=self.statistics,
            cpu_seconds=self.cpu_seconds,
            items=tuple(cycle.items for cycle in self.cycles),
            missed_floors=sum(cycle.missed_floors for cycle in self.cycles),
        )


class Outcome(NamedTuple):
    """A trial's totals, small enough to hold a whole batch in memory."""

    planned: Costs
    realised: Costs
    service: Service
    closing_stock: float
    statistics: Statistics | None
    cpu_seconds: float
    items: tuple[tuple[ItemService, ...], ...] = ()  # by cycle
    missed_floors: int = 0


Outcomes = dict[Experiment, list[Outcome]]  # of one instance, run by run


@dataclass
class _SharingSolver:
    """Solves each distinct cycle of a task once. A cycle's seed is the same in every experiment."""

    solver: SeededSolver
    task: Task
    solved: dict[object, Solved] = field(default_factory=dict)

    def result(self, cycle: Instance) -> Solved:
        depot = (supply.stock for supply in cycle.supplies.values())
        stocks = (*depot, *((item.stock, item.batches) for item in cycle.items))
        key = (cycle.start_hour, cycle.horizon, cycle.budget, cycle.look_ahead, stocks)
        if key not in self.solved:
            result = self.solver(cycle, seed=self.task.seed(1 + cycle.start_hour))
            if result.interrupted:
                raise KeyboardInterrupt
            self.solved[key] = result
        return self.solved[key]

    def __call__(self, cycle: Instance) -> Plan:
        return self.result(cycle).plan


def conduct(
    experiments: dict[str, Experiment], solver: SeededSolver, task: Task
) -> dict[str, Trial]:
    """The experiments that `task` names, all on the same random numbers."""
    sharing = _SharingSolver(solver, task)
    return {name: _trial(experiments[name], sharing) for name in task.parts}


def _trial(experiment: Experiment, solver: _SharingSolver) -> Trial:
    instance, started = solver.task.instance, time.thread_time()
    policy, demand = experiment.policy, experiment.demand_in(solver.task)
    run = list(roll(instance, checked(policy.solver) if policy.solver else solver, demand, policy))
    cycles = tuple(
        KeptCycle(
            cycle.plan.horizon or instance.cycle_hours,
            cycle.planned,
            cycle.realised,
            cycle.service,
            cycle.plan.routes,
            tuple(item.size * cycle.closing_of(item.site, item.product) for item in cycle.items),
            cycle.items if instance.products or cycle.demand else (),
            len(cycle.missed),
        )
        for cycle in run
    )
    statistics = None
    if len(run) == 1 and not policy.solver:
        statistics = solver.result(
            run[0].plan.cycle_of(instance).for_cycle(look_ahead=0)
        ).statistics
    return Trial(cycles, statistics, time.thread_time() - started)
