"""Which runs each of the paper's tables needs."""

from heuristics.rolling import Policy
from validation.trials import Experiment

ROBUST, NOMINAL = Policy(budget=None, crossing=True), Policy(budget=0, crossing=True)
UNCROSSED = Policy(budget=None, crossing=False)
ONE_CYCLE = Experiment(UNCROSSED, "mean", 1)

NEEDS = {
    1: [ONE_CYCLE],
    2: [Experiment(p, demand, 3) for demand in ("mean", "max") for p in (ROBUST, NOMINAL)],
    3: [Experiment(p, "mean", cycles) for cycles in (3, 7) for p in (ROBUST, UNCROSSED)],
}
