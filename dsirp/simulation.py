"""The rolling horizon: simulated over many cycles, or used one day at a time."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from dsirp.solving import Result, solve
from formulations.evaluation import evaluate
from formulations.plan import Plan, read_plan
from formulations.runtime.deadline import Progress
from heuristics.rolling import Cycle, Policy, Run, following, roll
from heuristics.rolling.horizon import with_stocks
from heuristics.rolling.observed import History, demand_from, stocks_from
from heuristics.rolling.scenarios import SCENARIOS, hours_of, scenario
from instances.arrays import Floats
from instances.errors import InputError, listed, refuse, suggestion, warn, within
from instances.files import FilePath
from instances.formats.settings import SettingsSource, load_settings
from instances.model.instance import Instance
from instances.tables.table import Dialect

CROSSING = False  # docs/rolling-horizon.md has the evidence


def simulate(
    instance: Instance,
    cycles: int = 7,
    demand: FilePath | History = "mean",
    *,
    method: str | Callable[[Instance], Plan] = "avns",
    crossing: bool = CROSSING,
    nominal: bool = False,
    budget: float | None = None,
    seed: int = 1,
    settings: SettingsSource = None,
    progress: Progress | None = None,
    **search: Any,
) -> Run:
    """Plan a cycle, let demand happen, carry the stock over, and repeat.

    `demand` is "mean", "max", "min", "random", "correlated", a table of site, hour and demand, or
    each site's hourly list. `settings` may say how to read that table. `method` is a method of
    `solve`, which also gets `seed` and `search` in each cycle, or your own function from a cycle to
    its plan. `progress` is told the share done and the realised cost so far.

    Ctrl-C ends the run with the cycles that were finished.
    """
    policy = Policy(_budget(instance.budget, budget, nominal), crossing)
    happened = _demand(instance, cycles, demand, seed, settings)
    finished: list[Cycle] = []
    spent = 0.0

    def tell(share: float, _: float = 0.0) -> None:
        if progress:
            progress((len(finished) + share) / cycles, spent)

    def solver(cycle: Instance) -> Plan:
        if callable(method):
            return _checked(cycle, method(cycle), len(finished) + 1)
        result = solve(cycle, method, seed=seed, progress=progress and tell, **search)
        if result.interrupted:
            raise KeyboardInterrupt
        return result.plan

    try:
        for cycle in roll(instance, solver, happened, policy):
            finished.append(cycle)
            spent += cycle.cost
            tell(0)
    except KeyboardInterrupt:
        pass
    return Run(
        demand="given" if isinstance(demand, Mapping) else _printable(demand),
        crossing=crossing,
        budget=policy.budget,
        interrupted=len(finished) < cycles,
        cycles=tuple(finished),
    )


def plan_next(
    instance: Instance,
    yesterday: Plan | FilePath,
    stocks: FilePath | Mapping[str, float],
    *,
    crossing: bool = True,
    nominal: bool = False,
    budget: float | None = None,
    box: bool = False,
    settings: SettingsSource = None,
    **search: Any,
) -> Result:
    """Plan the cycle after `yesterday`'s, from today's `stocks`: a table, or amounts by site.

    The budget is yesterday's, unless `nominal`, `budget` or `box` sets another. `search` goes to
    `solve`. The plan records its stocks and hour, so that it can be tomorrow's `yesterday`.
    """
    previous = yesterday if isinstance(yesterday, Plan) else read_plan(yesterday)
    with within("yesterday's plan" if previous is yesterday else str(yesterday)):
        _check_yesterday(instance, previous)
    if box and (nominal or budget is not None):
        raise InputError("the box allows every deviation, so it takes neither nominal nor a budget")
    today = replace(
        following(
            instance, previous, stocks_from(stocks, instance, _dialect(settings)), crossing=crossing
        ),
        budget=None if box else _budget(previous.budget, budget, nominal),
    )
    result = solve(today, **search)
    return replace(result, plan=with_stocks(result.plan, today))


def _budget(usual: float | None, budget: float | None, nominal: bool) -> float | None:
    if nominal and budget:
        raise InputError("nominal planning is a budget of 0; give one or the other")
    return 0.0 if nominal else usual if budget is None else budget


def _demand(
    instance: Instance, cycles: int, source: FilePath | History, seed: int, settings: SettingsSource
) -> Floats:
    if isinstance(source, str):
        if source in SCENARIOS:
            return scenario(instance, source, cycles, seed)
        if (source.isalpha() or not source) and not os.path.lexists(source):
            raise InputError(
                f"demand must be {', '.join(SCENARIOS)} or a file, not {source!r}"
                + suggestion(source, SCENARIOS)
            )
    return demand_from(source, instance, hours_of(instance, cycles), _dialect(settings))


def _dialect(settings: SettingsSource) -> Dialect:
    """The sheet and headings that settings name belong to the site table, not to these."""
    own = load_settings(settings).dialect
    return Dialect(decimal=own.decimal, encoding=own.encoding)


def _printable(path: FilePath) -> str:
    return os.fsencode(path).decode(errors="replace")


def _checked(cycle: Instance, plan: Plan, number: int) -> Plan:
    """A plan from a user's own solver, if it keeps the rules of its cycle."""
    plan = replace(plan, horizon=cycle.horizon, budget=cycle.budget, start_hour=cycle.start_hour)
    with within(f"the plan for cycle {number}"):
        refuse(evaluate(cycle, with_stocks(plan, cycle)).violations)
    return plan


def _check_yesterday(instance: Instance, plan: Plan) -> None:
    """Sites and roads may have changed overnight, so only what today depends on is checked."""
    instance.for_cycle(start_hour=plan.start_hour, budget=plan.budget)
    stops = [stop for route in plan.routes for stop in route.stops]
    visited = dict.fromkeys(stop.site for stop in stops)
    if gone := [name for name in visited if name not in instance.node_of]:
        if len(gone) == len(visited):
            raise InputError(f"is for another instance: there is no site {listed(gone)}")
        warn(f"there is no site {listed(gone)} today; is this the plan that you meant?")
    for stop in stops:
        if not 0 <= stop.arrival <= instance.cycle_hours:
            raise InputError(
                f"the arrival at site {stop.site!r}, at {stop.arrival:g} h, is outside the cycle "
                f"of {instance.cycle_hours} h"
            )
