"""The rows that keep a vehicle's trips apart.

A fleet with several trips has its day cut into periods. In each, its routes and their reloads take
no more time than its vehicles' shifts cover. The shifts pay the hourly cost, and sell their time
to the routes at the rows' duals.
"""

from typing import NamedTuple, Self

import numpy as np

from instances.arrays import Floats

PERIODS = 24  # more let less overlap hide within one, and add rows and shifts to the master


def periods_within(begins: Floats, ends: Floats) -> Floats:
    """By span and period, the share of the period that it covers. Times are in periods."""
    marks = np.arange(PERIODS)
    return np.clip(ends[:, None] - marks, 0, 1) - np.clip(begins[:, None] - marks, 0, 1)


class Shifts(NamedTuple):
    """Spans from a vehicle's first departure to the end of a reload after its last return."""

    covers: Floats  # by shift and period
    costs: Floats

    @classmethod
    def of(cls, longest: float, period_cost: float) -> Self:
        """Enough shifts of up to `longest` periods that one is the best at any prices: each end
        lies on the edge of a period, or as far from the other end as it may."""
        marks = np.arange(PERIODS + 1.0)
        begins = np.concatenate([marks.repeat(len(marks)), marks - longest])
        ends = np.minimum(np.concatenate([np.tile(marks, len(marks)), marks]), begins + longest)
        covers = np.unique(periods_within(begins, np.maximum(begins, ends)), axis=0)
        return cls(covers, period_cost * covers.sum(axis=1))

    def net_costs(self, prices: Floats) -> Floats:
        """Each shift's cost, less what its periods earn at these prices."""
        return self.costs - self.covers @ prices
