"""The paper's model (1)-(20), linearised. Times are in hours, and node 0 is the depot.

The paper writes each constraint twice, for land and for air. Here a vehicle is (mode, k).
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from formulations.modelled import ARC_MODEL, beyond
from formulations.models.model import Model, arriving_at, is_set, set_indicators
from formulations.models.proof import prove
from formulations.models.solvers.program import measure
from formulations.models.subproblems import define_inventory, usual_sizes
from formulations.plan import Plan
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour
from instances.errors import InputError
from instances.model.instance import Instance
from instances.model.reach import shortest_seconds
from instances.model.travel import HOUR

MAX_SITES = 10
SECOND = 1 / HOUR


def check_size(instance: Instance) -> None:
    """Refuse an instance that is too large, or has a field that the paper's model lacks."""
    if unknown := beyond(instance, ARC_MODEL):
        raise InputError(
            f"the method milp does not model {unknown}; use --method exact, or "
            "--method avns with --certify"
        )
    if len(instance.sites) > MAX_SITES:
        raise InputError(
            f"the method milp takes at most {MAX_SITES} sites, and this instance has "
            f"{len(instance.sites):,}; use --method exact for more sites, or "
            "--method avns with --certify for a plan and a bound at any size"
        )


def solve_milp(instance: Instance, start: Plan, deadline: Deadline, solver: str = "highs") -> Plan:
    """The optimum, or at the deadline the best plan and bound so far. Never worse than `start`."""
    check_size(instance)
    return prove(
        instance, lambda: ArcModel(instance, deadline, pruned=True), start, deadline, solver
    )


class ArcModel(Model):
    """`x[m, k, i, j]`, `y[m, k, i]` and `arrival[m, k, i]` are the paper's x, y and l.

    If `pruned`, no stop delivers more than its site can use.
    """

    def __init__(self, instance: Instance, deadline: Deadline, *, pruned: bool = False) -> None:
        super().__init__(instance, pruned=pruned)
        self.hours = {mode: (instance.legs(mode) / HOUR).tolist() for mode in instance.modes}
        self._sizes = usual_sizes(instance.inventories)
        # Sums of legs are whole seconds, so a margin is safe. A vehicle that waits would use it.
        self._margin = 0 if instance.may_wait else SECOND / 2
        for define in (
            self.define_routes,
            self.define_arrivals,
            self.define_order,
            self.define_leads,
            self.define_quantities,
        ):
            deadline.check()
            define()
        self.define_cost(deadline)

    def define_routes(self) -> None:
        """sum_j x_ijk = y_ik = sum_j x_jik     (9)-(12)
        sum_k y_ik = visited_i                  at most 1, by (7)-(8)
        sum_j x_0jk <= 1                        one route each, which the paper leaves unsaid
        """
        m, instance = self.pyomo, self.instance
        nodes = [0, *m.sites]
        self.fleet = {
            name: range(1, min(mode.vehicles, len(m.sites)) + 1)
            for name, mode in instance.modes.items()
        }
        m.vehicles = pyo.Set(dimen=2, initialize=[(v, k) for v in m.modes for k in self.fleet[v]])
        arcs = [
            (mode, k, i, j)
            for mode, k in m.vehicles
            for i in nodes
            for j in nodes
            if i != j and self.hours[mode][i][j] <= instance.cycle_hours
        ]
        m.arcs = pyo.Set(dimen=4, initialize=arcs)
        m.x = pyo.Var(m.arcs, domain=pyo.Binary)
        m.y = pyo.Var(m.vehicles, nodes, domain=pyo.Binary)  # y at the depot: the vehicle is used
        m.leaving = pyo.Constraint(
            m.y.index_set(),
            rule=lambda m, *at: sum(m.x[arc] for arc in self._out_of(*at)) == m.y[at],
        )
        m.entering = pyo.Constraint(
            m.y.index_set(),
            rule=lambda m, *at: sum(m.x[arc] for arc in self._into(*at)) == m.y[at],
        )
        m.assignment = pyo.Constraint(
            m.modes,
            m.sites,
            rule=lambda m, v, i: sum(m.y[v, k, i] for k in self.fleet[v]) == m.visited[v, i],
        )
        m.one_visit = pyo.Constraint(m.modes, m.sites, rule=lambda m, *at: m.visited[at] <= 1)
        m.used = pyo.Expression(m.modes, rule=lambda m, v: sum(m.y[v, k, 0] for k in self.fleet[v]))

    def define_arrivals(self) -> None:
        """l_jk = sum_i x_ijk (l_ik + t_ij)     (5)-(6) as equalities, so that nobody waits
        l_jk >= the same, at a site             (5)-(6) as printed, with `waiting`
        l_0k <= T                               node 0's arrival is the return

        `clock` is the product x_ijk l_ik: it sums to l_ik over j, and is 0 where x_ijk is.
        On a leg from the depot it is the departure, which is 0 without waiting.
        """
        m, waits = self.pyomo, self.instance.may_wait
        latest = self.instance.cycle_hours + self._margin
        m.arrival = pyo.Var(m.y.index_set(), bounds=(0, latest))
        m.clock = pyo.Var(m.arcs, bounds=lambda m, v, k, i, j: (0, latest if i or waits else 0))

        def timing(m: Any, v: str, k: int, j: int) -> Any:
            reached = sum(m.clock[arc] + self._time(*arc) * m.x[arc] for arc in self._into(v, k, j))
            return m.arrival[v, k, j] >= reached if waits and j else m.arrival[v, k, j] == reached

        m.timing = pyo.Constraint(m.y.index_set(), rule=timing)
        m.departure = pyo.Expression(
            m.vehicles, rule=lambda m, v, k: sum(m.clock[arc] for arc in self._out_of(v, k, 0))
        )
        m.no_waiting = pyo.Constraint(
            m.vehicles,
            m.sites,
            rule=lambda m, *at: m.arrival[at] == sum(m.clock[arc] for arc in self._out_of(*at)),
        )
        m.clock_off = pyo.Constraint(
            m.arcs, rule=lambda m, *arc: m.clock[arc] <= (latest - self._time(*arc)) * m.x[arc]
        )

    def define_order(self) -> None:
        """u_j >= u_i + 1 - n (1 - x_ijk)       where t_ij = 0

        Arrival times rule out every subtour but those of zero length.
        """
        m, n = self.pyomo, len(self.instance.sites)
        m.position = pyo.Var(m.modes, m.sites, bounds=(1, n))
        m.order = pyo.Constraint(
            [arc for arc in m.arcs if all(arc[2:]) and self._time(*arc) == 0],
            rule=lambda m, v, k, i, j: (
                m.position[v, j] >= m.position[v, i] + 1 - n * (1 - m.x[v, k, i, j])
            ),
        )

    def define_leads(self) -> None:
        """a <= sum_k l_ik < a + 1              if lead_ia = 1; this replaces the sgn in (2)"""
        m, span = self.pyomo, 1 - SECOND + 2 * self._margin
        for mode in m.modes:
            earliest = shortest_seconds(self.instance.legs(mode)) // HOUR
            for i, a in m.sites * m.leads:
                m.lead[mode, i, a].setub(int(a >= earliest[i]))
        m.past_the_hour = pyo.Expression(
            m.modes,
            m.sites,
            rule=lambda m, v, i: (
                sum(m.arrival[v, k, i] for k in self.fleet[v])
                - sum((a - self._margin) * m.lead[v, i, a] for a in m.leads)
            ),
        )
        m.not_before = pyo.Constraint(
            m.modes, m.sites, rule=lambda m, v, i: m.past_the_hour[v, i] >= 0
        )
        m.not_after = pyo.Constraint(
            m.modes, m.sites, rule=lambda m, v, i: m.past_the_hour[v, i] <= span * m.visited[v, i]
        )

    def define_quantities(self) -> None:
        """q_ik <= Q y_ik                       (3)-(4)
        sum_i q_ik <= Q y_0k                    each vehicle's capacity, as the paper's text says
        sum_a drop_ia = sum_k q_ik,  drop_ia <= Q lead_ia
        """
        m, modes = self.pyomo, self.instance.modes
        most = {(v, i): self._largest_quantity(v, i) for v, i in m.modes * m.sites}
        m.q = pyo.Var(m.vehicles, m.sites, domain=pyo.NonNegativeReals)
        m.drop = pyo.Var(m.lead.index_set(), domain=pyo.NonNegativeReals)
        for (_, _, i), q in m.q.items():
            measure([q], self._sizes[i - 1])
        m.quantity = pyo.Expression(
            m.modes, m.sites, rule=lambda m, v, i: sum(m.q[v, k, i] for k in self.fleet[v])
        )
        m.only_if_visited = pyo.Constraint(
            m.q.index_set(), rule=lambda m, v, k, i: m.q[v, k, i] <= most[v, i] * m.y[v, k, i]
        )
        room = {v: min(modes[v].capacity, sum(most[v, i] for i in m.sites)) for v in m.modes}
        m.capacity = pyo.Constraint(
            m.vehicles,
            rule=lambda m, v, k: sum(m.q[v, k, i] for i in m.sites) <= room[v] * m.y[v, k, 0],
        )
        m.dropped = pyo.Constraint(
            m.modes,
            m.sites,
            rule=lambda m, v, i: sum(m.drop[v, i, a] for a in m.leads) == m.quantity[v, i],
        )
        m.only_at_the_lead = pyo.Constraint(
            m.lead.index_set(),
            rule=lambda m, v, i, a: m.drop[v, i, a] <= most[v, i] * m.lead[v, i, a],
        )

    def define_cost(self, deadline: Deadline) -> None:
        """sum_k (f y_0k + c (l_0k - departure_k)) + sum_i sum_t z_it       (1)"""
        m, modes = self.pyomo, self.instance.modes
        m.site = pyo.Block(m.sites)
        for i, site in enumerate(self.instance.inventories, 1):
            deadline.check()
            drops = [(a, m.drop[v, i, a]) for v, a in m.modes * m.leads]
            define_inventory(m.site[i], site, drops, self._sizes[i - 1])
        routing = sum(
            modes[v].fixed_cost * m.y[v, k, 0]
            + modes[v].hourly_cost * (m.arrival[v, k, 0] - m.departure[v, k])
            for v, k in m.vehicles
        )
        m.cost = pyo.Expression(expr=routing + sum(m.site[i].cost for i in m.sites))
        m.objective = pyo.Objective(expr=m.cost)

    def _largest_quantity(self, mode: str, node: int) -> float:
        site, capacity = self.instance.inventories[node - 1], self.instance.modes[mode].capacity
        need = max(0.0, float(site.kinks[-1]) - site.stock)
        return min(capacity, need) if self.pruned else capacity

    def _time(self, mode: str, _: int, start: int, end: int) -> float:
        return float(self.hours[mode][start][end])

    def _out_of(self, mode: str, k: int, node: int) -> list[tuple[str, int, int, int]]:
        arcs = ((mode, k, node, end) for end in range(len(self.instance.places)))
        return [arc for arc in arcs if arc in self.pyomo.arcs]

    def _into(self, mode: str, k: int, node: int) -> list[tuple[str, int, int, int]]:
        arcs = ((mode, k, start, node) for start in range(len(self.instance.places)))
        return [arc for arc in arcs if arc in self.pyomo.arcs]

    def driven(self) -> list[Tour]:
        after = {arc[:3]: arc[3] for arc, x in self.pyomo.x.items() if is_set(x)}
        tours = []
        for mode, k in self.pyomo.vehicles:
            nodes = [0]
            while node := after.pop((mode, k, nodes[-1]), 0):
                nodes.append(node)
            tours.append(Tour(mode, tuple(nodes[1:])))
            if self.instance.may_wait and nodes[1:]:
                arrivals = [self.pyomo.arrival[mode, k, i] for i in nodes[1:]]
                tours[-1] = arriving_at(self.instance, tours[-1], arrivals)
        return tours

    def delivered(self) -> list[list[float]]:
        quantity = self.pyomo.quantity
        return [[pyo.value(quantity[tour.mode, i]) for i in tour.nodes] for tour in self.driven()]

    def _suggest_tours(self, tours: Sequence[Tour]) -> None:
        arcs = {
            (mode, k, *leg)
            for mode in self.instance.modes
            for k, tour in enumerate((tour for tour in tours if tour.mode == mode), 1)
            for leg in pairwise((0, *tour.nodes, 0))
        }
        set_indicators(self.pyomo.x, arcs)
        set_indicators(self.pyomo.y, {arc[:3] for arc in arcs})
