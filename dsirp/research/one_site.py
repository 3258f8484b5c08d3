"""One site on its own, for trying the closed forms."""

from instances.model.demand import Inventory
from instances.model.goods.items import Hourly
from instances.model.instance import Instance
from instances.model.places import Depot, Site


def make_inventory(
    *,
    stock: float,
    demand: Hourly,
    deviation: Hourly,
    holding_cost: float,
    shortage_cost: float,
    horizon: int = 24,
    budget: float | None = None,
    storage: float | None = None,
    lot: float | None = None,
) -> Inventory:
    """A site's stock, costs and demand bounds, for `proposition_1`, `exact_rule` and `site_cost`.

    `demand` and `deviation` are for an hour, or lists by hour. The sites of an instance are in
    `instance.inventories`.

    >>> site = make_inventory(stock=0, demand=20, deviation=10, holding_cost=1, shortage_cost=3)
    >>> float(site.low[2]), float(site.high[2]), float(site.kinks[2])
    (20.0, 60.0, 50.0)
    """
    site = Site(
        name="site", x=0, y=0, stock=stock, demand=demand, deviation=deviation,
        holding_cost=holding_cost, shortage_cost=shortage_cost, storage=storage,
    )  # fmt: skip
    alone = Instance(name="one site", cycle_hours=1, depot=Depot(x=0, y=0), sites=(site,), lot=lot)
    return alone.for_cycle(horizon=horizon, budget=budget).inventories[0]
