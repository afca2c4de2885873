"""Tells a capture's format from its content; the file's name plays no part."""

import re
from pathlib import Path

from hil.captures.model import Capture
from hil.captures.scope_csv import read_scope_csv
from hil.captures.sigrok import read_sigrok
from hil.captures.vcd import read_vcd
from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.text import MEGABYTE, decode, evident_encoding, read_bytes

SIZE_LIMIT = 100 * MEGABYTE

_HEAD_BYTES = 4096
_VCD_KEYWORD = re.compile(r"^\s*\$(date|version|comment|timescale|scope|var)\s", re.MULTILINE)


def read_capture(path: Path) -> Capture:
    content = read_bytes(path, SIZE_LIMIT)
    head = content[:_HEAD_BYTES].decode(evident_encoding(content) or "utf-8", "replace").lstrip("\ufeff")
    if content.startswith(b"PK\x03\x04"):
        capture = read_sigrok(content, path)
    elif "\0" in head:
        raise InputError("is a binary file of an unknown kind; export it as VCD, sigrok .sr or CSV", path)
    elif _VCD_KEYWORD.search(head.replace("\r", "\n")):
        capture = read_vcd(decode(content, path), path)
    else:
        capture = read_scope_csv(content, path)
    if not capture.channels:
        raise InputError("holds no samples", path)
    return capture
