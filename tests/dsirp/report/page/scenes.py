"""Instances with plans that only the page's tests need."""

import numpy as np

import dsirp
from formulations.inventory.quantities import build_plan
from formulations.tours import Tour
from tests.cases import instance_of, mode, site


def long_days():
    """Four trucks with 5, 25, 36 and 76 stops of 10 units. The last is overloaded."""
    sites = (site(f"Site{n}", n % 12 / 10, n // 12 / 10) for n in range(142))
    instance = instance_of(*sites, land=mode(vehicles=4, capacity=500, speed=50))
    tours = [
        Tour("land", tuple(nodes.tolist())) for nodes in np.split(np.arange(1, 143), [5, 30, 66])
    ]
    return instance, build_plan(instance, tours, [[10] * len(tour.nodes) for tour in tours])


def from_a_table():
    instance = dsirp.example("water")
    return instance, build_plan(instance)
