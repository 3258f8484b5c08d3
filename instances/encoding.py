"""From the bytes of a file to its text."""

import codecs
import re
import unicodedata
from contextlib import suppress

from instances.errors import InputError, shown, warn

_MARKS = {  # UTF-32 first, since its little-endian mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Each Latin code page, with the alphabets of the languages that are written in it.
_WESTERN = ("àâæçéèêëîïôœùûü", "äöüßé", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "åäæöøé")
_LATIN = {
    "cp1252": _WESTERN,
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıİöşüâî",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
}
_DOUBLE_BYTE = ["cp932", "cp949", "cp950", "gbk"]
_OTHER_SCRIPTS = [*(f"cp{page}" for page in (1251, 1253, 1255, 1256, 874)), *_DOUBLE_BYTE]
_CYRILLIC_WORDS = re.compile(r"(?:[\0-\x7f]|\b[\u0400-\u042f]?[\u0430-\u045f]+\b)*")
_PUNCTUATION = "‘’“”–—…°€£«»\xa0"  # noqa: RUF001
_STRAY = re.compile("[\udc80-\udcff]")
_SAMPLE = 1 << 20


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text in `data`. `encoding` is used if the bytes are not evidently Unicode."""
    evident = _unicode_form(data)
    try:
        text = data.decode(evident or "utf-8")
    except UnicodeError as error:
        if evident:
            raise InputError(f"is damaged {evident.upper()} text: {error}") from None
        text = _from_code_page(data, encoding)
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # DOS ended its files with Ctrl-Z
    if "\0" in text:
        raise InputError("is not a text file")
    if text.lstrip().startswith("```"):  # pasted with its fence; the lines keep their numbers
        return re.sub(r"(?m)^```\w*", "", text)
    return text


def _unicode_form(data: bytes) -> str | None:
    for mark, form in _MARKS.items():
        if data.startswith(mark):
            return form
    # Without a mark, UTF-16 shows in the zero byte beside each digit and comma.
    even, odd = (data[start:4096:2].count(0) for start in (0, 1))
    if max(even, odd) > max(min(len(data), 4096) // 8, 8 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _from_code_page(data: bytes, encoding: str | None) -> str:
    if b"\0" in data:
        raise InputError("is not a text file")
    sample = data[:_SAMPLE].decode(errors="surrogateescape")
    if not encoding and len(re.findall("[\x80-\ud7ff]", sample)) > 2 * len(_STRAY.findall(sample)):
        warn("is UTF-8 but for some stray bytes, which were read as cp1252")
        mixed = data.decode(errors="surrogateescape")
        return _STRAY.sub(
            lambda stray: bytes([ord(stray[0]) & 255]).decode("cp1252", "replace"), mixed
        )
    parts = re.split(rb"[\t-\r,;\"]", data[:_SAMPLE])
    words = list(dict.fromkeys(part for part in parts if not part.isascii()))[:200]
    page = encoding or _likeliest_page(b" ".join(words)[:10_000])
    try:
        text = data.decode(page)
    except UnicodeError:
        raise InputError(f"is neither UTF-8 nor {page}; save it as UTF-8") from None
    if not encoding:
        example = f", which gives {shown(words[0].decode(page, 'replace'))}" if words else ""
        warn(
            f"is not UTF-8, so it was read as {page}{example}. If that is wrong, save it as UTF-8 "
            "or give `encoding` in the settings"
        )
    return text


def _likeliest_page(sample: bytes) -> str:
    # Accents come singly among plain letters, too few for a statistical detector to go on.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    if 2 * in_runs > sum(byte > 127 for byte in sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS, threshold=0.5).best():
            as_russian = sample.decode("cp1251", "replace")
            # A few Cyrillic words also decode as Korean, whose bytes make no such words.
            is_russian = best.encoding in _DOUBLE_BYTE and _CYRILLIC_WORDS.fullmatch(as_russian)
            return "cp1251" if is_russian else best.encoding
    return min(_LATIN, key=lambda page: _strangeness(sample, page))


def _strangeness(sample: bytes, page: str) -> float:
    """How unlike words `sample` looks in a code page: letters that no one language has, signs
    inside a word, and capitals after a small letter."""
    with suppress(UnicodeError):
        text = f" {sample.decode(page)} "
        letters, misplaced = [], 0.0
        for match in re.finditer(r"[^\0-\x7f]", text):
            before, character, after = (text[match.start() + step] for step in (-1, 0, 1))
            if unicodedata.category(character) in {"Ll", "Lu"}:
                letters.append(character)
                misplaced += character.isupper() and before.islower()
                misplaced += 0.3 * (character.islower() and before == " " and after.isalpha())
            elif character not in "’\xa0":  # noqa: RUF001
                misplaced += (character not in _PUNCTUATION) + before.isalpha() * after.isalpha()
                misplaced += 0.5 * after.isalpha()
        known = "".join(_LATIN[page])
        foreign = min(
            sum(letter not in alphabet + alphabet.upper() for letter in letters)
            for alphabet in _LATIN[page]
        )
        unheard_of = sum(letter not in known + known.upper() for letter in letters)
        return misplaced + unheard_of + 0.4 * foreign
    return float("inf")
