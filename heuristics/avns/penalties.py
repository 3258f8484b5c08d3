"""The penalties that let a search pass through solutions that are late or overloaded.

Where time or capacity is what limits routes, few moves keep every rule. So a penalty adapts to let
a share of the vehicles break its rule: fewer as an episode goes on, and none at its end.
"""

import math

import numpy as np

from formulations.runtime.records import Array
from heuristics.avns.schedule import Episode
from heuristics.core.problem import Problem
from heuristics.parameters import AvnsParameters

FORBIDDEN = 1e100
_NONE_ALLOWED, _STRICT = 0.9, 0.95  # shares of an episode
# At the mildest, these shares of the cycle and of a delivery cost the hottest temperature.
_LATE, _OVER = 1 / 144, 0.3
_RUINOUS = 30  # times the mildest penalty for overload


class PenaltyManager:
    """One penalty, as a multiple of its mildest."""

    def __init__(self, allowed_share: float) -> None:
        self._allowed_share, self._factor = allowed_share, 1.0

    def factor(self, progress: float, breaking: float, gain: float) -> float:
        """For the next slice, given the share of the vehicles that are `breaking` the rule now."""
        allowed = self._allowed_share * max(0.0, 1 - progress / _NONE_ALLOWED)
        self._factor *= 1 + gain if breaking > allowed else 1 / (1 + gain / 3)
        self._factor = min(max(self._factor, 1.0), 1e15)
        return self._factor if self._allowed_share and progress < _STRICT else math.inf


class Penalties:
    def __init__(self, problem: Problem, params: AvnsParameters) -> None:
        self._lateness = PenaltyManager(params.late_share)
        self._overload = PenaltyManager(params.overload_share)
        needs = problem.needs.checks.need[:, -1]
        self._seconds = _LATE * problem.cycle
        self._units = _OVER * float(needs[needs > 0].mean()) if needs.any() else 1.0
        self._shortage = float(np.quantile(problem.needs.sites.shortage, 0.5, method="higher"))

    def next(
        self, episode: Episode, spent: float, trips: Array, gain: float
    ) -> tuple[float, float]:
        """The cost of a second's lateness, and of a unit of overload.

        A full vehicle can always deliver less. Overload is allowed only where that is ruinous.
        """
        progress, hottest = 1.0 if episode.is_strict else episode.share(spent), max(episode.hottest)
        late = _share(trips["late"], trips["cost"])
        per_second = hottest / self._seconds * self._lateness.factor(progress, late, gain)
        per_unit = hottest / self._units
        if self._shortage < _RUINOUS * per_unit:
            return min(per_second, FORBIDDEN), math.inf
        over = _share(trips["is_overloaded"], trips["length"])
        return min(per_second, FORBIDDEN), per_unit * self._overload.factor(progress, over, gain)


def _share(some: Array, of: Array) -> float:
    return int(np.count_nonzero(some)) / max(int(np.count_nonzero(of)), 1)
