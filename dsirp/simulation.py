"""The rolling horizon: simulated over many cycles, or used one day at a time."""

import datetime
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Union

from dsirp.solving.solve import Result, check_limits, solve
from formulations.plan import Plan, read_plan
from formulations.runtime.deadline import Deadline, Progress
from heuristics.rolling import Cycle, Policy, Run, Solver, checked, roll
from heuristics.rolling.counted import carried_on
from heuristics.rolling.horizon import mean_first_lead, with_stocks
from heuristics.rolling.observed import History, counts_from, demand_from
from heuristics.rolling.scenarios import SCENARIOS, hours_of, scenario
from instances.arrays import Floats
from instances.checks import whole_number
from instances.errors import InputError, listed, suggestion, warn, within
from instances.files import FilePath
from instances.formats.settings import SettingsSource, load_settings
from instances.limits import MAX_PLAN_CYCLES
from instances.model.calendar import a_date
from instances.model.instance import Instance
from instances.tables.sheets import Frame
from instances.version import VERSION

if TYPE_CHECKING:
    from pandas import DataFrame

    from validation.optimum import OptimumOverCycles

DemandSource = Union[FilePath, History, "DataFrame"]
CROSSING = False  # docs/guide/daily.md says why


def simulate(
    instance: Instance,
    cycles: int = 7,
    demand: DemandSource = "mean",
    *,
    history: DemandSource | None = None,
    method: str | Solver = "avns",
    crossing: bool = CROSSING,
    nominal: bool = False,
    budget: float | None = None,
    box: bool = False,
    look_ahead: int | None = None,
    date: datetime.date | str | None = None,
    seed: int = 1,
    settings: SettingsSource = None,
    progress: Progress | None = None,
    **search: Any,
) -> Run:
    """Plan a cycle, let demand happen, carry the stock over, and repeat.

    `demand` is "mean", "max", "min", "random", "correlated", a table of site, hour and demand, or
    each item's hourly list. In its place, a `history` is any record that `fit` takes, with dates,
    daily totals or gaps. `settings` may say how to read either table.

    `method` is a method of `solve`, which also gets `seed` and `search` in each cycle, or your own
    function from a cycle to its plan. `progress` is told the share done and the cost so far.

    The budget, the look-ahead and the first `date` are the instance's own, unless `nominal`,
    `budget`, `box`, `look_ahead` or `date` sets another. A look-ahead takes the place of
    `crossing`.

    A plan that misses a floor is driven all the same, and its cycle says what it `missed`. Ctrl-C
    ends the run with the cycles that were finished.
    """
    instance = instance.for_cycle(date=date)
    if not callable(method):
        look_ahead = usable_look_ahead(instance.look_ahead, look_ahead, method)
    policy = Policy(_budget(instance.budget, budget, nominal, box), crossing, look_ahead or 0)
    if crossing and policy.look_ahead:
        warn("crossing is not used, since the look-ahead takes its place")
    warn_of_drift(instance)
    if history is None:
        happened = _demand(instance, cycles, demand, seed, settings)
    elif isinstance(demand, str) and demand == "mean":
        demand, happened = history, replay(instance, history, cycles, settings)
    else:
        raise InputError("a history says what demand happens; give one or the other")
    finished: list[Cycle] = []
    spent = 0.0

    def tell(share: float, _: float = 0.0) -> None:
        if progress:
            progress((len(finished) + share) / cycles, spent)

    def solver(cycle: Instance) -> Plan:
        if callable(method):
            return checked(method)(cycle)
        result = solve(
            cycle, method, look_ahead=cycle.look_ahead, seed=seed, progress=progress and tell,
            **search,
        )  # fmt: skip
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
        demand=_printable(demand) if isinstance(demand, str | os.PathLike) else "given",
        crossing=policy.crossing,
        budget=policy.budget,
        look_ahead=policy.look_ahead,
        provenance=_provenance(method, seed, finished),
        interrupted=len(finished) < cycles,
        cycles=tuple(finished),
    )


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
    usual = instance.look_ahead or (previous.provenance or {}).get("look_ahead", 0)
    policy = Policy(
        _budget(previous.budget, budget, nominal, box),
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


def optimum_over_cycles(
    instance: Instance,
    cycles: int = 3,
    demand: DemandSource = "mean",
    *,
    time_limit: float | None = 60,
    seed: int = 1,
    solver: str = "highs",
    settings: SettingsSource = None,
) -> "OptimumOverCycles":
    """The least realised cost of a run whose demand is all known beforehand, for a few sites.

    `cycles`, `demand`, `seed` and `settings` are those of `simulate`, so no policy's run on them
    costs less than the result's `lower_bound`. It also has the best `plans` found, their `cost`,
    and whether that is `proven`. Ctrl-C ends the solve early.
    """
    from validation.optimum import optimum_over_cycles as optimum

    check_limits("exact", time_limit, None)
    happened, deadline = _demand(instance, cycles, demand, seed, settings), Deadline(time_limit)
    with deadline.ending_on_ctrl_c():
        return optimum(instance, happened, deadline, solver)


def replay(
    instance: Instance, history: DemandSource, cycles: int | None, settings: SettingsSource
) -> Floats:
    """The demand in the first `cycles` of a history, or in all its whole cycles."""
    from instances.history.replay import replayed

    given, hours = load_settings(settings), None if cycles is None else hours_of(instance, cycles)
    if not isinstance(history, Mapping):
        table = history if isinstance(history, str | os.PathLike) else Frame(history)
        history = instance.by_item(replayed(table, instance, given.dialect, given.top.get("dates")))
    demand = demand_from(history, instance, hours, given.dialect)
    whole, spare = divmod(demand.shape[1], instance.cycle_hours)
    if not whole:
        raise InputError(f"the history has {spare} h, under a cycle of {instance.cycle_hours} h")
    if spare:
        warn(f"the last {spare} h of the history make no whole cycle, and are not replayed")
    return demand[:, : hours_of(instance, whole)]


def warn_of_drift(instance: Instance) -> None:
    """Opening hours and shifts count from each cycle's start, which clock times do not."""
    has_hours = not {"open", "shift"}.isdisjoint(instance.operations)
    if has_hours and instance.starts_at is not None and instance.cycle_hours % 24:
        warn(
            f"every cycle keeps the first one's opening hours and shifts, counted from its start; "
            f"with cycles of {instance.cycle_hours} h they drift off the clock, so use whole days"
        )


def _demand(
    instance: Instance, cycles: int, source: DemandSource, seed: int, settings: SettingsSource
) -> Floats:
    """Each item's demand in each hour of a run, from a scenario's name or from a record."""
    if isinstance(source, str):
        if source in SCENARIOS:
            return scenario(instance, source, cycles, seed)
        if (source.isalpha() or not source) and not os.path.lexists(source):
            raise InputError(
                f"demand must be {', '.join(SCENARIOS)} or a file, not {source!r}"
                + suggestion(source, SCENARIOS)
            )
    dialect = load_settings(settings).dialect
    return demand_from(source, instance, hours_of(instance, cycles), dialect)


def _budget(usual: float | None, budget: float | None, nominal: bool, box: bool) -> float | None:
    if box and (nominal or budget is not None):
        raise InputError("the box allows every deviation, so it takes neither nominal nor a budget")
    if nominal and budget:
        raise InputError("nominal planning is a budget of 0; give one or the other")
    return None if box else 0.0 if nominal else usual if budget is None else budget


def usable_look_ahead(usual: int, asked: int | None, method: str, certify: bool = False) -> int:
    """One that was asked for stands, so that `solve` refuses it where it cannot be had."""
    if asked is None and usual and (method != "avns" or certify):
        warn("the look-ahead is not used: it needs method avns, without certify")
        return 0
    return usual if asked is None else asked


def _provenance(method: str | Solver, seed: int, cycles: list[Cycle]) -> dict[str, Any]:
    """The solves of a run are all made alike, so the first speaks for them."""
    if callable(method) or not cycles:
        name = getattr(method, "__name__", "own solver") if callable(method) else method
        return {"version": VERSION, "method": name, "seed": int(seed)}
    return {k: v for k, v in (cycles[0].plan.provenance or {}).items() if k != "look_ahead"}


def _printable(path: FilePath) -> str:
    return os.fsencode(path).decode(errors="replace")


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
