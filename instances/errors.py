"""What bad or doubtful input raises, and the phrases that its messages share."""

import difflib
import reprlib
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from inspect import currentframe
from itertools import takewhile
from traceback import walk_stack

_MOST_PROBLEMS = 200
_places: ContextVar[tuple[object, ...]] = ContextVar("places", default=())
_brief = reprlib.Repr()
_brief.maxstring, _brief.maxlevel = 80, 2


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


class InputWarning(UserWarning):
    """Input that was used, though perhaps not as its author meant."""


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put `place`, such as a file or a site, in front of any InputError or `warn` inside."""
    outer = _places.set((*_places.get(), place))
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    finally:
        _places.reset(outer)


def warn(message: str) -> None:
    """Give an InputWarning, at the line that called into this package."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(currentframe()))
    depth = len(list(takewhile(lambda name: name.startswith("instances."), modules)))
    warnings.warn(": ".join(map(str, (*_places.get(), message))), InputWarning, depth + 1)


def refuse(problems: Sequence[str]) -> None:
    """Raise one InputError for all of `problems`, if there are any."""
    if len(problems) == 1:
        raise InputError(problems[0])
    if problems:
        lines = [f"{len(problems):,} problems", *problems[:_MOST_PROBLEMS]]
        if len(problems) > _MOST_PROBLEMS:
            lines.append(f"and {len(problems) - _MOST_PROBLEMS:,} more")
        raise InputError("\n  ".join(lines))


def shown(value: object) -> str:
    """The repr of a value from a file, kept short."""
    return _brief.repr(value)


def listed(names: Sequence[object], most: int = 12) -> str:
    """The first few of `names`, and the number of the rest."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + rest


def closest(word: str, known: Iterable[str], likeness: float = 0.7) -> str | None:
    """The one of `known` that `word` may be a slip for."""
    spellings = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(word[:100].casefold(), spellings, 1, likeness)
    return spellings[matches[0]] if matches else None


def slip_for(key: str, known: Iterable[str], likeness: float = 0.7) -> str | None:
    """The closest of `known` word for word, since a word more or less changes a field's meaning.

    >>> slip_for("fixed_cots", ["fixed_cost"]), slip_for("min_stock", ["stock", "max_stock"])
    ('fixed_cost', None)
    """
    given = key.casefold().replace("_", " ").split()

    def is_alike(name: str) -> bool:
        meant = name.casefold().split("_")
        if len(meant) != len(given):
            return "".join(meant) == "".join(given)
        return all(closest(a, [b], likeness) for a, b in zip(given, meant, strict=True))

    return closest(key, filter(is_alike, known), 0)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word.

    >>> suggestion("capcity", ["speed", "capacity"])
    "; did you mean 'capacity'?"
    """
    match = closest(word, known)
    return f"; did you mean {match!r}?" if match else ""
