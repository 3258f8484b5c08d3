"""What bad or doubtful input raises."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


class InputWarning(UserWarning):
    """Input that was used, though perhaps not as its author meant."""


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put `place`, such as a file or a site, in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
