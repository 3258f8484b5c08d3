"""A search's effort, in time or in moves, and shares of it."""

import math

from formulations.deadline import Deadline


class Effort:
    """A number of moves, a deadline, or both. Given moves, the clock matters only when it would
    run out first, so that the same moves give the same plan."""

    def __init__(self, deadline: Deadline, moves: float | None) -> None:
        self.deadline = deadline
        self.moves = math.inf if moves is None else moves
        self.done = 0

    @property
    def spent(self) -> float:
        """The share that is used up."""
        if self.deadline.expired or self.done >= self.moves:
            return 1.0
        return max(
            self.done / self.moves,
            self.deadline.elapsed / self.deadline.seconds * (self.moves == math.inf),
        )
