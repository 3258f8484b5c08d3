"""Machine code on disk: a file for each function and signature, named after their fingerprint.

Each file begins with a checksum, since loading damaged machine code can crash the process. A file
that fails it is compiled again and replaced.
"""

import hashlib
import pickle
import sys
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any
from uuid import uuid4

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

from formulations.runtime.internals.fingerprint import fingerprint

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class CheckedCache(NullCache):  # type: ignore[misc]
    """Takes the place of a Numba dispatcher's own cache."""

    def __init__(self, function: FunctionType) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled function, or None if it has to be compiled."""
        context.refresh()
        for path in self._paths(signature, context.codegen()):
            with suppress(OSError):
                saved = path.read_bytes()
                checksum, code = saved[:_CHECKSUM_BYTES], saved[_CHECKSUM_BYTES:]
                if checksum == hashlib.sha256(code).digest():
                    return CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """In the first folder that takes it. If none does, the next run compiles again."""
        if compiled.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        code = dumps(compiled._reduce())
        for path in self._paths(signature, compiled.codegen):
            unfinished = path.with_suffix(f".{uuid4().hex[:8]}")  # other processes may save it too
            with suppress(OSError):
                try:
                    path.parent.mkdir(parents=True, exist_ok=True)
                    unfinished.write_bytes(hashlib.sha256(code).digest() + code)
                    unfinished.replace(path)
                    return
                finally:
                    unfinished.unlink(missing_ok=True)

    def _paths(self, signature: Any, codegen: Any) -> list[Path]:
        """Under `NUMBA_CACHE_DIR` if set; else beside the source, and in the user's cache."""
        versions = (sys.version, numba.__version__, np.__version__)
        target = (codegen.magic_tuple(), numba.config.BOUNDSCHECK, numba.config.OPT)
        key = fingerprint(self._function, signature, versions, target)
        beside = Path(self._function.__code__.co_filename).with_name("__pycache__")
        chosen = numba.config.CACHE_DIR
        folders = [chosen] if chosen else [beside, user_cache_dir("dsirp", appauthor=False)]
        return [
            Path(folder, f"{self._function.__name__.strip('<>')}-{key}.nbc") for folder in folders
        ]
