"""Where a command's results go: files that are checked before the work, and standard output."""

import os
import re
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from dsirp.terminal import plain
from instances.errors import InputError
from instances.files import check_writable, read_text


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse outputs that cannot be written, or that would replace an input or one another."""
    sources = [path for path in inputs if path]
    targets: list[Path] = []
    for path in filter(None, outputs):
        check_writable(path)
        if path.is_file() and any(map(path.samefile, _with_named_files(sources))):
            raise InputError(f"{path}: is an input of this command; choose another name")
        if path.resolve() in targets and not path.is_char_device():
            raise InputError(f"{path}: is named for two outputs; give each its own file")
        targets.append(path.resolve())


def _with_named_files(sources: list[Path]) -> Iterator[Path]:
    """The sources that exist, and the tables that a settings file among them names."""
    for source in filter(Path.is_file, sources):
        yield source
        if source.suffix.lower() == ".toml":
            for _, name in re.findall(r"""=\s*(["'])(.{1,250}?)\1""", read_text(source)):
                if os.path.isfile(source.parent / name):  # noqa: PTH113 (it never raises)
                    yield source.parent / name


@contextmanager
def saving(save: Callable[[], Iterable[Path]]) -> Iterator[None]:
    """Save first, in case nobody reads what the block prints. It runs even if a file fails."""
    try:
        written = save()
    except InputError:
        yield
        raise
    yield
    for path in written:
        show(f"Wrote {plain(str(path))}")


def screen_width() -> int:
    return min(shutil.get_terminal_size((80, 24)).columns, 120)


def show(text: str) -> None:
    """Print `text`. A reader that has stopped listening, such as `head`, is no failure."""
    try:
        print(text, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"the output cannot be printed: {error.strerror}") from None
