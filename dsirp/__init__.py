"""The dual-sourcing inventory routing problem (Zheng and Zhou, 2023).

`__init__.pyi` lists the public names. Each is imported when it is first used.
"""

from dsirp import _shadowing as _shadowing

# isort: split
from dsirp import _exports
from instances.version import VERSION

__version__ = VERSION
__all__ = sorted(_exports.HOMES)


def __getattr__(name: str) -> object:
    globals()[name] = value = _exports.load(name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
