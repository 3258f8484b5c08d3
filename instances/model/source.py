"""What was read from a user's files, to be shown beside the results."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

from instances.errors import within


@dataclass(frozen=True)
class Source:
    """One file. `columns` pairs each heading that was used with what it was read as.

    `goods` is the unit, such as "kg", that its amounts were read into, if it names one.
    """

    file: str
    columns: tuple[tuple[str, str], ...] = ()
    unused: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    goods: str | None = None


_sources: ContextVar[list[Source] | None] = ContextVar("sources", default=None)


@contextmanager
def recording() -> Iterator[list[Source]]:
    """A list that gains a Source for each file that is read inside."""
    outer = _sources.set(sources := list[Source]())
    try:
        yield sources
    finally:
        _sources.reset(outer)


@contextmanager
def reading_file(file: object) -> Iterator[None]:
    """Name `file` in the messages inside, and make it the one that `describe` and `note` mean."""
    if (sources := _sources.get()) is not None:
        sources.append(Source(str(file)))
    with within(file):
        yield


def describe(
    columns: Iterable[tuple[str, str]], unused: Iterable[str] = (), goods: str | None = None
) -> None:
    """Record the columns of the file that was opened last."""
    if sources := _sources.get():
        sources[-1] = replace(
            sources[-1], columns=tuple(columns), unused=tuple(unused), goods=goods
        )


def note(sentence: str) -> None:
    """Record something about the file that was opened last, which needs no warning."""
    if (sources := _sources.get()) and sentence not in sources[-1].notes:
        sources[-1] = replace(sources[-1], notes=(*sources[-1].notes, sentence))
