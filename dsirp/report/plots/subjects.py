"""What a figure is of: a plan or a run, and which of its cycles."""

from dsirp.report.history import RunReview
from dsirp.report.review import CycleReview, Review
from formulations.plan import Plan
from heuristics.rolling import Run
from instances.errors import InputError
from instances.model.instance import Instance


def account_of(instance: Instance, plan: Plan | Run) -> Review | RunReview:
    return RunReview(instance, plan) if isinstance(plan, Run) else Review(instance, plan)


def cycle_of(account: Review | RunReview, number: int) -> CycleReview:
    for cycle in account.cycles:
        if cycle.number == number:
            return cycle
    raise InputError(f"cycle must be from 1 to {len(account.cycles)}, not {number!r}")
