"""Proposition 1 and the exact rule against the LPs of section 3.1."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from formulations.cost import Delivery, levels, site_cost
from formulations.inventory.closed_form import exact_rule, proposition_1
from instances.model.demand import Inventory
from validation.closed_form.cases import (
    Answer,
    ClosedFormCase,
    GeneralCase,
    Refinement,
    negative_band,
)
from validation.closed_form.results import ClosedFormValidation
from validation.closed_form.settings import LeadTuple, Setting

if TYPE_CHECKING:
    from formulations.models.subproblems import SubproblemSolver

STEPS_PER_HOUR = (1, 2, 4, 8, 16, 32)
MAX_REFINED_CHECKS, MAX_REFINED_CASES = 3000, 60


def compare_with_lp(
    settings: Sequence[Setting], progress: Callable[[float], None] | None = None
) -> ClosedFormValidation:
    """Solve every case by the LP and by the rules; then shrink the step at the worst of them."""
    cases: list[ClosedFormCase] = []
    general_cases: list[GeneralCase] = []
    for done, setting in enumerate(settings):
        if progress:
            progress(done / (len(settings) + 1))
        cases += _compare(setting) if setting.leads else ()
        general_cases += _compare_in_general(setting) if setting.trials else ()
    worst = max(cases, key=lambda case: case.proposition.cost_error)
    setting = next(setting for setting in settings if setting.name == worst.setting)
    return ClosedFormValidation(
        cases=tuple(cases),
        refinements=tuple(_refine(setting, worst)),
        inventories={setting.name: setting.site for setting in settings if setting.leads},
        general_cases=tuple(general_cases),
    )


def _compare(setting: Setting) -> Iterator[ClosedFormCase]:
    """The paper's sub-problem, which leaves out storage and lots as Proposition 1 does."""
    plain = setting.site._replace(room=None, lot=None)
    solver = _solver(plain, setting.leads)
    for leads in setting.leads:
        for stock in _stocks(plain, leads) if setting.vary_stock else [plain.stock]:
            lp = _Optimum(solver, site := plain._replace(stock=stock), leads)
            yield ClosedFormCase(
                setting=setting.name,
                stock=stock,
                leads=leads,
                lp_cost=lp.cost,
                lp_quantities=tuple(lp.quantities),
                proposition=lp.against(proposition_1(site, leads)),
                exact=lp.against(exact_rule(site, leads)),
                least_printed=min(proposition_1(site, leads, clip=False), default=0.0),
                rounding=lp.rounding,
            )


def _compare_in_general(setting: Setting) -> Iterator[GeneralCase]:
    from validation.closed_form.compiled import compiled_rule

    solver = _solver(setting.site, (trial.leads for trial in setting.trials))
    for stock, leads, prices in setting.trials:
        lp = _Optimum(solver, site := setting.site._replace(stock=stock), leads, prices)
        quantities, stated = compiled_rule(site, leads, prices)
        compiled = lp.against(quantities)
        error = max(compiled.cost_error, stated - lp.cost, key=abs)
        yield GeneralCase(
            setting=setting.name,
            stock=stock,
            leads=leads,
            prices=prices,
            lp_cost=lp.cost,
            lp_quantities=tuple(lp.quantities),
            exact=lp.against(exact_rule(site, leads, prices)),
            compiled=compiled._replace(cost_error=error),
            rounding=lp.rounding,
        )


def _solver(site: Inventory, tried: Iterable[LeadTuple]) -> "SubproblemSolver":
    from formulations.models.subproblems import SubproblemSolver

    repeats = (count for leads in tried for count in Counter(leads).values())
    return SubproblemSolver(site, max(repeats, default=1))


class _Optimum:
    """The LP's solution of one case."""

    def __init__(
        self,
        solver: "SubproblemSolver",
        site: Inventory,
        leads: LeadTuple,
        prices: Sequence[float] = (),
    ) -> None:
        self._site, self._leads, self._prices = site, leads, prices
        self.cost, self.quantities = solver.solve(site.stock, leads, prices)
        self._levels = levels(site, map(Delivery, leads, self.quantities))
        digit = math.ulp(float(site.high[-1]) + abs(site.stock))
        self.rounding = 4 * digit * site.shortage_cost * site.horizon

    def against(self, quantities: Sequence[float]) -> Answer:
        site, deliveries = self._site, list(map(Delivery, self._leads, quantities))
        paid = sum(price * amount for price, amount in zip(self._prices, quantities, strict=False))
        cost = site_cost(site, deliveries).total + paid
        error = cost - self.cost if self._allows(quantities) else math.inf
        furthest = float(np.abs(levels(site, deliveries) - self._levels).max())
        return Answer(tuple(quantities), cost, error, furthest)

    def _allows(self, quantities: Sequence[float]) -> bool:
        room, lot, slack = self._site.room, self._site.lot, 1e-9 * sum(map(abs, quantities))
        return (
            min(quantities, default=0) >= -slack
            and (room is None or all(np.cumsum(quantities) <= room[list(self._leads)] + slack))
            and (not lot or all(abs(math.remainder(q, lot)) <= slack for q in quantities))
        )


def _stocks(site: Inventory, leads: LeadTuple) -> list[float]:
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
