"""What was read from a user's files, to be shown beside the results."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    """One file. `columns` pairs each heading that was used with what it was read as."""

    file: str
    columns: tuple[tuple[str, str], ...] = ()
    unused: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
