"""The sites, leads and prices at which the rules are compared with the LP."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from formulations.modelled import FRESH
from instances.checks import number, whole_number
from instances.errors import InputError
from instances.formats import benchmark
from instances.model.demand import Inventory
from instances.model.instance import Instance
from instances.model.places import Depot, Site

MAX_CASES = 1_000_000
MAX_LEADS = 24
DRAWS, MOST_DRAWN_LEADS = 100, 6  # general cases for each site, and deliveries in one
_WAVE = (4, 4, 4, 8, 16, 32, 44, 36, 24, 20, 28, 20)
_HOURLY: dict[str, Any] = {"demand": _WAVE, "deviation": (4, 0, 2), "holding_cost": 0.3}

LeadTuple = tuple[int, ...]


class PricedTrial(NamedTuple):
    """The input of a general case."""

    stock: float
    leads: LeadTuple
    prices: tuple[float, ...]


class Setting(NamedTuple):
    """A site, the `leads` at which to try the paper's sub-problem, and more general `trials`."""

    name: str
    site: Inventory
    leads: list[LeadTuple]
    vary_stock: bool
    trials: Sequence[PricedTrial] = ()


def lone_site(
    cycle_hours: int = benchmark.CYCLE_HOURS, name: str = "case", lot: Any = None, **site: Any
) -> Instance:
    """An instance of one site, with the paper's settings where `site` gives no other."""
    fields: dict[str, Any] = {"stock": 0} | benchmark.SITE | site
    sites = (Site(name=name, **fields),)
    return Instance(name=name, cycle_hours=cycle_hours, depot=Depot(), sites=sites, lot=lot)


def default_sweep(leads: Sequence[int] | None, prices: Sequence[float] | None) -> list[Setting]:
    """The paper's settings, and others that differ from them in what their names say."""
    plain = [
        lone_site(name="paper"),
        lone_site(name="h = 0", holding_cost=0),
        lone_site(name="h = 0.5", holding_cost=0.5),
        lone_site(name="h = 1.9", holding_cost=1.9),
        lone_site(name="e = 0", deviation=0),
        lone_site(name="e = 20", deviation=20),
        lone_site(6, name="H = 6"),
        lone_site(12, name="H = 12, s = 20", shortage_cost=20),
        lone_site(name="H = 30").for_cycle(horizon=30),
        replace(lone_site(name="budget 1"), budget=1),
        lone_site(name="hourly, h = 0.3", **_HOURLY),
        replace(lone_site(12, name="hourly, h = 0.3, H = 12, budget 0.5", **_HOURLY), budget=0.5),
    ]
    beyond_the_paper = [
        lone_site(name="s = 1e9", shortage_cost=1e9),
        lone_site(name="storage 250", storage=250),
        lone_site(name="storage 150, stock 200", storage=150, stock=200),
        lone_site(name="lot 80", lot=80),
        lone_site(name="lot 7, h = 1.9", lot=7, holding_cost=1.9),
        lone_site(name="hourly, storage 120, lot 25", lot=25, storage=120, **_HOURLY),
        replace(lone_site(name="storage 300, lot 50, budget 1", lot=50, storage=300), budget=1),
    ]
    settings = [settings_of(each, leads, prices, True)[0] for each in plain + beyond_the_paper]
    return settings[: len(plain)] + [each._replace(leads=[]) for each in settings[len(plain) :]]


def settings_of(
    instance: Instance,
    leads: Sequence[int] | None,
    prices: Sequence[float] | None,
    vary_stock: bool,
) -> list[Setting]:
    """Each site with the given leads and prices. Without leads, that is with none, every lead and
    every pair, and with drawn trials."""
    if others := [rule for rule in ("never", *FRESH) if rule in instance.operations]:
        raise InputError(f"the closed forms do not model {', '.join(others)}")
    given = _checked(instance, leads, prices)
    hours = range(instance.cycle_hours + 1)
    every = (chosen for n in range(3) for chosen in combinations_with_replacement(hours, n))
    tried = [given[0]] if given else list(every)
    cases = len(instance.items) * len(tried) * (10 if vary_stock else 1)
    if not cases:
        raise InputError(f"{instance.name!r} has no sites to compare the rules on")
    if cases > MAX_CASES:
        raise InputError(
            f"that is about {cases:,} LPs, and the limit is {MAX_CASES:,}; "
            "give the leads, or take the first sites only"
        )
    settings, random = [], np.random.default_rng(0)
    for item, site in zip(instance.items, instance.inventories, strict=True):
        if not given:
            trials = [_drawn(site, hours[-1], vary_stock, random) for _ in range(DRAWS)]
        else:
            is_general = prices or len(given[0]) > 2 or site.lot or site.room is not None
            trials = [PricedTrial(site.stock, *given)] if is_general else []
        settings.append(Setting(item.label, site, tried, vary_stock, trials))
    return settings


def _checked(
    instance: Instance, leads: Sequence[int] | None, prices: Sequence[float] | None
) -> tuple[LeadTuple, tuple[float, ...]] | None:
    """The leads in rising order, each with its price."""
    if prices and len(prices) != len(leads or ()):
        raise InputError(f"give one price for each lead, not {len(prices)} for {len(leads or ())}")
    if leads is None:
        return None
    if len(leads) > MAX_LEADS:
        raise InputError(f"a case has at most {MAX_LEADS} leads, not {len(leads)}")
    pairs = sorted(
        (whole_number("lead", a, at_most=instance.cycle_hours), number("price", p, at_least=0))
        for a, p in zip(leads, prices or [0.0] * len(leads), strict=True)
    )
    return tuple(lead for lead, _ in pairs), tuple(price for _, price in pairs)


def _drawn(
    site: Inventory, last_lead: int, vary_stock: bool, random: np.random.Generator
) -> PricedTrial:
    """Prices are 0, about a holding cost, about a shortage cost, or just where two levels tie."""
    h, s, count = site.holding_cost, site.shortage_cost, random.integers(MOST_DRAWN_LEADS) + 1
    checks = site.horizon * random.random(count)
    ties = np.maximum(s * np.ceil(checks / 2) - h * np.floor(checks / 2), 0)
    prices = np.choose(random.integers(4, size=count), [0, h * checks, s * checks / 2, ties])
    leads = np.sort(random.integers(last_lead + 1, size=count))
    varies = vary_stock and site.room is None  # the room would have to change with the stock
    stock = random.uniform(-0.25, 0.75) * float(site.high[-1]) if varies else site.stock
    return PricedTrial(stock, tuple(leads.tolist()), tuple(prices.tolist()))
