"""Tiny instances with random operations, and their optima by listing every vehicle day.

All legs, hours and shifts are whole half-hours. A best time then is a half-hour too, or the second
before one, since it lies whole legs away from an opening, a closing or a change of lead.
"""

from dataclasses import replace
from itertools import chain, combinations_with_replacement, permutations, product

import numpy as np

from formulations.cost import routing_cost
from formulations.evaluation import evaluate
from formulations.inventory.quantities import build_plan
from formulations.rules import day_violations, time_violations
from formulations.tours import Tour, leads, timetable
from tests.cases import instance_of, mode, site

HALF_HOUR = 1800


def random_day(seed, sites=2, hours=4):
    """Two vehicles in all, on legs that may be one-way, of no length, or longer than a detour."""
    random = np.random.default_rng(seed)

    def sometimes(share, **fields):
        return fields if random.random() < share else {}

    def random_site(number):
        opens = random.integers(0, 4) / 2
        return site(
            f"S{number}",
            stock=random.integers(-10, 50),
            demand=tuple(random.integers(10, 40, 3).astype(float)),
            deviation=random.choice([0, 5]),
            holding_cost=random.choice([0, 0.3, 1.5]),
            shortage_cost=random.choice([2, 5]),
            **sometimes(0.25, open=[(opens, opens + random.choice([0, 0.5])), (3, 3.5)]),
            **sometimes(0.3, storage=random.integers(20, 80)),
            **sometimes(0.15, stop_hours=0.5),
        )

    def random_fleet(vehicles):
        legs = random.choice([0, 0.5, 1, 2, np.inf], (sites + 1,) * 2, p=[0.1, 0.5, 0.2, 0.1, 0.1])
        return mode(
            vehicles=vehicles,
            capacity=random.integers(30, 130),
            fixed_cost=random.integers(0, 40),
            hourly_cost=random.integers(0, 20),
            travel_hours=legs,
            **sometimes(0.3, moving_cost=10),
            **sometimes(0.4, trips=2, reload_hours=random.choice([0, 0.5])),
            **sometimes(0.6, visits=2),
            **sometimes(0.15, shift=(0.5, hours - 0.5)),
            **sometimes(0.25, max_hours=2.5),
        )

    fleets = {"land": random_fleet(2)}
    if random.random() < 0.5:
        fleets = {"land": random_fleet(1), "fleets": {"van": random_fleet(1)}}
    return instance_of(
        *map(random_site, range(1, sites + 1)),
        name=f"day {seed}",
        cycle_hours=hours,
        **fleets,
        **sometimes(0.2, waiting=True),
        **sometimes(0.3, lot=15),
        **sometimes(0.15, overhang=2),
    )


def vehicle_days(instance, name):
    """The cheapest day for each way to make visits with given leads on given trips."""
    grid = range(0, instance.cycle_seconds + 1, HALF_HOUR)
    times = sorted({*grid, *(second - 1 for second in grid[1:])})
    nodes, trips = range(1, len(instance.sites) + 1), set()
    for order in chain(*(permutations(nodes, size) for size in nodes)):
        starts = product(times, repeat=len(order)) if instance.may_wait else [None]
        for arrivals in starts:
            departure = arrivals[0] - int(instance.legs(name)[0, order[0]]) if arrivals else 0
            tour = Tour(name, order, 1, departure, arrivals)
            is_kept = not arrivals or tuple(timetable(instance, tour)[0]) == arrivals
            if is_kept and not any(time_violations(instance, tour)):
                trips.add(tour)
    backs = {trip: timetable(instance, trip)[1] for trip in sorted(trips)}
    days, cheapest = [[]], {}
    for _ in range(instance.modes[name].trips):
        days = [[*d, t] for d in days for t in backs if not d or t.departure >= backs[d[-1]]]
        for day in days:
            key = tuple(frozenset(zip(t.nodes, leads(instance, t), strict=True)) for t in day)
            cost = routing_cost(instance, day).total
            if cost < cheapest.get(key, [np.inf])[0] and not any(day_violations(instance, day)):
                cheapest[key] = cost, day
    return [[], *(day for _, day in cheapest.values())]


def all_routings(instance):
    """Every set of vehicle days that keeps each fleet's limit on visits."""
    choices = []
    for name, fleet in instance.modes.items():
        crews = combinations_with_replacement(vehicle_days(instance, name), fleet.vehicles)
        crews = ([t._replace(vehicle=k) for k, day in enumerate(c, 1) for t in day] for c in crews)
        choices.append([c for c in crews if most_visits(c) <= fleet.visits])
    return (list(chain(*crews)) for crews in product(*choices))


def most_visits(tours):
    return np.bincount([node for tour in tours for node in tour.nodes], minlength=1).max()


def listed_optimum(instance):
    best = min((build_plan(instance, t) for t in all_routings(instance)), key=lambda p: p.cost)
    assert evaluate(instance, best).feasible
    return best


def only_waiting(instance):
    """The same places and legs in the paper's model, with waiting."""
    plain = {"moving_cost": 0, "trips": 1, "reload_hours": 0, "visits": 1}
    fleets = [replace(f, shift=None, max_hours=None, **plain) for f in instance.modes.values()]
    sites = [replace(each, open=None, storage=None, stop_hours=0) for each in instance.sites]
    modes = dict(zip(("land", "air"), fleets, strict=False))
    return replace(instance, sites=sites, fleets={}, lot=None, waiting=True, **modes)
