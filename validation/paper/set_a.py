"""The instances to reproduce the paper on."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from instances.errors import InputError, listed, shown, suggestion
from instances.files import FilePath
from instances.model.instance import Instance
from instances.reading import example, read

STAND_INS = ("paper-5", "paper-6", "paper-10")  # bundled, with the paper's settings


def load(folder: FilePath | None, wanted: Sequence[str]) -> list[Instance]:
    """The VRPLIB files of a folder, or else the bundled stand-ins, smallest first.

    `wanted` keeps those with the given names, or patterns such as "A-n3*".
    """
    if folder is None:
        return [example(name) for name in _chosen(STAND_INS, wanted, "the bundled instances")]
    files = {path.stem: path for path in _vrplib_files(Path(folder))}
    names = sorted(files, key=_natural)
    instances = [read(files[name]) for name in _chosen(names, wanted, str(folder))]
    return sorted(instances, key=lambda instance: len(instance.sites))


def _vrplib_files(folder: Path) -> list[Path]:
    """An unpacked archive may have put them one folder down."""
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder; give the one that holds the .vrp files")
    for depth in ("", "*/"):
        if files := sorted(folder.glob(f"{depth}[!.]*.[vV][rR][pP]")):
            return files
    raise InputError(f"{folder}: has no .vrp files; Augerat's Set A is available from CVRPLIB")


def _chosen(names: Sequence[str], wanted: Sequence[str], where: str) -> list[str]:
    chosen = set() if wanted else set(names)
    for pattern in wanted:
        stem = pattern.casefold().removesuffix(".vrp")
        if not (found := {name for name in names if fnmatchcase(name.casefold(), stem)}):
            hint = suggestion(pattern, names) or f"; there are {listed(names)}"
            raise InputError(f"{where}: there is no instance {shown(pattern)}{hint}")
        chosen |= found
    return [name for name in names if name in chosen]


def _natural(name: str) -> list[str]:
    """A key that puts k9 before k10."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
