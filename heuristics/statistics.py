"""What a search reports about itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from formulations.plan import Plan
from formulations.tours import Tour


@dataclass(frozen=True)
class Statistics:
    """How the operators did. `weights` has a row for each segment, in the order of `operators`."""

    iterations: int
    operators: tuple[str, ...]
    uses: tuple[int, ...]
    new_bests: tuple[int, ...]
    weights: tuple[tuple[float, ...], ...]


class Search(NamedTuple):
    """The best feasible plan that a search found. Its `objective` includes any look-ahead.

    With that look-ahead it covered so many `cycles`, and drove `tours` in them.
    """

    plan: Plan
    statistics: Statistics
    objective: float | None = None
    cycles: int | None = None
    tours: Sequence[Tour] = ()
