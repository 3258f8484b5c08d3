"""Matching the names in one file with those in another."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from instances.errors import InputError, listed, shown, suggestion

_MOST_SUGGESTIONS = 20  # each compares a name with all the others


def loose(name: str) -> str:
    plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    return re.sub(r"^'(?=[-+=@])", "", plain)  # as CSV keeps a name from being a formula


class Names:
    """Known names. A name matches exactly, or else apart from case and spacing if only one does.

    >>> Names(["North Clinic", "007"])("north  clinic")
    'North Clinic'
    """

    def __init__(self, names: Iterable[str], kind: str = "site") -> None:
        self._exact = {name: name for name in names}
        counts = Counter(map(loose, self._exact))
        self._loose = {loose(name): name for name in self._exact if counts[loose(name)] == 1}
        self._kind, self._misses = kind, 0

    def find(self, name: str) -> str | None:
        return self._exact.get(name) or self._loose.get(loose(name))

    def __call__(self, name: str) -> str:
        if found := self.find(name):
            return found
        self._misses += 1
        hint = suggestion(name, self._exact) if self._misses <= _MOST_SUGGESTIONS else ""
        if not hint and self._kind == "product" and self._exact:
            hint = f", only {listed([*self._exact])}"
        raise InputError(f"there is no {self._kind} {shown(name)}{hint}")
