"""The rolling horizon, simulated over many cycles."""

import datetime
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Union

from dsirp.solving.solve import check_limits, solve
from formulations.plan import Plan
from formulations.runtime.deadline import Deadline, Progress
from heuristics.rolling import Cycle, Policy, Run, Solver, checked, roll
from heuristics.rolling.observed import History, demand_from
from heuristics.rolling.scenarios import SCENARIOS, hours_of, scenario
from instances.arrays import Floats
from instances.errors import InputError, suggestion, warn
from instances.files import FilePath
from instances.formats.settings import SettingsSource, load_settings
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
    policy = Policy(chosen_budget(instance.budget, budget, nominal, box), crossing, look_ahead or 0)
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


def chosen_budget(
    usual: float | None, budget: float | None, nominal: bool, box: bool
) -> float | None:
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
