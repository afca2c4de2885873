"""The coverage that a sheet claims: a figure, a level, or a band, which counts at its lower end."""

import re
from collections.abc import Sequence

from safety_analysis.fmeda.coverage import CREDIT_CAP
from safety_analysis.fmeda.reading.columns import FRACTION, PERCENT
from safety_analysis.fmeda.reading.keywords import COVERAGE_LEVELS, UNDETECTED, keyword
from safety_analysis.fmeda.reading.parts import Parts
from safety_analysis.fmeda.reading.ratios import as_fraction, trusted_unit
from safety_analysis.fmeda.worksheet import Effect
from safety_analysis.inputs.table.grid import Line, Number, quoted
from safety_analysis.inputs.table.numbers import read_number
from safety_analysis.inputs.table.schema import Unit
from safety_analysis.inputs.table.table import Table

_FIGURE = r"[\d.,]+ ?%?"
_LEVEL_AND_FIGURE = (
    re.compile(r"(?P<level>[^\W\d_][^\d(<>≥≧]*?) ?[(:]? ?(?P<figure>[<>≥≧\d.][^()]*)\)?"),
    re.compile(r"(?P<figure>[<>≥≧\d.][^()]*?) ?\((?P<level>\D+)\)"),
)
_BANDS = (
    re.compile(rf"(?:>=?|≥|≧) ?(?P<low>{_FIGURE})"),
    re.compile(rf"(?P<low>{_FIGURE}) ?(?:\+|이상|초과)"),
    re.compile(
        rf"(?:>=?|≥|≧)? ?(?P<low>{_FIGURE}) ?(?:[-–~～…]|to|(?:<=?|≤) ?DC) ?<? ?(?P<high>{_FIGURE})", re.I
    ),
)
_BELOW_LOW = re.compile(r"(< ?(60 ?%?|0[.,]60?)|60 ?%? ?미만)")  # the standard's band of "none"
_LESS_OR_UNSURE = re.compile(r"[<≤↓?]")
_DASHES = "-–—−"


def read_coverage(parts: Parts, effects: Sequence[Effect], share_unit: Unit | None) -> list[float]:
    table = parts.table
    lines = [entry.line for entry in parts.entries]
    if not table.has("dc"):
        cause = "has no coverage column, so no failure counts as detected; name one with --column dc=HEADER"
        table.warn("coverage", cause)
        return [0.0] * len(lines)
    numbers = {line: _coverage_number(table, line) for line in lines}
    unit = trusted_unit(table, "dc") or _coverage_unit(table, numbers, share_unit)
    coverages = [as_fraction(table, line, "dc", number, unit) for line, number in numbers.items()]
    for line, effect, coverage in zip(lines, effects, coverages, strict=True):
        _check_against_level(table, line, coverage)
        if effect is Effect.DANGEROUS:
            _check_claim(table, line, coverage)
    return coverages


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
    if keyword(text) in COVERAGE_LEVELS:
        return Number(COVERAGE_LEVELS[keyword(text)], FRACTION.name)
    figure = both["figure"] if (both := _level_and_figure(text)) else text
    if not figure.strip(_DASHES) or _BELOW_LOW.fullmatch(figure):
        return Number(0.0)
    if band := next(filter(None, (pattern.fullmatch(figure) for pattern in _BANDS)), None):
        return _lower_end(table, line, band.groupdict())
    if read_number(figure).under(None) is None or _LESS_OR_UNSURE.search(figure):
        advice = "write the least that is claimed, as a figure or as none, low, medium or high"
        raise table.error(line, "dc", f"{quoted(text)} is not a coverage; {advice}")
    return table.parse(line, "dc", figure) if both else table.number(line, "dc")


def _lower_end(table: Table, line: Line, band: dict[str, str]) -> Number:
    ends = [table.parse(line, "dc", text) for text in band.values()]
    return min(ends, key=lambda end: end.value)._replace(unit=ends[0].unit or ends[-1].unit)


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
