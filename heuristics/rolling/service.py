"""How well demand was served, and what was wasted on the way."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from operator import add
from typing import Self

_IN_UNITS = ("demand", "met", "delivered", "lost", "spoiled")


@dataclass(frozen=True)
class Service:
    """Demand, the part of it met in the hour that it arose, and the site-hours out of stock.

    So many units were `delivered`, `lost` as sales and `spoiled`, the last two at `lost_cost` and
    `waste_cost` in all.
    """

    demand: float = 0.0
    met: float = 0.0
    hours_out: int | float = 0  # whole, but for a mean
    delivered: float = 0.0
    lost: float = 0.0
    spoiled: float = 0.0
    lost_cost: float = 0.0
    waste_cost: float = 0.0

    @property
    def fill_rate(self) -> float:
        return self.met / self.demand if self.demand else 1.0

    @property
    def lost_share(self) -> float:
        """Lost sales, as a share of demand."""
        return self.lost / self.demand if self.demand else 0.0

    @property
    def spoiled_share(self) -> float:
        """What spoiled, as a share of all that was sold or spoiled."""
        return self.spoiled and self.spoiled / (self.demand - self.lost + self.spoiled)

    def as_load(self, size: float) -> Self:
        """With its units as the load that they make, so that products can be added up."""
        return replace(self, **{name: size * getattr(self, name) for name in _IN_UNITS})

    def over(self, runs: int) -> "Service":
        """The mean, if this is the sum of so many runs."""
        return Service(*(value / runs for value in vars(self).values()))

    def __add__(self, other: "Service") -> "Service":
        return Service(*map(add, vars(self).values(), vars(other).values()))


@dataclass(frozen=True)
class ItemService:
    """The service of a site, or of one product at it, of which a unit makes a load of `size`."""

    site: str
    product: str | None
    service: Service
    size: float = 1.0

    def row(self) -> dict[str, object]:
        """Its figures by the headings of a table."""
        shares = ("fill_rate", "lost_share", "spoiled_share")
        figures = vars(self.service) | {name: getattr(self.service, name) for name in shares}
        return {"site": self.site, "product": self.product} | figures


def by_item(items: Iterable[ItemService]) -> tuple[ItemService, ...]:
    """Each item once, with its services added up."""
    totals: dict[tuple[str, str | None, float], Service] = defaultdict(Service)
    for item in items:
        totals[item.site, item.product, item.size] += item.service
    return tuple(
        ItemService(site, name, total, size) for (site, name, size), total in totals.items()
    )


def by_product(items: Iterable[ItemService]) -> dict[str, Service]:
    """The service of each product, in its own units. It is empty without products."""
    totals: dict[str, Service] = defaultdict(Service)
    for item in items:
        if item.product is not None:
            totals[item.product] += item.service
    return dict(totals)
