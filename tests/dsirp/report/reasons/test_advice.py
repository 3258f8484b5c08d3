"""Where a reason says that something would help, it does: its words are applied, and solved."""

import re
from dataclasses import replace

import pytest

import dsirp
from formulations.replay import replay
from tests.cases import SAMPLES, random_rules, random_working_day

ITERATIONS = 10_000
FLEET_SETTINGS = {
    "vehicles": lambda fleet: fleet.vehicles + 5,
    "capacity": lambda fleet: 100 * fleet.capacity,
    "trips": lambda fleet: fleet.trips + 3,
    "visits": lambda fleet: fleet.visits + 2,
    "shift": lambda fleet: (0, 24),
    "max_hours": lambda fleet: None,
    "range_hours": lambda fleet: None,
}
ITEM_SETTINGS = {
    "stock": lambda item: item.stock + 1000,
    "storage": lambda item: 1e6,
    "shortage_cost": lambda item: 10_000 * item.shortage_cost,
    "lost_cost": lambda item: 10_000 * item.lost_cost,
    "shelf_life": lambda item: 100,
    "keep": lambda item: 100,
}
SITE_SETTINGS = {"open": [(0, 24)], "closed_to": ()}


def alternatives(remedy):
    """Each way to follow the advice, as a list of (setting, the fleet that it is of)."""
    steps = []
    for part in re.split(r", (?:and|or) (?=raise|extend|widen|change|add)", remedy):
        fleet = re.search(r"under \[(?:fleets\.)?(\w+)\]", part)
        known = FLEET_SETTINGS if fleet else {*ITEM_SETTINGS, *SITE_SETTINGS, "depot"}
        words = re.findall(r"\w+", part.replace("depot's stock", "depot"))
        steps += [(word, fleet and fleet[1]) for word in words if word in known]
    if " or " not in remedy.removesuffix(", or add a fleet that can get there"):
        return [steps]
    hours = [step for step in steps if step[0] in ("shift", "max_hours")]  # these go together
    return [[step] for step in steps if step not in hours] + [hours] * bool(hours)


def following(instance, shortage, steps):
    item, fleets, sites = instance.items[shortage.item], instance.modes, list(instance.sites)
    site, depot = sites[item.node - 1], instance.depot

    def with_goods(place, **changes):
        if item.product is None:
            return replace(place, **changes)
        goods = replace(place.products[item.product], **changes)
        return replace(place, products={**place.products, item.product: goods})

    for setting, mode in steps:
        if mode:
            fleets[mode] = replace(fleets[mode], **{setting: FLEET_SETTINGS[setting](fleets[mode])})
        elif setting == "depot":
            depot = with_goods(depot, stock=1e5)
        elif setting in SITE_SETTINGS:
            site = replace(site, **{setting: SITE_SETTINGS[setting]})
        else:
            field = "stock_life" if setting == "keep" else setting
            site = with_goods(site, **{field: ITEM_SETTINGS[setting](item)})
    sites[item.node - 1] = site
    return replace(instance, land=None, air=None, fleets=fleets, sites=sites, depot=depot)


def lacking(instance, plan, index):
    """What an item owes or loses in each hour, under mean demand."""
    deliveries = dsirp.evaluate(instance, plan).sites[index].deliveries
    demand = instance.hourly_demand(instance.horizon)[0][index]
    course = replay(instance.inventories[index], deliveries, demand)
    return course.backlog + course.lost


def outcomes(instance, most=None):
    plan = dsirp.solve(instance, iterations=ITERATIONS).plan
    for shortage in dsirp.shortages(instance, plan)[:most]:
        for steps in alternatives(shortage.remedy) if shortage.cause != "omitted" else ():
            changed = following(instance, shortage, steps)
            again = dsirp.solve(changed, iterations=ITERATIONS, start=plan).plan
            gain = lacking(instance, plan, shortage.item) - lacking(changed, again, shortage.item)
            yield shortage, steps, max(gain[shortage.hour - 1], gain.sum()) > 1e-6


def test_following_the_advice_leaves_the_site_less_short():
    """A search is free to put a new freedom to a still better use, and now and then it does."""
    cases = [make(seed, 4) for make in (random_working_day, random_rules) for seed in range(10)]
    found = [outcome for instance in cases for outcome in outcomes(instance, most=2)]
    assert len({shortage.cause for shortage, *_ in found}) >= 6
    in_vain = [(shortage, steps) for shortage, steps, helped in found if not helped]
    assert len(in_vain) <= 0.15 * len(found), in_vain


def fault(name):
    folder = SAMPLES / "faults" / "plans" / name
    return dsirp.read(folder / "sites.csv", folder / "fleet.toml"), folder


def test_a_list_that_leaves_a_site_out_is_not_called_a_saving():
    instance, folder = fault("edited-list-wrong-reason")
    plan = dsirp.read_dispatch(instance, folder / "stops.csv")
    (school,) = dsirp.shortages(instance, plan)
    assert (school.site, school.cause) == ("School", "omitted")
    assert "the plan leaves it out" in school.explanation


def test_the_only_truck_is_kept():
    instance, folder = fault("kept-truck")
    kept = dsirp.read_dispatch(instance, folder / "keep.csv")
    plan = dsirp.solve(instance, keep=kept, iterations=100).plan
    (short,) = dsirp.shortages(instance, plan)
    assert (short.site, short.explanation) == ("B", "Truck 1 is kept as it is")
    assert short.remedy == "do not keep Truck 1, or raise vehicles under [land]"


@pytest.mark.filterwarnings("ignore::dsirp.InputWarning")
@pytest.mark.parametrize(
    ("name", "explanation", "setting"),
    [
        ("pack-over-capacity", "a pack of 2,000 does not fit in a truck of 1,000", "capacity"),
        ("no-vehicles-warning", "there is no truck", "vehicles"),
    ],
)
def test_a_fleet_that_can_bring_nothing(name, explanation, setting):
    instance, _ = fault(name)
    plan = dsirp.solve(instance, iterations=100).plan
    (short,) = dsirp.shortages(instance, plan)
    assert (short.explanation, short.remedy) == (explanation, f"raise {setting} under [land]")
    assert "opening" not in dsirp.summary(instance, plan).partition("Vehicles in use")[2]
