"""Pyomo models and validation."""

__all__: list[str] = []
