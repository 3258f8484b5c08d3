"""Many cycles and many runs."""

from dsirp.simulation import plan_next, simulate
from dsirp.studies import compare_policies, reproduce
from heuristics.rolling import Cycle, Policy, Run, read_run
from validation.paper.reproduction import Reproduction
from validation.policies import PolicyComparison

__all__ = [
    "Cycle",
    "Policy",
    "PolicyComparison",
    "Reproduction",
    "Run",
    "compare_policies",
    "plan_next",
    "read_run",
    "reproduce",
    "simulate",
]
