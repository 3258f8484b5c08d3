"""The exact rule for compiled code. `closed_form.exact_rule` is its plain twin, and explains it.

An item's *need* at check t is the amount that lifts its stock to that check's kink, or 0 if the
stock is above it. With x_t delivered by check t, the item costs what is `unavoidable`, plus

    the sum over t of  h max(x_t - need_t, 0) + s max(need_t - x_t, 0)

plus a shortage under each of its further `kinks`, if it has any. All costs here leave out the
unavoidable part. A *span* is the checks after+1..until, over which x is constant. Amounts are in
units of load, so that items of all products can share a vehicle.

An item whose sales are lost pays for what a span lacks at its end, in place of s at each check.
Those sales are then *forgone*: x rises by them without a delivery. See freshness.py.
"""

import math
from typing import NamedTuple

import numpy as np

from formulations.inventory.closed_form import TIE
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import Bool, Float, Grid, Int, Record, Records, unsigned
from instances.model.goods.supply import LOT_TIE


class Rates(Record):
    """What an item's stock costs."""

    holding: Float  # h
    shortage: Float  # s
    per_both: Float  # 1 / (h + s)
    lost: Float  # the cost of a lost unit, or 0 if what is lacking is owed
    may_lose: Float  # the part of that which is due even for a unit of safety stock
    may_spoil: Float  # the cost of a unit past what is sure to be sold
    unavoidable: Float  # its cost if every check had the best level
    lot: Float  # 0 if the best amounts are whole lots anyway
    product: Int
    first_kink: Int  # its further kinks are first_kink..end_kink-1
    end_kink: Int
    is_plain: Bool  # it has no lots, further kinks or lost sales


class Check(Record):
    """An item at the end of an hour."""

    need: Float
    need_sum: Float  # over the checks so far
    room: Float  # the most that deliveries with at most this lead may bring together
    room_covers: Int  # the last check whose need is within that room


class Sales(Record):
    """An item whose sales are lost, at the end of an hour."""

    expected: Float  # its need without the safety stock
    sure: Float  # the amount that is sure to be sold in the life of a delivery with this lead


class Kink(Record):
    """A need that breaks the rising order of the others: a floor, or one after a given delivery."""

    check: Int
    amount: Float
    shortage: Float  # for each unit under it


class Needs(NamedTuple):
    """All that the rule knows of the items."""

    rates: Records[Rates]  # by item
    checks: Grid[Check]  # by item and check
    sales: Grid[Sales]  # likewise, or empty if none are lost
    kinks: Records[Kink]  # item by item, the largest amount first
    horizon: int


class PricedDelivery(Record):
    """One entry of the list that `best_quantities` reads and writes."""

    lead: Int
    price: Float  # of a unit
    quantity: Float  # the answer
    # The rule's stack of blocks, each a run of deliveries of which only the first brings anything.
    block_start: Int
    block_amount: Float  # brought in all by then
    block_cost: Float


class Slope(NamedTuple):
    """What a unit's change in an amount costs, and for how many units that holds."""

    cost: float
    room: float
    is_lost: bool  # the unit changes the span's lost sales, and no later span


@inlined
def unserved_cost(needs: Needs, item: int, until: int) -> float:
    """The cost of checks 1..until with nothing delivered."""
    rates = needs.rates[unsigned(item)]
    cost = rates.shortage * needs.checks[unsigned(item), unsigned(until)].need_sum
    return cost if rates.is_plain else span_cost(needs, item, 0, until, 0.0)


@inlined
def forgone(needs: Needs, item: int, lead: int, amount: float) -> float:
    """The sales that are lost before a delivery, with `amount` there until then."""
    if not needs.rates[unsigned(item)].lost:
        return 0.0
    return max(needs.sales[unsigned(item), unsigned(lead)].expected - amount, 0.0)


@inlined
def checks_covered(needs: Needs, item: int, after: int, until: int, amount: float) -> int:
    """The last check of a span whose need is at most `amount`; `after` if there is none."""
    checks = needs.checks[unsigned(item)]
    if checks[unsigned(until)].need <= amount:
        return until
    while after < until:
        middle = (after + until + 1) >> 1
        if checks[unsigned(middle)].need <= amount:
            after = middle
        else:
            until = middle - 1
    return after


@inlined
def _cost(needs: Needs, item: int, after: int, covered: int, until: int, amount: float) -> float:
    rates, checks = needs.rates[unsigned(item)], needs.checks[unsigned(item)]
    middle = checks[unsigned(covered)].need_sum
    surplus = (covered - after) * amount - (middle - checks[unsigned(after)].need_sum)
    lacking = checks[unsigned(until)].need_sum - middle - (until - covered) * amount
    return rates.holding * surplus + rates.shortage * lacking


@kernel
def span_cost(needs: Needs, item: int, after: int, until: int, amount: float) -> float:
    """The cost of a span with `amount` delivered."""
    rates, generous = needs.rates[unsigned(item)], amount * (1 + TIE)
    covered = checks_covered(needs, item, after, until, generous)
    cost = _cost(needs, item, after, covered, covered if rates.lost else until, amount)
    if rates.lost:
        cost += (rates.lost - rates.may_lose) * forgone(needs, item, until, amount)
        cost += rates.may_lose * max(needs.checks[item, until].need - amount, 0.0)
        cost += rates.may_spoil * max(amount - needs.sales[item, after].sure, 0.0)
    for index in range(rates.first_kink, rates.end_kink):
        kink = needs.kinks[unsigned(index)]
        if kink.amount <= generous:
            break
        if after < kink.check <= until:
            cost += kink.shortage * (kink.amount - amount)
    return cost


@inlined
def _wanted(needs: Needs, item: int, after: int, until: int, price: float) -> tuple[float, int]:
    """The plain rule: a span's best amount without any limit, and the last check that it covers."""
    rates, span = needs.rates[unsigned(item)], until - after
    short = (rates.holding * span + price) * rates.per_both * (1 + TIE)
    covered = until - int(min(max(short, 0.0), float(span)))
    amount = needs.checks[unsigned(item), unsigned(covered)].need if covered > after else 0.0
    return math.inf if short < 0 else amount, covered


@kernel
def _best_with_kinks_or_lots(
    needs: Needs, item: int, after: int, until: int, price: float, wanted: float
) -> tuple[float, float]:
    """`best_amount`, given what the plain rule `wanted`."""
    rates, room = needs.rates[unsigned(item)], needs.checks[unsigned(item), unsigned(after)].room
    net_price = price  # less the shortage that a unit saves at the kinks above it
    for index in range(rates.first_kink, rates.end_kink):
        kink = needs.kinks[unsigned(index)]
        if kink.amount <= wanted:
            break
        if after < kink.check <= until:
            net_price -= kink.shortage
            wanted = min(_wanted(needs, item, after, until, net_price)[0], kink.amount)
    amount = wanted = min(wanted, room)
    if amount == math.inf:
        return amount, -math.inf
    if rates.lot:
        amount = rates.lot * np.floor(amount / rates.lot + LOT_TIE)
    cost = span_cost(needs, item, after, until, amount) + price * amount
    if amount < wanted - LOT_TIE * rates.lot:
        more = amount + rates.lot
        rounded_up = span_cost(needs, item, after, until, more) + price * more
        if rounded_up < cost:
            return more, rounded_up
    return amount, cost


@kernel
def _best_with_lost_sales(
    needs: Needs, item: int, after: int, until: int, own: float, onward: float
) -> tuple[float, float]:
    """`best_amount`: the expected sales, the safety stock, and any more, as far as each pays."""
    rates, checks, sales = needs.rates[item], needs.checks[item], needs.sales[item]
    gain, held, amount = rates.lost - own, rates.holding * (until - after), sales[until].expected
    if held >= gain:  # the unit for the next check is not held at all
        hours = min(1 + int(gain / rates.holding), until - after) if gain > 0 else 0
        amount = sales[after + hours].expected
    else:
        for top, saved in ((checks[until].need, rates.may_lose), (math.inf, 0.0)):
            rise = held + own - onward - saved
            if rise < 0:
                amount = (
                    top if rise < -rates.may_spoil else max(amount, min(top, sales[after].sure))
                )
    amount = max(min(amount, checks[after].room), sales[after].expected)
    if amount == math.inf:
        return amount, -math.inf
    return amount, span_cost(needs, item, after, until, amount) + (own - onward) * amount


@inlined
def best_amount(
    needs: Needs, item: int, after: int, until: int, own: float, onward: float
) -> tuple[float, float]:
    """The best amount for a span, given the price of a unit of its `own` delivery and of the
    `onward` one. Also returns its cost, with the difference of those paid on the amount."""
    rates, price = needs.rates[unsigned(item)], own - onward
    amount, covered = _wanted(needs, item, after, until, price)
    if not rates.is_plain:
        if rates.lost:
            return _best_with_lost_sales(needs, item, after, until, own, onward)
        return _best_with_kinks_or_lots(needs, item, after, until, price, amount)
    start = needs.checks[unsigned(item), unsigned(after)]
    if amount > start.room:
        amount, covered = start.room, min(max(start.room_covers, after), until)
    return amount, _cost(needs, item, after, covered, until, amount) + price * amount


@inlined
def single_delivery(needs: Needs, item: int, lead: int, price: float) -> tuple[float, float]:
    """The best quantity of an item's only delivery, and the item's priced cost."""
    amount, cost = best_amount(needs, item, lead, needs.horizon, price, 0.0)
    lost = forgone(needs, item, lead, 0.0)
    return amount - lost, cost + unserved_cost(needs, item, lead) - price * lost


@kernel
def best_quantities(
    needs: Needs, item: int, deliveries: Records[PricedDelivery], count: int
) -> float:
    """The priced cost of an item with the first `count` of `deliveries`, in order of lead.

    The list needs one more entry than that.
    """
    deliveries[count].lead, deliveries[count].price, blocks = needs.horizon, 0.0, 0
    for index in range(count):
        start, following = index, deliveries[unsigned(index + 1)]
        deliveries[unsigned(index)].quantity = 0.0
        while True:
            first = deliveries[unsigned(start)]
            amount, cost = best_amount(
                needs, item, first.lead, following.lead, first.price, following.price
            )
            if not blocks or deliveries[unsigned(blocks - 1)].block_amount <= amount:
                break
            blocks -= 1
            start = deliveries[unsigned(blocks)].block_start
        block = deliveries[unsigned(blocks)]
        block.block_start, block.block_amount, block.block_cost = start, amount, cost
        blocks += 1
    total, before = unserved_cost(needs, item, deliveries[0].lead), 0.0
    for index in range(blocks):
        block = deliveries[unsigned(index)]
        first = deliveries[unsigned(block.block_start)]
        lost = forgone(needs, item, first.lead, before)
        first.quantity = block.block_amount - before - lost
        total, before = total + block.block_cost - first.price * lost, block.block_amount
    return total


@kernel
def slope(
    needs: Needs, item: int, after: int, until: int, amount: float, way: int, tolerance: float
) -> Slope:
    """A span's slope from `amount` upwards, or for a `way` of -1 downwards. Storage aside.

    Between two whole lots, the cost is taken as a straight line.
    """
    rates, checks = needs.rates[unsigned(item)], needs.checks[unsigned(item)]
    lot, start = rates.lot, amount
    if lot:
        start = way * lot * np.floor(way * amount / lot + LOT_TIE)
    just_past = start + way * tolerance
    met = checks_covered(needs, item, after, until, just_past)
    rise, room = rates.holding * (met - after), math.inf
    if met != (until if way > 0 else after):
        room = abs(checks[unsigned(met + (way > 0))].need - start)
    if rates.lost:
        expected, sure = needs.sales[item, until].expected, needs.sales[item, after].sure
        for kink_at in (expected, sure):
            room = min(room, abs(kink_at - start)) if (kink_at > just_past) == (way > 0) else room
        rise -= rates.lost if expected > just_past else rates.may_lose * (met < until)
        rise += rates.may_spoil * (sure <= just_past)
        return Slope(way * rise, room, expected > just_past)
    rise -= rates.shortage * (until - met)
    for index in range(rates.first_kink, rates.end_kink):
        kink = needs.kinks[unsigned(index)]
        if after < kink.check <= until:
            is_above = kink.amount > just_past
            rise -= kink.shortage * is_above
            room = min(room, abs(kink.amount - start)) if is_above == (way > 0) else room
    if not lot:
        return Slope(way * rise, room, False)
    lots, gone = np.floor(room / lot + LOT_TIE), abs(amount - start)
    if lots:
        return Slope(way * rise, lots * lot - gone, False)
    there = span_cost(needs, item, after, until, start + way * lot)
    return Slope((there - span_cost(needs, item, after, until, start)) / lot, lot - gone, False)
