"""The depot and the sites."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

from instances.checks import by_name, interval, keys_of, number, text
from instances.errors import InputError, listed, shown, suggestion, within
from instances.limits import MAX_PRODUCTS, MAX_WINDOWS
from instances.model.calendar import by_day, on
from instances.model.goods.items import Goods, check_item
from instances.model.goods.supply import Store
from instances.model.kinds import MODES, modes_named

Intervals = tuple[tuple[float, float], ...]


@dataclass(frozen=True, kw_only=True)
class Place:
    """A named position: x and y in km, or longitude and latitude in a geographic instance.

    The position may be left out when every mode has a travel-time matrix.
    """

    name: str
    x: float | None = None
    y: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", text("name", self.name))
        with within(f"{type(self).__name__.lower()} {self.name!r}"):
            self._check()

    def _check(self) -> None:
        if self.x is not None or self.y is not None:
            for axis in "xy":
                object.__setattr__(self, axis, number(axis, getattr(self, axis)))


@dataclass(frozen=True, kw_only=True)
class Depot(Place, Store):
    """Where routes start, load and end: the depot, or the base of a fleet.

    The depot has the fields of a `Store`, or with products, one of those for each in `products`.
    """

    name: str = "Depot"
    products: Mapping[str, Store] = field(default_factory=dict, hash=False)

    def _check(self) -> None:
        super()._check()
        Store.__post_init__(self)
        object.__setattr__(self, "products", by_name("products", self.products, Store))

    def __repr__(self) -> str:
        """Without the fields that are not in use, since saved batches know a base by this."""
        stored = (key for key in (*keys_of(Store), "products") if getattr(self, key))
        parts = (f"{key}={getattr(self, key)!r}" for key in (*keys_of(Place), *stored))
        return f"Depot({', '.join(parts)})"


@dataclass(frozen=True, kw_only=True)
class Site(Place, Goods):
    """A place with uncertain demand. It has the fields of `Goods`, or `products` that have them.

    `closed_to` names kinds of fleet, or fleets. A stop begins within one of the `open` intervals,
    in hours from the start of the cycle, and takes `stop_hours` on top of the fleet's. `open_on`
    has other hours by weekday ("Mo" to "Su") or by date.
    """

    closed_to: tuple[str, ...] = ()
    open: Intervals | None = None
    open_on: Mapping[str, Intervals] = field(default_factory=dict, hash=False)
    stop_hours: float = 0.0
    products: Mapping[str, Goods] | None = field(default=None, hash=False)

    def _check(self) -> None:
        super()._check()
        Goods.__post_init__(self)
        store = partial(object.__setattr__, self)
        store("closed_to", _closures(self.closed_to))
        store("stop_hours", number("stop_hours", self.stop_hours, at_least=0))
        if self.open is not None:
            store("open", _opening_hours("open", self.open))
        store("open_on", by_day("open_on", self.open_on, _opening_hours))
        if self.products is None:
            check_item(vars(self))
        else:
            store("products", by_name("products", self.products, Goods))
            for name, goods in self.products.items():
                with within(name):
                    check_item(goods.filled_from(self))

    def on(self, date: datetime.date) -> Self:
        """The site as it is on that day."""
        if not self.open_on:
            return self
        return replace(self, open=on(date, self.open_on, self.open), open_on={})


def check_products(products: Collection[str], depot: Depot, sites: Sequence[Site]) -> None:
    """Refuse goods of an unknown product, and with `products`, goods of none."""
    if len(products) > MAX_PRODUCTS:
        raise InputError(f"there are {len(products):,} products; the limit is {MAX_PRODUCTS}")
    for site in sites:
        if site.products is None and products:
            raise InputError(
                f"site {site.name!r}: its demand is of no product; give it by product, among "
                f"{listed(list(products))}"
            )
        if site.products is not None and not products:
            raise InputError(f"site {site.name!r} has products, but the instance lists none")
    places: list[Depot | Site] = [depot, *sites]
    for place in places:
        for name in place.products or ():
            if name not in products:
                raise InputError(
                    f"{type(place).__name__.lower()} {place.name!r}: there is no product "
                    f"{shown(name)}{suggestion(name, products)}"
                )
    if products and depot.stock is not None:
        raise InputError(
            "depot: with products, its stock, receipts and holding_cost go by product, "
            "in the depot's own 'products'"
        )


def changed(place: Any, products: Collection[str], key: str, value: Any) -> Any:
    """A site or the depot with another value for a field, or with `products`, one for each."""
    if not products:
        return place if getattr(place, key) == value else replace(place, **{key: value})
    unlimited = dict.fromkeys(products, Store()) if isinstance(place, Depot) else {}
    with within(f"the {key} of {place.name!r}"):
        if not isinstance(value, Mapping):
            raise InputError(f"give it by product, not as {shown(value)}")
        own = dict(place.products)
        for name, each in value.items():
            if name not in own and name not in unlimited:
                raise InputError(f"it has no product {shown(name)}")
            own[name] = replace(own.get(name) or unlimited[name], **{key: each})
    return replace(place, products=own)


def _closures(value: object) -> tuple[str, ...]:
    """Names that may be a fleet's stay as they are, for the instance to resolve."""
    if isinstance(value, list | tuple) and not all(name in MODES for name in value):
        return tuple(map(str, value))
    try:
        return modes_named("closed_to", value) if value != () else ()
    except InputError:
        if isinstance(value, str):
            return (value,)
        raise


def _opening_hours(label: str, value: object) -> Intervals:
    if not isinstance(value, list | tuple) or not all(isinstance(v, list | tuple) for v in value):
        raise InputError(f"{label} must be a list of [from, to] in hours, not {shown(value)}")
    if len(value) > MAX_WINDOWS:
        raise InputError(f"{label} has {len(value):,} intervals; the limit is {MAX_WINDOWS}")
    return tuple(interval(label, each) for each in value)
