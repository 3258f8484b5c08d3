"""The rolling horizon, around any solver of one cycle."""

from heuristics.rolling.horizon import Policy, Solver, following, roll
from heuristics.rolling.run import Cycle, Run, Service, read_run

__all__ = ["Cycle", "Policy", "Run", "Service", "Solver", "following", "read_run", "roll"]
