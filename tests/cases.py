"""Instances for tests, and the optimum of a tiny one by plain enumeration."""

import warnings
from dataclasses import replace
from itertools import permutations, product
from pathlib import Path

import numpy as np

import instances
from formulations.inventory.quantities import build_plan
from formulations.plan import read_plan
from formulations.rules import is_on_time
from formulations.timing.schedule import timed
from formulations.tours import Tour, timetable
from instances.model.fleet import Mode, Period
from instances.model.instance import Instance
from instances.model.places import Depot, Site
from instances.reading import read

PROJECT = Path(__file__).parents[1]
SAMPLES = PROJECT / "tests" / "samples"
SMALL = Path(instances.__file__).parent / "examples" / "small"
BEST = sorted(path.name.split(".")[0] for path in (SAMPLES / "best").glob("*.plan.json"))
RULES = (
    "cycles", "never", "leg_costs", "supply", "products", "fair_share", "lost", "spoils", "traffic",
    "range", "unload_by_closing",
)  # fmt: skip
KINDS = (
    "plain", "on the hour", "zero legs", "missing links", "shortcuts", "long horizon", "hourly",
    "tight", "budget", "one mode",
)  # fmt: skip


def best_case(name):
    """One of `BEST`: an instance over its plan's cycles, and that plan, which is optimal."""
    plan = read_plan(SAMPLES / "best" / f"{name}.plan.json")
    with warnings.catch_warnings(action="ignore"):
        return plan.cycle_of(read(SAMPLES / "best" / f"{name}.json")), plan


def site(name, x=0, y=0, **changes):
    """A site with no stock and the paper's demand and costs."""
    paper = {"stock": 0, "demand": 20, "deviation": 10, "holding_cost": 0.05, "shortage_cost": 2}
    return Site(name=name, x=x, y=y, **paper | changes)


def mode(**changes):
    """One roomy vehicle that covers 1 km an hour, unless `travel_hours` is given."""
    speed = None if "travel_hours" in changes else 1
    usual = {"vehicles": 1, "capacity": 1e6, "fixed_cost": 0, "hourly_cost": 1, "speed": speed}
    return Mode(**usual | changes)


def instance_of(*sites, **changes):
    usual = {"name": "test", "cycle_hours": 24, "depot": Depot(x=0, y=0), "land": mode()}
    return Instance(sites=sites, **usual | changes)


def random_instance(seed, kind="plain", sites=3):
    """A seeded instance in which both modes matter, with the feature that `kind` names."""
    random = np.random.default_rng([seed, KINDS.index(kind)])

    def random_site(number):
        demand = random.integers(0, 40, 7 if kind in ("hourly", "budget") else 1).astype(float)
        demand *= random.random(len(demand)) > 0.15
        return site(
            f"S{number}",
            *random.uniform(-2, 2, 2),
            stock=random.integers(-40, 160),
            demand=tuple(demand),
            deviation=tuple(demand * random.choice([0, 0.25, 0.5, 1], len(demand))),
            holding_cost=random.choice([0, 0.05, 0.5, 0.9]),
            shortage_cost=random.choice([1, 2, 5]),
        )

    def random_mode(speed, vehicles, capacity):
        hours = random.uniform(0.2, 4, (sites + 1, sites + 1)) / speed
        chance = random.random(hours.shape)
        matrix = {
            "on the hour": np.ceil(hours),
            "zero legs": np.where(chance < 0.5, 0, hours),
            "missing links": np.where(chance < 0.35, np.inf, hours),
            "shortcuts": np.where(chance < 0.4, 4 * hours, hours / 2),
        }.get(kind)
        return mode(
            vehicles=vehicles,
            capacity=capacity * sites * (0.4 if kind == "tight" else random.uniform(0.6, 2)),
            fixed_cost=random.integers(0, 150),
            hourly_cost=random.integers(0, 20) * speed,
            **{"speed": speed, "stop_hours": random.choice([0, 0.25])}
            if matrix is None
            else {"travel_hours": matrix},
        )

    made = instance_of(
        *map(random_site, range(1, sites + 1)),
        name=f"{kind} {seed}",
        cycle_hours=12,
        land=random_mode(1, 2 + sites // 8, 110 / (1 + sites // 8)),
        air=random_mode(3, 1 + sites // 10, 35),
        overhang=5 if kind == "long horizon" else 0,
        budget=0.8 if kind == "budget" else None,
    )
    return replace(made, **{("air", "land")[seed % 2]: None}) if kind == "one mode" else made


def random_working_day(seed, sites=6):
    """A seeded instance with a random mix of operations, at times that are no round hours."""
    random = np.random.default_rng([seed, sites])
    base = random_instance(seed, KINDS[seed % len(KINDS)], sites)

    def some(**fields):
        return {name: value for name, value in fields.items() if random.random() < 0.4}

    def with_operations(fleet):
        start = random.uniform(0, 3)
        timed = some(trips=random.integers(2, 4), shift=(start, start + random.uniform(5, 12)))
        return fleet and replace(
            fleet,
            **some(moving_cost=8, visits=random.integers(2, 4), reload_hours=0.4, max_hours=7.3),
            **timed if seed % 4 else {},
        )

    def with_hours(each):
        ends = np.sort(random.uniform(0, 13, 4)).reshape(2, 2).tolist()
        timed = some(open=ends[: random.integers(1, 3)]) if seed % 4 > 1 else {}
        return replace(each, **timed, **some(storage=random.uniform(30, 250), stop_hours=0.2))

    van = mode(vehicles=2, capacity=90, fixed_cost=20, speed=2, base=Depot(name="Yard", x=1, y=1))
    return replace(
        base,
        sites=[with_hours(each) for each in base.sites],
        land=with_operations(base.land),
        air=with_operations(base.air),
        **some(fleets={"van": with_operations(van)}, lot=random.choice([0.7, 25])),
        waiting=seed % 4 == 1,
    )


def random_rules(seed, sites=4, rules=None):
    """`random_working_day` with some of `RULES`: those named, or else a seeded choice of them."""
    random = np.random.default_rng([seed, sites, 3])
    rules = {rule for rule in RULES if random.random() < 0.4} if rules is None else set(rules)
    made, nodes = random_working_day(seed, sites), sites + 1
    names = ("water", "food", "soap") if "products" in rules else ()

    def goods(each):
        demand = np.array(each.demand) * random.uniform(0.3, 1)
        own = {"demand": demand, "deviation": demand * random.choice([0, 0.2])}
        if "never" in rules and random.random() < 0.5:
            return own | {"shortage_cost": "never", "stock": random.uniform(3, 12) * demand.max()}
        if "lost" in rules and random.random() < 0.6:
            own |= {"lost_cost": random.choice([2, 6]), "stock": abs(each.stock)}
        if "spoils" in rules and random.random() < 0.7:
            lives = random.integers(2, 16, 2).tolist()
            own |= {"shelf_life": max(lives), "stock_life": lives[0], "waste_cost": random.random()}
        return own

    def with_goods(each):
        kept = {name: goods(each) for name in names if random.random() < 0.8}
        return replace(each, products=kept) if names else replace(each, **goods(each))

    def store():
        stock, *receipts = (random.uniform(20, 150, 3) * sites).tolist()
        return {"stock": stock, "receipts": receipts, "holding_cost": random.choice([0, 0.1])}

    def with_roads(fleet):
        rush = Period(random.uniform(0, 2), random.uniform(2.5, 4), random.choice([0.7, 2.5]))
        fields = {
            "leg_costs": {"leg_costs": random.uniform(0, 20, (nodes, nodes))},
            "range": {"range_hours": random.uniform(2, 7)},
            "traffic": {
                "periods": (rush, Period(6, 8.5, None, random.uniform(0, 3, (nodes, nodes))))
            },
        }
        return replace(fleet, **{k: v for rule in rules for k, v in fields.get(rule, {}).items()})

    stores = {"products": {name: store() for name in names}} if names else store()
    return replace(
        made,
        sites=[with_goods(each) for each in made.sites],
        depot=replace(made.depot, **stores if "supply" in rules else {}),
        land=None,
        air=None,
        fleets={name: with_roads(fleet) for name, fleet in made.modes.items()},
        products={
            name: {"size": size, "lot": random.choice([None, 4, 15]) if made.lot else None}
            for name, size in zip(names, (1, 2.5, 0.3), strict=False)
        },
        cycles=int(random.integers(2, 4)) if "cycles" in rules else 1,
        fair_share=random.uniform(0.2, 0.9) if "fair_share" in rules else None,
        unload_by_closing="unload_by_closing" in rules,
    )


def random_tours(instance, seed):
    """Seeded tours that keep every rule of time: a trip for each vehicle that finds one."""
    random, tours = np.random.default_rng(seed), []
    for cycle, name in product(range(1, instance.cycles + 1), instance.modes):
        left = random.permutation(len(instance.sites)) + 1
        for vehicle in range(1, instance.day(cycle).modes[name].vehicles + 1):
            for size in range(min(len(left), random.integers(1, 5)), 0, -1):
                wanted = (int(random.choice([0, random.integers(20_000)])),) * size
                tour = Tour(name, tuple(left[:size].tolist()), vehicle, cycle=cycle)
                day = timed(
                    instance, [tour._replace(arrivals=wanted if instance.may_wait else None)]
                )
                if is_on_time(instance, day):
                    tours, left = tours + day, left[size:]
                    break
    return tours


def feasible_fleets(instance, name):
    """Every set of tours that the vehicles of one mode can drive together."""
    nodes = range(1, len(instance.sites) + 1)
    tours = [Tour(name, order) for size in nodes for order in permutations(nodes, size)]
    tours = [tour for tour in tours if timetable(instance, tour)[1] <= instance.cycle_seconds]

    def extend(chosen, first):
        yield chosen
        if len(chosen) < instance.modes[name].vehicles:
            visited = {node for tour in chosen for node in tour.nodes}
            for index in range(first, len(tours)):
                if visited.isdisjoint(tours[index].nodes):
                    yield from extend([*chosen, tours[index]], index + 1)

    return list(extend([], 0))


def enumerated_optimum(instance):
    """The best plan among all sets of routes. Three sites take a fraction of a second."""
    choices = product(*(feasible_fleets(instance, name) for name in instance.modes))
    plans = (build_plan(instance, [tour for fleet in both for tour in fleet]) for both in choices)
    return min(plans, key=lambda plan: plan.cost)
