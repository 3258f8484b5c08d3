"""Explain, on import, when a user's own module hides one of the packages that dsirp is made of."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

for _name in ("instances", "formulations", "heuristics", "validation"):
    _ours = Path(__file__).resolve().parent.parent / _name
    _spec = find_spec(_name)
    if _spec and _spec.origin and Path(_spec.origin).resolve().parent != _ours.resolve():
        raise ImportError(
            f"{_spec.origin} shadows the package {_name!r}, which is part of dsirp. "
            "Rename it, or run from another folder."
        )
    import_module(_name)  # now, since the path may change before a lazy export needs it
