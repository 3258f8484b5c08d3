"""The paper's benchmark settings (section 4), and a seeded generator that uses them."""

from typing import Any

import numpy as np

from instances.arrays import Floats
from instances.checks import whole_number
from instances.errors import InputError
from instances.limits import MAX_SITES
from instances.model.draft import Draft, Fields
from instances.model.instance import Instance

KM_PER_UNIT = 2.0
STOCK_PER_DEMAND = 20.0
CYCLE_HOURS = 24
SITE: dict[str, Any] = {"demand": 20, "deviation": 10, "holding_cost": 0.05, "shortage_cost": 2}
LAYOUTS = ("uniform", "clustered")


def fleets(nodes: int) -> dict[str, dict[str, Any]]:
    """The settings of each mode for `nodes` nodes, the depot included."""
    keys = ("vehicles", "speed", "capacity", "fixed_cost", "hourly_cost")
    return {
        "land": dict(zip(keys, (1 + nodes // 15, 60, 5_000, 500, 50), strict=True)),
        "air": dict(zip(keys, (1 + nodes // 30, 260, 2_000, 10_000, 250), strict=True)),
    }


def benchmark_draft(name: str, places: list[Fields], stocks: Floats) -> Draft:
    """The paper's settings around `places` and their `stocks`, both with the depot first."""
    return Draft(
        top={"name": name, "cycle_hours": CYCLE_HOURS},
        depot=places[0],
        sites=[
            place | SITE | {"stock": stock}
            for place, stock in zip(places[1:], stocks[1:].tolist(), strict=True)
        ],
        modes=fleets(len(places)),
    )


def generate(sites: int = 30, *, layout: str = "uniform", seed: int = 1) -> Instance:
    """An instance like the paper's: a square of 200 km, and stocks for 1 to 30 hours."""
    nodes = whole_number("sites", sites, at_most=MAX_SITES) + 1
    if layout not in LAYOUTS:
        raise InputError(f"layout must be {' or '.join(LAYOUTS)}, not {layout!r}")
    random = np.random.default_rng(whole_number("seed", seed))
    points = random.uniform(0, 100, (nodes, 2))
    if layout == "clustered":
        centres = random.uniform(10, 90, (max(2, round(nodes**0.5 / 2)), 2))
        scatter = random.normal(0, 4, (nodes - 1, 2))
        points[1:] = np.clip(random.choice(centres, nodes - 1) + scatter, 0, 100)
    stocks = STOCK_PER_DEMAND * random.integers(1, 31, nodes).astype(float)
    positions = (KM_PER_UNIT * points).round(2).tolist()
    places = [{"name": str(node), "x": x, "y": y} for node, (x, y) in enumerate(positions, 1)]
    return benchmark_draft(f"{layout}-{sites}-{seed}", places, stocks).build()
