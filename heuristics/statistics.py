"""What a search reports about itself."""

from dataclasses import dataclass
from typing import NamedTuple

from formulations.plan import Plan


@dataclass(frozen=True)
class Statistics:
    """How the operators did. `weights` has a row for each segment, in the order of `operators`."""

    iterations: int
    operators: tuple[str, ...]
    uses: tuple[int, ...]
    new_bests: tuple[int, ...]
    weights: tuple[tuple[float, ...], ...]


class Search(NamedTuple):
    """The best feasible plan that a search found. Its `objective` includes any look-ahead."""

    plan: Plan
    statistics: Statistics
    objective: float | None = None
