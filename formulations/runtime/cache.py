"""Machine code on disk: a file for each function and signature, named after their fingerprint.

Numba chooses the folder (`NUMBA_CACHE_DIR` overrides it) and serialises the code. Each file begins
with a checksum, since loading damaged machine code can crash the process. A file that fails it is
compiled again and replaced.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from formulations.runtime.fingerprint import fingerprint

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class CheckedCache(FunctionCache):  # type: ignore[misc]
    """Takes the place of a Numba dispatcher's own cache."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled function, or None if it has to be compiled."""
        context.refresh()
        try:
            saved = self._path(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, code = saved[:_CHECKSUM_BYTES], saved[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(code).digest():
            return None
        return self._impl.rebuild(context, pickle.loads(code))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not self._impl.check_cachable(compiled):
            return
        code = dumps(self._impl.reduce(compiled))
        path = self._path(signature, compiled.codegen)
        unfinished = path.with_suffix(f".{uuid4().hex[:8]}")  # other processes may save it too
        with suppress(OSError):  # a full disk costs the next run a compile, and this one nothing
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                unfinished.write_bytes(hashlib.sha256(code).digest() + code)
                unfinished.replace(path)
            finally:
                unfinished.unlink(missing_ok=True)

    def _path(self, signature: Any, codegen: Any) -> Path:
        versions = (sys.version, numba.__version__, np.__version__)
        target = (codegen.magic_tuple(), numba.config.BOUNDSCHECK, numba.config.OPT)
        key = fingerprint(self._function, signature, versions, target)
        return Path(self.cache_path) / f"{self._function.__name__}-{key}.nbc"
