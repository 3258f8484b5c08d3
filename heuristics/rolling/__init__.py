"""The rolling horizon, around any solver of one cycle."""

from heuristics.rolling.horizon import checked, roll
from heuristics.rolling.policy import Policy, Solver
from heuristics.rolling.run import Cycle, Run, read_run
from heuristics.rolling.service import Service

__all__ = ["Cycle", "Policy", "Run", "Service", "Solver", "checked", "read_run", "roll"]
