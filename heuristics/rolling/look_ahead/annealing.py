"""Simulated annealing on a schedule."""

from collections.abc import Callable

import numpy as np

from formulations.runtime.compiled import entry, prepare
from formulations.runtime.records import Array
from formulations.runtime.references import by_reference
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
_FIRST, _LAST = (0.3, 0.04), (0.15, 0.02)  # temperatures, in driving costs of an average stop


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
        costs, lengths = np.asarray(schedule.routes.cost), np.asarray(schedule.routes.length)
        begun = told = effort.spent
        while (spent := effort.spent) < until:
            heat = cooled(*temperatures, (spent - begun) / (until - begun))
            run(*state, float(heat * costs.sum() / max(lengths.sum(), 1)), _SLICE)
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
