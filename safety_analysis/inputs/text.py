"""Bytes and text from a user's file, however it was saved."""

import codecs
from pathlib import Path

from safety_analysis.inputs.errors import InputError

MEGABYTE = 1_000_000

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content, refused beyond `limit` bytes."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", path) from None
    if len(content) > limit:
        raise InputError(f"is larger than the limit of {limit / MEGABYTE:g} MB", path)
    return content


def read_text(path: Path, limit: int, encoding: str | None = None) -> str:
    """The file's text, with line feeds for line ends."""
    content = read_bytes(path, limit)
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    try:
        text = content.decode(marked or encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError("is not UTF-8 text; save it as UTF-8", path, f"line {line}") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")
