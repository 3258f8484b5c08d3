"""The optional fields that go beyond the paper's model, and the format that first had each."""

from collections.abc import Iterable, Iterator
from typing import Any

from instances.model.goods.items import NEVER

# Format 2: a working day. Each field stands with the value at which it changes nothing.
INSTANCE_FIELDS: dict[str, Any] = {"fleets": {}, "waiting": False, "lot": None}
FLEET_FIELDS: dict[str, Any] = {
    "kind": None,
    "base": None,
    "moving_cost": 0,
    "trips": 1,
    "reload_hours": 0,
    "visits": 1,
    "shift": None,
    "max_hours": None,
}
SITE_FIELDS: dict[str, Any] = {"open": None, "stop_hours": 0, "storage": None}
WORKING_DAY = (*INSTANCE_FIELDS, *FLEET_FIELDS, *SITE_FIELDS)

# By format, and by the part of an instance that has them.
FIELDS: dict[int, dict[str, dict[str, Any]]] = {
    2: {"instance": INSTANCE_FIELDS, "fleet": FLEET_FIELDS, "site": SITE_FIELDS},
    3: {
        "instance": {
            "cycles": 1,
            "products": {},
            "fair_share": None,
            "unload_by_closing": False,
            "date": None,
            "slack_share": 0,
        },
        "fleet": {
            "leg_costs": None,
            "km_cost": 0,
            "leg_km": None,
            "range_hours": None,
            "periods": (),
            "vehicles_on": {},
            "shift_on": {},
        },
        "site": {
            "products": None,
            "lost_cost": None,
            "shelf_life": None,
            "stock_life": None,
            "batches": None,
            "waste_cost": None,
            "weekly": None,
            "open_on": {},
        },
        "depot": {"stock": None, "receipts": 0, "holding_cost": 0, "products": {}},
        "road": {"closed_on": ()},
    },
}
NO_RULES = ("date", "slack_share", "leg_km", "depot.products")  # they forbid and cost nothing
CALENDAR = ("open_on", "vehicles_on", "shift_on", "closed_on")  # what `Instance.day` resolves


def fields_in_use(parts: dict[str, Iterable[Any]]) -> Iterator[str]:
    """The names of the fields that some of `parts` set. The depot's begin with "depot."."""
    for by_part in FIELDS.values():
        for part, defaults in by_part.items():
            for name, default in defaults.items():
                values = (getattr(owner, name, default) for owner in parts[part])
                if any(v is not None if default is None else v != default for v in values):
                    yield f"depot.{name}" if part == "depot" else name
    if any(goods.shortage_cost == NEVER for goods in parts["site"]):
        yield NEVER
