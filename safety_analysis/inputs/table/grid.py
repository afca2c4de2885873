"""Cells in rows: what CSV files and workbooks have in common, before anything is given a meaning."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from string import ascii_uppercase
from typing import NamedTuple

from safety_analysis.inputs.text import MEGABYTE

SIZE_LIMIT = 20 * MEGABYTE
ROW_LIMIT = 200_000
COLUMN_LIMIT = 1_000

_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u00ad\u200b\u200e\u200f\ufeff]"
)


class Number(NamedTuple):
    value: float
    unit: str | None = None
    """As written in the cell, or as its format shows it."""
    rounding: float = 0.0
    """Half a step of the last digit written."""


@dataclass(frozen=True)
class Unreadable:
    """A cell without a value. It is an error only where the value is needed."""

    cause: str


Cell = str | Number | Unreadable


@dataclass(frozen=True, eq=False, slots=True)
class Line:
    """A row of the file that is not empty."""

    row: int
    """As a spreadsheet numbers it."""
    cells: list[Cell]
    text_line: int | None = None
    """As a text editor numbers it, which differs after a cell with a line break."""
    damage: str | None = None
    """Why the row could not be split into cells."""
    merged: frozenset[int] = frozenset()
    """The columns in which it only continues a merged cell of a row above."""

    def __getitem__(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def place(self, column: int | None = None) -> str:
        line = f"line {self.text_line}" if self.text_line else ""
        if column is None:
            return line or f"row {self.row}"
        return f"{line}, cell {column_letter(column)}{self.row}".removeprefix(", ")


@dataclass(frozen=True)
class Grid:
    """One way to see a file as rows: one sheet of a workbook, or a text split at one delimiter."""

    lines: Iterable[Line]
    sheet: str | None = None
    delimiter: str | None = None
    warnings: tuple[str, ...] = ()

    def place(self, line: Line, column: int | None = None) -> str:
        return (f"sheet {self.sheet!r}, " if self.sheet else "") + line.place(column)


def text_of(cell: Cell) -> str:
    if isinstance(cell, Number):
        return f"{cell.value:.15g}{cell.unit or ''}"
    return cell if isinstance(cell, str) else ""


def clean(text: str) -> str:
    """Text as it looks: composed letters, single plain spaces, nothing invisible."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def quoted(text: str) -> str:
    """A cell's text for a message."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listed_columns(headers: Mapping[str, str]) -> str:
    """Columns for a message, from their headers by letter."""
    return ", ".join(
        f"{letter} {quoted(title) if title else '(no header)'}" for letter, title in headers.items()
    )


def column_letter(index: int) -> str:
    rest, last = divmod(index, len(ascii_uppercase))
    return (column_letter(rest - 1) if rest else "") + ascii_uppercase[last]
