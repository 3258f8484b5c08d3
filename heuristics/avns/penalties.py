"""The penalties that let a search pass through solutions that are late, or whose loads do not fit.

Where time or capacity is what limits routes, few moves keep every rule. So the rules start out
soft, and harden as an episode goes on.
"""

import math

import numpy as np

from formulations.arrays import Problem
from formulations.inventory.compiled_rule import Rates
from heuristics.avns.episodes import Episode
from heuristics.avns.evaluation.solution import PricedRoute, Solution
from heuristics.parameters import AvnsParameters
from instances.arrays import Flags, Floats, Ints

FORBIDDEN = 1e100
# Shares of an episode. Soft rules free the search, but leave less time to polish a valid plan.
_NONE_ALLOWED, _STRICT = 0.9, 0.95
# At the mildest, these shares of the cycle and of a delivery cost the hottest temperature.
# Milder penalties would let the search drift too far from valid plans to come back.
_LATE, _OVER = 1 / 144, 0.3
_RUINOUS = 30  # times the mildest penalty for overload: a cheaper shortage is softness enough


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
        self._seconds, self._delivery = _LATE * problem.cycle, problem.delivery
        shortages = np.append(problem.needs.rates[Rates.shortage], 0.0)
        self._shortage = float(np.quantile(shortages, 0.5, method="higher"))

    def is_ruinous(self, temperature: float) -> bool:
        """Whether a full vehicle cannot afford to deliver a little less."""
        return self._shortage >= _RUINOUS * temperature / (_OVER * self._delivery)

    def adapt(self, episode: Episode, spent: float, solution: Solution, gain: float) -> None:
        """Set the penalties for the next slice."""
        progress, hottest = 1.0 if episode.is_strict else episode.share(spent), max(episode.hottest)
        trips, totals = solution.routes.trips, solution.totals[0]
        totals.highest_price = math.inf
        if self.is_ruinous(hottest):
            over = _share(trips[PricedRoute.is_overloaded], trips[PricedRoute.length])
            mildest = hottest / (_OVER * self._delivery)
            totals.highest_price = mildest * self._overload.factor(progress, over, gain)
        late = _share(trips[PricedRoute.duty_late], trips[PricedRoute.duty_cost])
        factor = self._lateness.factor(progress, late, gain)
        totals.per_second_late = min(hottest / self._seconds * factor, FORBIDDEN)


def _share(some: Flags | Ints, of: Ints | Floats) -> float:
    return int(np.count_nonzero(some)) / max(int(np.count_nonzero(of)), 1)
