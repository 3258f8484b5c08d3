"""The paper's compiled objective, against the plain cost function."""

from dataclasses import replace

import pytest

from formulations.cost import plan_cost
from formulations.inventory.closed_form import proposition_1
from formulations.tours import leads, timetable
from heuristics.core.moves import remove
from heuristics.core.random_numbers import seeded
from heuristics.paper.objective import objective, operation_cost
from heuristics.paper.routes import apply
from tests.cases import KINDS, random_instance
from tests.heuristics.searching import paper_state, random_tours


def papers_quantities(instance, tours):
    arrivals = [
        (lead, tour.mode != "air", index, position, node)
        for index, tour in enumerate(tours)
        for position, (node, lead) in enumerate(zip(tour.nodes, leads(instance, tour), strict=True))
        if lead < instance.horizon
    ]
    quantities = [[0.0] * len(tour.nodes) for tour in tours]
    for node, site in enumerate(instance.inventories, 1):
        own = sorted(arrival for arrival in arrivals if arrival[-1] == node)
        for arrival, amount in zip(own, proposition_1(site, [a[0] for a in own]), strict=True):
            quantities[arrival[2]][arrival[3]] = amount
    return quantities


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_the_papers_objective_is_the_cost_plus_the_penalty(kind, seed):
    instance = replace(random_instance(seed, kind, sites=6), cycle_hours=6 + 6 * (seed % 2))
    tours = random_tours(instance, seeded(seed))
    problem, state = paper_state(instance, tours)
    quantities, ledger = papers_quantities(instance, tours), state.ledger
    penalty = sum(
        ledger.per_unit_over * max(0, sum(amounts) - instance.modes[tour.mode].capacity)
        + ledger.per_second_late * max(0, timetable(instance, tour)[1] - instance.cycle_seconds)
        for tour, amounts in zip(tours, quantities, strict=True)
    )
    value, feasible = objective(problem, state.routes, ledger)
    assert value == pytest.approx(plan_cost(instance, tours, quantities).total + penalty)
    assert feasible == (penalty == 0)

    remove(state.move, state.routes, 0, 0)
    foreseen = operation_cost(problem, state.routes, ledger, state.move)
    apply(problem, state.routes, state.move)
    assert objective(problem, state.routes, ledger)[0] == pytest.approx(value + foreseen, abs=1e-4)
