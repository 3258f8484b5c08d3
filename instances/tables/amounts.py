"""A number and its unit, from a cell or a setting, as an amount in the model's own units."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from statistics import fmean

from instances.checks import number
from instances.errors import InputError, listed, shown, warn
from instances.model.source import note
from instances.tables.columns import Column
from instances.tables.numerals import amount, clock_hours, readings
from instances.tables.sheets import Cell
from instances.tables.units import AMOUNT, HOURS, Unit, plural, vocabulary
from instances.tables.units.words import split, words

Marks = Callable[[], set[str]]  # the decimal marks in evidence, asked for only in doubt
_PLAIN = re.compile(r"-?[\d.,]+")
_WITH_UNIT = re.compile(r"(?:±|\+/?-)?\s*(.*?\d)\s*((?:[^\W\d]|[%/$€£]).*)?", re.DOTALL)


@dataclass(frozen=True)
class OfDemand:
    """An amount given in hours of the site's demand: 20% is 0.2, and a stock of 3 days is 72."""

    hours: float


def in_units(value: float | OfDemand, demand: float | tuple[float, ...]) -> float:
    """An amount at a site with this hourly `demand`. Of a list, the mean counts."""
    if not isinstance(value, OfDemand):
        return value
    mean = fmean(demand) if isinstance(demand, tuple) else demand
    return mean if value.hours == 1 else float(f"{value.hours * mean:.15g}")  # 10% of 3 is 0.3


@dataclass
class Goods:
    """The one unit that goods are counted in: as it was `declared`, or else the first one met.

    A pack is a `lot` of them.
    """

    name: str | None = None
    declared: bool = False
    lot: float | None = None

    def size_of(self, other: str | None) -> float:
        if other == "pack" != self.name and self.lot:
            note(reading := f"a pack is taken as the lot, which is {self.lot:g} units")
            if not self.declared:
                self.declared = True
                warn(
                    f'{reading}; if goods are counted in packs, add unit = "packs" to the settings'
                )
            return self.lot
        if other and other not in vocabulary.GOODS and self.declared and not self.name:
            warn(f"{plural(other)} are taken as the units that the sites' stocks are counted in")
        self.name = self.name or other
        if other is None or other == self.name:
            return 1.0
        theirs, ours = vocabulary.GOODS.get(other), vocabulary.GOODS.get(self.name or "")
        if not theirs or not ours or theirs[1] != ours[1]:
            raise InputError(
                f"{plural(other)} cannot be converted to {plural(self.name or '')}, in which the "
                "other amounts are. Use one unit, or restate this one under [units] in the settings"
            )
        if not self.declared:
            self.declared, name = True, plural(ours[0])
            warn(
                f"amounts are in both {name} and {plural(other)}. All are converted to {name}, "
                f'which the settings must use too; unit = "{name}" there confirms it'
            )
        return theirs[2] / ours[2]


def with_unit(
    cell: Cell, column: Column, heading: Unit, marks: Marks, cycle_hours: float | None = None
) -> tuple[float, Unit]:
    """A cell's number and its unit: its own, as in "90 min", or else that of its `heading`."""
    if not isinstance(cell, str):
        return cell, heading
    if _PLAIN.fullmatch(cell):  # the usual case, which is told quickly
        return amount(cell, marks), heading
    if column.units is HOURS and (hours := clock_hours(cell, heading.minutes_first)) is not None:
        return hours, Unit(factor=1)
    parts = None if readings(cell) != (None, None) else _WITH_UNIT.fullmatch(cell)
    if not parts or readings(parts[1]) == (None, None):
        return amount(cell, marks), heading
    own = column.unit(split(f"({parts[2] or ''})"), cycle_hours)
    strays = [word.text for word in own.unclear + own.unknown]
    # A heading may have a date in it, but "3 May" is no stock, and nor is "1/2" or "5 x 20".
    rest = words(parts[2] or "")
    is_more = rest and (rest[-1][0].isdigit() or not vocabulary.DATES.isdisjoint(rest))
    if strays or is_more:
        advice = f": the unit {listed(strays)} is not understood" if strays else ""
        raise InputError(f"{shown(cell)} is not a number{advice}")
    if own.percent and not column.percent:
        raise InputError(f"{shown(cell)} is a percentage, which {column.name} cannot be")
    if column.units is AMOUNT and (own.goods or own.factor):
        return amount(parts[1], marks), own
    unit = replace(
        own,
        factor=own.factor or heading.factor,
        scale=own.scale if own.scale != 1 or own.goods else heading.scale,
        goods=own.goods or heading.goods,
        percent=own.percent or (heading.percent and not own.factor and not own.goods),
    )
    return amount(parts[1], marks), unit


def converted(value: float, unit: Unit, column: Column, goods: Goods) -> float | OfDemand:
    """`value` in the model's units, checked against the column's range."""
    if unit.percent:
        return OfDemand(number(f"{column.name} in %", value, at_least=0, at_most=100) / 100)
    size = unit.scale * (unit.factor or 1)
    if unit.goods:
        size *= goods.size_of(unit.goods) ** column.units.goods
    if size != 1:
        numerator, denominator = _ratio(size)
        value = value * numerator / denominator
    value = number(
        column.name,
        value,
        at_least=column.at_least,
        at_most=column.at_most,
        positive=column.positive,
    )
    if column.whole:
        return int(value + 1e-9)
    return OfDemand(value) if column.units is AMOUNT and unit.factor else value


@lru_cache(maxsize=64)
def _ratio(size: float) -> tuple[float, float]:
    """`size` as a fraction if it is one, so that 90 minutes are exactly 1.5 hours."""
    fraction = Fraction(size).limit_denominator(10**7)
    return fraction.as_integer_ratio() if abs(fraction - size) < 1e-14 * size else (size, 1)
