"""Plan today, from yesterday's plan and today's stocks."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from dsirp.simulation import chosen_budget, usable_look_ahead, warn_of_drift
from dsirp.solving.solve import Result, solve
from formulations.plan import Plan, read_plan
from heuristics.rolling import Policy
from heuristics.rolling.counted import carried_on
from heuristics.rolling.horizon import mean_first_lead, with_stocks
from heuristics.rolling.observed import counts_from
from instances.checks import whole_number
from instances.errors import InputError, listed, warn, within
from instances.files import FilePath
from instances.formats.settings import SettingsSource, load_settings
from instances.limits import MAX_PLAN_CYCLES
from instances.model.calendar import a_date
from instances.model.instance import Instance

if TYPE_CHECKING:
    from pandas import DataFrame


def plan_next(
    instance: Instance,
    yesterday: Plan | FilePath,
    stocks: "FilePath | Mapping[str, Any] | DataFrame",
    *,
    cycles: int | None = None,
    date: datetime.date | str | None = None,
    crossing: bool = True,
    nominal: bool = False,
    budget: float | None = None,
    box: bool = False,
    look_ahead: int | None = None,
    settings: SettingsSource = None,
    **search: Any,
) -> Result:
    """Plan on from the first cycle of `yesterday`'s plan, with today's `stocks`: a table, or
    amounts by site and product.

    A missing count is projected from that plan, with a warning. The ages of the stocks and the
    depot's balance follow from it too, unless the table gives them. Today is one cycle later, or
    the given `date`, and its plan covers `cycles`.

    The budget is yesterday's, unless `nominal`, `budget` or `box` sets another. The
    `look_ahead` is by default the instance's own, or else yesterday's, and takes the place of
    `crossing`. `search` goes to `solve`. The plan records its stocks and hour, so that it can be
    tomorrow's `yesterday`.
    """
    previous = yesterday if isinstance(yesterday, Plan) else read_plan(yesterday)
    with within("yesterday's plan" if previous is yesterday else str(yesterday)):
        _check_yesterday(instance, previous)
    usual = usual_look_ahead(instance, previous)
    policy = Policy(
        chosen_budget(previous.budget, budget, nominal, box),
        crossing,
        usable_look_ahead(
            usual, look_ahead, search.get("method", "avns"), search.get("certify", False)
        ),
    )
    if not (box or nominal) and budget is None and instance.budget not in (None, policy.budget):
        warn(
            f"today keeps yesterday's uncertainty ({policy.uncertainty}); "
            f"for that of the settings, give --budget {instance.budget:g}"
        )
    warn_of_drift(instance)
    previous, elapsed = _dated(instance, previous, date)
    cycles = instance.cycles if cycles is None else whole_number("cycles", cycles, at_least=1)
    today = instance.for_cycle(
        cycles=cycles,
        horizon=cycles * instance.cycle_hours + policy.crossing * mean_first_lead(previous),
        start_hour=previous.start_hour + elapsed * instance.cycle_hours,
        date=previous.date and previous.date + datetime.timedelta(elapsed),
        look_ahead=policy.look_ahead,
    )
    given = load_settings(settings)
    counts = counts_from(stocks, today, given.dialect, given.top.get("dates"))
    today = today.for_cycle(**carried_on(instance, previous, elapsed, counts))
    today = replace(today, budget=policy.budget)
    result = solve(today, look_ahead=today.look_ahead, **search)
    return replace(result, plan=with_stocks(result.plan, today))


def usual_look_ahead(instance: Instance, earlier: Plan) -> int:
    """The instance's own, or else that of the earlier plan."""
    return instance.look_ahead or (earlier.provenance or {}).get("look_ahead", 0)


def _dated(instance: Instance, plan: Plan, date: datetime.date | str | None) -> tuple[Plan, int]:
    """Yesterday's plan with its date, if that can be told, and the cycles since it started."""
    if date is None:
        return replace(
            plan, date=plan.date or instance.for_cycle(start_hour=plan.start_hour).date
        ), 1
    today = a_date("date", date)
    started = plan.date or today - datetime.timedelta(1)
    if not 0 < (elapsed := (today - started).days) <= MAX_PLAN_CYCLES:
        raise InputError(
            f"the date must be 1 to {MAX_PLAN_CYCLES} days after that of yesterday's plan, "
            f"{started}, not {today}"
        )
    return replace(plan, date=started), elapsed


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
