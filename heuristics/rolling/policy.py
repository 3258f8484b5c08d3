"""How each cycle of a run is planned."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial

from formulations.plan import Plan
from instances.checks import number, text, whole_number
from instances.errors import InputError, shown
from instances.limits import MAX_LOOK_AHEAD
from instances.model.instance import Instance

Solver = Callable[[Instance], Plan]


@dataclass(frozen=True)
class Policy:
    """How each cycle is planned.

    Attributes:
        budget: The budget of uncertainty. None is the whole box, and 0 is nominal.
        crossing: Whether the horizon reaches into the next cycle by the last mean first lead.
        look_ahead: How many later cycles a plan weighs. It takes the place of crossing.
        solver: Your own function from a cycle's instance to its plan, in place of the search.
        name: What to call the policy in results; by default, after its solver or its settings.

    >>> print(Policy(0.5, False, look_ahead=5), Policy(None, crossing=True), sep="; ")
    budget 0.5, look-ahead 5; box, crossing
    """

    budget: float | None
    crossing: bool
    look_ahead: int = 0
    _: KW_ONLY
    solver: Solver | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        store = partial(object.__setattr__, self)
        if self.budget is not None:
            store("budget", number("budget", self.budget, at_least=0))
        store("look_ahead", whole_number("look_ahead", self.look_ahead, at_most=MAX_LOOK_AHEAD))
        store("crossing", bool(self.crossing) and not self.look_ahead)
        if not (self.solver is None or callable(self.solver)):
            raise InputError(f"a policy's solver must be a function, not {shown(self.solver)}")
        if self.name is not None:
            store("name", text("a policy's name", self.name))
        elif self.solver:
            store("name", getattr(self.solver, "__name__", "own policy"))

    @property
    def uncertainty(self) -> str:
        """The budget in words."""
        if self.budget is None:
            return "box"
        return f"budget {self.budget:.12g}" if self.budget else "nominal"

    @property
    def reach(self) -> str:
        """In words, how the policy provides for the hours after the cycle."""
        if self.look_ahead:
            return f"look-ahead {self.look_ahead}"
        return "crossing" if self.crossing else "no crossing"

    def __str__(self) -> str:
        return self.name or f"{self.uncertainty}, {self.reach}"
