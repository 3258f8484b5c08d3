"""What every command needs from the terminal: plain text, and progress."""

import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console

_REORDERING = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


def plain(text: str) -> str:
    """`text` with its control characters spelt out, so that a name cannot steer the terminal."""
    return "".join(
        ascii(character)[1:-1]
        if unicodedata.category(character) in {"Cc", "Cs", "Zl", "Zp"}
        or unicodedata.bidirectional(character) in _REORDERING
        else character
        for character in text
    )


def console() -> "Console":
    """Standard output, with no markup. In a pipe, lines are not squeezed to a screen's width."""
    from rich.console import Console

    width = None if sys.stdout.isatty() else 200
    return Console(markup=False, emoji=False, highlight=False, width=width)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, str], None]]:
    """A function of the share done and a remark. It draws on a terminal, and never in a pipe."""
    if not (sys.stderr.isatty() and sys.stdout.isatty()):
        yield lambda share, remark: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.fields[remark]}", markup=False),
    )
    # A long memory of its speed lets a batch of slow tasks show the time left.
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, speed_estimate_period=3600
    ) as bar:
        task = bar.add_task(plain(label), total=1, remark="")
        yield lambda share, remark: bar.update(task, completed=share, remark=plain(remark))
