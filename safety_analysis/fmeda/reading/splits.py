"""The shares of a row that has more than one effect, as `assess` writes them."""

from safety_analysis.fmeda.reading.columns import PERCENT, SPLIT
from safety_analysis.fmeda.reading.parts import Parts
from safety_analysis.fmeda.worksheet import Split
from safety_analysis.inputs.table.grid import Line
from safety_analysis.inputs.table.table import Table


def read_splits(parts: Parts) -> list[Split | None]:
    return [_split(parts.table, entry.line) for entry in parts.entries]


def _split(table: Table, line: Line) -> Split | None:
    given = [column.name for column in SPLIT if table.text(line, column.name)]
    if not given:
        return None
    shares = {
        name: table.convert(table.number(line, name), name, table.stated_unit(name) or PERCENT)
        for name in given
    }
    split = Split(*(shares[column.name].value if column.name in shares else 0.0 for column in SPLIT))
    if not split.is_possible:
        raise table.error(line, given[0], "the shares of a split must add up to between 0 and 100 %")
    return split
