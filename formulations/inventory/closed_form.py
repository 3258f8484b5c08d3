"""One site's order quantities when vehicles have room: Proposition 1, and the exact rule.

The examples use the paper's settings and a stock of 200.

>>> from formulations.cost import Delivery, site_cost
>>> hours = np.arange(25.0)
>>> site = Inventory(200, 10 * hours, 30 * hours, holding_cost=0.05, shortage_cost=2)
>>> for rule in (proposition_1, exact_rule):
...     (quantity,) = rule(site, [3])
...     print(f"{quantity:.3f} units cost {site_cost(site, [Delivery(3, quantity)]).total:.3f}")
493.177 units cost 638.823
508.293 units cost 623.707
>>> round(proposition_1(site._replace(stock=700), [0], clip=False)[0], 2)
-8.98
"""

import math
from collections.abc import Sequence

import numpy as np

from instances.model.demand import Inventory

TIE = 1e-9  # taken off before a ceiling, so that a tie takes the smaller level


def proposition_1(inventory: Inventory, leads: Sequence[int], *, clip: bool = True) -> list[float]:
    """The paper's quantities for deliveries with these `leads`, the faster first.

    With lambda = (s + h) d + (s - h) e, a delivery with lead a that must last until b raises the
    level to lambda (s b + h a) / (s + h)^2, unless it is at least lambda b / (s + h) already.
    The kink of check t is lambda t / (s + h), so these are the kinks at times
    (s b + h a) / (s + h) and b. Read that way, the rule extends to demand that varies.

    Just under the threshold the printed formula is negative; `clip` raises it to 0.
    """
    h, s, kinks = inventory.holding_cost, inventory.shortage_cost, inventory.kinks
    level, quantities = inventory.stock, []
    for lead, until in zip(leads, [*leads[1:], inventory.horizon], strict=False):
        target = float(np.interp((s * until + h * lead) / (s + h), np.arange(len(kinks)), kinks))
        quantity = target - level if level < kinks[until] else 0.0
        quantities.append(max(quantity, 0.0) if clip else quantity)
        level += quantities[-1]
    return quantities


def exact_rule(
    inventory: Inventory, leads: Sequence[int], prices: Sequence[float] = (0.0, 0.0)
) -> list[float]:
    """The optimal quantities for up to two deliveries with these `leads`, the faster first.

    Over the m = b - a checks a+1..b, at a price of p a unit, the best level is the kink of check
    a + ceil((s m - p) / (s + h)). The first of two deliveries pays the difference of their prices.
    """
    stock, horizon = inventory.stock, inventory.horizon
    if not leads:
        return []
    alone = max(stock, _best_level(inventory, leads[0], horizon, prices[0]))
    if len(leads) == 1:
        return [alone - stock]
    first = max(stock, _best_level(inventory, leads[0], leads[1], prices[0] - prices[1]))
    second = max(stock, _best_level(inventory, leads[1], horizon, prices[1]))
    return [alone - stock, 0.0] if first > second else [first - stock, second - first]


def _best_level(inventory: Inventory, lead: int, until: int, price: float) -> float:
    h, s, checks = inventory.holding_cost, inventory.shortage_cost, until - lead
    covered = math.ceil((s * checks - price) / (s + h) - TIE)
    if covered <= 0:
        return -math.inf
    return math.inf if covered > checks else float(inventory.kinks[lead + covered])
