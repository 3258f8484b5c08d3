"""What an input was read as, before anything is planned on it."""

import textwrap
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dsirp.report.overview import longest_legs, supply
from dsirp.report.words import amount, counted, listed, text
from instances.errors import InputWarning
from instances.files import FilePath
from instances.formats.settings import Changes, SettingsSource
from instances.model.instance import Instance
from instances.model.reach import unreachable
from instances.model.source import Source
from instances.reading import read

if TYPE_CHECKING:
    from pandas import DataFrame

_FEW_NAMES = 12
_SITE_FIGURES = {
    "stock": "",
    "demand": " per hour",
    "deviation": " per hour",
    "holding_cost": " per unit per hour",
    "shortage_cost": " per unit per hour",
    "storage": "",
}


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
            ("Sites", _sites(instance)),
            ("Fleets", _fleets(instance)),
            ("One cycle", _cycle(instance)),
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

    The result gives each column with its unit, the columns not used, the longest legs, and a
    cycle's demand against stock and fleet capacity. It keeps the warnings instead of issuing them.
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


def _sites(instance: Instance) -> Iterator[str]:
    """The range of each figure, whether it came from a table or from the settings."""
    for name, unit in _SITE_FIGURES.items():
        values = [np.mean(v) for site in instance.sites if (v := getattr(site, name)) is not None]
        if values:
            ends = dict.fromkeys(f"{value:,.6g}" for value in (min(values), max(values)))
            yield f"{name:<14} {' to '.join(ends)}{unit}"
    for fleet in instance.modes:
        names = {fleet, instance.kind_of(fleet)}
        if closed := [site.name for site in instance.sites if names.intersection(site.closed_to)]:
            yield f"Closed to {text(fleet)}: {listed(closed, _FEW_NAMES)}"
    if limited := [site.name for site in instance.sites if site.open is not None]:
        yield f"With opening hours: {listed(limited, _FEW_NAMES)}"


def _fleets(instance: Instance) -> Iterator[str]:
    for (name, mode), leg in zip(instance.modes.items(), longest_legs(instance), strict=True):
        if mode.speed:
            way = f"direct at {amount(mode.speed)} km/h"
        else:
            way = "on the roads" if instance.roads and instance.roads.carries(name) else "by matrix"
        yield (
            f"{text(name)}: {counted(mode.vehicles, 'vehicle')} of capacity "
            f"{amount(mode.capacity)}, {counted(mode.trips, 'trip')} each from "
            f"{text(instance.base_of(name).name)}, {way}"
        )
        yield f"  {leg}"


def _cycle(instance: Instance) -> Iterator[str]:
    yield supply(instance)
    demand = instance.hourly_demand(instance.cycle_hours)[0].sum(axis=1)
    due = sum(site.stock < need for site, need in zip(instance.sites, demand, strict=True))
    yield f"Without a delivery, {due:,} of {counted(len(instance.sites), 'site')} would run out."
    if beyond := [site.name for site in unreachable(instance)]:
        yield f"No vehicle can reach {listed(beyond, _FEW_NAMES)}."
