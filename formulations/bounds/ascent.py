"""Column generation on one branch: climb the Lagrangian bound, with the master proposing steps."""

from dataclasses import dataclass, field

import numpy as np

from formulations.bounds.branches import Branch
from formulations.bounds.columns import Column
from formulations.bounds.lagrangian import Evaluation, Lagrangian, Relaxation
from formulations.bounds.master import Master, Solution
from formulations.deadline import Deadline
from instances.arrays import Floats


@dataclass
class Node:
    """A branch, with its proven bound and all that is needed to raise it."""

    branch: Branch
    bound: float
    relaxation: Relaxation
    duals: Floats
    columns: list[Column] = field(default_factory=list)


class Ascent:
    """Steps are priced by the heuristic alone until they level off, and then exactly.

    Only an exact pricing raises the node's bound.
    """

    def __init__(self, lagrangian: Lagrangian, node: Node, deadline: Deadline) -> None:
        self._lagrangian, self._node, self._deadline = lagrangian, node, deadline
        self._master = Master(lagrangian.layout, node.branch, node.relaxation)
        self._master.add(node.columns)
        self._radius = 0.1 * lagrangian.site_cost * (0.3 if node.columns else 1)
        self._pull = 0.1 * (0.3 if node.columns else 1)
        self._exact, self._exact_seconds, self._failures = bool(node.columns), 0.0, 0
        self._value = -np.inf  # at the node's duals

    def climb(self, target: float, incumbent: float) -> list[tuple[Column, float]] | None:
        """Raise the node's bound to `target` and return None, or else as far as it goes, and
        return the master's solution."""
        node, warm_up, idle = self._node, self._deadline.part(0.4 * self._deadline.remaining), 0
        self._restart()
        while node.bound < target:
            solution = self._master.solve(node.duals, self._radius, self._pull, self._deadline)
            node.columns = self._master.columns
            used = [(c, w) for c, w in zip(node.columns, solution.weights, strict=True) if w > 1e-6]
            gap = min(incumbent - self._value, 0.02 * abs(self._value))
            headroom = 0.0 if idle > 2 else solution.value - self._value
            if not self._exact and (
                headroom <= 0.2 * gap or self._value > target or warm_up.expired
            ):
                self._exact, idle = True, 0
                self._restart()
            elif self._exact and headroom <= 0.15 * gap and self._refine(used, gap):
                idle = 0
                self._restart()
            elif self._exact and headroom <= 0.04 * gap:
                if solution.strain < 0.01 or self._pull < 0.005:
                    return used
                self._radius, self._pull, idle = 2 * self._radius, self._pull / 3, 0
            else:
                idle = 0 if self._step(solution, 1.0 if idle else 0.5) else idle + 1
        return None

    def _restart(self) -> None:
        """Price the node's own duals afresh."""
        found = self._price(self._node.duals, -np.inf)
        self._master.add(found.columns)
        self._value = found.value

    def _step(self, solution: Solution, length: float) -> bool:
        """Try duals part of the way to the master's. Says whether that brought anything new."""
        node = self._node
        self._master.trim(600 * len(node.relaxation.networks))
        duals = node.duals + length * (solution.duals - node.duals)
        found, tolerance = self._price(duals, self._value), 1e-7 * self._lagrangian.site_cost
        useful = [
            column
            for column in found.columns
            if node.relaxation.cost(column)
            < solution.duals[column.rows] @ column.values - tolerance
        ]
        self._master.add(useful)
        rise = found.value - self._value
        if rise <= tolerance:
            self._radius *= 0.95
            return bool(useful)
        if rise > 0.5 * length * (solution.value - self._value):
            self._radius *= 1.3
        node.duals, self._value = duals, found.value
        return True

    def _price(self, duals: Floats, to_beat: float) -> Evaluation:
        """The heuristic overrates the bound, so where it shows no rise exact pricing is skipped."""
        node, evaluate = self._node, self._lagrangian.evaluate
        known = self._master.best_gains(duals) - 1e-9 * self._lagrangian.site_cost
        found = evaluate(node.branch, node.relaxation, duals, known, False, self._deadline)
        if not self._exact or found.value <= to_beat:
            return found
        timer = self._deadline.part(self._deadline.remaining)
        proven = evaluate(node.branch, node.relaxation, duals, found.gains, True, timer)
        self._exact_seconds, node.bound = timer.elapsed, max(node.bound, proven.value)
        return proven._replace(columns=found.columns + proven.columns)

    def _refine(self, used: list[tuple[Column, float]], gap: float) -> bool:
        """Tighten the relaxation where the master's solution exploits it, if pricing is quick."""
        if self._exact_seconds > self._deadline.seconds / 200.0:
            return False
        old = self._node.relaxation
        walks = [column.walk for column, _ in used if column.walk]
        networks = {
            mode: network.without_cycles(walk for walk in walks if walk.mode == mode)
            for mode, network in old.networks.items()
        }
        traded = old.spread * sum(weight * abs(column.excess) for column, weight in used)
        widest = 0.3 * self._lagrangian.site_cost / self._lagrangian.layout.unit
        widen = traded > 0.03 * gap and old.spread < widest
        new = Relaxation(networks, old.spread * (1.6 if widen else 1))
        if new == old:
            return False
        self._node.relaxation = new
        self._master.tighten(new)
        return True
