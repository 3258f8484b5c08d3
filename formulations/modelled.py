"""The rules that each exact method knows, by their names in `Instance.operations`.

A method refuses every rule that is not listed for it, so a new rule cannot be ignored in silence.
"""

from instances.errors import InputError
from instances.model.instance import Instance
from instances.model.operations import CALENDAR, WORKING_DAY

ARC_MODEL = ("waiting", "weekly")
_ONE_DAY = (
    *WORKING_DAY, *CALENDAR, "weekly", "unload_by_closing", "leg_costs", "km_cost", "range_hours",
)  # fmt: skip
QUANTITY_LP = (*_ONE_DAY, "cycles", "periods", "never")

# The tree's bound holds under these, and may be loose: what it does with each.
_LOOSE = {
    "trips": "keeps a vehicle's trips apart only in total for each period",
    "visits": "does not branch on the routes of several visits to one site",
    "products": "may split a product's lots",
    "never": 'lets "never" be missed at a ruinous cost',
    "fair_share": "lets fair_share be missed at a ruinous cost",
    "depot.stock": "lets the depot's stock be overdrawn at a price",
    "depot.holding_cost": "leaves out part of the depot's holding cost",
}
TREE = (*_ONE_DAY, *_LOOSE, "depot.receipts")

FRESH = ("lost_cost", "shelf_life", "stock_life", "batches", "waste_cost")
ROUTE_MODEL = (*TREE, *FRESH, "cycles", "periods")


def beyond(instance: Instance, known: tuple[str, ...]) -> str:
    """The instance's rules that are not `known`, as a list in words; empty if there are none."""
    return ", ".join(rule for rule in instance.operations if rule not in known)


def looseness(instance: Instance) -> list[str]:
    """What the tree does that may keep its bound short of the optimum."""
    rules = {*instance.operations} - (set() if "lot" in instance.operations else {"products"})
    return [how for rule, how in _LOOSE.items() if rule in rules]


def check_route_rules(instance: Instance) -> None:
    instance.refuse_operations("the route model", ROUTE_MODEL)
    if "periods" in instance.operations and instance.may_wait:
        raise InputError(
            "no bound or proof models traffic (periods) where vehicles may wait, as they may with "
            "opening hours, shifts or several trips; use the method avns, without certify"
        )
