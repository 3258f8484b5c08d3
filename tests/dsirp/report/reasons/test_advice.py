"""Where a reason says that something would help, it does: its words are applied, and solved."""

import re
from dataclasses import replace

import numpy as np
import pytest

import dsirp
from tests.cases import SAMPLES, random_working_day

ITERATIONS = 10_000
FLEET_SETTINGS = {
    "vehicles": lambda fleet: fleet.vehicles + 5,
    "capacity": lambda fleet: 100 * fleet.capacity,
    "trips": lambda fleet: fleet.trips + 3,
    "visits": lambda fleet: fleet.visits + 2,
    "shift": lambda fleet: fleet.shift and (0, 24),
    "max_hours": lambda fleet: None,
}
SITE_SETTINGS = {
    "stock": lambda site: site.stock + 1000,
    "storage": lambda site: None,
    "shortage_cost": lambda site: 10_000 * site.shortage_cost,
    "open": lambda site: [(0, 24)],
    "closed_to": lambda site: (),
}


def alternatives(remedy):
    """Each way to follow the advice, as a list of (setting, fleet or None)."""
    steps = []
    for part in re.split(r", (?:and|or) (?=raise|extend|widen|change|add)", remedy):
        fleet = re.search(r"under \[(?:fleets\.)?(\w+)\]", part)
        known = FLEET_SETTINGS if fleet else SITE_SETTINGS
        steps += [(word, fleet and fleet[1]) for word in re.findall(r"\w+", part) if word in known]
    hours = [step for step in steps if step[0] in ("shift", "max_hours")]  # these go together
    if " or " not in remedy:
        return [steps]
    return [[step] for step in steps if step not in hours] + [hours] * bool(hours)


def following(instance, name, steps):
    fleets, sites = instance.modes, {site.name: site for site in instance.sites}
    for setting, mode in steps:
        if mode:
            fleets[mode] = replace(fleets[mode], **{setting: FLEET_SETTINGS[setting](fleets[mode])})
        else:
            sites[name] = replace(sites[name], **{setting: SITE_SETTINGS[setting](sites[name])})
    return replace(instance, land=None, air=None, fleets=fleets, sites=list(sites.values()))


def backlogs(instance, plan, name):
    """At each check, from the plan's stops and the site's own figures."""
    site, checks = instance.sites[instance.node_of[name] - 1], np.arange(1, instance.horizon + 1)
    stops = [stop for route in plan.routes for stop in route.stops if stop.site == name]
    level = site.stock + sum(stop.quantity * (stop.arrival < checks) for stop in stops)
    return np.maximum(np.resize(site.demand, len(checks)).cumsum() - level, 0)


def outcomes(seed):
    instance = random_working_day(seed, sites=4)
    plan = dsirp.solve(instance, iterations=ITERATIONS).plan
    for shortage in dsirp.shortages(instance, plan):
        for steps in alternatives(shortage.remedy):
            changed = following(instance, shortage.site, steps)
            again = dsirp.solve(changed, iterations=ITERATIONS, start=plan).plan
            gain = backlogs(instance, plan, shortage.site) - backlogs(changed, again, shortage.site)
            yield shortage, steps, max(gain[shortage.hour - 1], gain.sum()) > 1e-6


def test_following_the_advice_leaves_the_site_less_short():
    """A search is free to put a new freedom to a still better use, and now and then it does."""
    found = [outcome for seed in range(24) for outcome in outcomes(seed)]
    assert len({shortage.cause for shortage, *_ in found}) >= 7
    in_vain = [(shortage, steps) for shortage, steps, helped in found if not helped]
    assert len(in_vain) <= 0.05 * len(found), in_vain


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
