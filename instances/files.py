"""Reading and writing files safely."""

import json
import os
import re
import secrets
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from instances.checks import whole_number
from instances.encoding import decode
from instances.errors import InputError, shown
from instances.limits import MAX_FILE_BYTES

FilePath = str | os.PathLike[str]


def read_bytes(path: FilePath, limit: int = MAX_FILE_BYTES) -> bytes:
    """The contents of a file that is neither empty nor larger than `limit`."""
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > limit else file.read((size or limit) + 1)  # a pipe has no size
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if max(size, len(data)) > limit:
        raise InputError(f"is larger than the limit of {limit / 1e6:g} MB")
    if not data or data.isspace():
        raise InputError("is empty")
    return data


def read_text(path: FilePath) -> str:
    """The text of a file, however it was encoded."""
    return decode(read_bytes(path))


def read_json(path: FilePath, kind: str, newest_format: int) -> dict[str, Any]:
    """The object in a JSON file of ours. `kind` says what it should hold, such as "a plan"."""
    return parse_json(read_text(path), kind, newest_format)


def is_json(data: bytes) -> bool:
    """Whether a file, in any encoding, begins as an object or a nested list does."""
    return bool(re.match(rb'[\x80-\xff\s]*(\{\s*"|\[\s*[\[{])', data[:1000].replace(b"\0", b"")))


def json_value(text: str) -> Any:
    try:
        data = json.loads(text, object_pairs_hook=_object, parse_int=_integer)
        if re.search(r"\\u[dD][89a-fA-F]", text):
            json.dumps(data, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        cut = "; is the file cut short?" if not text.rstrip().endswith(("}", "]")) else ""
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}{cut}") from None
    except UnicodeEncodeError as error:
        half = ascii(error.object[error.start])
        raise InputError(f"the escape {half} is only half of a character") from None
    except RecursionError:
        raise InputError("is nested too deeply") from None
    return data


def parse_json(text: str, kind: str, newest_format: int) -> dict[str, Any]:
    data = json_value(text)
    if not isinstance(data, dict) or "format" not in data:
        raise InputError(f"the field 'format' is missing; is this {kind} file?")
    if whole_number("format", data["format"], at_least=1) > newest_format:
        raise InputError(
            f"format {data['format']} is not known; this version reads up to format "
            f"{newest_format}, so a newer file needs a newer dsirp"
        )
    return data


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        owner = f" for {shown(fields['name'])}" if "name" in fields else ""
        raise InputError(f"the field {shown(key)} is given twice{owner}")
    return fields


def _integer(digits: str) -> float:
    """Beyond any seed or count, a float, which is at worst infinite and is refused by its field."""
    return int(digits) if len(digits) <= 40 else float(digits)


def check_writable(path: FilePath) -> None:
    """Refuse a path that cannot be written, before any work is spent on its contents."""
    target = Path(path)
    try:
        is_folder = target.is_dir()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    if is_folder:
        raise InputError(f"{path}: cannot be written: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot be written: there is no folder {target.parent}")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: permission denied")


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A scratch path to write to, which takes the place of `path` only once it is complete."""
    check_writable(path)
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
            yield target
        else:
            yield from _through_scratch(target.resolve())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _through_scratch(target: Path) -> Iterator[Path]:
    scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: FilePath, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def write_json(path: FilePath, data: object) -> None:
    write_text(path, json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False) + "\n")
