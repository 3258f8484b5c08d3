"""Demand, deviation and a budget of uncertainty, fitted to a history."""

import datetime
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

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
from instances.history.patterns import weeks
from instances.history.reading import first_hour, names_of, read_history
from instances.history.usage import History, ItemName, labels
from instances.model.calendar import WEEKDAYS
from instances.model.goods.items import Hourly, Item
from instances.model.instance import Instance
from instances.model.source import recording
from instances.tables.clock import DAY
from instances.tables.sheets import Frame
from validation.tabular import markdown, write_csv

if TYPE_CHECKING:
    from pandas import DataFrame

FILES = ("fitted.csv", "fitted-hourly.csv", "fitted-weekly.csv", "fitted.toml", "fitted.json")
_FEW_DAYS = 7
_LARGE_ERROR = 0.2
_MOST_LINES = 40
_RATES = ["demand per hour", "deviation per hour"]


@dataclass(frozen=True)
class SiteFit:
    """One item's `demand` and `deviation` per hour: numbers, or 24 each from the cycle's start.

    `days` is the time on record, and `error` the standard error of mean demand as a share of it.
    `weekly` has factors on both, for each day from Monday or each hour from Monday 00:00.
    """

    demand: Hourly
    deviation: Hourly
    days: float
    error: float
    weekly: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Fit:
    """What `fit` found: the figures by site, or by (site, product), and the recommended `budget`.

    `instance` is the one that was given to `fit`, if any, with these figures and this budget.
    `notes` say how the history was read. `date` is the day after it, if weekdays need a date.
    """

    sites: dict[Any, SiteFit]
    budget: float
    instance: Instance | None = None
    notes: tuple[str, ...] = field(default=(), repr=False)
    date: datetime.date | None = None

    def summary(self) -> str:
        """The figures as text, and advice on planning with them."""
        header = ["site", "demand/day", "deviation", "days", "error", "by hour", "times, Mo to Su"]
        rows = [[name.label, *_in_words(own)] for name, own in self._items().items()][:_MOST_LINES]
        kept = [any(column) for column in zip(*rows, strict=True)]
        table = markdown([*compress(header, kept)], [[*compress(row, kept)] for row in rows])
        more = len(self.sites) - len(rows)
        rest = [f"and {counted(more, 'more row')}"] if more else []
        return "\n".join([*map(text, self.notes), "", table, *rest, "", *self._advice()])

    def to_frame(self) -> "DataFrame":
        """A row for each item, with its mean hourly demand and deviation."""
        header = [*self._naming("name"), "demand", "deviation", "days", "error"]
        return data_frame(self._rows(lambda own: [(*_means(own), own.days, own.error)]), header)

    def save(self, folder: FilePath = ".") -> list[Path]:
        """Write the figures as tables, settings that use them, and the instance if there is one."""
        means, hourly, weekly, settings, instance = paths = [Path(folder) / name for name in FILES]
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
        rows = self._rows(lambda own: [map(_digits, _means(own))])
        write_csv(means, [*self._naming("name"), *_RATES], rows)
        hours = max(np.size(own.demand) for own in self.sites.values())
        rows = self._rows(lambda own: _by_hour(own, hours))
        write_csv(hourly, [*self._naming("site"), "hour", *_RATES], rows)
        lines = [f"budget = {self.budget}", *([f"date = {self.date}"] if self.date else [])]
        lines += ["", "[hourly]", f'demand = "{hourly.name}"']
        if rows := self._rows(_by_weekday):
            write_csv(weekly, [*self._naming("site"), "hour", *WEEKDAYS], rows)
            lines.append(f'weekly = "{weekly.name}"')
        write_text(settings, "\n".join([*lines, ""]))
        if self.instance:
            write(self.instance, instance)
        return list(compress(paths, [True, True, rows, True, self.instance]))

    def _items(self) -> dict[ItemName, SiteFit]:
        return {
            name if isinstance(name, ItemName) else ItemName(name): own
            for name, own in self.sites.items()
        }

    def _naming(self, site: str) -> list[str]:
        return [site, "product"] if any(name.product for name in self._items()) else [site]

    def _rows(self, of: Callable[[SiteFit], Iterable[Iterable[object]]]) -> list[list[object]]:
        """Each item's rows, with its site and product in front."""
        items = self._items().items()
        return [[*filter(None, name), *row] for name, own in items for row in of(own)]

    def _advice(self) -> Iterator[str]:
        spoiling = (
            [item for item in self.instance.items if item.shelf_life] if self.instance else []
        )
        yield (
            f"Recommended budget: {self.budget:g}. It spans a site's demand on about "
            f"{COVERAGE:.0%} of days."
        )
        if not spoiling:
            yield (
                "If the goods spoil, give the sites a Shelf life and a Waste cost: without them, "
                "a look-ahead brings several days' supply."
            )
            return
        yield "Within it, a plan weighs waste against shortage; a larger budget spoils more."
        if free := [item.label for item in spoiling if not item.waste_cost]:
            yield text(f"Waste costs nothing at {listed(free, 3)}: give a Waste cost.")
        if slow := [
            item.label
            for item in spoiling
            if (item.lot or 0) > np.mean(item.demand) * (item.shelf_life or 0) > 0
        ]:
            yield text(f"A pack outlasts its shelf life at {listed(slow, 3)}: send smaller ones.")


def fit(
    history: "FilePath | DataFrame",
    instance: Instance | None = None,
    *,
    settings: SettingsSource = None,
    dates: str | None = None,
    gaps: str = "unknown",
    counted: str | None = None,
) -> Fit:
    """Fit each item's demand by weekday and hour, its deviation, and a budget, to a history.

    `history` is a table of consumption, sales or stock movements. With an `instance`, the result
    holds a copy of it with the fitted figures. `settings` may say how to read the table. Three
    things can be said where the table leaves them in doubt: `dates` is "day-first" or
    "month-first"; `gaps` is "zero" if a missing row means that nothing was used; and stock was
    `counted` "before" or "after" a delivery in the same row.
    """
    given = load_settings(settings)
    source = Frame(history) if is_frame(history) else cast(FilePath, history)
    with recording() as sources:
        dates = dates or given.top.get("dates")
        past = read_history(source, instance, given.dialect, dates, gaps, counted)
    cycle_hours = instance.cycle_hours if instance else given.dialect.cycle_hours or DAY
    has_calendar = bool(past.monday) and cycle_hours == DAY
    with within(source):
        found = estimates(past, instance, by_weekday=has_calendar)
        _warn_of_doubts(past, found, instance, has_calendar)
    start = first_hour(past, instance.starts_at if instance else given.dialect.starts_at)
    known = names_of(instance) if instance else {}
    items = {name: _item_fit(own, start, known.get(name)) for name, own in found.items()}
    notes = [f"read: {columns_of(sources[0])}", *sources[0].notes, *past.notes]
    notes += [f"not used: {listed(sources[0].unused)}"] * bool(sources[0].unused)
    if past.on_the_clock and any(len(own.demand) > 1 for own in found.values()):
        notes.append(f"hour 1 of a daily pattern begins at {start:02}:00, the start of the cycle")
    if any(usage.step >= DAY for usage in past.usage.values()):
        notes.append("a deviation is that of one hour, so plan with the budget that goes with it")
        notes.append(
            "a day's use is spread evenly, unless the site has an hourly demand, or uses nothing "
            "on the days when it is shut and so follows its opening hours"
        )
    date, is_dated = None, given.top.get("date") or (instance and instance.date)
    if past.monday and not is_dated and any(own.week for own in found.values()):
        date = past.monday + datetime.timedelta(math.ceil(past.span[1] / DAY))
        notes.append(
            f"weekdays differ, so plans are for {date:%A} {date} unless --date names a day"
        )
    budget = recommended_budget(found.values())
    return Fit(
        {name if name.product else name.site: own for name, own in items.items()},
        budget,
        instance and _with_figures(instance, items).for_cycle(budget=budget, date=date),
        tuple(f"{note[0].upper()}{note[1:]}." for note in notes),
        date,
    )


def _warn_of_doubts(
    history: History, found: dict[ItemName, Estimate], instance: Instance | None, has_calendar: bool
) -> None:
    doubts: dict[str, list[ItemName]] = defaultdict(list)
    for name, fitted in found.items():
        for doubt in departures(history.usage[name], fitted):
            doubts[f"demand {doubt}"].append(name)
        if fitted.days < _FEW_DAYS or len(history.usage[name].amounts) < _FEW_DAYS:
            doubts["too little data for reliable figures; four weeks of days do"].append(name)
        elif fitted.error > _LARGE_ERROR:
            doubts[f"too erratic for so little data: the error is over {_LARGE_ERROR:.0%}"] += [
                name
            ]
    if not has_calendar:
        cause = "demand differs by day of the week, which needs whole dates and cycles of 24 hours"
        doubts[f"{cause}; the deviation has to cover it"] = list(weeks(history.usage))
    if instance:
        unfitted = [name for name in names_of(instance) if name not in found]
        doubts["no history, so the demand and deviation stay as they are"] = unfitted
    for doubt, names in doubts.items():
        if names:
            warn(f"{labels(names)}: {doubt}")


def _item_fit(fitted: Estimate, start: int, item: Item | None) -> SiteFit:
    """Where the history shows no weekly pattern, the item keeps its own, about the fitted mean."""
    weekly = fitted.week.factors if fitted.week else None
    if weekly is None and item and item.weekly and any(item.weekly):
        weekly = np.divide(item.weekly, np.mean(item.weekly))
    demand, deviation = (_saved(np.roll(hourly, -start)) for hourly in fitted[:2])
    return SiteFit(
        demand if len(demand) > 1 else demand[0],
        deviation if len(deviation) > 1 else deviation[0],
        fitted.days,
        fitted.error,
        None if weekly is None else _saved(weekly),
    )


def _saved(figures: Floats) -> tuple[float, ...]:
    return tuple(float(_digits(figure)) for figure in figures)


def _digits(figure: float) -> str:
    """Five figures, but never as 1.234, which to some readers is over a thousand."""
    return re.sub(r"^(\d+\.\d{3})$", r"\g<1>0", f"{float(f'{figure:.5g}'):.15g}")


def _means(own: SiteFit) -> tuple[float, float]:
    return float(np.mean(own.demand)), float(np.mean(own.deviation))


def _in_words(own: SiteFit) -> list[str]:
    """The figures, the range of the hours of an average day, and each weekday's factor."""
    demand, deviation = _means(own)
    week = np.reshape(own.weekly or [1] * 7, (7, -1))
    hours = week.mean(axis=0) * own.demand
    return [
        amount(DAY * demand),
        f"{deviation / (demand or 1):.0%}",
        amount(own.days),
        f"{own.error:.1%}",
        f"{amount(hours.min())} to {amount(hours.max())}" if len(hours) > 1 else "",
        " ".join(f"{day:.1f}" for day in week.mean(axis=1)) if own.weekly else "",
    ]


def _by_hour(own: SiteFit, hours: int) -> Iterator[tuple[object, ...]]:
    columns = (map(_digits, np.resize(each, hours)) for each in (own.demand, own.deviation))
    return zip(range(1, hours + 1), *columns, strict=True)


def _by_weekday(own: SiteFit) -> Iterator[tuple[object, ...]]:
    """A row of factors for the whole day, or one for each hour of the clock."""
    rows = np.array(own.weekly or (), float).reshape(7, -1).T
    for hour, factors in enumerate(rows):
        yield f"{hour:02}:00" if len(rows) > 1 else "", *map(_digits, factors)


def _with_figures(instance: Instance, items: dict[ItemName, SiteFit]) -> Instance:
    def fitted(goods: Any, name: ItemName) -> Any:
        if not (own := items.get(name)):
            return goods
        return replace(goods, demand=own.demand, deviation=own.deviation, weekly=own.weekly)

    sites = (
        replace(
            site, products={p: fitted(goods, ItemName(site.name, p)) for p, goods in own.items()}
        )
        if (own := site.products)
        else fitted(site, ItemName(site.name))
        for site in instance.sites
    )
    return replace(instance, sites=tuple(sites))
