"""Users' text inside the XML that we write."""

import re

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'

_NOT_ALLOWED = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
)


def escape(text: str) -> str:
    """The text as the content of an element, or of an attribute in double quotes."""
    return _NOT_ALLOWED.sub("\ufffd", text).translate(_ESCAPES)
