"""Instances with plans, for the tests of what people read."""

from dataclasses import replace

import numpy as np

import dsirp
from formulations.inventory.quantities import build_plan
from formulations.tours import Tour
from heuristics.rolling import Policy, Run, roll
from instances.model.roadmap import Road, RoadMap
from tests.cases import SAMPLES, instance_of, mode, site

AWKWARD_NAMES = (
    "<script>window.hacked=1</script>", "<img src=x onerror=window.hacked=1>", "=1+1", "$x$",
    r"$\nosuch{$", "[red]", "{{ 7*7 }}", "007", "#N/A", "_hidden", "東京 Øre", 'a,"b"',
)  # fmt: skip


def worked():
    """One truck of 300 with fixed cost 100, at 1 km and 10 an hour. Demand is 20 +- 10.

    It brings Ayr 200 at 1:30 and Bray 100 at 2:00, and is back at 4:00. Ayr's 40 + 200 is out by
    check 13, and Bray's 400 + 100 lasts. Far is 30 hours away, and its 100 is out by check 6.
    """
    instance = instance_of(
        site("Ayr", 1.5, stock=40), site("Bray", 2, stock=400), site("Far", 0, 30, stock=100),
        land=mode(capacity=300, fixed_cost=100, hourly_cost=10),
    )  # fmt: skip
    return instance, build_plan(instance, [Tour("land", (1, 2))], [[200, 100]])


def simulated(capacity=1e6):
    """Two days on which A gets 480, its mean demand, on top of an opening stock of 20.

    Demand is 20 an hour on the first day and 30 on the second, when the 500 are out by check 17.
    """
    instance = instance_of(site("A", 0.5, stock=20), land=mode(capacity=capacity))
    demand, policy = np.repeat([[20.0, 30.0]], 24, axis=1), Policy(None, crossing=False)
    cycles = roll(
        instance, lambda day: build_plan(day, [Tour("land", (1,))], [[480]]), demand, policy
    )
    return instance, Run(demand="<b>.csv", crossing=False, budget=None, cycles=tuple(cycles))


def named(*names):
    """Sites on a ring, which all run out."""
    angles = np.linspace(0, 5, len(names))
    sites = (site(n, np.cos(a), np.sin(a)) for n, a in zip(names, angles, strict=True))
    instance = instance_of(*sites, name=names[0], depot=dsirp.Depot(name=names[0], x=0, y=0))
    return instance, build_plan(instance, [Tour("land", tuple(range(1, len(names) + 1)))])


def crowded(sites):
    instance = dsirp.generate(sites)
    by_angle = np.argsort(np.arctan2(*(instance.points[1:] - instance.points[0]).T)) + 1
    routes = np.array_split(by_angle, instance.land.vehicles)
    tours = [Tour("land", tuple(route.tolist())) for route in routes]
    instance = replace(instance, land=replace(instance.land, speed=120))
    return instance, build_plan(instance, tours, [[100] * len(tour.nodes) for tour in tours])


def bridged():
    """The direct road to A is closed, so the truck goes round by (10.5, 51); air goes straight."""
    roads = [Road(a, b, 1) for a, b in ((0, 2), (2, 1), (1, 2), (2, 0))]
    closed = [Road(a, b, None, name="Old Bridge") for a, b in ((0, 1), (1, 0))]
    instance = instance_of(
        site("A", 11, 50, stock=100), depot=dsirp.Depot(x=10, y=50), geographic=True,
        land=mode(travel_hours=[[0, 2], [2, 0]]), air=mode(speed=200),
        roads=RoadMap(
            ((10, 50), (11, 50), (10.5, 51)), (*roads, *closed), (0, 1)
        ),
    )  # fmt: skip
    return instance, build_plan(instance, [Tour("land", (1,)), Tour("air", (1,))])


def unplaced():
    """Times only, between the corners of a rectangle of 3 by 4."""
    hours = [[0, 3, 5, 4], [3, 0, 4, 5], [5, 4, 0, 3], [4, 5, 3, 0]]
    sites = (site(name, None, None) for name in "ABC")
    instance = instance_of(*sites, depot=dsirp.Depot(), land=mode(travel_hours=hours))
    return instance, build_plan(instance, [Tour("land", (1, 2, 3))])


def degenerate():
    """Valid cases in which there is little or nothing to show."""
    idle = site("A", demand=0, deviation=0)
    bare = [
        instance_of(),
        instance_of(site("A", 1), land=None),
        instance_of(idle, site("B"), land=mode(vehicles=0), cycle_hours=1),
    ]
    coincident = instance_of(idle, land=mode(hourly_cost=0))
    return [
        *((instance, build_plan(instance)) for instance in bare),
        (coincident, build_plan(coincident, [Tour("land", (1,))]).with_bound(0)),
    ]


OPERATIONS = sorted(path.name.split(".")[0] for path in SAMPLES.glob("operations/*.plan.json"))


def proven(case):
    """One of the sample cases with operations, and its optimum."""
    path = SAMPLES / "operations" / f"{case}.json"
    return dsirp.read(path), dsirp.read_plan(path.with_suffix(".plan.json"))


def working_day():
    """A day on the clock from 06:00, in packs of 10, at 10 km an hour and with stops of 15 minutes.

    Truck 1 leaves at 07:00 with 300, is at Ayr at 08:00, and at Bray at 09:15, where it waits
    until 10:00. It is back at 12:15, leaves again at 13:00 with 200 for Ayr, and is back at 15:15.
    The van leaves its yard at 08:30 for Cove, and is back at 09:45.
    """
    truck = mode(
        vehicles=2, capacity=300, speed=10, stop_hours=0.25, fixed_cost=100, hourly_cost=10,
        trips=2, visits=2, reload_hours=0.5, shift=(1, 13),
    )  # fmt: skip
    yard = dsirp.Depot(name="Yard", x=0, y=20)
    van = mode(capacity=200, speed=10, stop_hours=0.25, fixed_cost=30, base=yard)
    instance = instance_of(
        site("Ayr", 10, stock=100), site("Bray", 20, stock=400, open=[(4, 6)]),
        site("Cove", 3, 24, stock=350), land=truck, fleets={"van": van}, lot=10, starts_at=6,
    )  # fmt: skip
    tours = [
        Tour("land", (1, 2), 1, 3600, (2 * 3600, 4 * 3600)),
        Tour("van", (3,), 1, 9000),
        Tour("land", (1,), 1, 7 * 3600),
    ]
    return instance, build_plan(instance, tours, [[200, 100], [150], [200]])


def relief_days():
    """Saturday and Sunday from 06:00. An hour takes 10 water and 1 medicine at Camp, and 5 water at
    School.

    The truck brings Camp 240 water and 20 medicine on Saturday at 07:00, and School, which is shut
    on Sunday, 120 water at 08:00. On Sunday it brings Camp 240 water. With 10 medicine in stock,
    Camp has 30 of the 48 that it needs, and the depot has no more. School's 10 + 120 last 26 hours.
    """
    steady = {"deviation": 0, "holding_cost": 0.01}
    camp = {"water": {"demand": 10, "stock": 10}, "medicine": {"demand": 1, "stock": 10}}
    instance = instance_of(
        site("Camp", 1, 0, **steady, products=camp),
        site("School", 1, 1, **steady, stock=10, demand=5, products={"water": {}}, storage=120,
             open=[(0, 2.5)], open_on={"Su": []}),
        products={"water": {"lot": 10}, "medicine": {"size": 0.5}},
        depot=dsirp.Depot(x=0, y=0, products={"medicine": {"stock": 20, "receipts": [0, 7]}}),
        land=mode(capacity=500, speed=111.195), geographic=True, cycles=2, date="2026-03-07",
        starts_at=6,
    )  # fmt: skip
    tours = [Tour("land", (1, 2), 1), Tour("land", (1,), 1, cycle=2)]
    return instance, build_plan(instance, tours, [[240, 20, 120], [240, 0]])


def dairy():
    """Two days at a shop that sells 10 an hour, of goods that keep for 12 hours.

    It gets 150 at the start of the first day. Of those, 30 spoil at 2 each, and the 360 that are
    wanted later are lost at 3 each.
    """
    goods = {"demand": 10, "deviation": 0, "shelf_life": 12, "waste_cost": 2, "lost_cost": 3}
    instance = instance_of(site("Shop", 0.5, **goods), cycles=2)
    return instance, build_plan(instance, [Tour("land", (1,))], [[150]])


def replanned():
    """`working_day`, and a plan made at 11:00 when the van is lost. Truck 1's second trip takes 150
    to Ayr where it had 200, and Truck 2 goes out to Cove."""
    instance, morning = working_day()
    tours = [
        Tour("land", (1, 2), 1, 3600, (2 * 3600, 4 * 3600), standing=3, back=22_500),
        Tour("van", (3,), 1, 9000, (10_800,), standing=2, back=13_500),
        Tour("land", (1,), 1, 7 * 3600),
        Tour("land", (3,), 2, 6 * 3600),
    ]
    plan = build_plan(instance, tours, [[200, 100], [150], [150], [40]])
    return instance, replace(plan, now=5, lost=("van 1",)), morning
