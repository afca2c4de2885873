"""Columns that were not recognised, but look as if they matter. Without them a sheet reads too well."""

import re

from safety_analysis.inputs.table.grid import column_letter, quoted
from safety_analysis.inputs.table.schema import words
from safety_analysis.inputs.table.table import Table


def is_settled(table: Table, name: str) -> bool:
    """The table has the column, or the user has said that it has none."""
    return table.has(name) or name in table.options.columns


def warn_if_overlooked(table: Table, name: str, likeness: re.Pattern[str]) -> None:
    if not is_settled(table, name):
        warn_of_unused(table, name, likeness)


def warn_of_unused(table: Table, name: str, likeness: re.Pattern[str]) -> None:
    for heading in table.unused:
        if likeness.search(" ".join(words(heading.title))):
            advice = f"to apply it, give --column {name}={column_letter(heading.index)}"
            table.warn("unused columns", f"column {quoted(heading.title)} is not used; {advice}")
