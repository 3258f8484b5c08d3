"""Plain vehicle routing as an instance."""

import numpy as np

from tests.cases import instance_of, mode, site


def plain_routing(sites, seed=0):
    """Trucks that carry two or three sites' demand, which all falls in the last hour."""
    random = np.random.default_rng(seed)
    ruinous = {"deviation": 0, "holding_cost": 0, "shortage_cost": 1e4}
    places = [
        site(
            str(n), *random.uniform(-1, 1, 2), demand=(0,) * 7 + (random.uniform(2, 6),), **ruinous
        )
        for n in range(sites)
    ]
    return instance_of(*places, cycle_hours=8, land=mode(vehicles=6, capacity=10, hourly_cost=20))
