"""What shares and coverage have in common: people write them as 40%, 40 or 0.4."""

from safety_analysis.inputs.table.grid import Line, Number, quoted
from safety_analysis.inputs.table.schema import Unit
from safety_analysis.inputs.table.table import Table


def trusted_unit(table: Table, name: str) -> Unit | None:
    return table.stated_unit(name) if table.has("pessrae_format") else table.given_unit(name)


def as_fraction(table: Table, line: Line, name: str, number: Number, bare: Unit) -> float:
    value = float(f"{table.convert(number, name, bare).value:.15g}")  # so that 99 % is exactly 0.99
    if not 0 <= value <= 1:
        raise table.error(line, name, f"{quoted(table.text(line, name))} is not between 0 and 100 %")
    return abs(value)
