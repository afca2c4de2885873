"""Shares and coverage, which people write as 40%, 40 or 0.4."""

import re
from collections import defaultdict
from collections.abc import Sequence

from safety_analysis.fmeda.coverage import CREDIT_CAP
from safety_analysis.fmeda.reading.columns import FRACTION, PERCENT
from safety_analysis.fmeda.reading.keywords import COVERAGE_LEVELS, UNDETECTED, keyword
from safety_analysis.fmeda.reading.parts import Entry, Parts
from safety_analysis.fmeda.worksheet import Effect
from safety_analysis.inputs.table.grid import Line, Number, quoted
from safety_analysis.inputs.table.schema import Unit
from safety_analysis.inputs.table.table import Table

_SHARE_TOLERANCE = 5e-4  # three times 33.33 % passes, and 99.9 % does not
_NEARLY_ONE = 0.05
_LEVEL_AND_FIGURE = (
    re.compile(r"(?P<level>[^\W\d_][^\d(]*?) ?[(:]? ?(?P<figure>[\d.,]+ ?%?)\)?"),
    re.compile(r"(?P<figure>[\d.,]+ ?%?) ?\((?P<level>\D+)\)"),
)


def read_shares(parts: Parts) -> tuple[dict[Entry, float], Unit]:
    """Each mode's fraction of its part's rate, and the unit of the column's bare numbers."""
    table = parts.table
    numbers = {entry: table.number(entry.line, "share") for entry in parts.entries}
    unit = _trusted_unit(table, "share") or _share_unit(parts, numbers)
    shares = {entry: _fraction(table, entry.line, "share", number, unit) for entry, number in numbers.items()}
    short_or_over = defaultdict(list)
    for modes in parts.by_part.values():
        total = sum(shares[entry] for entry in modes)
        if abs(total - 1) > _SHARE_TOLERANCE:
            short_or_over[f"{total * 100:.6g}"].append(modes[0])
    for percent, firsts in short_or_over.items():
        refs = ", ".join(entry.ref for entry in firsts[:10]) + (" and more" if len(firsts) > 10 else "")
        cause = f"the shares of {refs} add up to {percent} %, not 100 %; they are used as written"
        table.warn("shares", cause, firsts[0].line, "share")
    table.check_totals("share", unit, parts.per_line(shares))
    return shares, unit


def read_coverage(parts: Parts, effects: Sequence[Effect], share_unit: Unit | None) -> list[float]:
    table = parts.table
    lines = [entry.line for entry in parts.entries]
    if not table.has("dc"):
        cause = "has no coverage column, so no failure counts as detected; name one with --column dc=HEADER"
        table.warn("coverage", cause)
        return [0.0] * len(lines)
    numbers = {line: _coverage_number(table, line) for line in lines}
    unit = _trusted_unit(table, "dc") or _coverage_unit(table, numbers, share_unit)
    coverages = [_fraction(table, line, "dc", number, unit) for line, number in numbers.items()]
    for line, effect, coverage in zip(lines, effects, coverages, strict=True):
        _check_against_level(table, line, coverage)
        if effect is Effect.DANGEROUS:
            _check_claim(table, line, coverage)
    return coverages


def _trusted_unit(table: Table, name: str) -> Unit | None:
    return table.stated_unit(name) if table.has("pessrae_format") else table.given_unit(name)


def _fraction(table: Table, line: Line, name: str, number: Number, bare: Unit) -> float:
    value = float(f"{table.convert(number, name, bare).value:.15g}")  # so that 99 % is exactly 0.99
    if not 0 <= value <= 1:
        raise table.error(line, name, f"{quoted(table.text(line, name))} is not between 0 and 100 %")
    return abs(value)


def _share_unit(parts: Parts, numbers: dict[Entry, Number]) -> Unit:
    """A part's shares add up to about 1 or about 100, which tells the unit better than a header does."""
    table = parts.table
    sums = {
        modes[0]: sum(numbers[entry].value for entry in modes)
        for modes in parts.by_part.values()
        if not any(numbers[entry].unit for entry in modes)
    }
    near_one = [first for first, total in sums.items() if abs(total - 1) < _NEARLY_ONE]
    stated = table.stated_unit("share")
    bare = [number.value for number in numbers.values() if not number.unit]
    if any(value > 1 for value in bare) and stated is not FRACTION:
        for first in near_one:
            raise table.unit_error(
                first.line, "share", "looks like a fraction, but other shares are in percent"
            )
        return PERCENT
    if stated is PERCENT and near_one:
        cause = "the header says percent, but the shares add up to 1 and are read as fractions"
        table.warn("units", cause, near_one[0].line, "share")
        return FRACTION
    if stated is PERCENT and any(sums.values()):
        raise table.unit_error(
            max(sums, key=sums.__getitem__).line, "share", "may be a fraction or a percentage"
        )
    return stated or FRACTION


def _coverage_unit(table: Table, numbers: dict[Line, Number], share_unit: Unit | None) -> Unit:
    bare = {line: number.value for line, number in numbers.items() if number.value > 0 and not number.unit}
    small = [line for line, value in bare.items() if value <= 1]
    stated = table.stated_unit("dc")
    if not small or stated is FRACTION:
        return stated or PERCENT
    if len(small) < len(bare):
        if stated is None:
            raise table.unit_error(small[0], "dc", "looks like a fraction, but other rows are in percent")
        table.warn("units", "is read as a percentage, like the other rows", small[0], "dc")
        return PERCENT
    if stated is PERCENT:
        # Both columns lose their percent format together when a sheet is saved as plain values.
        if share_unit is not FRACTION or table.stated_unit("share") is not PERCENT:
            raise table.unit_error(small[0], "dc", "looks like a fraction, but the header says percent")
        table.warn("units", "is read as a fraction, like the shares", small[0], "dc")
    elif share_unit is not FRACTION and all(value == 1 for value in bare.values()):
        raise table.unit_error(small[0], "dc", "may be 1 % or 100 %")
    return FRACTION


def _coverage_number(table: Table, line: Line) -> Number:
    text = table.text(line, "dc")
    if not keyword(text) and not (text and table.is_blank(line, "dc")):
        return Number(0.0)
    if keyword(text) in COVERAGE_LEVELS:
        return Number(COVERAGE_LEVELS[keyword(text)], FRACTION.name)
    if both := _level_and_figure(text):
        return table.parse(line, "dc", both["figure"])
    if text.startswith((">", "≥")):  # as the standard's tables print it
        return table.parse(line, "dc", text.lstrip(">≥= "))
    return table.number(line, "dc")


def _level_and_figure(text: str) -> re.Match[str] | None:
    found = (pattern.fullmatch(text) for pattern in _LEVEL_AND_FIGURE)
    return next((each for each in found if each and keyword(each["level"]) in COVERAGE_LEVELS), None)


def _check_against_level(table: Table, line: Line, coverage: float) -> None:
    text = table.text(line, "dc")
    if both := _level_and_figure(text):
        level = max(floor for floor in COVERAGE_LEVELS.values() if floor <= coverage)
        if level != COVERAGE_LEVELS[keyword(both["level"])]:
            cause = f"{quoted(text)} contradicts itself: low starts at 60 %, medium at 90 % and high at 99 %"
            raise table.error(line, "dc", cause)


def _check_claim(table: Table, line: Line, coverage: float) -> None:
    if coverage and keyword(table.text(line, "effect")) in UNDETECTED:
        raise table.error(line, "dc", "claims coverage for a failure that is classed as undetected")
    if coverage > CREDIT_CAP:
        cause = f"{coverage * 100:g} % is used as written, but no diagnostic is granted more than 99 %"
        table.warn("coverage", cause, line, "dc")
    if not table.text(line, "dc"):
        table.warn("coverage", "is empty, so this dangerous failure counts as undetected", line, "dc")
