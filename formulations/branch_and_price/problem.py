"""An instance as arrays. Fleets are numbered in the order of `instance.modes`; node 0 is the base.

A *route* here is an array of (node, second) rows: the departure, each stop, and the return, which
repeats to fill the array.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from formulations.branch_and_price.goods import site_layers
from formulations.inventory.closed_form import whole_lots
from formulations.modelled import looseness
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, timetable
from instances.arrays import Floats, Ints
from instances.model.instance import Instance
from instances.model.reach import shortest_seconds
from instances.model.travel import HOUR, seconds

Routes = NDArray[np.int32]  # by route, position, and NODE or TIME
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


class LayeredProblem:
    """The fields of `SiteLayers`, and the fleets.

    The `primary` fleet's routes account for all the layers of their sites, and buy some from the
    other, *secondary* fleets. It must be one that visits a site at most once. If there is none,
    `primary` is the number after the last fleet's.
    """

    def __init__(self, instance: Instance, deadline: Deadline, tours: Sequence[Tour] = ()) -> None:
        self.instance, self.day = instance, instance.day(1)
        self.names, fleets = list(self.day.modes), list(self.day.modes.values())
        self.nodes, self.leads = len(instance.sites) + 1, instance.cycle_hours + 1
        self.widths, self.unit_costs, self.unfilled, self.floor = site_layers(
            instance, tours, deadline
        )
        self.needs = self.widths.sum(axis=1)
        self.typical_need = float(self.needs.sum() / max(1, np.count_nonzero(self.needs))) or 1.0
        # Each trip pays for a reload, and its vehicle gets that of the first one back.
        self._reloads = [
            fleet.hourly_cost
            * min(seconds(fleet.reload_hours) / HOUR, self.leads)
            * (fleet.trips > 1)
            for fleet in fleets
        ]
        self.fixed_costs = np.array([fleet.fixed_cost for fleet in fleets]) - self._reloads
        self.trips = np.array([fleet.trips for fleet in fleets])
        self.visits = np.array([fleet.visits for fleet in fleets])
        loads = [
            whole_lots(fleet.capacity, None if instance.products else instance.lot)
            for fleet in fleets
        ]
        self.capacities = np.minimum(loads, self.needs.sum())
        vehicles = np.array([min(f.vehicles, f.visits * len(instance.sites)) for f in fleets])
        self.vehicles = vehicles * (self.capacities > 0)
        shares = self.vehicles * self.trips * self.capacities * (self.visits == 1)
        self.primary = int(shares.argmax()) if shares.any() else len(fleets)
        # By fleet: the leads at which each site can be visited, and the cheapest leg into it.
        self.reachable = np.zeros((len(fleets), self.nodes, self.leads), dtype=bool)
        self.way_in = np.zeros((len(fleets), self.nodes))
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
        legs = self.day.legs(self.names[fleet])
        first = graph.start + shortest_seconds(legs)
        last = graph.end - shortest_seconds(legs.T)
        self.reachable[fleet] = False
        for node in range(1, self.nodes):
            for opens, closes in graph.windows[node].tolist():
                earliest = np.maximum(hours, max(first[node], opens))
                latest = np.minimum(hours + HOUR - 1, min(last[node], closes))
                self.reachable[fleet, node] |= earliest <= latest
        others = ~np.eye(self.nodes, dtype=bool)
        self.way_in[fleet] = graph.tolls.min(axis=0, where=others, initial=np.inf)

    @cached_property
    def graphs(self) -> list[Graph]:
        return [self._graph(fleet) for fleet in range(len(self.names))]

    def _graph(self, fleet: int) -> Graph:
        instance, name = self.day, self.names[fleet]
        mode, legs = instance.modes[name], instance.legs(name).astype(np.int64)
        tolls: Floats = mode.hourly_cost / HOUR * legs.astype(float)
        if mode.moving_cost:
            tolls += mode.moving_cost / HOUR * instance.moving_seconds(name)
        if (leg_costs := instance.leg_costs(name)) is not None:
            tolls += leg_costs
        tolls[0, 1:] += self._reloads[fleet]
        (start, end), longest = instance.shift_seconds(name), instance.longest_day(name)
        return Graph(
            legs,
            instance.moving_seconds(name).astype(np.int64) if mode.range_hours else legs,
            tolls,
            as_spans(instance.windows_for(name)),
            mode.hourly_cost / HOUR,
            instance.may_wait,
            start,
            end if instance.may_wait else longest,
            longest,
            seconds(mode.range_hours) if mode.range_hours else longest,
            float(self.capacities[fleet]),
        )

    def travel_costs(self, fleet: int, routes: Routes) -> Floats:
        graph, legs = self.graphs[fleet], (routes[:, :-1, NODE], routes[:, 1:, NODE])
        waited = routes[:, -1, TIME] - routes[:, 0, TIME] - graph.legs[legs].sum(axis=1)
        costs: Floats = graph.tolls[legs].sum(axis=1) + graph.waiting_cost * waited
        return costs

    def routes_of(self, tours: Sequence[Tour]) -> Routes:
        routes = np.zeros((len(tours), self.nodes + 1, 2), dtype=np.int32)
        for route, tour in zip(routes, tours, strict=True):
            arrivals, back = timetable(self.instance, tour)
            route[:, TIME], route[0, TIME] = back, tour.departure
            route[1 : len(arrivals) + 1] = np.column_stack([tour.nodes, arrivals])
        return routes

    def tour_of(self, fleet: int, route: Routes) -> Tour:
        nodes, times = map(tuple, route[route[:, NODE] > 0].T.tolist())
        if not self.instance.may_wait:
            return Tour(self.names[fleet], nodes)
        return Tour(self.names[fleet], nodes, departure=int(route[0, TIME]), arrivals=times)


def as_spans(by_node: Sequence[Sequence[Sequence[int]]]) -> Ints:
    """Each node's pairs of seconds in one array, which is filled up with empty spans."""
    most = max(1, *map(len, by_node))
    return np.array([[*spans, *[(0, -1)] * (most - len(spans))] for spans in by_node])


def widened(routes: Routes, positions: int) -> Routes:
    """`routes` with the return repeated up to this many positions."""
    return routes[:, np.minimum(np.arange(positions), routes.shape[1] - 1)].copy()


def joined(*batches: Routes) -> Routes:
    positions = max(routes.shape[1] for routes in batches)
    return np.concatenate([widened(routes, positions) for routes in batches])


def narrowed(routes: Routes) -> Routes:
    """`routes` with no more positions than the longest needs."""
    return routes[:, : np.count_nonzero(routes[:, :, NODE].any(axis=0)) + 2].copy()
