"""Bounds and proofs, by branch, cut and price. docs/methods/bounds.md says why they hold."""

from contextlib import suppress
from dataclasses import replace

from formulations.branch_and_price.goods import TooLarge
from formulations.branch_and_price.near_optimal import NearOptimal
from formulations.branch_and_price.problem import LayeredProblem
from formulations.branch_and_price.tree import Tree
from formulations.evaluation import evaluate
from formulations.inventory.floor import floor_bound
from formulations.inventory.quantities import build_plan
from formulations.modelled import TREE, looseness
from formulations.plan import Plan
from formulations.runtime.deadline import Deadline, Stopped
from formulations.tours import Tour, tours_of
from instances.errors import InputError
from instances.model.instance import Instance


class Proof:
    """A search for a proof. `plan`, `bound` and `nodes` may be read while it runs."""

    def __init__(
        self, instance: Instance, plan: Plan, deadline: Deadline, workers: int = 1
    ) -> None:
        self._instance, self._deadline, self._workers = instance, deadline, workers
        instance.refuse_operations("the bound", TREE)
        starts = [
            each for each in (plan, build_plan(instance)) if evaluate(instance, each).feasible
        ]
        self._start = min(starts, key=lambda each: each.cost, default=plan)
        self._is_feasible = bool(starts)
        self._floor = floor_bound(instance)
        self._tree: Tree | None = None

    @property
    def plan(self) -> Plan:
        return self._tree.plan if self._tree else self._start

    @property
    def bound(self) -> float:
        return min(max(self._tree.bound if self._tree else 0, self._floor), self.plan.cost)

    @property
    def nodes(self) -> int:
        return self._tree.nodes if self._tree else 0

    def run(self) -> Plan:
        """The best plan met, with a bound on the cost of every plan, whenever the deadline falls.

        Its `note` says why there is no proof, unless time just ran out.
        """
        if not self._is_feasible:
            return replace(self._start, note="There is no bound, as the plan misses a floor.")
        note, instance = None, self._instance
        try:
            if not instance.items or not any(m.vehicles for m in instance.day(1).modes.values()):
                self._floor = self._start.cost
            elif self._start.with_bound(self._floor).status != "optimal":
                problem = LayeredProblem(instance, self._deadline, tours_of(instance, self._start))
                if loose := looseness(instance):
                    note = f"The bound may be loose: it {', and '.join(loose)}."
                self._tree = Tree(problem, self._start, self._deadline, self._workers)
                self._tree.search()
                note = note or f"The optimum is not proven: {self._tree.obstacle}."
        except TooLarge as error:
            note = f"The bound is loose: {error}."
        except MemoryError:
            note = "The optimum is not proven: memory ran out."
        except Stopped:
            pass
        plan = self.plan.with_bound(self.bound)
        return replace(plan, note=None if plan.status == "optimal" else note)


def certify(instance: Instance, plan: Plan, deadline: Deadline, workers: int = 1) -> Plan:
    """`plan` or a better one, proven optimal or with the best bound that time allows."""
    return Proof(instance, plan, deadline, workers).run()


def near_optimal_tours(
    instance: Instance, start: Plan, deadline: Deadline, margin: float = 0.0
) -> list[Tour]:
    """The tours of an optimum, and of every plan that costs at most the share `margin` more.

    Of tours with the same sites and leads, the shortest stands for all.
    """
    best = certify(instance, start, deadline)
    if best.status == "optimal":
        if not (margin and instance.sites and instance.modes):
            return tours_of(instance, best)
        with suppress(Stopped, TooLarge, MemoryError):
            return NearOptimal(LayeredProblem(instance, deadline), best, deadline, margin).tours()
    raise InputError(
        "the routes could not be pruned in the time and memory that there is; "
        "allow more time, or take a smaller margin or fewer sites"
    )
