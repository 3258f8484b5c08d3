"""The segmented roulette wheel that picks operators (section 3.3 of the paper, part 5)."""

from collections.abc import Mapping, Sequence

import numpy as np

from formulations.runtime.compiled import inlined
from formulations.runtime.records import Float, Int, Record, Records
from heuristics.core.random_numbers import Random
from heuristics.parameters import RouletteParameters
from heuristics.statistics import Statistics


class Sector(Record):
    """An operator's part of the wheel."""

    operator: Int
    weight: Float
    score: Float  # in the present segment
    segment_uses: Int
    uses: Int  # in the segments before
    new_bests: Int
    for_best: Float  # the score for a new best solution,
    for_better: Float  # for a better one,
    for_accepted: Float  # and for any other that is accepted


class Wheel:
    """Weights that follow each operator's mean score, segment by segment."""

    def __init__(
        self, names: Sequence[str], weights: Mapping[int, float], parameters: RouletteParameters
    ) -> None:
        """`weights` has the operators in use, by their places among the `names`."""
        self._names, self._parameters = tuple(names[each] for each in weights), parameters
        self.sectors = sectors = Sector.zeros(len(weights))
        sectors[Sector.operator], sectors[Sector.weight] = list(weights), list(weights.values())
        rewards = Sector.for_best, Sector.for_better, Sector.for_accepted
        for field, score in zip(rewards, parameters.scores, strict=True):
            sectors[field] = score
        self._history: list[tuple[float, ...]] = []

    def end_segment(self) -> None:
        """weight = (1 - reaction) weight + reaction score / uses, for the operators in use."""
        sectors, reaction = self.sectors, self._parameters.reaction
        weights, uses = sectors[Sector.weight], sectors[Sector.segment_uses]
        self._history.append(tuple(weights.tolist()))
        updated = (1 - reaction) * weights + reaction * sectors[Sector.score] / np.maximum(uses, 1)
        weights[uses > 0] = np.maximum(updated, self._parameters.weight_floor)[uses > 0]
        sectors[Sector.uses] += uses
        sectors[Sector.score] = sectors[Sector.segment_uses] = 0

    def statistics(self) -> Statistics:
        return Statistics(
            iterations=int(self.sectors[Sector.uses].sum()),
            operators=self._names,
            uses=tuple(self.sectors[Sector.uses].tolist()),
            new_bests=tuple(self.sectors[Sector.new_bests].tolist()),
            weights=tuple(self._history),
        )


@inlined
def spin(sectors: Records[Sector], random: Random) -> Sector:
    """A sector, with a probability in proportion to its weight."""
    total = 0.0
    for index in range(len(sectors)):
        total += sectors[index].weight
    ball, index = random.random() * total, 0
    while index < len(sectors) - 1 and ball >= sectors[index].weight:
        ball, index = ball - sectors[index].weight, index + 1
    return sectors[index]


@inlined
def reward(sector: Sector, is_better: bool, is_best: bool) -> None:
    """Score an operator whose solution was accepted."""
    ordinary = sector.for_better if is_better else sector.for_accepted
    sector.score += sector.for_best if is_best else ordinary
    sector.new_bests += is_best
