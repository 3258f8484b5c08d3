"""Generated instances in which the days depend on each other in different ways."""

from dataclasses import replace
from math import ceil

import numpy as np

import dsirp

FAMILIES = ("daily", "remote", "slow", "hourly", "working day")
FLEETS = {  # land and air: sites for each vehicle, capacity, speed, fixed and hourly cost, stop
    "daily": ((10, 5000, 60, 500, 50, 0), (15, 2000, 260, 10_000, 250, 0)),
    "remote": ((6, 5000, 30, 450, 55, 0.4), (32, 1800, 210, 4000, 900, 0.2)),
    "slow": ((12, 6000, 55, 400, 60, 0.3), (36, 800, 240, 2500, 600, 0.2)),
}


def rolling_instance(family: str, sites: int, seed: int) -> dsirp.Instance:
    """`daily` has the paper's settings and nearly full trucks. In `remote`, only the helicopter
    reaches one site in eight. In `slow`, stock is cheap to hold and most sites use little.
    `hourly` is `remote` with a daily wave of demand, and `working day` is `slow` with shifts,
    second trips, opening hours, storage and lots."""
    random = np.random.default_rng([seed, FAMILIES.index(family)])
    kind = {"hourly": "remote", "working day": "slow"}.get(family, family)
    reach, holding = {"daily": (90, 0.05), "remote": (60, 0.03), "slow": (100, 0.008)}[kind]
    places = []
    for number in range(1, sites + 1):
        cut_off = kind == "remote" and number % 8 == 0
        rate = {
            "daily": 20,
            "remote": int(random.integers(4, 10) if cut_off else random.integers(8, 41)),
            "slow": int(random.choice([1, 1, 2, 2, 4, 8, 20])),
        }[kind]
        wave = 1 + 0.9 * np.sin((np.arange(24) - random.integers(3, 9)) * np.pi / 12)
        demand = rate * (wave if family == "hourly" else np.ones(1))
        x, y = random.uniform(-reach, reach, 2) * (1.4 if cut_off else 1)
        places.append(
            dsirp.Site(
                name=f"S{number}", x=x, y=y,
                stock=rate * int(random.integers(2, 50 if kind == "slow" else 30)),
                demand=tuple(demand), deviation=tuple(demand / 2),
                holding_cost=holding, shortage_cost=2, closed_to=("land",) * cut_off,
            )
        )  # fmt: skip
    land, air = (
        dsirp.Mode(
            vehicles=ceil(sites / sites_each), capacity=capacity, speed=speed, fixed_cost=fixed,
            hourly_cost=hourly, stop_hours=stop,
        )
        for sites_each, capacity, speed, fixed, hourly, stop in FLEETS[kind]
    )  # fmt: skip
    instance = dsirp.Instance(
        name=f"{family} {sites}-{seed}", cycle_hours=24, depot=dsirp.Depot(x=0, y=0),
        sites=tuple(places), land=land, air=air,
    )  # fmt: skip
    if family != "working day":
        return instance
    return replace(
        instance,
        lot=10,
        land=replace(land, capacity=2500, trips=2, reload_hours=0.5, shift=(5, 19)),
        sites=tuple(
            replace(
                site,
                open=((7, 17),) if number % 2 else None,
                storage=120 * np.mean(site.demand or 0),
            )
            for number, site in enumerate(places)
        ),
    )
