"""Explain, on import, when a user's own module hides one of the packages that dsirp is made of."""

# ruff: noqa: PTH120 (pathlib is slow to import, and this runs before Ctrl-C can be caught)
from importlib.util import find_spec
from os.path import dirname, realpath

for _name in ("instances", "formulations", "heuristics", "validation"):
    _ours = realpath(f"{dirname(realpath(__file__))}/../{_name}")
    _spec = find_spec(_name)
    if _spec and _spec.origin and dirname(realpath(_spec.origin)) != _ours:
        raise ImportError(
            f"{_spec.origin} shadows the package {_name!r}, which is part of dsirp. "
            "Rename it, or run from another folder."
        )
    __import__(_name)  # now, since the path may change before a lazy export needs it
