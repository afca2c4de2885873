"""Firmware as files on the host, for an interpreter that imports them."""

from collections.abc import Mapping
from pathlib import Path


def write_sources(folder: Path, files: Mapping[str, str]) -> Path:
    """`files` has the text by path within the folder."""
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    return folder
