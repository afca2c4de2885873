"""What a user can say about a table that the file itself leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """Each field is the command-line option of the same name. Left out, it is found from the file."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    header_row: int | None = None
    """The first row of the header, counted from 1."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """For a column's name, the header or the letter that it has in the file."""
    units: Mapping[str, str] = field(default_factory=dict)
    """For a column's name, the unit of its bare numbers."""
