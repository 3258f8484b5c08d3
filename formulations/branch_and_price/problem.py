"""One cycle of `formulations.arrays` as the pricing sees it: layers, and a graph for each fleet.

A *route* here is an array of (node, second) rows: the departure, each stop, and the return, which
repeats to fill the array.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from formulations.arrays import NO_LAYER, Roster, Window, problem_of
from formulations.branch_and_price.goods import site_layers
from formulations.branch_and_price.shifts import PERIODS, Shifts, periods_within
from formulations.modelled import looseness
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, timetable
from instances.arrays import Floats, Ints
from instances.model.instance import Instance
from instances.model.reach import shortest_seconds
from instances.model.travel import HOUR, NO_WAY

RouteRows = NDArray[np.int32]  # by route, position, and NODE or TIME
NODE, TIME = 0, 1

MAX_SURVEYED_SITES = 3000  # with more, looking at every leg would overrun a deadline


class Graph(NamedTuple):
    """What one fleet's routes must keep to, and what they cost. Times are in seconds."""

    legs: Ints
    moving: Ints  # the part of each leg that counts against the range
    tolls: Floats  # the cost of each leg
    windows: Ints  # by node: the first and last second of each span in which a stop may begin
    waiting_cost: float  # of a second
    may_wait: bool
    start: int  # of the shift
    end: int
    longest: int  # from departure to return
    range: int
    capacity: float
    reload: int  # after each trip, where there are several
    period: float  # see `shifts`


class LayeredProblem:
    """The fields of `SiteLayers`, and the fleets.

    The `primary` fleet's routes account for all the layers of their sites, and buy some from the
    other, *secondary* fleets. It must be one that visits a site at most once. If there is none,
    `primary` is the number after the last fleet's.
    """

    def __init__(self, instance: Instance, deadline: Deadline, tours: Sequence[Tour] = ()) -> None:
        self.instance, self.names = instance, list(instance.modes)
        self._arrays = arrays = problem_of(instance)
        self.nodes, self.leads = len(instance.sites) + 1, instance.cycle_hours + 1
        self.widths, self.unit_costs, self.unfilled, self.floor = site_layers(
            instance, tours, deadline
        )
        self.needs = self.widths.sum(axis=1)
        self.typical_need = float(self.needs.sum() / (np.count_nonzero(self.needs) or 1)) or 1.0
        rosters = arrays.rosters
        self.trips, self.visits = rosters[Roster.trips], arrays.quotas[0]
        # A reload follows each trip, and the vehicle gets the cost of the last one back.
        self._reloads = np.minimum(rosters[Roster.reload], arrays.cycle) * (self.trips > 1)
        self.fixed_costs = rosters[Roster.fixed] - rosters[Roster.per_second] * self._reloads
        days = rosters[Roster.end] - rosters[Roster.start] + self._reloads
        self._periods = np.maximum(days, 1) / PERIODS
        self.period_costs = rosters[Roster.per_second] * self._periods
        longest = (np.minimum(rosters[Roster.longest], days) + self._reloads) / self._periods
        self.shifts = {
            fleet: Shifts.of(longest[fleet], self.period_costs[fleet])
            for fleet in np.flatnonzero(self.trips > 1).tolist()
        }
        self.capacities = np.minimum(rosters[Roster.capacity], self.needs.sum())
        self.vehicles = rosters[Roster.vehicles] * (self.capacities > 0)
        shares = self.vehicles * self.trips * self.capacities * (self.visits == 1)
        self.primary = int(shares.argmax()) if shares.any() else len(rosters)
        # By fleet: the leads at which each site can be visited, and the cheapest leg into it.
        self.reachable = np.zeros((len(rosters), self.nodes, self.leads), dtype=bool)
        self.way_in = np.zeros((len(rosters), self.nodes))
        for fleet in np.flatnonzero(self.vehicles).tolist():
            self.reachable[fleet, 1:] = True
            if len(instance.sites) <= MAX_SURVEYED_SITES and not deadline.expired:
                self._survey(fleet)

    @property
    def is_relaxed(self) -> bool:
        """Whether routes that keep the master's rows may still make no plan, or a dearer one."""
        return bool(looseness(self.instance))

    @cached_property
    def ruin(self) -> float:
        """What a typical site loses without its least wanted unit, at the best lead for that."""
        margins = np.where(self.widths > 0, self.unfilled - self.unit_costs.min(axis=1), np.inf)
        return float(np.median(margins.min(axis=1)[self.needs > 0])) if self.needs.any() else 0.0

    def is_ruinous(self, site_cost: float) -> bool:
        """Whether loads are all but firm, as when sites must not run out."""
        return self.ruin * self.typical_need > 20 * site_cost

    def _survey(self, fleet: int) -> None:
        graph, hours = self._graph(fleet), HOUR * np.arange(self.leads)
        legs = self._arrays.legs[self._arrays.rosters[fleet].layer]
        first = graph.start + shortest_seconds(legs)
        last = graph.end - shortest_seconds(legs.T)
        self.reachable[fleet] = False
        for node in range(1, self.nodes):
            for opens, closes in graph.windows[node].tolist():
                earliest = np.maximum(hours, max(first[node], opens))
                latest = np.minimum(hours + HOUR - 1, min(last[node], closes))
                self.reachable[fleet, node] |= earliest <= latest
        others = ~np.eye(self.nodes, dtype=bool)
        of_shift = self._arrays.rosters[fleet].per_second - graph.waiting_cost
        tolls = graph.tolls + of_shift * graph.legs
        self.way_in[fleet] = tolls.min(axis=0, where=others, initial=np.inf)

    @cached_property
    def graphs(self) -> list[Graph]:
        return [self._graph(fleet) for fleet in range(len(self.names))]

    def _graph(self, fleet: int) -> Graph:
        arrays, roster = self._arrays, self._arrays.rosters[fleet]
        legs = moving = arrays.legs[roster.layer].astype(np.int64)
        per_second = 0.0 if fleet in self.shifts else roster.per_second
        tolls = per_second * legs.astype(float)
        if roster.moving_layer != NO_LAYER:
            moving = arrays.legs[roster.moving_layer].astype(np.int64)
            tolls += roster.per_second_moving * moving
        if roster.toll_layer != NO_LAYER:
            tolls += arrays.tolls[roster.toll_layer]
        spans = np.column_stack([arrays.windows[Window.opens], arrays.windows[Window.shuts]])
        windows = [spans[each.first : each.last + 1] for each in arrays.openings[roster.calendar]]
        longest = min(roster.end - roster.start, roster.longest)
        return Graph(
            legs,
            moving,
            tolls,
            as_spans([own[own[:, 0] < NO_WAY].tolist() for own in windows]),
            per_second,
            arrays.may_wait,
            roster.start,
            roster.end if arrays.may_wait else longest,
            longest,
            roster.range,
            float(self.capacities[fleet]),
            int(self._reloads[fleet]),
            float(self._periods[fleet]),
        )

    def travel_costs(self, fleet: int, routes: RouteRows) -> Floats:
        graph, legs = self.graphs[fleet], (routes[:, :-1, NODE], routes[:, 1:, NODE])
        waited = routes[:, -1, TIME] - routes[:, 0, TIME] - graph.legs[legs].sum(axis=1)
        costs: Floats = graph.tolls[legs].sum(axis=1) + graph.waiting_cost * waited
        return costs

    def periods_taken(self, fleet: int, routes: RouteRows) -> Floats:
        """By route and period, the share of it that the route and its reload take of a shift."""
        graph = self.graphs[fleet]
        times = routes[:, 0, TIME], routes[:, -1, TIME] + graph.reload
        return periods_within(*((time - graph.start) / graph.period for time in times))

    def routes_of(self, tours: Sequence[Tour]) -> RouteRows:
        routes = np.zeros((len(tours), self.nodes + 1, 2), dtype=np.int32)
        for route, tour in zip(routes, tours, strict=True):
            arrivals, back = timetable(self.instance, tour)
            route[:, TIME], route[0, TIME] = back, tour.departure
            route[1 : len(arrivals) + 1] = np.column_stack([tour.nodes, arrivals])
        return routes

    def tour_of(self, fleet: int, route: RouteRows) -> Tour:
        nodes, times = map(tuple, route[route[:, NODE] > 0].T.tolist())
        if not self.instance.may_wait:
            return Tour(self.names[fleet], nodes)
        return Tour(self.names[fleet], nodes, departure=int(route[0, TIME]), arrivals=times)


def as_spans(by_node: Sequence[Sequence[Sequence[int]]]) -> Ints:
    """Each node's pairs of seconds in one array, which is filled up with empty spans."""
    most = max(1, *map(len, by_node))
    return np.array([[*spans, *[(0, -1)] * (most - len(spans))] for spans in by_node])


def widened(routes: RouteRows, positions: int) -> RouteRows:
    """`routes` with the return repeated up to this many positions."""
    return routes[:, np.minimum(np.arange(positions), routes.shape[1] - 1)].copy()


def joined(*batches: RouteRows) -> RouteRows:
    positions = max(routes.shape[1] for routes in batches)
    return np.concatenate([widened(routes, positions) for routes in batches])


def narrowed(routes: RouteRows) -> RouteRows:
    """`routes` with no more positions than the longest needs."""
    return routes[:, : np.count_nonzero(routes[:, :, NODE].any(axis=0)) + 2].copy()
