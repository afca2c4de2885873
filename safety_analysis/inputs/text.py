"""Bytes and text from a user's file, however it was saved."""

import codecs
from pathlib import Path

from safety_analysis.inputs.errors import InputError

MEGABYTE = 1_000_000

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 4096
_DOS_END_OF_FILE = "\x1a"


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content, refused beyond `limit` bytes."""
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > limit
            content = b"" if too_large else file.read(limit + 1)  # a pipe has no size to go by
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", path) from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a possible file name") from None
    if too_large or len(content) > limit:
        raise InputError(f"is larger than the limit of {limit / MEGABYTE:g} MB", path)
    return content


def read_text(path: Path, limit: int, encoding: str | None = None) -> str:
    """The file's text, with line feeds for line ends."""
    return decode(read_bytes(path, limit), path, encoding)


def decode(content: bytes, path: Path, encoding: str | None = None, advice: str = "save it as UTF-8") -> str:
    """Decode by what the content shows of itself, or else as `encoding`, or else as UTF-8."""
    encoding = evident_encoding(content) or encoding or "utf-8"
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; usual ones are utf-8, cp949 and cp1252") from None
    except UnicodeError as error:
        readable = content[: getattr(error, "start", 0)].decode(encoding, "replace")
        line = _with_line_feeds(readable).count("\n") + 1
        raise InputError(f"is not {encoding.upper()} text; {advice}", path, f"line {line}") from None
    return _with_line_feeds(text).lstrip("\ufeff").removesuffix(_DOS_END_OF_FILE)


def evident_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark names, or UTF-16 if its zero bytes give it away."""
    for mark, name in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return name
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 + 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _with_line_feeds(text: str) -> str:
    # A file that was converted to Windows line ends twice has two returns before each feed.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
