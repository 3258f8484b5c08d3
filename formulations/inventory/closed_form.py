"""One site's order quantities when vehicles have room: Proposition 1, and the exact rule.

The examples use the paper's settings and a stock of 200.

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
from itertools import pairwise

import numpy as np

from formulations.cost import Delivery, site_cost
from instances.checks import number, whole_number
from instances.errors import InputError
from instances.model.demand import Inventory
from instances.model.goods.supply import LOT_TIE

TIE = 1e-12  # a relative allowance for rounding error, so that a tie takes the smaller level


def proposition_1(inventory: Inventory, leads: Sequence[int], *, clip: bool = True) -> list[float]:
    """The paper's quantities for deliveries with these `leads`, without storage or lots.

    With lambda = (s + h) d + (s - h) e, a delivery with lead a that must last until b raises the
    level to lambda (s b + h a) / (s + h)^2, unless it is at least lambda b / (s + h) already.
    The kink of check t is lambda t / (s + h), so these are the kinks at times
    (s b + h a) / (s + h) and b. Read that way, the rule extends to demand that varies.

    Just under the threshold the printed formula is negative; `clip` raises it to 0.
    """
    if inventory.never or inventory.is_fresh:
        raise InputError("Proposition 1 needs a shortage cost, and goods that keep")
    h, s, kinks = inventory.holding_cost, inventory.shortage_cost, inventory.kinks
    order, starts = _in_order(inventory, leads)
    level, quantities = inventory.stock, [0.0] * len(order)
    for index, (lead, until) in zip(order, pairwise(starts), strict=True):
        target = float(np.interp((s * until + h * lead) / (s + h), np.arange(len(kinks)), kinks))
        quantity = target - level if level < kinks[until] else 0.0
        quantities[index] = max(quantity, 0.0) if clip else quantity
        level += quantities[index]
    return quantities


def exact_rule(
    inventory: Inventory, leads: Sequence[int], prices: Sequence[float] = ()
) -> list[float]:
    """The optimal quantities for deliveries with these `leads`, at these `prices` for a unit.

    Over the m = b - a checks a+1..b, at a price of p a unit, the best level is the kink of check
    a + ceil((s m - p) / (s + h)). A delivery with lead a lasts until the next one's lead b, and
    pays its own price less the next one's. Storage caps the level, and with lots it is the better
    of the two multiples beside it. Where a level would be lower than the one before, the later
    delivery brings nothing and the two spans are pooled (pool adjacent violators). An item that
    must never be short gets the highest demand of its checks, as far as storage allows.

    >>> hours = np.arange(25.0)
    >>> site = Inventory(0, 10 * hours, 10 * hours, holding_cost=0.05, shortage_cost=2, lot=25.0)
    >>> exact_rule(site, [0, 8, 16])
    [100.0, 75.0, 75.0]
    """
    if inventory.is_fresh:
        raise InputError("the exact rule does not hold for goods that spoil, or for lost sales")
    order, starts = _in_order(inventory, leads)
    if 0 < len(prices) < len(order):
        raise InputError(f"there are {len(order)} leads, and prices for only {len(prices)}")
    given = [number("a price", p, at_least=0, at_most=math.inf) for p in prices] or [0] * len(order)
    paid = [*(given[index] for index in order), 0.0]
    blocks: list[
        tuple[int, float]
    ] = []  # each one's first delivery, and the amount brought by then
    for after in range(1, len(order) + 1):
        first = after - 1
        while True:
            price = paid[first] - paid[after]
            amount = _best_amount(inventory, starts[first], starts[after], price)
            if not blocks or blocks[-1][1] <= amount:
                break
            first, _ = blocks.pop()
        blocks.append((first, amount))
    quantities, before = [0.0] * len(order), 0.0
    for first, amount in blocks:
        quantities[order[first]], before = amount - before, amount
    return quantities


def whole_lots(amount: float, lot: float | None) -> float:
    """The most that can be delivered within `amount`."""
    return lot * math.floor(amount / lot + LOT_TIE) if lot and amount < math.inf else amount


def _in_order(inventory: Inventory, leads: Sequence[int]) -> tuple[list[int], list[int]]:
    """The deliveries' indices, fastest first; and their leads in that order, followed by H."""
    checked = [min(whole_number("a lead", lead), inventory.horizon) for lead in leads]
    order = sorted(range(len(checked)), key=checked.__getitem__)
    return order, [*sorted(checked), inventory.horizon]


def _best_amount(inventory: Inventory, lead: int, until: int, price: float) -> float:
    """What should have been brought, in all, for the checks lead+1..until."""
    h, s, checks = inventory.holding_cost, inventory.shortage_cost, until - lead
    # The ceiling, counted back from `until`: a huge s then costs no precision.
    short = math.floor((h * checks + price) / (s + h) * (1 + TIE))
    room = math.inf if inventory.room is None else float(inventory.room[lead])
    if inventory.never and checks:
        wanted = max(float(inventory.high[lead + 1 : until + 1].max()) - inventory.stock, 0.0)
        enough = -whole_lots(-wanted, inventory.lot) if h * checks + price >= 0 else math.inf
        return min(enough + 0.0, whole_lots(room, inventory.lot))
    if short < 0 or (inventory.never and price < 0):
        return whole_lots(room, inventory.lot)
    wanted = float(inventory.kinks[until - short]) - inventory.stock if short < checks else 0.0
    amount = whole_lots(min(max(wanted, 0.0), room), inventory.lot)
    if not inventory.lot or amount >= wanted or amount >= whole_lots(room, inventory.lot):
        return amount

    def cost(brought: float) -> float:
        span = [Delivery(lead, brought), Delivery(until, -brought)]
        return site_cost(inventory, span).total + price * brought

    return min(amount, amount + inventory.lot, key=cost)
