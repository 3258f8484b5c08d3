"""Numbers, times and names, written the same way everywhere."""

from collections.abc import Sequence

from dsirp.terminal import plain
from formulations.cost import Costs
from formulations.timing.clock import Clock
from instances.model.instance import Instance
from instances.tables.units import plural

VEHICLE = {"land": "truck", "air": "helicopter"}
clock = Clock()  # hours and minutes since the start


def text(name: str) -> str:
    """A user's name for something, without the characters that a terminal or XML cannot hold."""
    return plain(name).replace("\ufffe", r"\ufffe").replace("\uffff", r"\uffff")


def vehicle_noun(mode: str) -> str:
    """What one of a fleet's vehicles is called. A further fleet's go by its name."""
    return VEHICLE.get(mode) or text(mode)


def article(noun: str) -> str:
    return f"{'an' if noun[0].lower() in 'aeiou' else 'a'} {noun}"


def section(mode: str) -> str:
    """Where the settings describe a fleet."""
    return f"[{mode}]" if mode in VEHICLE else f"[fleets.{text(mode)}]"


def duration(hours: float) -> str:
    """
    >>> duration(0.25), duration(2), duration(1.51)
    ('15 min', '2 h', '1 h 31 min')
    """
    whole, minutes = divmod(round(hours * 60), 60)
    return " ".join([f"{whole} h"] * bool(whole) + [f"{minutes} min"] * bool(minutes or not whole))


def distance(km: float | None) -> str:
    """Kilometres, or nothing if they are not known."""
    return "" if km is None else f"{km:,.{int(km < 100)}f}"


def amount(units: float) -> str:
    """A quantity to one decimal, or to two figures if it is below one.

    >>> amount(1508.293), amount(40), amount(0.0374), amount(-1e-9)
    ('1,508.3', '40', '0.037', '0')
    """
    if abs(units) < 1:
        return f"{round(units, 4) + 0.0:.2g}"
    return f"{units:,.1f}".removesuffix(".0")


def goods(units: float, what: str | None) -> str:
    return f"{amount(units)} {text(what)}" if what else amount(units)


def measure(instance: Instance, product: str | None) -> str:
    """What a product's amounts count, such as "litres of water" or "water"."""
    unit = instance.products[product].unit if product else None
    return f"{plural(unit)} of {product}" if unit else product or ""


def item_name(site: str, product: str | None) -> str:
    return text(site if product is None else f"{site} ({product})")


def brief(units: float) -> str:
    """A quantity in three figures.

    >>> brief(708.3), brief(-12_345), brief(999_999)
    ('708', '-12.3k', '1M')
    """
    rounded = float(f"{units:.3g}")
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(rounded) >= size:
            return f"{rounded / size:g}{letter}"
    return f"{rounded:g}"


def money(cost: float) -> str:
    return f"{round(cost, 2) + 0.0:,.2f}"


def cost_parts(costs: Costs) -> dict[str, float]:
    """By name: the four parts that every cost has, and any others that this one has."""
    names = {"lost": "Lost sales"}
    parts = enumerate(vars(costs).items())
    return {names.get(key, key.capitalize()): part for n, (key, part) in parts if n < 4 or part}


def percent(share: float) -> str:
    return f"{share:.2%}"


def counted(number: float, noun: str) -> str:
    return f"{amount(number)} {noun}{'' if number == 1 or noun.endswith('s') else 's'}"


def listed(names: Sequence[str], most: int | None = None, last: str = "and") -> str:
    """
    >>> listed("abc"), listed("abcde", most=2)
    ('a, b and c', 'a, b and 3 more')
    """
    shown = [text(name) for name in names[:most]]
    if len(shown) < len(names):
        shown.append(f"{len(names) - len(shown):,} more")
    return f" {last} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
