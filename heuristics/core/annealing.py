"""Simulated annealing's acceptance rule and cooling."""

import math

from formulations.runtime.compiled import inlined
from heuristics.core.random_numbers import Random


@inlined
def tolerance(random: Random, temperature: float) -> float:
    """How much worse the next solution may be.

    A rise d is accepted with probability exp(-d / temperature). Drawing the limit first, as
    -temperature ln(u), lets an evaluation stop as soon as it is sure to pass it.
    """
    return -temperature * math.log(1.0 - random.random())


def cooled(hottest: float, coldest: float, share: float) -> float:
    """The temperature after `share` of a geometric schedule.

    >>> cooled(100.0, 1.0, 0.5)
    10.0
    """
    return float(hottest * (coldest / hottest) ** share)
