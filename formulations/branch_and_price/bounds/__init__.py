"""Lower bounds on the cost of every plan. docs/bounds.md says why they hold."""

from formulations.branch_and_price.bounds.certificate import certify

__all__ = ["certify"]
