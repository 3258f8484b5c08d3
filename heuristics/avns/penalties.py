"""The penalties that let a search pass through solutions that are late, or whose loads do not fit.

Where time or capacity is what limits routes, few moves keep every rule. So the rules start out
soft, and harden as an episode goes on.
"""

import math

import numpy as np

from formulations.runtime.untyped import Array
from heuristics.avns.schedule import Episode
from heuristics.core.annealing import cooled
from heuristics.core.problem import Problem
from heuristics.parameters import AvnsParameters

FORBIDDEN = 1e100
_NONE_ALLOWED, _STRICT = 0.9, 0.95  # shares of an episode
# At the mildest, these shares of the cycle and of a delivery cost the hottest temperature.
_LATE, _OVER = 1 / 144, 0.3
_RUINOUS = 30  # times the mildest penalty for overload
_TRADING = 0.65  # the share of an episode in which routes may trade capacity
_SPREADS = 1.2, 3.5  # at its start and end, in hottest temperatures for a typical delivery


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
        self._delivery = float(needs[needs > 0].mean()) if needs.any() else 1.0
        self._shortage = float(np.quantile(problem.needs.sites.shortage, 0.5, method="higher"))
        self._elasticity, self._may_trade = problem.elasticity, params.trading
        fleets = np.asarray(problem.fleets)
        ends = fleets["first"] + fleets["vehicles"] * fleets["trips"]
        self._fleets = [slice(*ends) for ends in zip(fleets["first"], ends, strict=True)]

    def is_ruinous(self, temperature: float) -> bool:
        """Whether a full vehicle cannot afford to deliver a little less."""
        return self._shortage >= _RUINOUS * temperature / (_OVER * self._delivery)

    def next(self, episode: Episode, spent: float, trips: Array, gain: float) -> float:
        """Set the bounds on the routes' prices. Returns the cost of a second's lateness."""
        progress, hottest = 1.0 if episode.is_strict else episode.share(spent), max(episode.hottest)
        own, per_unit = trips[: self._fleets[-1].stop], hottest / self._delivery
        own["lowest"], own["highest"] = 0.0, math.inf
        if self.is_ruinous(hottest):
            over = _share(own["is_misloaded"], own["length"])
            own["highest"] = per_unit / _OVER * self._overload.factor(progress, over, gain)
        elif progress < _TRADING and self._may_trade:
            for fleet in self._fleets:
                self._trade(trips[fleet], per_unit * cooled(*_SPREADS, progress / _TRADING))
        late = _share(trips["late"], trips["cost"])
        return min(hottest / self._seconds * self._lateness.factor(progress, late, gain), FORBIDDEN)

    def _trade(self, trips: Array, spread: float) -> None:
        """Let a fleet's routes trade capacity, at up to `spread` from the price that would just
        fill them all. Between full vehicles, a site could otherwise move only in an even swap."""
        if np.count_nonzero(used := trips["length"] > 0) > 1:
            over = (trips["load"] - trips["capacity"])[used].sum()
            step = over / (2 * self._elasticity * trips["length"].sum())
            if (price := trips["price"][used].mean() + step) > spread:
                trips["lowest"][used], trips["highest"][used] = price - spread, price + spread


def _share(some: Array, of: Array) -> float:
    return int(np.count_nonzero(some)) / max(int(np.count_nonzero(of)), 1)
