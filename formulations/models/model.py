"""What the two MILPs share: solving, reading back a plan, and checking it."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from formulations.cost import site_cost
from formulations.evaluation import evaluate
from formulations.inventory.quantities import build_plan, settled
from formulations.models import export
from formulations.plan import OPTIMALITY_TOLERANCE, Plan
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, leads, tours_of
from instances.checks import number
from instances.errors import InputError
from instances.files import FilePath
from instances.model.instance import Instance
from instances.model.travel import HOUR


@dataclass(frozen=True, kw_only=True)
class ModelSolution:
    """How the solve of a model ended. `unknown` means that it stopped before it had a plan.

    `status`, `objective` and `lower_bound` speak of the model, with whatever was added to it.
    `plan` claims only to be feasible, as other plans for the instance may be cheaper. `note` says
    why the numbers did not support a proof.
    """

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    plan: Plan | None = field(default=None, repr=False)
    objective: float | None = None
    lower_bound: float | None = None
    note: str | None = None


class Model(ABC):
    """A MILP for one instance. Add constraints to `pyomo`, then `solve` or `export`.

    Both models have these components, for a fleet m, a site's node i and a lead l:
    `used[m]`, `visited[m, i]`, `lead[m, i, l]`, `quantity[m, i]`, `cost` and `objective`.
    They count over all of a plan's cycles, leads run from its start, and a quantity is a load.

    A `pruned` model lacks plans that cannot beat the optimum of the unchanged problem. With a
    constraint added, it may miss the best plan or all of them.
    """

    def __init__(self, instance: Instance, *, pruned: bool) -> None:
        import pyomo.environ as pyo

        self.instance = instance
        self.pruned = pruned
        self.pyomo: Any = pyo.ConcreteModel("dsirp_pruned" if pruned else "dsirp")
        m = self.pyomo
        m.modes = pyo.Set(initialize=list(instance.modes))
        m.sites = pyo.Set(initialize=range(1, len(instance.sites) + 1))
        m.leads = pyo.RangeSet(0, instance.cycles * instance.cycle_hours)
        visits = {name: fleet.visits * instance.cycles for name, fleet in instance.modes.items()}
        m.lead = pyo.Var(
            m.modes * m.sites * m.leads,
            domain=lambda _, mode, *at: pyo.NonNegativeIntegers if visits[mode] > 1 else pyo.Binary,
        )
        m.visited = pyo.Expression(
            m.modes, m.sites, rule=lambda m, mode, i: sum(m.lead[mode, i, a] for a in m.leads)
        )
        # Rows that are slow to solve with, and whose absence often leaves the optimum as it is.
        self.hard_rows: list[Any] = []

    def __repr__(self) -> str:
        size = f"{self.pyomo.nvariables():,} variables, {self.pyomo.nconstraints():,} constraints"
        return f"<{type(self).__name__} of {self.instance.name}: {size}>"

    @abstractmethod
    def driven(self) -> list[Tour]:
        """The tours that the variables describe."""

    @abstractmethod
    def delivered(self) -> list[list[float]]:
        """The quantities that the variables hold, for the drops of each tour that is `driven`."""

    @abstractmethod
    def _suggest_tours(self, tours: Sequence[Tour]) -> None:
        """Set the routing variables so that they describe `tours`."""

    def suggest(self, plan: Plan) -> None:
        """Start the next solve with HiGHS from the routes of `plan`."""
        tours = tours_of(self.instance, plan)
        visits = Counter(
            (tour.mode, node, lead)
            for tour in tours
            for node, lead in zip(tour.nodes, leads(self.instance, tour), strict=True)
        )
        set_indicators(self.pyomo.lead, visits)
        self._suggest_tours(tours)

    def plan(self) -> Plan:
        """The plan that the variables hold after any solve, re-costed from its routes."""
        from pyomo.environ import value

        if (stated := value(self.pyomo.cost, exception=False)) is None:
            raise InputError("the model holds no solution: solve it first")
        tours = self.driven()
        quantities = settled(self.instance, tours, self.delivered())
        plan = checked(self.instance, build_plan(self.instance, tours, quantities))
        # Short of the optimum, a solver may leave a check's cost variable above its true cost.
        if plan.cost > stated + agreement(self.instance, stated):
            raise ArithmeticError(f"the model states {stated}, but its plan costs {plan.cost}")
        return plan

    def solve(self, *, time_limit: float | None = None, solver: str = "highs") -> ModelSolution:
        """Solve with HiGHS, or with any solver that Pyomo knows by name. Ctrl-C stops early."""
        if time_limit is not None:
            number("the time limit", time_limit, positive=True)
        deadline = Deadline(time_limit)
        with deadline.ending_on_ctrl_c():
            return solve_until(self, deadline, solver)

    def export(self, path: FilePath) -> None:
        """Write the model to a file whose name ends in .lp or .mps."""
        export.export(self.pyomo, path)


def agreement(instance: Instance, cost: float) -> float:
    """How far a solver's tolerances may move its objective from the recomputed cost."""
    at_stake = sum(site_cost(item).total for item in instance.inventories)
    return OPTIMALITY_TOLERANCE + 1e-7 * abs(cost) + 1e-9 * at_stake


def checked(instance: Instance, plan: Plan) -> Plan:
    """`plan`, which a model has found, if it keeps the rules."""
    if broken := evaluate(instance, plan).violations:
        raise ArithmeticError(f"the model's solution breaks a rule: {broken[0]}")
    return plan


def set_indicators(variables: Any, chosen: Collection[Any]) -> None:
    """Give each variable the number of times that its index is chosen."""
    counts = Counter(chosen)
    for index, variable in variables.items():
        if not variable.fixed:
            variable.set_value(counts[index], skip_validation=True)


def is_set(variable: Any) -> bool:
    return bool((variable.value or 0) > 0.5)


def arriving_at(instance: Instance, tour: Tour, variables: Sequence[Any]) -> Tour:
    """`tour` with the arrivals that these variables hold in hours, leaving just in time."""
    # Not at a half, where the midpoint of two solutions would round one way here and one there.
    arrivals = tuple(math.floor(variable.value * HOUR + 0.4) for variable in variables)
    departure = arrivals[0] - int(instance.day(tour.cycle).legs(tour.mode)[0, tour.nodes[0]])
    return tour._replace(departure=departure, arrivals=arrivals)


def solve_until(model: Model, deadline: Deadline, solver: str) -> ModelSolution:
    from pyomo.environ import value

    from formulations.models.solvers import run

    objectives = export.objectives(model.pyomo)
    if len(objectives) != 1 or not export.is_minimised(model.pyomo):
        raise InputError("the model must have one active objective, and minimise it")
    solved, bound, note = run(model.pyomo, solver, deadline)
    finite_bound = bound if math.isfinite(bound) else None
    if not solved:
        status: Any = "infeasible" if bound == math.inf else "unknown"
        return ModelSolution(status=status, lower_bound=finite_bound, note=not_proven(note))
    plan, objective = model.plan(), float(value(objectives[0]))
    if objectives[0].expr is model.pyomo.cost:
        if bound > plan.cost + agreement(model.instance, plan.cost):
            raise ArithmeticError(f"the solver's bound is {bound}, but its plan costs {plan.cost}")
        objective = plan.cost
    proven = abs(objective - bound) <= OPTIMALITY_TOLERANCE
    return ModelSolution(
        status="optimal" if proven else "feasible",
        plan=plan,
        objective=objective,
        lower_bound=finite_bound if bound <= objective else objective if proven else None,
        note=None if proven else not_proven(note, deadline),
    )


def not_proven(reason: str | None, deadline: Deadline | None = None) -> str | None:
    """The note on a solve without a proof. Running out of time needs none."""
    if deadline and not reason and not deadline.expired:
        reason = "the solver stopped with a gap, which may lie within its tolerances"
    return reason and f"The optimum is not proven: {reason}."
