"""From routes to a plan: the best quantities under capacity."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from formulations.cost import plan_cost
from formulations.plan import Plan, Route, Stop
from formulations.tours import Quantities, Tour, days_of, leads, timetable
from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.travel import HOUR


def best_quantities(instance: Instance, tours: Sequence[Tour]) -> list[list[float]]:
    """The cheapest quantities for fixed routes, for each tour and stop.

    A site's need comes in layers, one between each pair of neighbouring kinks. A unit in layer j,
    brought with lead a, saves s at each check from j on and costs h at each check before j, for
    the checks after a. Filling layers from vehicles is a transportation problem.
    """
    import highspy

    horizon, checks = instance.horizon, np.arange(1, instance.horizon + 1)
    lp = highspy.Highs()
    lp.silent()
    capacities = np.array([instance.modes[tour.mode].capacity for tour in tours], dtype=float)
    _add_limits(lp, capacities)
    first_layer_row: dict[int, int] = {}
    columns: list[list[slice]] = [[] for _ in tours]
    for vehicle, tour in enumerate(tours):
        for node, lead in zip(tour.nodes, leads(instance, tour), strict=True):
            site = instance.inventories[node - 1]
            layers = np.diff(np.maximum(site.kinks[1:] - site.stock, 0), prepend=0.0)
            if node not in first_layer_row:
                first_layer_row[node] = lp.getNumRow()
                _add_limits(lp, np.maximum(layers, 0))
            held = np.maximum(checks - 1 - lead, 0)
            unit_costs = site.holding_cost * held - site.shortage_cost * (horizon - lead - held)
            useful = np.flatnonzero((unit_costs < 0) & (layers > 0) & (lead < horizon))
            count = len(useful)
            rows = np.column_stack([np.full(count, vehicle), first_layer_row[node] + useful])
            columns[vehicle].append(slice(lp.getNumCol(), lp.getNumCol() + count))
            lp.addCols(
                count, unit_costs[useful], np.zeros(count), layers[useful],
                2 * count, 2 * np.arange(count), rows.ravel(), np.ones(2 * count),
            )  # fmt: skip
    if lp.getNumCol():
        lp.run()
        if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise ArithmeticError(f"HiGHS could not fit the quantities: {lp.getModelStatus()}")
    filled = np.maximum(lp.getSolution().col_value, 0)
    return [[float(filled[stop].sum()) for stop in stops] for stops in columns]


def _add_limits(lp: Any, limits: Floats) -> None:
    lp.addRows(len(limits), np.zeros(len(limits)), limits, 0, [], [], [])


def build_plan(
    instance: Instance, tours: Sequence[Tour] = (), quantities: Quantities | None = None
) -> Plan:
    """The plan that drives `tours` and delivers `quantities`, by default the best ones."""
    if quantities is None:
        quantities = best_quantities(instance, tours) if tours else []
    routes = []
    vehicles = {index: vehicle for (_, vehicle), day in days_of(tours).items() for index in day}
    for index, (tour, amounts) in enumerate(zip(tours, quantities, strict=True)):
        arrivals, _ = timetable(instance, tour)
        stops = tuple(
            Stop(instance.places[node].name, arrival / HOUR, max(0.0, float(amount)))
            for node, arrival, amount in zip(tour.nodes, arrivals, amounts, strict=True)
        )
        if stops and instance.operations:
            routes.append(Route(tour.mode, stops, vehicles[index], tour.departure / HOUR))
        elif stops:
            routes.append(Route(tour.mode, stops))
    return Plan(
        cost=plan_cost(instance, tours, quantities).total,
        horizon=instance.horizon,
        budget=instance.budget,
        start_hour=instance.start_hour,
        routes=tuple(routes),
    )
