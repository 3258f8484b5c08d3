"""How a search spends its effort, and how hot it is along the way."""

import math
from dataclasses import dataclass

from formulations.runtime.deadline import Deadline
from heuristics.core.annealing import cooled

_WARM_UP, _QUENCH = 0.1, 0.98  # shares of an episode
_LINGERING = 1.5  # cooling starts slowly, since which sites share a route freezes early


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

    While it warms up, each kind of fleet's temperature is calibrated so that rises are accepted
    at a set rate. That rate suits instances whose costs differ by orders of magnitude.
    """

    start: float
    end: float
    hottest: tuple[float, ...]  # by kind of fleet
    cooling: float  # hottest over coldest
    rise_rate: float | None  # None leaves `hottest` as it is
    usual: float = math.inf  # a guess at `hottest`, from the size of the costs
    is_strict: bool = False  # whether lateness and overload are forbidden throughout
    ceiling: float = math.inf  # where most moves are impossible, no temperature reaches the rate

    def share(self, spent: float) -> float:
        return max(0.0, spent - self.start) / (self.end - self.start)

    def temperatures(self, spent: float) -> list[float]:
        share = self.share(spent)
        fallen = (share / _QUENCH) ** _LINGERING
        return [
            cooled(hottest, self._coldest(hottest), fallen) if share < _QUENCH else 0.0
            for hottest in self.hottest
        ]

    def _coldest(self, hottest: float) -> float:
        """Where most moves are impossible, calibration runs hot, and has further to cool."""
        return min(hottest, math.sqrt(hottest * self.usual)) / self.cooling

    def observe(self, spent: float, moves: list[int], rises: list[int], gain: float) -> None:
        """Calibrate the temperatures on a slice of moves."""
        if self.rise_rate and self.share(spent) < _WARM_UP:
            wanted = [
                temperature * min(max((self.rise_rate * tried + 1) / (rose + 1), 0.25), 4) ** gain
                for temperature, tried, rose in zip(self.hottest, moves, rises, strict=True)
            ]
            # A fast fleet has so many cheap moves that calibration would freeze its routes.
            floor = min(self.usual, max(wanted)) / 2 if all(moves) else 0.0
            self.hottest = tuple(
                min(max(temperature, floor), self.ceiling) for temperature in wanted
            )
