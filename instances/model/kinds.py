"""The two kinds of fleet, and the words that name kinds and fleets."""

import re
from collections.abc import Collection

from instances.errors import InputError, shown

MODES = ("land", "air")  # the kinds, and also the names of the paper's two fleets
_WORDS = {
    **dict.fromkeys(("land", "road", "truck"), ("land",)),
    **dict.fromkeys(("air", "helicopter"), ("air",)),
    **dict.fromkeys(("both", "all"), MODES),
    **dict.fromkeys(("and", "none", "-"), ()),
}


def kind_of(name: str, stated: str | None) -> str:
    """A fleet's kind: the one stated, or else air for the fleet of that name."""
    return stated or ("air" if name == "air" else "land")


def modes_named(label: str, value: object, fleets: Collection[str] = ()) -> tuple[str, ...]:
    """The kinds and `fleets` in a list, or in text such as "land, air" or "helicopter".

    >>> modes_named("closed_to", "Big vans and helicopters", ["big van"])
    ('air', 'big van')
    """
    spellings = {_stem(name): (name,) for name in fleets}

    def meant(name: str) -> tuple[str, ...]:
        if name in fleets:
            return (name,)
        if (known := spellings.get(_stem(name), _WORDS.get(_stem(name)))) is not None:
            return known
        for separator in (r"[,;/+&|]|\band\b", r"\s"):
            if len(parts := re.split(separator, name.strip())) > 1:
                return tuple(each for part in parts if part.strip() for each in meant(part))
        raise KeyError(name)

    names = [value] if isinstance(value, str) else value
    try:
        if isinstance(names, list | tuple | set | frozenset):
            found = {each for name in map(str, names) if name.strip() for each in meant(name)}
            return tuple(name for name in dict.fromkeys((*MODES, *fleets)) if name in found)
    except KeyError:
        pass
    others = [shown(name) for name in fleets if name not in MODES]
    choices = f"land, air or a fleet ({', '.join(others)})" if others else "land, air or both"
    raise InputError(f"{label} must name {choices}, not {shown(value)}")


def _stem(name: str) -> str:
    return name.strip().casefold().removesuffix("s")
