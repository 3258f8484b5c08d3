"""Random choices inside kernels."""

import numpy as np

from formulations.runtime.compiled import inlined

Random = np.random.Generator


def seeded(*seeds: int) -> Random:
    return np.random.Generator(np.random.SFC64(seeds))


@inlined
def below(random: Random, limit: int) -> int:
    """One of 0..limit-1."""
    return int(random.random() * limit)


@inlined
def between(random: Random, first: int, last: int) -> int:
    """One of first..last."""
    return first + below(random, last - first + 1)


@inlined
def chance(random: Random, probability: float) -> bool:
    return random.random() < probability
