"""Proposition 1 and the exact rule against the LPs of section 3.1."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from formulations.cost import Delivery, levels, site_cost
from formulations.inventory.closed_form import exact_rule, proposition_1
from instances.checks import whole_number
from instances.errors import InputError
from instances.formats import benchmark
from instances.model.demand import Inventory
from instances.model.instance import Instance
from instances.model.places import Depot, Site
from validation.closed_form.results import (
    Answer,
    ClosedFormCase,
    ClosedFormValidation,
    Refinement,
    negative_band,
)

MAX_CASES = 1_000_000
STEPS_PER_HOUR = (1, 2, 4, 8, 16, 32)
MAX_REFINED_CHECKS, MAX_REFINED_CASES = 3000, 60
_WAVE = (4, 4, 4, 8, 16, 32, 44, 36, 24, 20, 28, 20)

Leads = tuple[int, ...]


class Setting(NamedTuple):
    """A site's costs and demand, and the leads and stocks at which to try them."""

    name: str
    site: Inventory
    leads: list[Leads]
    vary_stock: bool


def lone_site(
    cycle_hours: int = benchmark.CYCLE_HOURS, name: str = "case", **site: Any
) -> Instance:
    """An instance of one site, with the paper's settings where `site` gives no other."""
    fields: dict[str, Any] = {"stock": 0} | benchmark.SITE | site
    sites = (Site(name=name, **fields),)
    return Instance(name=name, cycle_hours=cycle_hours, depot=Depot(), sites=sites)


def default_sweep() -> list[Instance]:
    """The paper's settings, and others that differ from them in what their names say."""
    hourly: dict[str, Any] = {"demand": _WAVE, "deviation": (4, 0, 2), "holding_cost": 0.3}
    return [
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
        lone_site(name="hourly, h = 0.3", **hourly),
        replace(lone_site(12, name="hourly, h = 0.3, H = 12, budget 0.5", **hourly), budget=0.5),
    ]


def settings_of(instance: Instance, leads: Sequence[int] | None, vary_stock: bool) -> list[Setting]:
    """Each site, with the given leads or else with none, every lead and every pair."""
    if leads is None:
        hours = range(instance.cycle_hours + 1)
        tried = [chosen for n in range(3) for chosen in combinations_with_replacement(hours, n)]
    elif len(leads) > 2:
        raise InputError(f"a site has at most two deliveries, so two leads, not {len(leads)}")
    else:
        tried = [
            tuple(sorted(whole_number("lead", a, at_most=instance.cycle_hours) for a in leads))
        ]
    cases = len(instance.sites) * len(tried) * (10 if vary_stock else 1)
    if not cases:
        raise InputError(f"{instance.name!r} has no sites to compare the rules on")
    if cases > MAX_CASES:
        raise InputError(
            f"that is about {cases:,} LPs, and the limit is {MAX_CASES:,}; "
            "give the leads, or take the first sites only"
        )
    return [
        Setting(site.name, inventory, tried, vary_stock)
        for site, inventory in zip(instance.sites, instance.inventories, strict=True)
    ]


def compare_with_lp(
    settings: Sequence[Setting], progress: Callable[[float], None] | None = None
) -> ClosedFormValidation:
    """Solve every case by the LP and by both rules; then shrink the step at the worst of them."""
    cases: list[ClosedFormCase] = []
    for done, setting in enumerate(settings):
        if progress:
            progress(done / (len(settings) + 1))
        cases += _compare(setting)
    worst = max(cases, key=lambda case: case.proposition.cost_error)
    setting = next(setting for setting in settings if setting.name == worst.setting)
    return ClosedFormValidation(
        cases=tuple(cases),
        refinements=tuple(_refine(setting, worst)),
        inventories={setting.name: setting.site for setting in settings},
    )


def _compare(setting: Setting) -> Iterator[ClosedFormCase]:
    from formulations.models.subproblems import SubproblemSolver

    lp = SubproblemSolver(setting.site)
    for leads in setting.leads:
        for stock in _stocks(setting.site, leads) if setting.vary_stock else [setting.site.stock]:
            site = setting.site._replace(stock=stock)
            cost, quantities = lp.solve(stock, leads)
            best = levels(site, map(Delivery, leads, quantities))
            yield ClosedFormCase(
                setting=setting.name,
                stock=stock,
                leads=leads,
                lp_cost=cost,
                lp_quantities=tuple(quantities),
                proposition=_answer(site, leads, proposition_1(site, leads), cost, best),
                exact=_answer(site, leads, exact_rule(site, leads), cost, best),
                least_printed=min(proposition_1(site, leads, clip=False), default=0.0),
            )


def _answer(
    site: Inventory, leads: Leads, quantities: list[float], lp_cost: float, lp_levels: Any
) -> Answer:
    deliveries = list(map(Delivery, leads, quantities))
    cost = site_cost(site, deliveries).total
    furthest = float(np.abs(levels(site, deliveries) - lp_levels).max())
    return Answer(tuple(quantities), cost, cost - lp_cost, furthest)


def _stocks(site: Inventory, leads: Leads) -> list[float]:
    """From a backlog to a surplus, with each delivery's target, its threshold, and between."""
    kinks = site.kinks
    stocks = [share * float(kinks[-1]) for share in (-0.25, 0, 0.3, 1.2)]
    for lead, until in zip(leads, [*leads[1:], site.horizon], strict=False):
        target, threshold = negative_band(site, lead, until)
        stocks += [target, (target + threshold) / 2, threshold]
    return sorted(set(stocks))


def _refine(setting: Setting, worst: ClosedFormCase) -> Iterator[Refinement]:
    """Check stock several times an hour, at the same demand and costs per hour."""
    site, hours = setting.site, np.arange(setting.site.horizon + 1)
    sample = {worst.leads, *setting.leads[:: 1 + len(setting.leads) // MAX_REFINED_CASES]}
    for steps in STEPS_PER_HOUR:
        if steps > 4 and steps * site.horizon > MAX_REFINED_CHECKS:
            break
        times = np.arange(steps * site.horizon + 1) / steps
        low, high = np.interp(times, hours, site.low), np.interp(times, hours, site.high)
        finer = Inventory(
            worst.stock, low, high, site.holding_cost / steps, site.shortage_cost / steps
        )
        leads = [tuple(steps * lead for lead in chosen) for chosen in sorted(sample)]
        yield Refinement(steps, tuple(_compare(Setting(setting.name, finer, leads, False))))
