"""Generated instances that stress the search in different ways."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import dsirp
from instances.model.travel import HOUR

FAMILIES = (
    "uniform", "clustered", "backlogs", "tight capacity", "cheap helicopters", "hourly demand",
    "dear travel", "dear trucks", "slow stops", "broken roads",
)  # fmt: skip


def working_day(sites: int, seed: int = 1) -> dsirp.Instance:
    """The paper's settings with every operation: three fleets, trips, hours, storage and lots."""
    base, random = dsirp.generate(sites, seed=seed), np.random.default_rng(seed)
    assert base.land and base.air
    hours = (None, ((2, 6), (8, 14)), ((0, 9),), ((6, 18),))
    day: dict[str, Any] = {"trips": 2, "visits": 2, "reload_hours": 0.5, "max_hours": 14}
    trucks = replace(base.land, moving_cost=20, stop_hours=0.1, shift=(0, 20), **day)
    yard = dsirp.Depot(name="Yard", x=50, y=150)
    return replace(
        base,
        sites=tuple(
            replace(
                site,
                open=hours[random.integers(4)],
                storage=random.uniform(400, 900),
                stop_hours=float(random.choice([0, 0.1])),
            )
            for site in base.sites
        ),
        land=trucks,
        air=replace(base.air, shift=(1, 12), fixed_cost=2_000),
        fleets={"van": replace(trucks, capacity=1_200, fixed_cost=150, speed=75, base=yard)},
        lot=20,
    )


def in_products(instance: dsirp.Instance, count: int) -> dsirp.Instance:
    """Each site's goods as `count` products in fixed proportions, which has the same optimum."""
    shares = {f"product {k}": 2 * k / (count * (count + 1)) for k in range(1, count + 1)}

    def divided(site: dsirp.Site) -> dsirp.Site:
        amounts = {
            name: getattr(site, name) for name in ("stock", "demand", "deviation", "storage")
        }
        amounts = {name: np.array(value) for name, value in amounts.items() if value is not None}
        goods = {
            product: dsirp.Goods(
                **{name: (share * value).tolist() for name, value in amounts.items()}
            )
            for product, share in shares.items()
        }
        return replace(site, products=goods)

    products = dict.fromkeys(shares, dsirp.Product())
    return replace(instance, products=products, sites=tuple(map(divided, instance.sites)))


def family_instance(family: str, sites: int, seed: int) -> dsirp.Instance:
    """The paper's settings, but for what `family` names."""
    layout = "clustered" if family == "clustered" else "uniform"
    base = replace(dsirp.generate(sites, layout=layout, seed=seed), name=f"{family} {sites}-{seed}")
    assert base.land and base.air
    random, trucks = np.random.default_rng(seed), base.land.vehicles

    def each_site(changes: Callable[[dsirp.Site], dict[str, Any]]) -> dsirp.Instance:
        return replace(base, sites=tuple(replace(site, **changes(site)) for site in base.sites))

    def daily_wave(_: dsirp.Site) -> dict[str, Any]:
        wave = np.sin((np.arange(24) + random.integers(24)) * np.pi / 12)
        demand = random.uniform(5, 35) * (1 + 0.8 * wave)
        return {
            "demand": tuple(demand),
            "deviation": tuple(demand * random.choice([0, 0.25, 0.5], 24)),
            "holding_cost": random.choice([0.05, 0.2, 0.6]),
            "shortage_cost": random.choice([1, 2, 5]),
        }

    match family:
        case "backlogs":
            return base.for_cycle(stocks=base.by_item(item.stock - 250 for item in base.items))
        case "tight capacity":
            return replace(base, land=replace(base.land, capacity=2200))
        case "cheap helicopters":
            return replace(base, air=replace(base.air, fixed_cost=300, hourly_cost=120))
        case "hourly demand":
            return each_site(daily_wave)
        case "dear travel":
            return replace(base, land=replace(base.land, hourly_cost=1000), air=None)
        case "dear trucks":
            return replace(base, land=replace(base.land, vehicles=4 * trucks, fixed_cost=6000))
        case "slow stops":
            land = replace(base.land, vehicles=trucks + 1, stop_hours=0.5)
            return replace(base, cycle_hours=12, overhang=12, land=land)
        case "broken roads":
            hours = base.legs("land") / HOUR * random.uniform(1, 3, (sites + 1, sites + 1))
            hours[random.random(hours.shape) < 0.35] = np.inf
            land = replace(base.land, speed=None, travel_hours=hours)
            return replace(base, land=land, air=replace(base.air, fixed_cost=1500))
    return base
