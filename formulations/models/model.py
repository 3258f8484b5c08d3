"""What the two MILPs share: solving, reading back a plan, and checking it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from formulations.evaluation import evaluate
from formulations.inventory.quantities import build_plan
from formulations.models import export
from formulations.plan import OPTIMALITY_TOLERANCE, Plan
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, leads, tours_of
from instances.checks import number
from instances.errors import InputError
from instances.files import FilePath
from instances.model.instance import Instance


@dataclass(frozen=True, kw_only=True)
class ModelSolution:
    """How the solve of a model ended. `unknown` means that it stopped before it had a plan.

    `status`, `objective` and `lower_bound` speak of the model, with whatever was added to it.
    `plan` claims only to be feasible, as other plans for the instance may be cheaper.
    """

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    plan: Plan | None = None
    objective: float | None = None
    lower_bound: float | None = None


class Model(ABC):
    """A MILP for one instance. Add constraints to `pyomo`, then `solve` or `export`.

    Both models have these components, for a mode m, a site's node i and a lead l:
    `used[m]`, `visited[m, i]`, `lead[m, i, l]`, `quantity[m, i]`, `cost` and `objective`.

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
        m.leads = pyo.RangeSet(0, instance.cycle_hours)
        m.lead = pyo.Var(m.modes, m.sites, m.leads, domain=pyo.Binary)
        m.visited = pyo.Expression(
            m.modes, m.sites, rule=lambda m, mode, i: sum(m.lead[mode, i, a] for a in m.leads)
        )
        m.one_visit = pyo.Constraint(  # (7)-(8)
            m.modes, m.sites, rule=lambda m, mode, i: m.visited[mode, i] <= 1
        )

    @abstractmethod
    def _tours(self) -> list[Tour]:
        """The tours that the variables describe."""

    @abstractmethod
    def _suggest_tours(self, tours: Sequence[Tour]) -> None:
        """Set the routing variables so that they describe `tours`."""

    def suggest(self, plan: Plan) -> None:
        """Start the next solve with HiGHS from the routes of `plan`."""
        tours = tours_of(self.instance, plan)
        visits = {
            (tour.mode, node, lead)
            for tour in tours
            for node, lead in zip(tour.nodes, leads(self.instance, tour), strict=True)
        }
        set_indicators(self.pyomo.lead, visits)
        self._suggest_tours(tours)

    def plan(self) -> Plan:
        """The plan that the variables hold after any solve, re-costed from its routes."""
        from pyomo.environ import value

        if (stated := value(self.pyomo.cost, exception=False)) is None:
            raise InputError("the model holds no solution: solve it first")
        tours = self._tours()
        quantities = [[value(self.pyomo.quantity[t.mode, i]) for i in t.nodes] for t in tours]
        plan = build_plan(self.instance, tours, quantities)
        if broken := evaluate(self.instance, plan).violations:
            raise ArithmeticError(f"the model's solution breaks a rule: {broken[0]}")
        # Short of the optimum, a solver may leave a check's cost variable above its true cost.
        if plan.cost > stated + agreement(stated):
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


def agreement(cost: float) -> float:
    """How far a solver's tolerances may move its objective from the recomputed cost."""
    return OPTIMALITY_TOLERANCE + 1e-7 * abs(cost)


def set_indicators(variables: Any, chosen: set[Any]) -> None:
    for index, variable in variables.items():
        if not variable.fixed:
            variable.set_value(int(index in chosen), skip_validation=True)


def is_set(variable: Any) -> bool:
    return bool((variable.value or 0) > 0.5)


def solve_until(model: Model, deadline: Deadline, solver: str) -> ModelSolution:
    from pyomo.environ import value

    from formulations.models.solvers import run

    objectives = export.objectives(model.pyomo)
    if len(objectives) != 1 or not export.is_minimised(model.pyomo):
        raise InputError("the model must have one active objective, and minimise it")
    solved, bound = run(model.pyomo, solver, deadline)
    known_bound = bound if math.isfinite(bound) else None
    if not solved:
        status: Any = "infeasible" if bound == math.inf else "unknown"
        return ModelSolution(status=status, lower_bound=known_bound)
    plan, objective = model.plan(), float(value(objectives[0]))
    if objectives[0].expr is model.pyomo.cost:
        if bound > plan.cost + agreement(plan.cost):
            raise ArithmeticError(f"the solver's bound is {bound}, but its plan costs {plan.cost}")
        objective = plan.cost
    return ModelSolution(
        status="optimal" if objective - bound <= OPTIMALITY_TOLERANCE else "feasible",
        plan=plan,
        objective=objective,
        lower_bound=known_bound and min(known_bound, objective),
    )


def improve(model: Model, start: Plan, deadline: Deadline, solver: str) -> tuple[Plan, float]:
    """The better of `start` and the model's best plan, and a bound on the model's plans."""
    model.suggest(start)
    solution = solve_until(model, deadline, solver)
    if solution.status == "infeasible":
        raise ArithmeticError(f"{solver} calls the model infeasible, though it holds a known plan")
    if solution.plan:
        refitted = build_plan(model.instance, tours_of(model.instance, solution.plan))
        start = min(start, refitted, key=lambda plan: plan.cost)
    return start, solution.lower_bound or 0.0
