"""Signs that maintenance records count a time in service twice, which would make a rate too low."""

import math
import re
from collections.abc import Sequence

from safety_analysis.inputs.table.grid import Line, quoted, text_of
from safety_analysis.inputs.table.schema import Unit, words
from safety_analysis.inputs.table.stated_totals import stated_number
from safety_analysis.inputs.table.table import Table

_AS_WRITTEN = Unit("", 1)
_LONGEST_LIKELY_YEARS = 100
_OF_ALL_UNITS = re.compile(r"\b(total|cumulative|accumulated|all|sum|fleet)\b|누적|합계|총")
_KIND_OF_FAILURE = re.compile(r"\b(modes?|causes?|faults?|failures?|symptoms?)\b|고장|모드|원인|증상")


def check_time_is_of_each(table: Table, years: Sequence[float], units: Sequence[float]) -> None:
    """The time of all units, multiplied by their number once more, would make the rate far too low."""
    letter = table.letter("duration")
    says_all = _OF_ALL_UNITS.search(" ".join(words(table.matches["duration"].heading.title)))
    advice = f"if it is the time of all units together, give --column exposure={letter}"
    for line, each, count in zip(table.lines, years, units, strict=True):
        if says_all and count > 1 and "duration" not in table.options.columns:
            cause = f"may be multiplied already; {advice}, or else --column duration={letter}"
            raise table.error(line, "duration", cause)
        if each > _LONGEST_LIKELY_YEARS:
            table.warn("times", f"is read as {each:,.0f} years for each unit; {advice}", line, "duration")


def check_for_total(table: Table, failures: Sequence[int]) -> None:
    """A first or last row whose numbers are the sums of the others, under a label that we do not know."""
    if len(table.lines) < 3:
        return
    for index in (0, -1):
        line = table.lines[index]
        if 2 * failures[index] != sum(failures) or not _holds_a_sum(table, line):
            continue
        if index and not any(text_of(cell)[:1].isalpha() for cell in line.cells):
            advice = f"write Total beside it, or give --last-row {table.lines[-2].row}"
            raise table.error(line, "failures", f"looks like a total; {advice}; if it is a record, label it")
        cause = "is the sum of the other rows, but counts as a record; if it is a total, label it Total"
        table.warn("totals", cause, line, "failures")


def check_repeats(table: Table, unit_years: Sequence[float], labels: Sequence[Sequence[str]]) -> None:
    """Rows that seem to be about the same units: alike in all, or in all but how the units failed."""
    kinds = [each for each in table.unused if _KIND_OF_FAILURE.search(" ".join(words(each.title)))]
    others = [heading.index for heading in table.unused if heading not in kinds]
    if not (labels or table.unused):
        return
    firsts: dict[object, Line] = {}
    context = [""] * len(others)
    for line, years, *group in zip(table.lines, unit_years, *labels, strict=True):
        context = [text_of(line[index]) or above for index, above in zip(others, context, strict=True)]
        failures = None if kinds else table.text(line, "failures")
        first = firsts.setdefault((years, failures, *group, *context), line)
        if first is not line and years:
            apart = f" but for {quoted(kinds[0].title)}" if kinds else ""
            cause = f"is like row {first.row}{apart}; if they are the same units, their time counts twice"
            table.warn("repeated rows", cause, line)


def _holds_a_sum(table: Table, total: Line) -> bool:
    for name in ("units", "duration", "exposure"):
        if table.has(name) and (stated := stated_number(table, total, name, _AS_WRITTEN)):
            numbers = (stated_number(table, line, name, _AS_WRITTEN) for line in table.lines)
            if math.isclose(2 * stated.value, sum(each.value for each in numbers if each), rel_tol=5e-4):
                return True
    return False
