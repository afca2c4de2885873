"""What multiplies a rate: the quantity of a part, and stress factors."""

import math
import re
from collections.abc import Sequence

from safety_analysis.fmeda.reading.columns import FIT, STRESS_FACTORS
from safety_analysis.fmeda.reading.parts import Entry, Parts
from safety_analysis.fmeda.reading.rate_columns import read_rate_column
from safety_analysis.inputs.table.grid import quoted
from safety_analysis.inputs.table.schema import Unit

_SEVERAL_REFS = re.compile(r"([A-Z]+)\d+(?: ?[,;] ?[A-Z]*| ?[-–~/& ] ?\1)\d")
_COUNTED_REF = re.compile(r"^\d+ ?[x×] |[ (][x×] ?\d+\)?$|[ (]\d+ ?([x×개]|pcs|ea|EA)\)?$")
_LARGEST_MULTIPLIER = 1e6


def read_quantities(parts: Parts) -> dict[Entry, float]:
    quantities = _multipliers(parts, "quantity")
    for first, *others in parts.by_part.values():
        if odd := next((entry for entry in others if quantities[entry] != quantities[first]), None):
            cause = f"{odd.ref} has another quantity in row {first.line.row}; each is used as written"
            parts.table.warn("quantities", cause, odd.line, "quantity")
    return quantities


def warn_of_listed_parts(parts: Parts) -> None:
    """A ref such as "R1, R2", "C1-C8" or "K1 (x2)", beside the rate of one part and no quantity."""
    if parts.table.is_settled("quantity"):
        return
    for first, *_ in parts.by_part.values():
        if _SEVERAL_REFS.match(first.ref) or _COUNTED_REF.search(first.ref):
            cause = (
                f"{quoted(first.ref)} counts as one part; add a quantity column, or give --column quantity="
            )
            parts.table.warn("quantities", cause, first.line, "ref")


def stressed_fits(parts: Parts, required: bool) -> tuple[dict[Entry, float], Unit]:
    """Reference rate times factors for each entry that has one, and the unit of that column."""
    table = parts.table
    sources = {
        entry: line
        for entry, line in parts.sources("reference_rate").items()
        if required or not table.is_blank(line, "reference_rate")
    }
    if not sources:
        return {}, FIT
    column = read_rate_column(table, "reference_rate", sources.values())
    factors = [_multipliers(parts, factor.name) for factor in STRESS_FACTORS if table.has(factor.name)]
    return {
        entry: column.fits[line].value * math.prod(factor[entry] for factor in factors)
        for entry, line in sources.items()
    }, column.unit


def refuse_idle_factors(parts: Parts, name: str, entries: Sequence[Entry]) -> None:
    """Beside a rate that is not called a reference rate, a factor may or may not be in it already."""
    table = parts.table
    if name in table.options.columns or (table.has("reference_rate") and name.startswith("mode_rate")):
        return
    for factor in (factor.name for factor in STRESS_FACTORS if table.has(factor.name)):
        values = _multipliers(parts, factor)
        for entry in (entry for entry in entries if values[entry] != 1):
            letter, role = table.letter(name), "part_rate" if name == "rate" else name
            advice = f"give --column reference_rate={letter} to apply it, or --column {role}={letter} if not"
            raise table.error(entry.line, factor, f"may already be part of the rate; {advice}")


def _multipliers(parts: Parts, name: str) -> dict[Entry, float]:
    """A column of quantities or factors, in which a blank or a dash is 1."""
    table = parts.table
    if not table.has(name):
        return dict.fromkeys(parts.entries, 1.0)
    values = {}
    for entry, line in parts.sources(name).items():
        values[entry] = 1.0 if table.text(line, name) in ("", "-", "–") else table.number(line, name).value
        if not 0 <= values[entry] <= _LARGEST_MULTIPLIER:
            cause = f"{quoted(table.text(line, name))} is not between 0 and {_LARGEST_MULTIPLIER:,.0f}"
            raise table.error(line, name, cause)
        if values[entry] == 0 and line is entry.line and not table.is_merged(line, name):
            table.warn("rates", f"is 0, so {entry.ref} counts for nothing", line, name)
    return values
