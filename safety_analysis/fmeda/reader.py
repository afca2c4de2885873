"""Reading a worksheet."""

from pathlib import Path

from safety_analysis.fmeda.reading.block_types import read_block_types
from safety_analysis.fmeda.reading.claimed_coverage import read_coverage
from safety_analysis.fmeda.reading.columns import SCHEMA, check_format
from safety_analysis.fmeda.reading.cross_checks import cross_check
from safety_analysis.fmeda.reading.effects import read_effects
from safety_analysis.fmeda.reading.parts import Parts
from safety_analysis.fmeda.reading.rates import read_mode_rates
from safety_analysis.fmeda.reading.safety_functions import read_safety_functions
from safety_analysis.fmeda.reading.shares import read_shares
from safety_analysis.fmeda.reading.splits import read_splits
from safety_analysis.fmeda.reading.unused_columns import warn_of_overlooked
from safety_analysis.fmeda.worksheet import Row, Worksheet
from safety_analysis.inputs.table.options import TableOptions
from safety_analysis.inputs.table.reader import read_table


def read_worksheet(path: str | Path, options: TableOptions | None = None) -> Worksheet:
    """Read an xlsx or CSV worksheet, or raise `InputError` naming the cell that is wrong or in doubt."""
    table = read_table(Path(path), SCHEMA, options)
    check_format(table)
    parts = Parts(table)
    for entry in parts.entries:
        if table.is_blank(entry.line, "mode"):
            raise table.error(
                entry.line, "mode", "names no failure mode; if the table has ended, give --last-row"
            )
    effects = read_effects(parts)
    shares, share_unit = read_shares(parts) if table.has("share") else (None, None)
    rates = read_mode_rates(parts, shares)
    coverages = read_coverage(parts, effects, share_unit)
    functions, needed_by = parts.texts("function"), read_safety_functions(parts)
    warn_of_overlooked(parts)
    shared, assumed = parts.flags("shared"), parts.flags("assumed")
    splits, block_types = read_splits(parts), read_block_types(parts)
    rows = tuple(
        Row(
            block=entry.block,
            ref=entry.ref,
            function=functions[index],
            mode=table.text(entry.line, "mode"),
            fit=rates.fits[entry],
            effect=effects[index],
            diagnostic=table.text(entry.line, "diagnostic"),
            dc=coverages[index],
            split=splits[index],
            block_type=block_types[index],
            shared=shared[index],
            assumed=assumed[index],
            safety_functions=needed_by[index],
            part_fit=rates.part_fits.get(entry),
            quantity=rates.quantities[entry],
        )
        for index, entry in enumerate(parts.entries)
    )
    cross_check(parts, rows, rates.unit)
    return Worksheet(table.path, rows, table.warnings, table.reading(rates.finding), table.unused_headers)
