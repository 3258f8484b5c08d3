"""Matplotlib figures as SVG that can sit inside a page."""

import io
import re
import warnings
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple
from xml.etree import ElementTree

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Draw = Callable[["Axes"], object]
Size = tuple[float, float]
_LONG_DECIMALS = re.compile(r"(\.\d\d)\d+")


class Link(NamedTuple):
    """Where a mark leads, and its tooltip."""

    href: str
    title: str


def for_screens(
    draw: Draw, wide: Size, narrow: Size, name: str, links: Mapping[str, Link]
) -> dict[str, str]:
    """One drawing for a desk and one for a phone, since shrunken text cannot be read."""
    sizes = {"wide": wide, "narrow": narrow}
    return {screen: inline_svg(draw, size, name + screen, links) for screen, size in sizes.items()}


def inline_svg(draw: Draw, size: Size, name: str, links: Mapping[str, Link]) -> str:
    """What `draw` puts on axes of `size` inches, as markup in which all text is escaped.

    `name` must be unique in the page. `links` replaces the addresses that marks carry.
    """
    root = ElementTree.fromstring(_render(draw, size, name))
    for element in list(root.iter()):
        element.tag = _local(element.tag)
        element.attrib = {_local(key): value for key, value in element.items()}
        _slim(element)
        if element.tag == "a":
            link = links[element.attrib["href"]]
            element.attrib = {"href": link.href, "tabindex": "-1"}
            ElementTree.SubElement(element, "title").text = link.title
    root.attrib = {"viewBox": root.attrib["viewBox"]}
    return ElementTree.tostring(root, encoding="unicode")


def _render(draw: Draw, size: Size, name: str) -> str:
    import matplotlib.style
    from matplotlib.figure import Figure

    settings = {"svg.fonttype": "none", "svg.hashsalt": name}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # the browser has the fonts
        figure = Figure(figsize=size)
        ax = figure.add_axes((0, 0, 1, 1))
        draw(ax)
        for label in ax.texts:
            label.set_path_effects([])  # they would turn letters into outlines
        markup = io.StringIO()
        figure.savefig(markup, format="svg", bbox_inches="tight", pad_inches=0.03, dpi=150)
    return markup.getvalue()


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _slim(element: ElementTree.Element) -> None:
    """Drop what only a file of its own needs, and digits that no screen can show."""
    element[:] = [child for child in element if _local(child.tag) not in ("metadata", "style")]
    element.tail = None
    if element.tag not in ("text", "tspan"):
        element.text = None
    if element.tag == "g":
        element.attrib.pop("id", None)
    for key in {"d", "x", "y"} & set(element.attrib):
        element.set(key, _LONG_DECIMALS.sub(r"\1", " ".join(element.attrib[key].split())))
    if element.tag == "text":
        element.set("style", re.sub(r"font-family:[^;]*;? ?", "", element.get("style", "")))
