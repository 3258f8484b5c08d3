"""Simulated annealing on a schedule."""

from collections.abc import Callable

import numpy as np

from formulations.runtime.compiled import entry, prepare
from formulations.runtime.references import by_reference
from formulations.runtime.untyped import Array
from heuristics.avns.schedule import Effort
from heuristics.core.annealing import cooled, tolerance
from heuristics.core.random_numbers import Random, below
from heuristics.rolling.look_ahead.costs import idle_schedule, settle, total_cost
from heuristics.rolling.look_ahead.moves import change
from heuristics.rolling.look_ahead.schedule import Journal, Schedule, close, empty_journal
from heuristics.rolling.look_ahead.window import Window

_SLICE = 500  # moves between looks at the clock
_STARTS, _START_SHARE = 4, 0.1
_ROUGH_MOVES = 40  # for each site and cycle: with fewer, a start says little about its pattern
_PAIRED = 0.2  # the share of moves that make two changes
_FIRST, _LAST = (0.3, 0.04), (0.15, 0.02)  # temperatures, in the costs of a typical stop
_COLD_STOCK = 0.25  # the share of its stock's cost that still counts at the end of a run


def anneal(
    window: Window, effort: Effort, random: Random, progress: Callable[[float], None]
) -> Schedule:
    """A good schedule, found with all of `effort`. `progress` is told the share done.

    Few moves change on which days a dear vehicle goes out. So several short runs start from
    nothing, and the best of them goes on.
    """
    journal, drafts = empty_journal(window), np.zeros((2, 2 * len(window.sites)), np.int32)

    def cool(schedule: Schedule, until: float, temperatures: tuple[float, float]) -> float:
        state = ((window, schedule, journal), drafts, random)
        run = prepare(effort.deadline, _anneal, *state, 0.0, 0)
        begun = told = effort.spent
        while (spent := effort.spent) < until:
            share = (spent - begun) / (until - begun)
            scale = _stop_cost(schedule, cooled(1, _COLD_STOCK, share))
            run(*state, scale * cooled(*temperatures, share), _SLICE)
            effort.done += _SLICE
            if spent > told + 0.01:
                progress(told := spent)
        return total_cost(window, schedule)

    starts = []
    for number in range(1, _STARTS + 1):
        schedule = idle_schedule(window)
        starts.append((cool(schedule, number * _START_SHARE, _FIRST), number, schedule))
        if effort.done < _ROUGH_MOVES * len(window.sites) * window.hours / window.cycle_hours:
            break
    *_, best = min(starts)
    cool(best, 1.0, _LAST)
    return best


def _stop_cost(schedule: Schedule, stock_share: float) -> float:
    """The cost of driving to a typical stop, or a share of that of its stock if that is more."""
    routes, sites = np.asarray(schedule.routes), np.asarray(schedule.sites)
    served = sites[sites["visits"] > 0]
    if not len(served):
        return 0.0
    stock = np.median(served["cost"] / served["visits"])
    return float(max(routes["cost"].sum() / routes["length"].sum(), stock_share * stock))


@entry
def _anneal(
    state: tuple[Window, Schedule, Journal], drafts: Array, random: Random,
    temperature: float, moves: int,
) -> None:  # fmt: skip
    window, schedule = by_reference(state[0]), by_reference(state[1])
    journal = by_reference(state[2])
    for _ in range(moves):
        node, in_time = 1 + below(random, len(window.sites) - 1), True
        # Two visits seldom give way to one between them, unless both changes are judged together.
        for _ in range(2 if random.random() < _PAIRED else 1):
            in_time = in_time and change(window, schedule, journal, drafts, random, node)
        keep = in_time and settle(window, schedule, journal) <= tolerance(random, temperature)
        close(schedule, journal, keep)
