"""The master's columns: routes, each with the share of every layer that it fills."""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from formulations.branch_and_price.branches import Branch
from formulations.branch_and_price.duals import ByRow, Duals, row_limits, zeros_by_row
from formulations.branch_and_price.problem import (
    NODE,
    TIME,
    LayeredProblem,
    RouteRows,
    joined,
    narrowed,
)
from formulations.branch_and_price.shifts import PERIODS
from instances.arrays import Flags, Floats, Ints
from instances.model.travel import HOUR

UNVISITED = -1  # in place of a fleet: going without a primary visit, at the route's one stop


class Columns(NamedTuple):
    fleets: Ints
    routes: RouteRows
    costs: Floats
    excesses: Floats  # the capacity that each buys from the rest of its fleet; negative if it sells
    entries: Any  # a sparse row for each column, over all rows but the cuts

    @classmethod
    def of(cls, duals: Duals, fleet: int, routes: RouteRows, prices: Floats) -> Self:
        """The routes with the layers that they fill at these duals and prices of load."""
        problem, graph, routes = duals.problem, duals.problem.graphs[fleet], narrowed(routes)
        nodes, times = routes[..., NODE].astype(np.int64), routes[..., TIME].astype(np.int64)
        travel, widths = problem.travel_costs(fleet, routes), problem.widths[nodes]
        margins, price = duals.margins(fleet, nodes, times // HOUR), prices[:, None, None]
        whole, tied = margins > price, (margins == price) & (price > 0)
        room, ties = graph.capacity - (widths * whole).sum((1, 2)), (widths * tied).sum((1, 2))
        fills = whole + tied * np.clip(room / np.where(ties > 0, ties, 1), 0, 1)[:, None, None]
        unit_costs = np.where(fills > 0, problem.unit_costs[nodes, times // HOUR], 0)
        costs = travel + (widths * fills * unit_costs).sum((1, 2))
        lowest, highest = duals.price_range(fleet)
        excesses = (widths * fills).sum((1, 2)) - graph.capacity
        is_traded = np.where(excesses > 0, prices == highest, (prices == lowest) & (lowest > 0))
        return cls._assembled(duals, fleet, routes, costs, excesses * is_traded, fills)

    @classmethod
    def unvisited(cls, duals: Duals, nodes: Ints) -> Self:
        routes = np.zeros((len(nodes), 3, 2), dtype=np.int32)
        routes[:, 1, NODE], zeros = nodes, np.zeros(len(nodes))
        fills = np.zeros((*routes.shape[:2], duals.problem.widths.shape[1]))
        return cls._assembled(duals, UNVISITED, routes, zeros, zeros, fills)

    @classmethod
    def _assembled(
        cls,
        duals: Duals,
        fleet: int,
        routes: RouteRows,
        costs: Floats,
        excesses: Floats,
        fills: Floats,
    ) -> Self:
        problem, nodes = duals.problem, routes[..., NODE]
        owner, widths = problem.primary if fleet == UNVISITED else fleet, problem.widths[nodes]
        if owner == problem.primary:
            bought = duals.is_bought[nodes]
            costs = costs + (widths * (1 - fills) * ~bought * problem.unfilled[nodes]).sum((1, 2))
            fills = (fills - 1) * bought
        size = len(zeros_by_row(problem, 0))
        visit_rows, layer_rows, capacity_rows, period_rows, _ = ByRow.of(problem, np.arange(size))
        rows = np.dstack([visit_rows[owner, nodes], layer_rows[nodes]])
        values = np.dstack([nodes > 0, fills * (widths > 0)])
        rows[:, 0, 0], values[:, 0, 0] = capacity_rows[fleet], -excesses / problem.typical_need
        at = np.nonzero(values)
        entries = sparse.csr_array((values[at], (at[0], rows[at])), (len(routes), size))
        if fleet in problem.shifts:
            to_rows = sparse.eye_array(PERIODS, size, k=period_rows[fleet, 0])
            entries -= sparse.csr_array(problem.periods_taken(fleet, routes)) @ to_rows
        return cls(np.full(len(routes), fleet), routes, costs, excesses, entries)

    @classmethod
    def joined(cls, *all_columns: "Columns") -> Self:
        fleets, routes, costs, excesses, entries = zip(*all_columns, strict=True)
        return cls(
            np.concatenate(fleets),
            joined(*routes),
            np.concatenate(costs),
            np.concatenate(excesses),
            sparse.vstack(entries, format="csr"),
        )

    def take(self, which: Flags | Ints) -> Self:
        return type(self)(
            self.fleets[which],
            self.routes[which],
            self.costs[which],
            self.excesses[which],
            self.entries[which],
        )

    def within(self, problem: LayeredProblem, branch: Branch) -> Flags:
        """Which columns a branch allows. One that buys a layer needs that layer's row, or it would
        get it for nothing."""
        allowed = branch.allows(self.fleets, self.routes)
        required = branch.required_of(problem.primary)
        allowed = np.where(self.fleets == UNVISITED, ~required[self.routes[:, 1, NODE]], allowed)
        is_unused = np.isinf(row_limits(problem, branch, 0)).all(axis=0)
        return np.asarray(allowed & (abs(self.entries) @ is_unused == 0))

    def promising(self, weights: Floats, reduced_costs: Floats, limit: int) -> Flags:
        """Those in use, the `limit` of least reduced cost, and any added since these were found."""
        kept = np.ones(len(self.costs), dtype=bool)
        rest = np.argsort(reduced_costs, kind="stable")[limit:]
        kept[rest] = weights[rest] > 0
        return kept

    def visits(self, nodes: int) -> Ints:
        """How often each column visits each node."""
        counts = np.zeros((len(self.routes), nodes), dtype=np.int64)
        np.add.at(counts, (np.arange(len(counts))[:, None], self.routes[..., NODE]), 1)
        return counts
