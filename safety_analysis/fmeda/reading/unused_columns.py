"""Columns that were not recognised, or only in part. Without a warning such a sheet reads too well."""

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


def warn_if_qualified(table: Table, name: str) -> None:
    """A header such as "DC (latent)" may hold another quantity than its first word says."""
    if table.has(name) and table.matches[name].remark and name not in table.options.columns:
        title = quoted(table.matches[name].heading.title)
        advice = f"if that is right, say so with --column {name}={table.letter(name)}"
        table.warn("qualified columns", f"column {title} is read as {name}; {advice}")
