"""Completion tables laid out along time, or along load where running short is ruinous."""

from typing import NamedTuple

import numpy as np

from formulations.branch_and_price.pricing.completion import CostToGo, new_table
from formulations.branch_and_price.pricing.fine_completion import TICKS
from formulations.branch_and_price.pricing.ng_sets import Memories
from formulations.branch_and_price.pricing.reduced_costs import ReducedCosts
from formulations.branch_and_price.problem import Graph
from formulations.runtime.lanes import LENGTHS, PRICES, Lanes, rounded_down
from instances.arrays import Ints
from instances.model.travel import HOUR

MAX_TABLE_ROWS, MAX_BUCKETS = 2_000_000, 3000  # tighter bounds, against 256 bytes a row
LOAD_STEPS = 1000  # of a capacity: more round loads less, and take longer to fill
MOST_OVERLOAD = 0.3  # of a capacity: with more, a table by load is long and bounds little
_WIDTHS = np.array([width for width in range(1, HOUR + 1) if HOUR % width == 0])


class Guide(NamedTuple):
    """Reduced costs, and the table that goes with their lanes."""

    costs: ReducedCosts
    table: CostToGo
    loads: Ints  # by node: how far a visit moves a route in a table by load; else empty
    homes: Lanes | None = None  # for a table by ticks; see `fill_ticks`

    @property
    def work(self) -> float:
        """How many legs a search looks at in the time that filling the table takes, roughly."""
        (buckets, nodes), states = self.table.alive.shape, self.table.memories.offsets[-1]
        return float(self.table.alive.sum() * nodes / 2 + 4 * buckets * states + 1e5)


def by_time(
    graph: Graph,
    costs: ReducedCosts,
    limit: float,
    memories: Memories,
    seconds: float,
    reverse: bool = False,
) -> Guide:
    """A guide to the routes under `limit`, with buckets of about `seconds` if memory allows.

    With `reverse`, the table bounds what a route costs up to a visit, and with it.
    """
    allowed = np.isfinite(costs.visits)
    last_lead = int(np.flatnonzero(allowed.any(axis=0)).max(initial=0))
    span = min((last_lead + 1) * HOUR, _latest_return(graph, costs, limit) + 1)
    seconds = max(seconds, span / min(MAX_BUCKETS, MAX_TABLE_ROWS / memories.offsets[-1]))
    width = int(_WIDTHS[np.searchsorted(_WIDTHS, min(seconds, HOUR))])
    starts, nodes = np.arange(0, span, width)[:, None], np.arange(len(allowed))
    is_open, (opens, closes) = allowed[nodes, starts // HOUR], graph.windows.T[:, :, None]
    is_open &= ((starts <= closes) & (opens < starts + width)).any(axis=0)
    rows = np.where(is_open, nodes * allowed.shape[1] + starts // HOUR, 0)
    legs, tolls, ends = graph.legs, costs.tolls, starts + graph.legs[:, 0] <= graph.end
    ends &= starts >= costs.last_stop
    if reverse:
        first = graph.start + legs[0]
        ends = ((first < starts + width) & (graph.may_wait | (starts <= first)))[::-1]
        legs, tolls, rows = legs.T, tolls.T, rows[::-1]
    homes = tolls[:, 0] + costs.time_prices(graph, starts + legs[:, 0] + graph.reload)
    endings = np.where(ends, homes, np.inf)
    table = new_table(legs // width, tolls, memories, rows, endings, width, graph.may_wait)
    return Guide(costs, table, np.zeros(0, dtype=np.int64))


def by_ticks(graph: Graph, guide: Guide) -> Guide:
    """A guide by time whose lanes all have one price, to be filled by ticks."""
    table, nodes = guide.table, len(graph.legs)
    latest = max(len(table.alive), 1 + graph.end // table.width)
    seconds = np.arange((latest + 1) * TICKS) * table.width // TICKS
    prices = guide.costs.time_prices(graph, seconds + graph.reload)
    homes = rounded_down(np.where(seconds <= graph.end, prices, np.inf), 2 * nodes)
    tolls = rounded_down(guide.costs.tolls[:, 0], 2 * nodes)
    endings = np.where(table.endings < np.inf, tolls, table.endings)
    return guide._replace(table=table._replace(endings=endings), homes=homes[None])


def _latest_return(graph: Graph, costs: ReducedCosts, limit: float) -> int:
    """A route under `limit` spends less on its time than all the sites together can earn it."""
    if graph.may_wait or not graph.waiting_cost:
        return graph.end
    by_price = costs.lanes[:, ::LENGTHS].astype(float).reshape(*costs.visits.shape, PRICES)
    least = by_price[0, 0] + by_price[1:].min(axis=1, initial=0).sum(axis=0)
    return int(np.clip((limit - least.max()) / graph.waiting_cost + 1, 0, graph.end))


def by_load(
    graph: Graph, costs: ReducedCosts, limit: float, memories: Memories, ruin: float
) -> Guide | None:
    """A guide in which each site has a firm load, and each unit of overload costs up to `ruin`.

    None if that is too little to keep the routes under `limit` near their capacity.
    """
    if len(costs.clock):  # such a table knows nothing of the price of time
        return None
    free, unit = costs.visits, graph.capacity / LOAD_STEPS
    price = min(ruin, 100 * (abs(limit) - free.min(axis=1, initial=0).sum()) / graph.capacity)
    if not (0 < price < np.inf and limit < np.inf and costs.lowest == 0 and costs.highest >= price):
        return None
    dear, is_visited = costs.priced(price), np.isfinite(free).any(axis=1)
    loads = np.zeros(len(free), dtype=np.int64)
    firm = (dear[is_visited].min(axis=1) - free[is_visited].min(axis=1)) / price
    loads[is_visited] = np.minimum(firm / unit + 1e-7, 2 * LOAD_STEPS)
    # Whatever `loads` are, these costs bound a route's both with its overload and without.
    visits = np.minimum(free, dear - price * unit * loads[:, None] * (1 + 1e-12))
    overload = (limit - visits.min(axis=1, initial=0).sum()) / price / unit
    if overload > MOST_OVERLOAD * LOAD_STEPS:
        return None
    width = max(5, int(LOAD_STEPS * memories.offsets[-1] / MAX_TABLE_ROWS))
    starts = np.arange(0, LOAD_STEPS + max(overload, 0) + 1, width)[:, None]
    rows = (np.arange(len(free)) * free.shape[1] + visits.argmin(axis=1)) * is_visited
    endings = costs.tolls[:, 0] + price * unit * np.maximum(starts - LOAD_STEPS, 0)
    steps, rows = np.tile(loads // width, (len(free), 1)), np.tile(rows, (len(starts), 1))
    table = new_table(steps, costs.tolls, memories, rows, endings, width, may_wait=False)
    costs = costs.with_lanes(visits[..., None].repeat(PRICES, axis=2), 0.0)
    return Guide(costs, table, loads)
