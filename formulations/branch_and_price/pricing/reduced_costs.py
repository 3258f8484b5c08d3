"""What a route costs at given duals, with the best quantities that its capacity allows.

With free capacity a visit fills each layer that it can fill for less than the layer's alternative.
The difference is the layer's *margin*. An overloaded route sheds the layers of least margin, and
the last one's margin is its *price of load*. At any other price p, the sum over its visits of

    cost + the sum over layers of amount x min(p, margin),  less p x capacity

is lower. That sum adds up stop by stop, so searches prune by it, at several prices at once.

The price may be held to a range. A route then buys capacity from the rest of its fleet at the
highest price rather than shed a better layer, and sells what it can spare at the lowest.
"""

from typing import NamedTuple

import numpy as np

from formulations.branch_and_price.problem import NODE, TIME, Graph, RouteRows
from formulations.runtime.compiled import entry, inlined
from formulations.runtime.lanes import (
    LANES,
    LENGTHS,
    PRICES,
    Lanes,
    add,
    bound_of,
    load,
    rounded_down,
)
from formulations.runtime.records import unsigned
from instances.arrays import Floats, Ints
from instances.model.travel import HOUR

OVERLOAD = 1e-12  # the share of the capacity that rounding error may add to a full load


class ReducedCosts(NamedTuple):
    """One fleet's view of the duals. What a branch rules out costs infinity."""

    tolls: Floats  # by leg
    lowest: float  # price of load
    highest: float
    visits: Floats  # by node and lead: the cost with the layers that are worth the lowest price
    loads: Floats  # of those layers
    margins: Floats  # by node, lead and layer; rising, and ending in infinity
    amounts: Floats  # of those layers
    lanes: Lanes  # a visit's cost at each price, in row node x leads + lead; row 0 is the credit
    cuts_at: Ints  # by node: how many cuts with a penalty it is in, then those cuts
    penalties: Floats  # by cut: for each second visit to its sites
    clock: Floats  # by period: the price of all the time before it; empty if the legs pay for time
    last_stop: int  # the earliest second for it

    @classmethod
    def of(
        cls,
        tolls: Floats,
        prices: tuple[float, float],
        visits: Floats,
        margins: Floats,
        widths: Floats,
        cuts: Ints,
        penalties: Floats,
        clock: Floats,
        last_stop: int,
    ) -> "ReducedCosts":
        """From `margins` in the order of the layers. The lanes are left for `at_prices`."""
        padding = (0, 0), (0, 0), (0, 1)
        is_shed = (margins > 0) & (margins <= prices[0])
        visits = visits + np.einsum("ilj,ij->il", np.where(is_shed, margins, 0), widths)
        amounts = np.pad(widths[:, None] * (margins > prices[0]), padding)
        margins = np.where(amounts > 0, np.pad(margins, padding), np.inf)
        order = margins.argsort(axis=2)
        margins, amounts = (np.take_along_axis(x, order, axis=2) for x in (margins, amounts))
        member = np.zeros((len(visits), len(cuts)), dtype=bool)
        member[cuts.T, np.arange(len(cuts))] = penalties > 0
        cuts_at = np.zeros((len(visits), 1 + len(cuts)), dtype=np.int64)
        cuts_at[:, 0], cuts_at[:, 1:] = member.sum(axis=1), np.argsort(~member, axis=1)
        lanes = np.empty((0, LANES), dtype=np.float32)
        loads = amounts.sum(axis=2)
        by_visit = visits, loads, margins, amounts
        return cls(tolls, *prices, *by_visit, lanes, cuts_at, penalties, clock, last_stop)

    def time_prices(self, graph: Graph, seconds: Ints) -> Floats:
        """`time_price` for many moments."""
        if not len(self.clock):
            return np.zeros(seconds.shape)
        marks = graph.start + graph.period * np.arange(len(self.clock))
        return np.asarray(np.interp(seconds, marks, self.clock))

    def priced(self, price: float) -> Floats:
        """Each visit's cost, by node and lead, at one price of load."""
        paid: Floats = np.einsum("ilj,ilj->il", self.amounts, np.minimum(self.margins, price))
        return self.visits + paid

    def at_prices(self, prices: Floats, capacity: float) -> "ReducedCosts":
        by_price = np.stack([self.priced(price) for price in prices], axis=2)
        return self.with_lanes(by_price, prices * capacity * (1 + OVERLOAD))

    def with_lanes(self, visits: Floats, credits: Floats | float) -> "ReducedCosts":
        """Lanes from the costs of `visits`, by node, lead and price, and the capacity's credits."""
        rows = visits.reshape(-1, PRICES)
        rows[0] = -credits
        lanes = rounded_down(rows, 2 * len(visits)).repeat(LENGTHS, axis=1)
        lanes[0].reshape(PRICES, LENGTHS)[:, len(visits) - 1 :] = np.inf  # more stops than sites
        return self._replace(lanes=lanes)


@inlined
def time_price(graph: Graph, costs: ReducedCosts, second: float) -> float:
    """What a fleet with several trips pays for a vehicle from the start of its day until then."""
    if not len(costs.clock):
        return 0.0
    periods = min((second - graph.start) / graph.period, len(costs.clock) - 1.0)
    whole = min(int(periods), len(costs.clock) - 2)
    before = float(costs.clock[whole])
    return before + (periods - whole) * (float(costs.clock[whole + 1]) - before)


@inlined
def trip_price(graph: Graph, costs: ReducedCosts, departure: int, back: int) -> float:
    return time_price(graph, costs, back + graph.reload) - time_price(graph, costs, departure)


@inlined
def visits_cost(
    costs: ReducedCosts,
    route: RouteRows,
    stops: int,
    capacity: float,
    ceiling: float,
    next_layer: Ints,
) -> tuple[float, float]:
    """The reduced cost of a route's visits, and its price of load. Gives up at `ceiling`."""
    total, price, excess = 0.0, costs.lowest, -capacity
    for stop in range(1, stops + 1):
        node, lead = route[stop, NODE], route[stop, TIME] // HOUR
        total += costs.visits[node, lead]
        excess += costs.loads[node, lead]
        next_layer[stop] = (node * costs.visits.shape[1] + lead) * costs.margins.shape[2]
    if excess <= 0:
        return total + price * excess, price
    while excess > OVERLOAD * capacity and total < ceiling:
        cheapest, price = 0, np.inf
        for stop in range(1, stops + 1):
            margin = costs.margins.flat[unsigned(next_layer[stop])]
            if margin < price:
                cheapest, price = stop, margin
        if price > costs.highest:
            return total + costs.highest * excess, costs.highest
        shed = min(excess, costs.amounts.flat[next_layer[cheapest]])
        total, excess = total + shed * price, excess - shed
        next_layer[cheapest] += 1
    return total, price


@inlined
def cut_penalty(costs: ReducedCosts, node: int, odd: Ints) -> float:
    """What a visit pays for the cuts whose sites the route has visited an `odd` number of times."""
    penalty = 0.0
    for position in range(1, costs.cuts_at[node, 0] + 1):
        cut = unsigned(costs.cuts_at[node, position])
        penalty += odd[cut] * costs.penalties[cut]
    return penalty


@inlined
def count_visit(costs: ReducedCosts, node: int, odd: Ints) -> None:
    """Count a visit in its cuts. A second call takes it back."""
    for position in range(1, costs.cuts_at[node, 0] + 1):
        odd[unsigned(costs.cuts_at[node, position])] ^= 1


@inlined
def route_cost(
    graph: Graph, costs: ReducedCosts, route: RouteRows, limit: float, odd: Ints, scratch: Ints
) -> tuple[float, float]:
    """A route's reduced cost, and its price of load.

    A cost of `limit` or more may be under the true one, and comes without a price.
    """
    lanes, stops, cost, driving = load(costs.lanes, 0), 0, 0.0, 0
    while True:
        here, node = unsigned(route[unsigned(stops), NODE]), route[unsigned(stops + 1), NODE]
        cost += costs.tolls[here, unsigned(node)]
        if graph.may_wait:
            driving += graph.legs[here, unsigned(node)]
        if node == 0:
            break
        stops += 1
        row = node * costs.visits.shape[1] + route[unsigned(stops), TIME] // HOUR
        lanes = add(lanes, load(costs.lanes, row))
    if route[stops, TIME] < costs.last_stop:
        return np.inf, 0.0
    if graph.may_wait:
        cost += graph.waiting_cost * (route[stops + 1, TIME] - route[0, TIME] - driving)
        cost += trip_price(graph, costs, route[0, TIME], route[stops + 1, TIME])
    if len(odd) and cost + bound_of(lanes) < limit:
        for stop in range(1, stops + 1):
            cost += cut_penalty(costs, route[stop, NODE], odd)
            count_visit(costs, route[stop, NODE], odd)
        for stop in range(1, stops + 1):
            count_visit(costs, route[stop, NODE], odd)
    if cost + bound_of(lanes) >= limit:
        return cost + bound_of(lanes), 0.0
    visits, price = visits_cost(costs, route, stops, graph.capacity, limit - cost, scratch)
    return (cost + visits, price) if visits < limit - cost else (max(cost + visits, limit), 0.0)


@entry
def evaluate_routes(
    graph: Graph, costs: ReducedCosts, routes: RouteRows, which: Ints, limit: float
) -> tuple[Floats, Floats]:
    """`route_cost` for each of `routes[which]`."""
    values, prices = np.empty(len(which)), np.empty(len(which))
    odd, scratch = np.zeros(len(costs.penalties), np.int64), np.zeros(routes.shape[1], np.int64)
    for index in range(len(which)):
        route = routes[which[index]]
        values[index], prices[index] = route_cost(graph, costs, route, limit, odd, scratch)
    return values, prices
