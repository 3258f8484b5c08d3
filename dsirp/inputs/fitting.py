"""Demand, deviation and a budget of uncertainty, fitted to a history."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from dsirp.report.overview import columns_of
from dsirp.report.words import amount, counted, text
from instances.arrays import Floats
from instances.errors import InputError, listed, warn, within
from instances.files import FilePath, write_text
from instances.formats.instance_json import write
from instances.formats.settings import SettingsSource, load_settings
from instances.frames import data_frame, is_frame
from instances.history.estimation import (
    COVERAGE,
    Estimate,
    departures,
    estimates,
    recommended_budget,
)
from instances.history.reading import first_hour, matched, read_history
from instances.history.usage import History
from instances.model.instance import Instance
from instances.model.places import Hourly
from instances.model.source import recording
from instances.tables.clock import DAY
from instances.tables.sheets import Frame
from validation.tabular import markdown, write_csv

if TYPE_CHECKING:
    from pandas import DataFrame

FILES = ("fitted.csv", "fitted-hourly.csv", "fitted.toml", "fitted.json")
_FEW_DAYS = 7
_LARGE_ERROR = 0.2
_MOST_LINES = 40


@dataclass(frozen=True)
class SiteFit:
    """One site's `demand` and `deviation` per hour: numbers, or 24 each from the cycle's start.

    `days` is the time on record, and `error` the standard error of mean demand as a share of it.
    """

    demand: Hourly
    deviation: Hourly
    days: float
    error: float


@dataclass(frozen=True)
class Fit:
    """What `fit` found: each site's figures by name, and the recommended `budget`.

    `instance` is the one that was given to `fit`, if any, with these figures and this budget.
    `notes` say how the history was read.
    """

    sites: dict[str, SiteFit]
    budget: float
    instance: Instance | None = None
    notes: tuple[str, ...] = field(default=(), repr=False)

    def summary(self) -> str:
        """The figures as text."""
        header = ["site", "demand/h", "deviation/h", "days", "error", "daily pattern"]
        rows = [
            [name, amount(demand), amount(deviation), amount(days), f"{error:.1%}", _pattern(site)]
            for (name, demand, deviation, days, error), site in zip(
                self._rows(), self.sites.values(), strict=True
            )
        ]
        rest = [f"and {counted(len(rows) - _MOST_LINES, 'more site')}"] * (len(rows) > _MOST_LINES)
        advice = (
            f"Recommended budget: {self.budget:g}. It keeps enough in hand for a site's demand on "
            f"about {COVERAGE:.0%} of days."
        )
        table = markdown(header, rows[:_MOST_LINES])
        return "\n".join([*map(text, self.notes), "", table, *rest, "", advice])

    def to_frame(self) -> "DataFrame":
        """A row for each site, with its mean hourly demand and deviation."""
        return data_frame(self._rows(), ["name", "demand", "deviation", "days", "error"])

    def save(self, folder: FilePath = ".") -> list[Path]:
        """Write the figures as tables, settings that use them, and the instance if there is one."""
        means, hourly, settings, instance = (Path(folder) / name for name in FILES)
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
        rows = [(name, *map(_digits, figures[:2])) for name, *figures in self._rows()]
        write_csv(means, ["name", "demand per hour", "deviation per hour"], rows)
        write_csv(hourly, ["site", "hour", "demand per hour", "deviation per hour"], self._hours())
        write_text(settings, f'budget = {self.budget}\n\n[hourly]\ndemand = "{hourly.name}"\n')
        if self.instance is None:
            return [means, hourly, settings]
        write(self.instance, instance)
        return [means, hourly, settings, instance]

    def _rows(self) -> list[tuple[str, float, float, float, float]]:
        return [
            (
                name,
                float(np.mean(site.demand)),
                float(np.mean(site.deviation)),
                site.days,
                site.error,
            )
            for name, site in self.sites.items()
        ]

    def _hours(self) -> Iterator[tuple[str, int, str, str]]:
        hours = max(np.size(site.demand) for site in self.sites.values())
        for name, site in self.sites.items():
            pairs = zip(
                np.resize(site.demand, hours), np.resize(site.deviation, hours), strict=True
            )
            for hour, (demand, deviation) in enumerate(pairs, 1):
                yield name, hour, _digits(demand), _digits(deviation)


def fit(
    history: "FilePath | DataFrame",
    instance: Instance | None = None,
    *,
    settings: SettingsSource = None,
    dates: str | None = None,
    gaps: str = "unknown",
    counted: str | None = None,
) -> Fit:
    """Fit each site's demand and deviation, and a budget, to a table of what happened.

    `history` has consumption, or stock counts and deliveries, by site and by hour or day. With an
    `instance`, the result holds a copy of it with the fitted figures. `settings` may say how to
    read the table. Three things can be said where the table leaves them in doubt: `dates` is
    "day-first" or "month-first"; `gaps` is "zero" if a missing row means that nothing was used;
    and stock was `counted` "before" or "after" a delivery in the same row.
    """
    given = load_settings(settings)
    source = Frame(history) if is_frame(history) else cast(FilePath, history)
    dialect = given.dialect
    if instance and instance.sources:
        dialect = replace(dialect, goods=dialect.goods or instance.sources[0].goods)
    with recording() as sources:
        dates = dates or given.top.get("dates")
        past = read_history(source, dialect, dates=dates, gaps=gaps, counted=counted)
    with within(source):
        past = matched(past, instance) if instance else past
        by_site = estimates(past.usage)
        _warn_of_doubts(past, by_site, instance)
    start = first_hour(past, instance.starts_at if instance else dialect.starts_at)
    sites = {
        name: SiteFit(_from(start, own.demand), _from(start, own.deviation), own.days, own.error)
        for name, own in by_site.items()
    }
    notes = [f"read: {columns_of(sources[0])}", *sources[0].notes, *past.notes]
    notes += [f"not used: {listed(sources[0].unused)}"] * bool(sources[0].unused)
    if past.on_the_clock and any(len(own.demand) > 1 for own in by_site.values()):
        notes.append(f"hour 1 of a daily pattern begins at {start:02}:00, the start of the cycle")
    if any(usage.step >= DAY for usage in past.usage.values()):
        notes.append(
            "a deviation is that of a single hour, so plan with the budget that goes with it"
        )
    budget = recommended_budget(by_site.values())
    fitted = _with_figures(instance, sites, budget) if instance else None
    return Fit(sites, budget, fitted, tuple(f"{note[0].upper()}{note[1:]}." for note in notes))


def _warn_of_doubts(
    history: History, by_site: dict[str, Estimate], instance: Instance | None
) -> None:
    doubts: dict[str, list[str]] = {}
    for name, fitted in by_site.items():
        found = [f"demand {doubt}" for doubt in departures(history.usage[name], fitted)]
        if fitted.days < _FEW_DAYS or len(history.usage[name].amounts) < _FEW_DAYS:
            found.append("too little data for reliable figures; four weeks of days give good ones")
        elif fitted.error > _LARGE_ERROR:
            found.append(
                f"too little data for so erratic a demand: its error is over {_LARGE_ERROR:.0%}"
            )
        for doubt in found:
            doubts.setdefault(doubt, []).append(name)
    if unfitted := [name for name in (instance.node_of if instance else ()) if name not in by_site]:
        doubts["no history, so the demand and deviation stay as they are"] = unfitted
    for doubt, names in doubts.items():
        warn(f"{listed(names)}: {doubt}")


def _from(start: int, hourly: Floats) -> Hourly:
    """Figures from midnight, as figures from the hour `start`, with the digits that are saved."""
    figures = tuple(float(_digits(figure)) for figure in np.roll(hourly, -start))
    return figures if len(figures) > 1 else figures[0]


def _digits(figure: float) -> str:
    """Five figures, but never as 1.234, which to some readers is over a thousand."""
    return re.sub(r"^(\d+\.\d{3})$", r"\g<1>0", f"{float(f'{figure:.5g}'):.15g}")


def _pattern(site: SiteFit) -> str:
    if not isinstance(site.demand, tuple):
        return ""
    return f"{amount(min(site.demand))} to {amount(max(site.demand))}"


def _with_figures(instance: Instance, sites: dict[str, SiteFit], budget: float) -> Instance:
    changed = tuple(
        replace(site, demand=own.demand, deviation=own.deviation)
        if (own := sites.get(site.name))
        else site
        for site in instance.sites
    )
    return replace(instance, sites=changed, budget=budget)
