"""Many cycles and many runs."""

from dsirp.simulation import plan_next, simulate
from heuristics.rolling import Cycle, Run, Service, read_run

__all__ = ["Cycle", "Run", "Service", "plan_next", "read_run", "simulate"]
