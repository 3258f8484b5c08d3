"""The route MILP, for any operations: a binary for each tour, and each site's need in layers."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

import pyomo.environ as pyo

from formulations.models.model import Model, known_bound, not_proven, prove
from formulations.models.routes.filling import Filling
from formulations.models.routes.routing import Routing
from formulations.models.routes.slots import (
    MAX_SITES_IN_FULL,
    all_tours,
    slots_of,
    tours_by,
    undominated,
)
from formulations.plan import Plan
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, tours_of
from instances.errors import InputError
from instances.model.instance import Instance

__all__ = ["RouteModel", "all_tours", "fits", "full_model", "solve_routes", "too_large"]
MAX_SIZE = 150_000  # in variables that fill a layer
_FILLS_PER_CHOICE = 3  # a variable for a tour or a wait is in many more rows


def fits(instance: Instance, cycles: int = 1) -> bool:
    """Whether the model with every tour is small enough to be worth building."""
    sites, size = len(instance.sites), 0
    if sites > MAX_SITES_IN_FULL:
        return False
    for mode in (name for name, fleet in instance.modes.items() if fleet.vehicles):
        tours = list(islice(tours_by(instance, mode), MAX_SIZE // _FILLS_PER_CHOICE + 1))
        stops, leads = sum(len(tour.nodes) for tour in tours), sites * instance.cycle_hours
        choices, leads = (stops, leads) if instance.may_wait else (len(tours), min(leads, stops))
        per_slot = _FILLS_PER_CHOICE * choices + leads * cycles * instance.horizon
        size += cycles * len(slots_of(instance, mode, tours)) * per_slot
    return size <= MAX_SIZE


def too_large(instance: Instance) -> str:
    return (
        f"the route model is too large for {len(instance.sites):,} sites with these fleets and "
        "hours; it grows with the sites, and with vehicles and trips where a fleet has several "
        "trips or visits"
    )


def full_model(instance: Instance, *, pruned: bool) -> "RouteModel":
    """The model on every tour, or if `pruned` on those that no other dominates."""
    if instance.operations and not fits(instance):
        raise InputError(f"{too_large(instance)}; take fewer of them")
    tours = all_tours(instance)
    tours = undominated(instance, tours) if pruned else tours
    return RouteModel(instance, tours, Deadline(), pruned=pruned)


def solve_routes(
    instance: Instance, start: Plan, deadline: Deadline, solver: str = "highs"
) -> Plan:
    """The optimum, or at the deadline the best plan and bound so far. Never worse than `start`."""
    if not fits(instance):
        plan = start.with_bound(known_bound(instance, start))
        return replace(
            plan, note=None if plan.status == "optimal" else not_proven(too_large(instance))
        )

    def build() -> Model:
        tours = [*tours_of(instance, start), *undominated(instance, all_tours(instance))]
        model = RouteModel(instance, tours, deadline, pruned=True)
        # For given stops, quantities are flows. So with nothing added, lots come out whole anyway.
        model.pyomo.in_lots.deactivate()
        return model

    return prove(instance, build, start, deadline, solver)


class RouteModel(Model):
    """`x[r]` is 1 if a vehicle drives `tours[r]`. If `pruned`, those may not be all the tours.

    A fleet with several trips or visits has each tour once for each vehicle and trip.
    """

    def __init__(
        self, instance: Instance, tours: Iterable[Tour], deadline: Deadline, *, pruned: bool
    ) -> None:
        super().__init__(instance, pruned=pruned)
        m, fleets = self.pyomo, instance.modes.values()
        self._routing = routing = Routing(m, instance, tours, deadline)
        self.tours, self.slots = tuple(routing.tours), tuple(routing.slots)
        surplus = 0 if pruned else sum(fleet.visits * fleet.capacity for fleet in fleets)
        filling = Filling(m, instance.inventories, routing.stops, deadline, surplus)
        self._quantities = filling.quantities
        routing.define_capacity(filling.quantities, filling.most, filling.sizes)
        deadline.check()
        self.define_totals()
        self.define_lots()
        m.cost = pyo.Expression(expr=routing.cost + filling.cost)
        m.objective = pyo.Objective(expr=m.cost)

    def define_totals(self) -> None:
        """lead_ia and quantity_i are the sums of stop_sia and quantity_si over a fleet's slots"""
        m, mode_of = self.pyomo, {slot.name: slot.mode for slot in self.slots}
        stops, quantities = defaultdict(list), defaultdict(list)
        for (slot, i, a), stop in self._routing.stops.items():
            stops[mode_of[slot], i, a].append(stop)
        for (slot, i), quantity in self._quantities.items():
            quantities[mode_of[slot], i].append(quantity)
        m.timing = pyo.Constraint(
            m.lead.index_set(), rule=lambda m, *at: m.lead[at] == sum(stops[at])
        )
        m.quantity = pyo.Expression(m.modes, m.sites, rule=lambda _, *at: sum(quantities[at]))

    def define_lots(self) -> None:
        """quantity_si = lot x a whole number"""
        m, lot = self.pyomo, self.instance.lot
        m.lots = pyo.Var(list(self._quantities) if lot else [], domain=pyo.NonNegativeIntegers)
        m.in_lots = pyo.Constraint(
            m.lots.index_set(), rule=lambda m, *at: self._quantities[at] == lot * m.lots[at]
        )

    def _tours(self) -> list[Tour]:
        return [tour for _, tour in self._routing.driven()]

    def _delivered(self) -> list[list[float]]:
        return self._routing.delivered(self._quantities)

    def _suggest_tours(self, tours: Sequence[Tour]) -> None:
        self._routing.suggest(tours)
        for lots in self.pyomo.lots.values():
            if not lots.fixed:
                lots.clear()
