"""Lower bounds on the cost of every plan. docs/bounds.md says why they hold."""

from formulations.bounds.certificate import certify

__all__ = ["certify"]
