"""The exact rule for compiled code. `closed_form.exact_rule` is its plain twin, and explains it.

A site's *need* at check t is the amount that lifts its stock to that check's kink, or 0 if the
stock is above it. With x_t delivered by check t, the site costs its `floor` plus

    the sum over t of  h max(x_t - need_t, 0) + s max(need_t - x_t, 0)

All costs here leave out the floor. A *span* is the checks after+1..until, over which x is constant.
The `last` span of a site also bears its salvage value, if there is one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from formulations.inventory.closed_form import LOT_TIE, TIE
from formulations.inventory.salvage import Salvage
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.untyped import Records, records, unsigned
from instances.model.demand import Inventory


class Needs(NamedTuple):
    """All that the rule knows of the sites, by node. Row 0 is the depot's, and needs nothing."""

    sites: Records
    checks: Records  # by node and check: the need, the needs so far, and the room at that lead
    salvage: Records  # by node and kink: its amount, and the rises' slope after it and cost at it
    horizon: int
    lot: float  # 0 for any quantity


def needs_of(
    inventories: Sequence[Inventory], horizon: int, salvage: Salvage | None = None
) -> Needs:
    """The table for sites that share a horizon and a lot."""
    nodes, lot = len(inventories) + 1, (inventories[0].lot if inventories else None) or 0.0
    sites = records(nodes, holding=float, shortage=float, per_both=float, gain=float, floor=float)
    sites.holding = [0.0, *(site.holding_cost for site in inventories)]
    sites.shortage = [1.0, *(site.shortage_cost for site in inventories)]
    sites.per_both = 1 / (sites.holding + sites.shortage)
    need, room = np.zeros((nodes, horizon + 1)), np.full((nodes, horizon + 1), np.inf)
    floors = np.zeros(nodes)
    for node, site in enumerate(inventories, 1):
        need[node, 1:] = np.maximum.accumulate(np.maximum(site.kinks[1:] - site.stock, 0))
        floors[node] = site.holding_cost * (site.stock + need[node] - site.low)[1:].sum()
        if site.room is not None:
            room[node] = lot * np.floor(site.room / lot + LOT_TIE) if lot else site.room
    checks = records(need.shape, need=float, need_sum=float, room=float)
    sites.floor, checks.need, checks.need_sum, checks.room = floors, need, need.cumsum(axis=1), room
    kinks = records(
        (nodes, salvage.rises.shape[1] if salvage else 0), at=float, slope=float, cost=float
    )
    if salvage:
        sites.gain[1:], kinks.slope[1:] = salvage.gain, salvage.rises.cumsum(axis=1)
        kinks.at[1:] = np.maximum(salvage.amounts, need[1:, -1:])
        kinks.cost[:, 1:] = (kinks.slope[:, :-1] * np.diff(kinks.at)).cumsum(axis=1)
    return Needs(sites, checks, kinks, horizon, lot)


def empty_deliveries(most: int) -> Records:
    """Room for the input and output of `best_quantities`. `tag` is the caller's to use."""
    deliveries = {"lead": int, "price": float, "tag": int, "quantity": float}
    return records(most + 1, **deliveries, first=int, amount=float, cost=float)


@inlined
def unserved_cost(needs: Needs, node: int, until: int) -> float:
    """The cost of checks 1..until with nothing delivered."""
    checks = needs.checks[unsigned(node), unsigned(until)]
    return float(needs.sites[unsigned(node)].shortage * checks.need_sum)


@inlined
def checks_covered(needs: Needs, node: int, after: int, until: int, amount: float) -> int:
    """The last check of a span whose need is at most `amount`; `after` if there is none."""
    while after < until:
        middle = (after + until + 1) >> 1
        if needs.checks[unsigned(node), unsigned(middle)].need <= amount:
            after = middle
        else:
            until = middle - 1
    return after


@inlined
def _cost(needs: Needs, node: int, after: int, covered: int, until: int, amount: float) -> float:
    site, checks = needs.sites[unsigned(node)], needs.checks[unsigned(node)]
    middle = checks[unsigned(covered)].need_sum
    surplus = (covered - after) * amount - (middle - checks[unsigned(after)].need_sum)
    lacking = checks[unsigned(until)].need_sum - middle - (until - covered) * amount
    return float(site.holding * surplus + site.shortage * lacking)


@inlined
def salvage_kinks_under(needs: Needs, node: int, amount: float, slope: float) -> int:
    """How many kinks of a site's salvage lie under both `amount` and `slope`."""
    low, high = 0, needs.salvage.shape[1]
    while low < high:
        middle = (low + high) >> 1
        if needs.salvage[node, middle].at < amount and needs.salvage[node, middle].slope < slope:
            low = middle + 1
        else:
            high = middle
    return int(low)


@kernel
def span_cost(needs: Needs, node: int, after: int, until: int, last: bool, amount: float) -> float:
    """The cost of a span with `amount` delivered."""
    covered = checks_covered(needs, node, after, until, amount * (1 + TIE))
    cost = _cost(needs, node, after, covered, until, amount)
    if last:
        cost -= needs.sites[node].gain * amount
        passed = salvage_kinks_under(needs, node, amount, math.inf)
        if passed:
            kink = needs.salvage[node, passed - 1]
            cost += kink.cost + kink.slope * (amount - kink.at)
    return cost


@kernel
def _restricted_amount(
    needs: Needs, node: int, after: int, until: int, last: bool, price: float, wanted: float
) -> tuple[float, float]:
    """`best_amount` where salvage, storage or lots have a say. `wanted` is the plain rule's."""
    if last and wanted == math.inf and needs.salvage.shape[1]:
        gain = needs.sites[node].gain - needs.sites[node].holding * (until - after) - price
        passed = salvage_kinks_under(needs, node, math.inf, gain)
        if passed < needs.salvage.shape[1] or price >= 0:
            wanted = needs.salvage[node, min(passed, needs.salvage.shape[1] - 1)].at
    room = needs.checks[node, after].room
    amount = min(wanted, room)
    if amount == math.inf:
        return amount, -math.inf
    if needs.lot:
        amount = needs.lot * np.floor(amount / needs.lot + LOT_TIE)
    cost = span_cost(needs, node, after, until, last, amount) + price * amount
    more = amount + needs.lot
    if amount < wanted and amount + needs.lot / 2 < room and needs.lot:
        rounded_up = span_cost(needs, node, after, until, last, more) + price * more
        if rounded_up < cost:
            return more, rounded_up
    return amount, cost


@inlined
def best_amount(
    needs: Needs, node: int, after: int, until: int, last: bool, price: float
) -> tuple[float, float]:
    """The best amount for a span at a price for each unit, and the cost with that price paid."""
    site, checks, span = needs.sites[unsigned(node)], needs.checks[unsigned(node)], until - after
    net = price - site.gain if last else price
    short = (site.holding * span + net) * site.per_both * (1 + TIE)
    covered = until - int(min(max(short, 0.0), float(span)))
    amount = checks[unsigned(covered)].need if covered > after else 0.0
    if short < 0 or needs.lot or amount > checks[unsigned(after)].room:
        wanted = math.inf if short < 0 else amount
        return _restricted_amount(needs, node, after, until, last, price, wanted)
    return amount, _cost(needs, node, after, covered, until, amount) + net * amount


@inlined
def single_delivery(needs: Needs, node: int, lead: int, price: float) -> tuple[float, float]:
    """The best quantity of a site's only delivery, and the site's priced cost."""
    amount, cost = best_amount(needs, node, lead, needs.horizon, True, price)
    return amount, cost + unserved_cost(needs, node, lead)


@kernel
def best_quantities(needs: Needs, node: int, deliveries: Records, count: int) -> float:
    """The priced cost of a site with the first `count` of `deliveries`, which are in order of lead.

    It reads each one's `lead` and `price`, and writes its `quantity`.
    """
    deliveries[count].lead, deliveries[count].price, blocks = needs.horizon, 0.0, 0
    for index in range(count):
        first, following = index, deliveries[index + 1]
        deliveries[index].quantity = 0.0
        while True:
            start, price = deliveries[first].lead, deliveries[first].price - following.price
            amount, cost = best_amount(
                needs, node, start, following.lead, index == count - 1, price
            )
            if not blocks or deliveries[blocks - 1].amount <= amount:
                break
            blocks -= 1
            first = deliveries[blocks].first
        block = deliveries[blocks]
        block.first, block.amount, block.cost = first, amount, cost
        blocks += 1
    total, before = unserved_cost(needs, node, deliveries[0].lead), 0.0
    for index in range(blocks):
        block = deliveries[index]
        deliveries[block.first].quantity, before = block.amount - before, block.amount
        total += block.cost
    return total
