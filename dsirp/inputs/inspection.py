"""What an input was read as, before anything is planned on it."""

import textwrap
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from dsirp.inputs import understood
from dsirp.report.words import counted, listed, text
from instances.errors import InputWarning
from instances.files import FilePath
from instances.formats.settings import Changes, SettingsSource
from instances.model.instance import Instance
from instances.model.source import Source
from instances.reading import read

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Inspection:
    """An `instance`, and the `warnings` that reading it gave. Printed, it says what was read."""

    instance: Instance
    warnings: tuple[str, ...] = ()

    @property
    def sources(self) -> tuple[Source, ...]:
        """Each file, with its `columns` as (heading, meaning), those `unused`, and `notes`."""
        return self.instance.sources

    def summary(self) -> str:
        instance = self.instance
        title = (
            f"{text(instance.name)}: {counted(len(instance.sites), 'site')}, "
            f"{counted(len(instance.modes), 'fleet')}, a cycle of {instance.cycle_hours} h"
        )
        sections = [
            *((f"Read from {text(source.file)}", _source(source)) for source in self.sources),
            ("Each site", understood.each_item(instance)),
            ("Sites", understood.sites(instance)),
            ("Fleets", understood.fleets(instance)),
            ("Rules", understood.rules(instance)),
            ("One cycle", understood.first_cycle(instance)),
            ("Supply against need", understood.supply_against_need(instance)),
            ("Warnings", map(text, self.warnings or ["none"])),
        ]
        bodies = ((heading, "\n".join(lines)) for heading, lines in sections)
        parts = (f"{heading}\n{textwrap.indent(body, '  ')}" for heading, body in bodies if body)
        return "\n\n".join([title, *parts])

    __str__ = summary


def inspect(
    instance: "Instance | FilePath | DataFrame",
    settings: SettingsSource = None,
    *,
    changes: Changes = None,
) -> Inspection:
    """Read an input as `read` does, and say what was made of it.

    The result gives each column with its unit, the columns not used, every value as it was
    understood, and supply against need. It keeps the warnings instead of issuing them.
    """
    if isinstance(instance, Instance):
        return Inspection(instance)
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            found = read(instance, settings, changes=changes)
        doubts = [str(each.message) for each in caught if each.category is InputWarning]
        caught = [each for each in caught if each.category is not InputWarning]
        return Inspection(found, tuple(dict.fromkeys(doubts)))
    finally:  # those ahead of a refusal may explain it
        for each in caught:
            warnings.warn(each.message, stacklevel=2)


def _source(source: Source) -> Iterator[str]:
    width = max((len(text(heading)) for heading, _ in source.columns), default=0)
    for heading, meaning in source.columns:
        yield f"{text(heading):<{min(width, 40)}}  {text(meaning)}"
    if source.unused:
        yield f"Not used: {listed(source.unused, 50)}"
    for note in source.notes:
        yield f"Note: {text(note)}"
