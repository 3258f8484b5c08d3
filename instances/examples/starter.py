"""Bundled files for users to copy and edit."""

from pathlib import Path

from instances.errors import InputError
from instances.examples import EXAMPLES
from instances.files import FilePath, replacing


def examples() -> dict[str, str]:
    """The names of the bundled examples, each with a line about it."""
    return {name: example.summary for name, example in EXAMPLES.items()}


def copy_example(name: str, folder: FilePath = ".") -> list[Path]:
    """Copy an example's files into `folder` and return their paths. Nothing is overwritten."""
    copies = {Path(folder) / file.name: file.read_bytes() for file in EXAMPLES[name].files}
    try:
        for path, data in copies.items():
            if path.exists() and path.read_bytes() != data:
                raise InputError(f"{path}: already exists; move it, or name another folder")
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    for path, data in copies.items():
        with replacing(path) as scratch:
            scratch.write_bytes(data)
    return list(copies)


def write_starter(folder: FilePath = ".") -> list[Path]:
    """Write a commented sites.csv and fleet.toml into `folder`. Nothing is overwritten."""
    return copy_example("working-day", folder)
