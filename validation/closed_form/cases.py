"""Single cases in which a rule was compared with the LP."""

from typing import NamedTuple

import numpy as np

from instances.model.demand import Inventory
from validation.tabular import escaped

ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE = 1e-6, 1e-7


class Answer(NamedTuple):
    """A rule's quantities and their cost, against the LP's.

    `quantity_error` is the largest difference, at any check, in what has been delivered so far.
    """

    quantities: tuple[float, ...]
    cost: float
    cost_error: float
    quantity_error: float


class ClosedFormCase(NamedTuple):
    """One stock and set of leads in the paper's sub-problem, which has no prices, storage or lots.

    `least_printed` is Proposition 1's least quantity, unclipped. `rounding` is what an error in
    the last digit of a level can cost, which only a huge shortage cost makes noticeable.
    """

    setting: str
    stock: float
    leads: tuple[int, ...]
    lp_cost: float
    lp_quantities: tuple[float, ...]
    proposition: Answer
    exact: Answer
    least_printed: float
    rounding: float = 0.0

    @property
    def error(self) -> float:
        """By how much the exact rule's cost differs from the LP's."""
        return self.exact.cost_error

    @property
    def passed(self) -> bool:
        """Whether the exact rule costs what the LP does. Their quantities may tie and differ."""
        return _agrees(self)

    @property
    def is_negative(self) -> bool:
        return self.least_printed < -1e-12 * abs(self.stock)

    @property
    def place(self) -> str:
        return _place(self)


class GeneralCase(NamedTuple):
    """Any number of deliveries with a price for each, at a site that may have storage or lots.

    Costs include the prices paid. An answer that breaks storage or lots has an infinite error.
    """

    setting: str
    stock: float
    leads: tuple[int, ...]
    prices: tuple[float, ...]
    lp_cost: float
    lp_quantities: tuple[float, ...]
    exact: Answer
    compiled: Answer
    rounding: float

    @property
    def error(self) -> float:
        """The larger of the plain and the compiled rule's differences from the LP's cost."""
        return max(self.exact.cost_error, self.compiled.cost_error, key=abs)

    @property
    def passed(self) -> bool:
        return _agrees(self)

    @property
    def place(self) -> str:
        prices = ", ".join(f"{price:.6g}" for price in self.prices)
        return _place(self) + (f", prices {prices}" if any(self.prices) else "")


class Refinement(NamedTuple):
    """Cases solved again with several checks an hour. Their leads count steps."""

    steps_per_hour: int
    cases: tuple[ClosedFormCase, ...]


def negative_band(site: Inventory, lead: int, until: int) -> tuple[float, float]:
    """Proposition 1's target level and its threshold. Between them, it orders less than nothing."""
    h, s, kinks = site.holding_cost, site.shortage_cost, site.kinks
    target = np.interp((s * until + h * lead) / (s + h), np.arange(len(kinks)), kinks)
    return float(target), float(kinks[until])


def _agrees(case: ClosedFormCase | GeneralCase) -> bool:
    allowed = ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * abs(case.lp_cost) + case.rounding
    return abs(case.error) <= allowed


def _place(case: ClosedFormCase | GeneralCase) -> str:
    leads = " and ".join(map(str, case.leads))
    when = ("no delivery", f"lead {leads}", f"leads {leads}")[min(len(case.leads), 2)]
    return f"{escaped(case.setting)}, stock {case.stock:.6g}, {when}"
