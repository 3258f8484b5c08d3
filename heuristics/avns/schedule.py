"""How a search spends its effort, and how hot it is along the way."""

import math
from dataclasses import dataclass

from formulations.deadline import Deadline
from heuristics.parts.annealing import cooled

_WARM_UP, _QUENCH = 0.1, 0.98  # shares of an episode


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

    While it warms up, a thermostat seeks the temperature at which rises are accepted at a set
    rate. That rate suits instances whose costs differ by orders of magnitude.
    """

    start: float
    end: float
    hottest: float
    cooling: float  # hottest over coldest
    rise_rate: float | None  # None leaves `hottest` as it is

    def _share(self, spent: float) -> float:
        return max(0.0, spent - self.start) / (self.end - self.start)

    def temperature(self, spent: float) -> float:
        share = self._share(spent)
        if share > _QUENCH:
            return 0.0
        past_warm_up = max(0.0, share - _WARM_UP) / (_QUENCH - _WARM_UP)
        return cooled(self.hottest, self.hottest / self.cooling, past_warm_up)

    def observe(self, spent: float, moves: int, rises: int, gain: float) -> None:
        """Let the thermostat answer a slice of moves."""
        if self.rise_rate and self._share(spent) < _WARM_UP:
            expected = self.rise_rate * moves
            self.hottest *= min(max((expected + 1) / (rises + 1), 0.25), 4.0) ** gain
