"""Which runs each of the paper's tables compares."""

from typing import NamedTuple

from heuristics.rolling import Policy
from validation.batch.trials import Experiment

ROBUST, NOMINAL = Policy(budget=None, crossing=True), Policy(budget=0, crossing=True)
UNCROSSED = Policy(budget=None, crossing=False)
ONE_CYCLE = Experiment(UNCROSSED, "mean", 1)  # behind Table 1 and Figure 4
FIGURE_INSTANCES = ("A-n32-k5", "A-n55-k9", "A-n80-k10")


class Contrast(NamedTuple):
    """Half a table. `columns` are those of the baseline, the other and the gap, as published."""

    title: str
    baseline: Experiment
    other: Experiment
    labels: tuple[str, str]
    columns: tuple[str, str, str]


CONTRASTS = {
    2: [
        Contrast(
            f"Deterministic against robust, {word} demand",
            Experiment(ROBUST, demand, 3),
            Experiment(NOMINAL, demand, 3),
            ("robust", "determ."),
            (f"{demand}_robust", f"{demand}_deterministic", f"{demand}_gap_pct"),
        )
        for demand, word in (("mean", "mean"), ("max", "maximum"))
    ],
    3: [
        Contrast(
            f"Without crossing against with, {cycles} cycles",
            Experiment(ROBUST, "mean", cycles),
            Experiment(UNCROSSED, "mean", cycles),
            ("with", "without"),
            (f"crossing_{cycles}", f"no_crossing_{cycles}", f"gap_{cycles}_pct"),
        )
        for cycles in (3, 7)
    ],
}
TABLES = (1, *CONTRASTS)


def experiments_for(table: int) -> list[Experiment]:
    if table == 1:
        return [ONE_CYCLE]
    return [side for contrast in CONTRASTS[table] for side in (contrast.baseline, contrast.other)]
