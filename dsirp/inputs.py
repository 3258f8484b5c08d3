"""Instances from files."""

from instances.benchmark import generate
from instances.reading import read

__all__ = ["generate", "read"]
