"""The rolling horizon, around any solver of one cycle."""

from heuristics.rolling.horizon import checked, following, roll
from heuristics.rolling.policy import Policy, Solver
from heuristics.rolling.run import Cycle, Run, Service, read_run

__all__ = [
    "Cycle", "Policy", "Run", "Service", "Solver", "checked", "following", "read_run", "roll",
]  # fmt: skip
