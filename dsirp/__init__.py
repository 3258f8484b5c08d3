"""The dual-sourcing inventory routing problem (Zheng and Zhou, 2023).

`__init__.pyi` lists the public names. Each is imported when it is first used.
"""

import dsirp._shadowing as _shadowing  # noqa: F401

# isort: split
from instances.version import VERSION

__version__ = VERSION


def __getattr__(name: str) -> object:
    from dsirp._exports import HOMES, load

    globals()[name] = value = sorted(HOMES) if name == "__all__" else load(name)
    return value


def __dir__() -> list[str]:
    from dsirp._exports import HOMES

    return sorted({*globals(), *HOMES})
