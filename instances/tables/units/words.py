"""A heading as a list of words, whatever its case, accents, punctuation and spacing."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

_ADVERBS = "hourly|daily|weekly|monthly|yearly|annual"
_JOINS = (
    rf"(?:^|(?<=[\W_]))(?:{_ADVERBS}|tages|wochen|monats|jahres|stunden)(?=[a-z]{{4}})"
    rf"|(?<=[a-z]{{4}})(?:{_ADVERBS})|per(?=(?:hour|day|week|month|year)s?(?![a-z]))"
)
_SIGNS = {
    r"\+/?[-\N{MINUS SIGN}]|±": "plusminus",
    "[$€£¥₹]": "currency",
    "¢": "cents",
    "‰": "permille",
    r"(?<!h[:_.])(?<![:a-z])(?:mm?|mins?|minutes)[:_.](?:ss?|secs?|seconds)\b": "mmss",
    r"\bp\.a\b": "per year",
    r"\bamc\b": "monthly consumption",  # as health supply chains abbreviate them
    r"\bsoh\b": "stock on hand",
}
_WORD = re.compile(r"m3|wgs ?84|\d*00s\b|\d+(?:[.,':]\d+)*|[^\W\d_]+|[%/()\[\]{}]")


class Word(NamedTuple):
    text: str
    bracketed: bool
    first: bool = False


def unaccented(text: str) -> str:
    """`text` in small letters without accents."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def split(heading: str) -> tuple[Word, ...]:
    """The words of a heading. A slash, a currency and a per cent sign count as words."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading[:200])
    plain = unaccented(spaced)
    for sign, meaning in _SIGNS.items():
        plain = re.sub(sign, f" {meaning} ", plain)
    found: list[Word] = []
    depth = 0
    for text in _WORD.findall(re.sub(_JOINS, r" \g<0> ", plain)):
        if text in "([{}])":
            depth = depth + 1 if text in "([{" else max(depth - 1, 0)
        else:
            found.append(Word(text.replace(" ", ""), depth > 0, not found))
    return tuple(found)


def words(heading: str) -> list[str]:
    """The words of a heading, as plain text.

    >>> words("Holding_cost (€/h)"), words("stockQty"), words("demandperday")
    (['holding', 'cost', 'h'], ['stock', 'qty'], ['demand', 'per', 'day'])
    """
    return [word.text for word in split(heading) if word.text not in ("/", "currency")]


def key(heading: str) -> str:
    """What two spellings of one heading have in common."""
    return "".join(words(heading))
