"""A value for stock that outlasts the horizon."""

from typing import NamedTuple

from instances.arrays import Floats


class Salvage(NamedTuple):
    """For each site, a convex function of x, all that the site receives in the cycle:

        -gain x + the sum over k of rises[k] max(x - amounts[k], 0)

    A search adds it to the cost that it minimises. Rows are in the order of the instance's sites.
    Each row of `amounts` ascends, from at least the site's need at the last check. The `rises` are
    not negative, and add up to at least the `gain`, so that more is not better without end.
    """

    gain: Floats
    amounts: Floats
    rises: Floats
