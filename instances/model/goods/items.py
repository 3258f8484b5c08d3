"""Products, and what a site keeps of each."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from instances.checks import number, text, whole_number
from instances.errors import InputError, shown
from instances.model.calendar import WEEK_HOURS, WEEKDAYS

Hourly = float | tuple[float, ...]
Batches = tuple[tuple[float, float], ...]  # parts of a stock: the hours that each lasts, its amount
NEVER: Literal["never"] = "never"


@dataclass(frozen=True, kw_only=True)
class Product:
    """One unit takes `size` of a vehicle's capacity. Without a `lot`, the instance's holds.

    `unit`, such as "litre", says what its amounts count.
    """

    size: float = 1.0
    lot: float | None = None
    unit: str | None = None

    def __post_init__(self) -> None:
        if self.unit is not None:
            object.__setattr__(self, "unit", text("unit", self.unit))
        object.__setattr__(self, "size", number("size", self.size, positive=True))
        if self.lot is not None:
            object.__setattr__(self, "lot", number("lot", self.lot, positive=True))


@dataclass(frozen=True, kw_only=True)
class Goods:
    """What a site keeps of one product, in that product's units. A missing field is the site's.

    An hourly list of `demand` or `deviation` repeats when it ends. `weekly` has factors on both:
    one for each day from Monday, or for each hour from Monday 00:00. `storage` is the most that can
    be held. A `shortage_cost` of "never" forbids a shortage. With a `lost_cost` in its place,
    demand that finds no stock is lost, at that cost a unit.

    What is left of a delivery spoils `shelf_life` hours after its lead, at `waste_cost` a unit. The
    opening stock lasts `stock_life` hours, by default as long. In its place, `batches` gives the
    lives of its parts, as (hours, amount). Where they add up to more than the stock, the oldest are
    gone; stock beyond them is new.
    """

    stock: float | None = None
    demand: Hourly | None = None
    deviation: Hourly | None = None
    holding_cost: float | None = None
    shortage_cost: float | Literal["never"] | None = None
    storage: float | None = None
    lost_cost: float | None = None
    shelf_life: int | None = None
    stock_life: int | None = None
    batches: Batches | None = None
    waste_cost: float | None = None
    weekly: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        for name, check in _CHECKS.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check(name, value))

    def filled_from(self, site: "Goods") -> dict[str, Any]:
        """The fields, with the site's own in place of those that are missing."""
        own = {name: getattr(self, name) for name in _CHECKS}
        return {name: getattr(site, name) if v is None else v for name, v in own.items()}


class Item(NamedTuple):
    """One product at one site, with the fields of `Goods` and of `Product` filled in.

    Without products, a site is one item of the product None. `shortage_cost` is infinite for
    "never", and 0 where sales are lost.
    """

    node: int
    product: str | None
    site: str
    size: float
    lot: float | None
    stock: float
    demand: Hourly
    deviation: Hourly
    holding_cost: float
    shortage_cost: float
    storage: float | None
    lost_cost: float | None
    shelf_life: int | None
    stock_life: int | None
    batches: Batches | None
    waste_cost: float
    weekly: tuple[float, ...] | None

    @property
    def label(self) -> str:
        """As in "Kasese" or "Kasese (water)"."""
        return self.site if self.product is None else f"{self.site} ({self.product})"

    @property
    def opening_batches(self) -> Batches:
        """The opening stock by the hours that it lasts, oldest first."""
        left, parts = max(self.stock, 0.0), {}
        for life, amount in reversed(self.batches or ()):
            parts[life] = min(amount, left)
            left -= parts[life]
        if left > 1e-12 * self.stock:
            life = (self.batches is None and self.stock_life) or self.shelf_life or math.inf
            parts[life] = parts.get(life, 0.0) + left
        return tuple(sorted(part for part in parts.items() if part[1] > 0))


def item_of(node: int, name: str | None, site: str, product: Product, goods: Any) -> Item:
    """The item of `goods`, as `filled_from` gives them."""
    shortage = math.inf if goods["shortage_cost"] == NEVER else goods["shortage_cost"]
    costs = {
        "shortage_cost": shortage if goods["lost_cost"] is None else 0.0,
        "waste_cost": goods["waste_cost"] or 0.0,
    }
    return Item(node, name, site, product.size, product.lot, **goods | costs)


def required_of(given: Mapping[str, Any]) -> list[str]:
    """The fields that an item must have."""
    penalty = ["shortage_cost"] if given.get("lost_cost") is None else []
    return ["stock", "demand", "deviation", "holding_cost", *penalty]


def check_item(goods: Mapping[str, Any]) -> None:
    """Refuse filled-in goods that lack a field, or whose fields do not go together."""
    for name in required_of(goods):
        if goods[name] is None:
            raise InputError(f"the field {name!r} is missing")
    if goods["shortage_cost"] == NEVER:
        for name in ("lost_cost", "shelf_life", "stock_life", "batches"):
            if goods[name] is not None:
                raise InputError(f'a shortage_cost of "never" cannot go with {name}; give a cost')
    elif goods["lost_cost"] is None:
        check_costs(goods["holding_cost"], goods["shortage_cost"])
    elif goods["stock"] < 0:
        raise InputError(
            f"with a lost_cost there is no backlog, so stock cannot be {goods['stock']:g}"
        )
    check_deviation(goods["demand"], goods["deviation"])


def hourly_values(label: str, value: object, step: str = "hour") -> Hourly:
    """`value`, if it is an amount or a list of amounts."""
    value = (
        np.asarray(value) if hasattr(value, "__len__") and hasattr(value, "__array__") else value
    )
    if not isinstance(value, list | tuple) and not (isinstance(value, np.ndarray) and value.ndim):
        return number(label, value, at_least=0)
    if not len(value):
        raise InputError(f"{label} is an empty list")
    return tuple(
        number(f"{label} in {step} {index}", item, at_least=0)
        for index, item in enumerate(value, 1)
    )


def check_costs(holding_cost: float, shortage_cost: float) -> None:
    if shortage_cost <= holding_cost:
        raise InputError(
            f"shortage_cost ({shortage_cost:g}) must be above holding_cost ({holding_cost:g})"
        )


def check_deviation(mean: Hourly, spread: Hourly) -> None:
    if isinstance(mean, float) and isinstance(spread, float) and spread <= mean:
        return
    demand, deviation = np.atleast_1d(mean), np.atleast_1d(spread)
    # Two lists that repeat meet at every pair of hours that agree modulo the gcd of their lengths.
    period = int(np.gcd(len(demand), len(deviation)))
    least, most = demand.reshape(-1, period).min(0), deviation.reshape(-1, period).max(0)
    for phase in np.flatnonzero(most > least)[:1]:
        longer = -demand if len(demand) >= len(deviation) else deviation
        hour = phase + period * longer[phase::period].argmax() + 1
        when = f" in hour {hour}" if len(longer) > 1 else ""
        raise InputError(f"deviation ({most[phase]:g}) is above demand ({least[phase]:g}){when}")


def _shortage_cost(label: str, value: object) -> float | str:
    if isinstance(value, str) and value.strip().casefold() == NEVER:
        return NEVER
    return number(label, value)


def _batches(label: str, value: object) -> Batches:
    if not isinstance(value, list | tuple) or not all(
        isinstance(part, list | tuple) and len(part) == 2 for part in value
    ):
        raise InputError(f"{label} must be a list of [hours left, amount], not {shown(value)}")
    parts: dict[float, float] = {}
    for hours, amount in value:
        life = _life(f"{label}: the hours left", hours)
        parts[life] = parts.get(life, 0.0) + _amount(f"{label}: an amount", amount)
    return tuple(sorted(parts.items()))


def _weekly(label: str, value: object) -> Hourly:
    factors = hourly_values(label, value, "place")
    if not isinstance(factors, tuple) or len(factors) not in (len(WEEKDAYS), WEEK_HOURS):
        raise InputError(f"{label} must have 7 factors from Monday on, or 168 for the hours")
    return factors


_amount, _life = partial(number, at_least=0), partial(whole_number, at_least=1)
_CHECKS: dict[str, Any] = {
    "stock": number,
    "demand": hourly_values,
    "deviation": hourly_values,
    "holding_cost": _amount,
    "shortage_cost": _shortage_cost,
    "storage": _amount,
    "lost_cost": _amount,
    "shelf_life": _life,
    "stock_life": _life,
    "batches": _batches,
    "waste_cost": _amount,
    "weekly": _weekly,
}
