"""Putting rates from elsewhere, such as `pessrae rates`, in the place of a worksheet's own."""

from dataclasses import replace
from pathlib import Path

from safety_analysis.fmeda.reading.columns import PART_RATE, REF, VERSION, check_format
from safety_analysis.fmeda.reading.rate_columns import read_rate_column
from safety_analysis.fmeda.worksheet import Row, Worksheet, part_rates_and_shares
from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.table.grid import Line, quoted
from safety_analysis.inputs.table.reader import read_table
from safety_analysis.inputs.table.schema import Schema
from safety_analysis.inputs.table.table import Table

_SCHEMA = Schema((REF, PART_RATE, VERSION), required=(("ref",), ("part_rate",)))


def with_part_rates(worksheet: Worksheet, path: str | Path) -> Worksheet:
    """The worksheet with the table's `part_fit` for each part whose ref, or else function, it names."""
    table = read_table(Path(path), _SCHEMA)
    check_format(table)
    fits = read_rate_column(table, "part_rate", table.lines).fits
    by_name = _lines_by_name(table)
    functions = {row.part: row.function for row in reversed(worksheet.rows)}
    sources = {
        part: line
        for part, function in reversed(functions.items())
        if (line := by_name.get(part[1].casefold()) or by_name.get(function.casefold()))
    }
    if not sources:
        raise table.error(table.lines[0], "ref", f"no row here names a ref or function of {worksheet.path}")
    used = set(sources.values())
    for line in (line for line in table.lines if line not in used):
        table.warn("unused rates", f"{quoted(table.text(line, 'ref'))} is the rate of no part", line, "ref")
    rows = tuple(
        _rated(row, old_fit, share, fits[sources[row.part]].value, worksheet) if row.part in sources else row
        for row, (old_fit, share) in zip(worksheet.rows, part_rates_and_shares(worksheet.rows), strict=True)
    )
    finding = f"Part rates from {table.path}: {', '.join(ref for _, ref in sources)}"
    warnings = worksheet.warnings + table.warnings
    return replace(worksheet, rows=rows, warnings=warnings, reading=(*worksheet.reading, finding))


def _lines_by_name(table: Table) -> dict[str, Line]:
    lines: dict[str, Line] = {}
    for line in table.lines:
        for name in table.text(line, "ref").split(";"):
            if not name.strip():
                raise table.error(line, "ref", "names no part")
            if (first := lines.setdefault(name.strip().casefold(), line)) is not line:
                raise table.error(
                    line, "ref", f"{quoted(name.strip())} already has a rate in row {first.row}"
                )
    return lines


def _rated(row: Row, old_fit: float, share: float, part_fit: float, worksheet: Worksheet) -> Row:
    if not old_fit and row.quantity:
        raise InputError(
            f"{row.ref} has a rate of 0, which hides its shares; give it any other", worksheet.path
        )
    return replace(row, fit=part_fit * row.quantity * share, part_fit=part_fit, assumed=False)
