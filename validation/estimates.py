"""Averages over runs."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple


class Estimate(NamedTuple):
    """A mean, and half the width of its 95% confidence interval; None after a single run."""

    mean: float
    margin: float | None


def estimate(values: Sequence[float]) -> Estimate:
    """By Student's t. For 1, 2 and 3, the margin is 4.303 x 1 / sqrt(3).

    >>> round(estimate([1, 2, 3]).margin, 3)
    2.484
    """
    from scipy.special import stdtrit

    if (count := len(values)) < 2:
        return Estimate(fmean(values), None)
    return Estimate(
        fmean(values), float(stdtrit(count - 1, 0.975)) * stdev(values) / math.sqrt(count)
    )


def without_outliers(values: Sequence[float]) -> list[float]:
    """The values within three sample standard deviations of their mean (the PauTa criterion).

    One of n values is at most (n - 1) / sqrt(n) deviations away, so it takes 11 to drop any.

    >>> len(without_outliers([0] * 9 + [100])), len(without_outliers([0] * 10 + [100]))
    (10, 10)
    """
    if len(set(values)) < 2:
        return list(values)
    mean, limit = fmean(values), 3 * stdev(values)
    return [value for value in values if abs(value - mean) <= limit]


def gap_percent(other: float, baseline: float) -> float | None:
    """The paper's gap, (other - baseline) / baseline x 100."""
    return 100 * (other - baseline) / baseline if baseline else None
