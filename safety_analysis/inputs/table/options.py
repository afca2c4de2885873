"""What a user can say about a table that the file itself leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

DecimalMark = Literal[".", ","]


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """The command-line options of the same names. What is left out is found from the file."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None
    header_row: int | None = None
    """The first row of the header, counted from 1."""
    last_row: int | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """For a column's name, its header or letter in the file; empty if the file has no such column."""
    units: Mapping[str, str] = field(default_factory=dict)
    """For a column's name, the unit of its bare numbers."""
