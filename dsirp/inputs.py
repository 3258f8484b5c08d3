"""Instances from files, from the generator and from the bundled examples."""

from instances.benchmark import generate
from instances.instance_json import write
from instances.reading import example, read
from instances.starter import copy_example, examples, write_starter

__all__ = ["copy_example", "example", "examples", "generate", "read", "write", "write_starter"]
