"""A site's best quantities when each unit has a price: the exact rule, in constant time.

Give each vehicle a price p for a unit of load. The *priced total*

    route costs + sum over sites of min over q (site cost + p q) - sum over vehicles of p Q

is a lower bound on the cost of the routes at any prices, and equals it at the right ones.
"""

import math
from typing import NamedTuple

from formulations.runtime.compiled import inlined
from formulations.runtime.records import unsigned
from heuristics.core.problem import Problem

TIE = 1e-9


class Quote(NamedTuple):
    """A site's priced cost, less its cost unvisited, and the quantity that each mode brings."""

    value: float
    own: float
    other: float


@inlined
def _best_span(
    problem: Problem, node: int, after: int, until: int, price: float
) -> tuple[float, float, int]:
    """The priced cost of checks after+1..until, the amount for them, and how many it covers."""
    site, checks = problem.sites[unsigned(node)], problem.checks[unsigned(node)]
    gain = site.shortage * (until - after) - price
    wanted = math.ceil(gain * site.per_both - TIE)
    covered = min(max(wanted, 0), until - after)
    last = checks[unsigned(after + covered)]
    amount = last.need if covered else 0.0
    surplus = covered * amount - (last.need_sum - checks[unsigned(after)].need_sum)
    return site.both * surplus - gain * amount, amount, wanted


@inlined
def quote(
    problem: Problem, node: int, lead: int, price: float, other_lead: int, other_price: float
) -> Quote:
    """The exact rule for one mode's visit, given the other's. No visit has lead H."""
    horizon = problem.horizon
    if other_lead == horizon:
        value, amount, _ = _best_span(problem, node, lead, horizon, price)
        return Quote(value, amount, 0.0)
    is_fast = lead < other_lead
    fast, fast_price = (lead, price) if is_fast else (other_lead, other_price)
    slow, slow_price = (other_lead, other_price) if is_fast else (lead, price)
    value, early, wanted = _best_span(problem, node, fast, slow, fast_price - slow_price)
    late_value, total, late_wanted = _best_span(problem, node, slow, horizon, slow_price)
    if wanted > slow - fast or late_wanted <= 0:  # the slower delivery brings nothing
        value, early, _ = _best_span(problem, node, fast, horizon, fast_price)
        late_value, total = 0.0, early
    own = early if is_fast else total - early
    return Quote(value + late_value, own, total - own)
