"""Files of the 12th DIMACS Implementation Challenge on inventory routing, as ordinary instances.

The fields are separated by white space:

    nodes (with the depot)   days   capacity   vehicles
    0   x   y   opening stock   production a day   holding cost
    i   x   y   opening stock   maximum   minimum   use a day   holding cost

A day becomes a cycle of one hour, and vehicles are so fast that time does not matter. A leg costs
its length, rounded half up. Customers get whole units, and are never short.
"""

import re

import numpy as np

from instances.checks import check_size, number, whole_number
from instances.errors import InputError, shown, within
from instances.model.draft import Draft, Fields
from instances.model.goods.items import NEVER
from instances.model.travel import distances

_HEAD = ("nodes", "days", "capacity", "vehicles")
_DEPOT = ("number", "x", "y", "stock", "production", "holding cost")
_CUSTOMER = ("number", "x", "y", "stock", "maximum", "minimum", "use", "holding cost")
_START = rb"\W{0,8}\d+(?:[ \t]+[\d.]+){3}[ \t]*[\r\n]\s*0(?:[ \t]+[-+.\deE]+){5}[ \t]*[\r\n]"
_LEAST_SPEED = 1e6


def is_dimacs(start: bytes) -> bool:
    """Whether a file begins with the challenge's first two lines."""
    return re.match(_START, start) is not None


def dimacs_draft(text: str, name: str) -> Draft:
    """What a file of the challenge holds, with its days as `cycles`."""
    lines = [(row, line.split()) for row, line in enumerate(text.splitlines(), 1) if line.strip()]
    if len(lines) < 2:
        raise InputError("a DIMACS file needs a first line, and one for the depot")
    head, depot = _fields(*lines[0], _HEAD), _fields(*lines[1], _DEPOT)
    nodes = whole_number("the number of nodes", head["nodes"], at_least=1)
    check_size(nodes - 1, matrix=True)
    if len(lines) - 1 != nodes:
        raise InputError(f"its first line gives {nodes} nodes, but {len(lines) - 1} lines follow")
    customers = [_fields(*line, _CUSTOMER) for line in lines[2:]]
    points = np.array([(place["x"], place["y"]) for place in (depot, *customers)])
    lengths = distances(points, points, geographic=False)
    fleet = {
        "vehicles": head["vehicles"],
        "capacity": head["capacity"],
        "fixed_cost": 0,
        "hourly_cost": 0,
        "speed": max(_LEAST_SPEED, 4.0 * nodes * float(lengths.max())),
        "leg_costs": np.floor(lengths + 0.5),
    }
    return Draft(
        top={"name": name, "cycle_hours": 1, "cycles": head["days"], "lot": 1},
        depot=_place(depot) | {"receipts": depot["production"]},
        sites=[_site(customer) for customer in customers],
        modes={"land": fleet},
    )


def _fields(line: int, words: list[str], names: tuple[str, ...]) -> dict[str, float]:
    with within(f"line {line}"):
        if len(words) != len(names):
            raise InputError(f"has {len(words)} fields, but needs {len(names)}: {', '.join(names)}")
        values = {}
        for name, word in zip(names, words, strict=True):
            try:
                value = float(word)
            except ValueError:
                raise InputError(f"{name} must be a number, not {shown(word)}") from None
            values[name] = number(name, value)
        if values.get("minimum"):
            raise InputError("a minimum level other than 0 is not modelled")
        return values


def _place(row: dict[str, float]) -> Fields:
    own = {key: row[key] for key in ("x", "y", "stock")}
    return own | {"name": f"{row['number']:.12g}", "holding_cost": row["holding cost"]}


def _site(row: dict[str, float]) -> Fields:
    needs = {"demand": row["use"], "deviation": 0, "shortage_cost": NEVER}
    return _place(row) | needs | {"storage": row["maximum"]}
