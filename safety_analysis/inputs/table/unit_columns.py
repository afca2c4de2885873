"""Columns that give the unit of another column's numbers, row by row."""

from collections.abc import Mapping, Sequence

from safety_analysis.inputs.table.grid import Line, text_of
from safety_analysis.inputs.table.headings import Heading, Match
from safety_analysis.inputs.table.schema import words

_TITLES = {"unit", "units", "uom", "단위"}


def find_unit_columns(
    headings: Sequence[Heading], matches: Mapping[str, Match], lines: Sequence[Line]
) -> dict[str, int]:
    """For a column's name, the index of its units. Those belong to the nearest column that they suit."""
    used = {match.heading.index for match in matches.values()}
    found = {}
    for heading in headings:
        if heading.index in used or _TITLES.isdisjoint(words(heading.title)):
            continue
        # A capital letter is a unit of the plant, not a day or an hour.
        texts = {
            text for line in lines if len(text := text_of(line[heading.index])) > 1 or not text.isupper()
        }
        suited = [
            (match.column.descriptive, abs(match.heading.index - heading.index), match.heading.index, name)
            for name, match in matches.items()
            if (quantity := match.column.quantity) and len(quantity.units) > 1
            if any(map(quantity.unit, texts))
        ]
        if suited:
            found[min(suited)[-1]] = heading.index
    return found
