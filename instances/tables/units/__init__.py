"""The unit that the words of a heading, or those after a number, stand for."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from math import isclose

from instances.tables.units import vocabulary as known
from instances.tables.units.words import Word


class Units(dict[str, float]):
    """A kind of measure: the words for its units, each with its size in the model's own.

    `usual` describes the model's own unit, and `goods` is the power in which goods enter it.
    """

    def __init__(
        self, sizes: dict[str, float], usual: str, fillers: Collection[str], goods: int = 0
    ) -> None:
        super().__init__(sizes)
        self.usual, self.fillers, self.goods = usual, known.FILLERS.union(fillers), goods
        self.is_rate = "per hour" in usual


_RATES = {word: 1 / hours for word, hours in (known.PERIODS | known.EVERY).items()}

NO_UNITS = Units({}, "", ())
KILOMETRES = Units(known.LENGTHS, "km", known.OF_PLACES)
HOURS = Units(known.DURATIONS, "hours", known.OF_DURATIONS)
KM_PER_HOUR = Units(known.SPEEDS | known.LENGTHS, "km/h", known.OF_RATES)
PER_HOUR = Units(_RATES, "per hour", known.OF_RATES, goods=1)
COST_PER_HOUR = Units(_RATES, "per unit per hour", known.OF_RATES | known.MONEY, goods=-1)
COST_PER_UNIT = Units({}, "per unit", known.MONEY, goods=-1)
LIFE = Units(known.PERIODS, "hours", known.OF_DURATIONS)
QUANTITY = Units({}, "units", known.OF_STOCKS, goods=1)
AMOUNT = Units(known.PERIODS, "units", known.OF_STOCKS, goods=1)  # or a time that it will last

MEASURES = {*known.LENGTHS, *known.SPEEDS, *_RATES, *known.GOODS, *known.UNCLEAR, "cycle"}
UNIT_WORDS = MEASURES.union(
    known.FILLERS, known.OF_TEXT, known.PER, known.PERCENT, known.MULTIPLES, ("000", "eur", "usd")
)


@dataclass
class Unit:
    """What some words say of a number.

    `factor` converts its length, time or period, and is None if they name none. `scale` is for
    "thousands". Of the other words, `unclear` stand where a unit does, and `unknown` elsewhere.
    """

    factor: float | None = None
    scale: float = 1.0
    goods: str | None = None
    percent: bool = False
    minutes_first: bool = False  # whether 15:00 is 15 minutes
    unclear: list[Word] = field(default_factory=list)
    unknown: list[Word] = field(default_factory=list)


def described(unit: Unit, units: Units) -> str:
    """A unit in plain words, such as "kg per day"."""
    if unit.percent:
        return "% of demand"
    size = unit.scale ** (units.goods or 1)
    one = unit.goods or "unit"
    goods = f"{size:,.10g} " * (size != 1) + (one if size == 1 > units.goods else plural(one))
    if units.is_rate:
        period = _name_of(1 / (unit.factor or 1), known.PERIODS, "hours")
        period = period.removesuffix("s") if period.isalpha() else period
        counted = goods if goods != "units" else ""
        return f"{'per ' * (units.goods < 0)}{counted} per {period}".strip()
    if units is AMOUNT:
        return f"{_name_of(unit.factor, units, 'hours')} of demand" if unit.factor else goods
    return _name_of(unit.factor, units, units.usual) if unit.factor else units.usual


def _name_of(size: float, sizes: dict[str, float], usual: str) -> str:
    names = (name for name in known.NAMES if isclose(sizes.get(name, 0), size) and size != 1)
    return next(names, usual if size == 1 else f"{size:g} {usual}")


def goods_named(word: str) -> str:
    """One spelling for each unit of goods: "kg" for kilos, and "box" for boxes."""
    if word in known.GOODS:
        return known.GOODS[word][0]
    return re.sub(r"(?<=x|h)es$|(?<!s)s$", "", word)


def plural(goods: str) -> str:
    is_symbol = goods in known.GOODS and len(goods) < 3
    return goods if is_symbol else goods + ("es" if goods.endswith(("x", "h", "s")) else "s")


def is_goods(word: str) -> bool:
    return word in known.GOODS or goods_named(word) in known.PACKAGES


def unit_of(
    remarks: Sequence[Word],
    units: Units,
    fillers: Collection[str] = (),
    cycle_hours: float | None = None,
) -> Unit:
    """Read `remarks` as a unit of the kind `units`. Every word is accounted for.

    >>> from instances.tables.units.words import split
    >>> unit = unit_of(split("('000 kg per 2 days)"), PER_HOUR)
    >>> unit.scale, unit.goods, 1 / unit.factor
    (1000.0, 'kg', 48.0)
    """
    return _Reader(units, fillers, cycle_hours).read(remarks)


class _Reader:
    """Goes through the words, carrying a "per" and a count to the unit that they belong to."""

    def __init__(self, units: Units, fillers: Collection[str], cycle_hours: float | None) -> None:
        self.units, self.fillers, self.cycle_hours = units, fillers, cycle_hours
        self.unit = Unit()
        self.per = ""
        self.count: float | None = None

    def read(self, remarks: Sequence[Word]) -> Unit:
        for word, following in zip(remarks, [*(w.text for w in remarks[1:]), ""], strict=False):
            if word.text in known.PER:
                self.per = word.text
            elif _count(word.text) and self._is_counted(following):
                self.count = _count(word.text)
            else:
                taken = self._measure(word) or self._goods(word, following) or self._multiple(word)
                if not taken and self._is_filler(word):
                    self._multiply(self.count or 1)  # per 100 units
                elif not taken:
                    self._reject(word)
                self.per, self.count = "", None
        return self.unit

    def _is_counted(self, text: str) -> bool:
        return text in MEASURES or is_goods(text) or text in known.PIECES

    def _measure(self, word: Word) -> bool:
        """Take a length, a time or a period. A second one must agree with the first."""
        if word.first and not word.bracketed and word.text in known.ABBREVIATIONS:
            return False
        factor, count = self.units.get(word.text), self.count or 1
        if self.units is KM_PER_HOUR and self.per and word.text in known.DURATIONS:
            self.unit.factor = (self.unit.factor or 1) / known.DURATIONS[word.text]
            return True
        if self.units.is_rate:
            factor = self._period(word)
        elif factor and not self.per and (self.units is not AMOUNT or self._is_cover(word)):
            factor *= count
        else:
            return False
        if factor is None or self.unit.factor not in (None, factor):
            return False
        self.unit.factor = factor
        self.unit.minutes_first |= word.text == "mmss"
        return True

    def _period(self, word: Word) -> float | None:
        text, plain = word.text, not self.per and not self.count
        if text == "cycle" and self.cycle_hours:
            return 1 / self.cycle_hours
        if text == "24":
            return 1 / 24
        if text == "a" and self.per == "/":  # t/a
            return 1 / known.YEAR
        if text not in self.units:
            return None
        if plain and text != "h" and text not in known.EVERY:
            # "Demand (min)" may be the least, and "Demand (days)" is no rate; "kg d" is one.
            doubtful = text in known.ABBREVIATIONS or text in {"hours", "days", "weeks", "months"}
            if doubtful and not self.unit.goods and self.units is PER_HOUR:
                return None
            if text in known.ABBREVIATIONS and not self.unit.goods:
                return None
        return 1 / ((self.count or 1) * (known.PERIODS | known.EVERY)[text])

    def _is_cover(self, word: Word) -> bool:
        """Whether a stock is given as the time that it lasts: "days", but not "this week"."""
        if self.count or word.text in known.ABBREVIATIONS - {"h", "d", "mo"}:
            return False
        plural = word.text not in known.ABBREVIATIONS and word.text.endswith(("s", "e", "en"))
        return word.bracketed or plural

    def _goods(self, word: Word, following: str) -> bool:
        if not self.units.goods or (self.per and self.units.goods > 0):
            return False
        if self.units.goods < 0 and word.text in known.MONEY and not self.per:
            return False
        # Whatever is counted in "(jerricans/day)" is the goods.
        counted = self.units is PER_HOUR and word.bracketed and following in known.PER
        own = counted and word.text.isalpha() and word.text not in UNIT_WORDS
        if not is_goods(word.text) and not (own and not self._is_filler(word)):
            return False
        if word.first and not word.bracketed and word.text in known.ABBREVIATIONS:
            return False
        if self.unit.goods not in (None, goods_named(word.text)):
            return False
        self.unit.goods = goods_named(word.text)
        self._multiply(self.count or 1)
        return True

    def _multiple(self, word: Word) -> bool:
        if word.text in known.PERCENT:
            self.unit.percent = True
            return True
        digits = re.fullmatch(r"1?(00+)s?", re.sub("[,']", "", word.text))
        multiple = 10.0 ** len(digits[1]) if digits else known.MULTIPLES.get(word.text)
        if (
            not multiple
            or not self.units.goods
            or (word.first and not word.bracketed and word.text == "k")
        ):
            return False
        self.unit.scale *= 1 / multiple if self.per else multiple
        return True

    def _multiply(self, count: float) -> None:
        self.unit.scale *= 1 / count if self.per else count

    def _is_filler(self, word: Word) -> bool:
        text = word.text
        if text in self.units.fillers or text in self.fillers:
            return True
        if text == "1" and self.units.is_rate and word.bracketed:  # [1/d]
            return True
        if self.units is AMOUNT and word.bracketed:  # the time of the count
            return text in known.DATES or text[0].isdigit()
        is_code = len(text) == 3 and text.isalpha() and text not in MEASURES | known.DATES
        return "money" in self.units.fillers and is_code and not self.per  # a currency

    def _reject(self, word: Word) -> None:
        # "Product D" and "Week 12" may be no more than what the user calls a column.
        in_passing = not word.bracketed and (
            word.text in known.ABBREVIATIONS or (self.units is AMOUNT and word.text in _RATES)
        )
        divides = self.per and (self.per != "/" or self.units.is_rate)
        unclear = divides or (word.text in MEASURES and not in_passing)
        (self.unit.unclear if unclear else self.unit.unknown).append(word)


def _count(text: str) -> float | None:
    """The number in "per 2 weeks", "per 1,000 kg" or "'000 litres"."""
    if re.fullmatch("000+", text):
        return 10.0 ** len(text)
    digits = re.sub(r"[,'](?=\d{3}\b)", "", text)
    is_year = re.fullmatch(r"(19|20)\d\d", digits)
    return float(digits) if re.fullmatch(r"[0-9]{1,7}(\.[0-9]+)?", digits) and not is_year else None
