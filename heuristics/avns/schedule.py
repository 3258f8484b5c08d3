"""How a search spends its effort, and how hot it is along the way."""

import math
from dataclasses import dataclass

from formulations.runtime.deadline import Deadline
from heuristics.core.annealing import cooled

_WARM_UP, _PUNCTUAL, _QUENCH = 0.1, 0.9, 0.98  # shares of an episode
_SECONDS_A_DEGREE = 600  # at the mildest, being this late costs the hottest temperature
_STRICT = 1e9


class Effort:
    """What one worker may spend: a number of moves, the time to a deadline, or both."""

    def __init__(self, deadline: Deadline, moves: int | None) -> None:
        self.deadline, self.moves, self.done = deadline, moves, 0

    @property
    def spent(self) -> float:
        """The share that is used up.

        Given moves, the clock counts only from half time on, and only if it would run out first.
        So the same moves give the same plan under any generous time limit.
        """
        if self.deadline.expired:
            return 1.0
        clock = self.deadline.elapsed / self.deadline.seconds
        if self.moves is None:
            return clock
        return min(1.0, max(self.done / self.moves if self.moves else 1.0, 2 * clock - 1))

    @property
    def moves_left(self) -> float:
        """An estimate."""
        return self.moves_in(1 - self.spent)

    def moves_in(self, share: float) -> float:
        """How many moves a share of the effort is, at the pace so far."""
        spent = self.spent
        return share * (self.done / spent if spent and self.done else self.moves or math.inf)


@dataclass
class Episode:
    """One cooling, between two shares of the effort.

    While it warms up, a thermostat for each mode seeks the temperature at which rises are accepted
    at a set rate. That rate suits instances whose costs differ by orders of magnitude.
    """

    start: float
    end: float
    hottest: tuple[float, ...]  # by mode
    cooling: float  # hottest over coldest
    rise_rate: float | None  # None leaves `hottest` as it is
    usual: float = math.inf  # a guess at `hottest`, from the size of the costs

    def share(self, spent: float) -> float:
        return max(0.0, spent - self.start) / (self.end - self.start)

    def temperatures(self, spent: float) -> list[float]:
        share = self.share(spent)
        past_warm_up = max(0.0, share - _WARM_UP) / (_QUENCH - _WARM_UP)
        return [
            cooled(hottest, self._coldest(hottest), past_warm_up) if share < _QUENCH else 0.0
            for hottest in self.hottest
        ]

    def _coldest(self, hottest: float) -> float:
        """Where most moves are impossible, a thermostat runs hot, and has further to cool."""
        return min(hottest, math.sqrt(hottest * self.usual)) / self.cooling

    def observe(self, spent: float, moves: list[int], rises: list[int], gain: float) -> None:
        """Let the thermostats answer a slice of moves."""
        if self.rise_rate and self.share(spent) < _WARM_UP:
            wanted = [
                temperature * min(max((self.rise_rate * tried + 1) / (rose + 1), 0.25), 4) ** gain
                for temperature, tried, rose in zip(self.hottest, moves, rises, strict=True)
            ]
            # A fast mode has so many cheap moves that its thermostat would freeze its routes.
            floor = min(self.usual, max(wanted)) / 2 if all(moves) else 0.0
            self.hottest = tuple(max(temperature, floor) for temperature in wanted)


class Leniency:
    """The penalty for a second's lateness.

    Where the cycle is what limits routes, few moves keep every vehicle in time. So the penalty
    adapts to let some be late, fewer as an episode goes on, and none at its end.
    """

    def __init__(self, late_share: float) -> None:
        self._late_share, self._factor = late_share, 1.0

    def penalty(self, episode: Episode, spent: float, late: float, gain: float) -> float:
        """For the next slice, given the share of vehicles that are `late` now."""
        share = episode.share(spent)
        allowed = self._late_share * max(0.0, 1 - share / _PUNCTUAL)
        self._factor *= 1 + gain if late > allowed else 1 / (1 + gain / 3)
        self._factor = min(max(self._factor, 1.0), _STRICT)
        is_lenient = self._late_share and share < (1 + _PUNCTUAL) / 2
        return max(episode.hottest) / _SECONDS_A_DEGREE * (self._factor if is_lenient else _STRICT)
