"""The segmented roulette wheel that picks operators (section 3.3 of the paper, part 5)."""

from collections.abc import Sequence

import numpy as np

from formulations.runtime.compiled import inlined
from formulations.runtime.untyped import Record, Records, records
from heuristics.core.random_numbers import Random
from heuristics.parameters import RouletteParameters
from heuristics.statistics import Statistics


class Wheel:
    """Weights that follow each operator's mean score, segment by segment."""

    def __init__(self, operators: Sequence[str], parameters: RouletteParameters) -> None:
        self.operators, self._parameters = tuple(operators), parameters
        counts = {"segment_uses": int, "uses": int, "new_bests": int}
        scores = {"for_best": float, "for_better": float, "for_accepted": float}
        self.slots = records(len(operators), weight=float, score=float, **counts, **scores)
        self.slots.for_best, self.slots.for_better, self.slots.for_accepted = parameters.scores
        self.slots.weight = 1.0
        self._history: list[tuple[float, ...]] = []

    def end_segment(self) -> None:
        """weight = (1 - reaction) weight + reaction score / uses, for the operators in use."""
        slots = np.asarray(self.slots)
        self._history.append(tuple(slots["weight"].tolist()))
        used = slots["segment_uses"] > 0
        mean_score = slots["score"][used] / slots["segment_uses"][used]
        reaction = self._parameters.reaction
        weights = (1 - reaction) * slots["weight"][used] + reaction * mean_score
        slots["weight"][used] = np.maximum(weights, self._parameters.weight_floor)
        slots["uses"] += slots["segment_uses"]
        slots["score"] = slots["segment_uses"] = 0

    def statistics(self) -> Statistics:
        return Statistics(
            iterations=int(self.slots.uses.sum()),
            operators=self.operators,
            uses=tuple(self.slots.uses.tolist()),
            new_bests=tuple(self.slots.new_bests.tolist()),
            weights=tuple(self._history),
        )


@inlined
def spin(slots: Records, random: Random) -> int:
    """An operator, with a probability in proportion to its weight."""
    total = 0.0
    for operator in range(len(slots)):
        total += slots[operator].weight
    ball = random.random() * total
    for operator in range(len(slots) - 1):
        ball -= slots[operator].weight
        if ball < 0:
            return operator
    return len(slots) - 1


@inlined
def reward(slot: Record, improved: bool, new_best: bool) -> None:
    """Score an operator whose solution was accepted."""
    slot.score += slot.for_best if new_best else slot.for_better if improved else slot.for_accepted
    slot.new_bests += new_best
