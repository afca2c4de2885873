"""Telling CP949 from Windows-1252, the code pages in which Korean and Western Excel save CSV.

A general detector needs more text than the few accented words of a worksheet. Two rules that refuse
when in doubt do better here.
"""

import re

_HIGH_BYTE_PAIR = re.compile(rb"[\x81-\xfe].", re.DOTALL)
_EVERYDAY_KOREAN = re.compile(rb"[\xa1-\xa9\xb0-\xc8][\xa1-\xfe]")  # the symbols and Hangul of KS X 1001
_RUN_OF_HIGH_BYTES = re.compile(rb"[\x80-\xff]{4}")  # no Western word has four accents in a row


def guess_code_page(content: bytes) -> str | None:
    """The code page of text that is not UTF-8. None if it is UTF-8, even damaged, or in neither."""
    as_utf8 = content.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd") - content.count("\ufffd".encode())
    sound = len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) - broken
    if sound >= broken:
        return None
    if _decodes(content, "cp949"):
        pairs = _HIGH_BYTE_PAIR.findall(content)
        if sum(bool(_EVERYDAY_KOREAN.match(pair)) for pair in pairs) >= 0.75 * len(pairs):
            return "cp949"
    if _decodes(content, "cp1252") and not _RUN_OF_HIGH_BYTES.search(content):
        return "cp1252"
    return None


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
