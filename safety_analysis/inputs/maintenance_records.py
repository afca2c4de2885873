"""Reading maintenance records: how many units ran for how long, and how often they failed."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from safety_analysis.inputs.double_counting import check_for_total, check_repeats, check_time_is_of_each
from safety_analysis.inputs.table.grid import Line, quoted
from safety_analysis.inputs.table.options import TableOptions
from safety_analysis.inputs.table.reader import read_table
from safety_analysis.inputs.table.schema import COUNT, Column, Quantity, Schema, Unit
from safety_analysis.inputs.table.stated_totals import check_totals
from safety_analysis.inputs.table.table import Table

_LARGEST = 1e12
_SHORTEST_YEARS = 1e-9

_TIME = Quantity(
    "time",
    (
        Unit("hours", 1 / 8760, "hour, h, hr, hrs, 시간"),
        Unit("days", 1 / 365, "day, d, 일, 일수"),
        Unit("weeks", 7 / 365, "week"),
        Unit("months", 1 / 12, "month, 개월"),
        Unit("years", 1, "year, y, yr, yrs, 년, 년수, 연수"),
    ),
)
_EACH = Unit("", 1)
_SCHEMA = Schema(
    (
        Column(
            "failures",
            "failure count, number of failures, no of failures, "
            "고장, 고장 수, 고장 횟수, 고장 건수, 고장 회수",
            "failure, failed, faults, events, 건수",
            COUNT,
        ),
        Column(
            "units",
            "number of units, no of units, unit count, quantity, qty, population, "
            "수량, 대수, 설치 대수, 설치 수량",
            "installed, count, 개수",
            COUNT,
        ),
        Column(
            "duration",
            "operating time, service time, operating, in service, observed, observation, observation period, "
            "가동, 운전, 관측, 사용, 관측 기간, 운전 기간, 가동 기간, 사용 기간, 조사 기간",
            "hours, days, weeks, months, years, period, time, 기간, 시간, 일수, 연수",
            _TIME,
        ),
        Column(
            "exposure",
            "unit hours, unit days, unit years, device hours, device years, "
            "component hours, component years, cumulative, cumulative operating, total operating, "
            "total hours, total days, total years, "
            "누적, 누적 가동, 누적 운전, 총 가동, 총 운전",
            quantity=_TIME,
        ),
    ),
    required=(("failures",), ("duration", "exposure")),
)


@dataclass(frozen=True)
class Record:
    labels: Mapping[str, str]
    """Its cells in the columns that it is pooled by."""
    failures: int
    unit_years: float


@dataclass(frozen=True)
class Records:
    records: tuple[Record, ...]
    warnings: tuple[str, ...]
    reading: tuple[str, ...]
    unused_columns: Mapping[str, str]


def read_records(path: str | Path, by: Sequence[str] = (), options: TableOptions | None = None) -> Records:
    """Read the records, labelled by the columns whose headers or letters are in `by`."""
    options = options or TableOptions()
    roles = {name: f"by {name}" for name in by}
    schema = replace(_SCHEMA, columns=_SCHEMA.columns + tuple(map(Column, roles.values())))
    columns = {**options.columns, **{role: name for name, role in roles.items()}}
    table = read_table(Path(path), schema, replace(options, columns=columns))
    for role in roles.values():
        if _SCHEMA["units"].closeness(table.matches[role].heading.title) and not table.has("units"):
            raise table.error(table.header.lines[-1], role, "counts the units, so it cannot be pooled by")
    failures = _failures(table)
    timed_by = "exposure" if table.has("exposure") and "duration" not in options.columns else "duration"
    unit_years = _unit_years(table, timed_by, failures)
    check_for_total(table, failures)
    labels = {name: _labels(table, role) for name, role in roles.items()}
    check_repeats(table, unit_years, list(labels.values()))
    records = tuple(
        Record({name: column[index] for name, column in labels.items()}, failures[index], years)
        for index, years in enumerate(unit_years)
        if years
    )
    if not records:
        raise table.error(table.lines[0], None, "no record has any time in service")
    whose = "all units together" if timed_by == "exposure" else "each unit"
    finding = f"Time in service: of {whose}, from column {table.letter(timed_by)}"
    return Records(records, table.warnings, table.reading(finding), table.unused_headers)


def _failures(table: Table) -> list[int]:
    counts = _values(table, "failures", _EACH)
    for line, count in zip(table.lines, counts, strict=True):
        if not count.is_integer():
            raise table.error(
                line, "failures", f"{quoted(table.text(line, 'failures'))} is not a whole number"
            )
    return [int(count) for count in counts]


def _unit_years(table: Table, name: str, failures: Sequence[int]) -> list[float]:
    unit = table.stated_unit(name)
    for line in table.lines if unit is None else ():
        if table.text(line, name) and not table.number(line, name).unit:
            raise table.unit_error(line, name, "has no unit")
    years = _values(table, name, unit or _EACH, repeats=name == "duration")
    if name == "duration" and table.has("units"):
        units_per_row = _values(table, "units", _EACH, repeats=True)
        check_time_is_of_each(table, years, units_per_row)
        years = [each * units for each, units in zip(years, units_per_row, strict=True)]
    elif name == "duration" and "units" not in table.options.columns:
        table.warn("units", "has no column of units, so each row is one; name it with --column units=HEADER")
    for line, count, exposure in zip(table.lines, failures, years, strict=True):
        if exposure < _SHORTEST_YEARS and (count or exposure):
            raise table.error(line, name, "leaves no time in service for its failures")
    return years


def _values(table: Table, name: str, bare: Unit, repeats: bool = False) -> list[float]:
    values = []
    sources = _sources(table, name) if repeats else table.lines
    for line in sources:
        if table.is_merged(line, name) and not repeats:
            raise table.error(line, name, "is merged with the row above; give each row its own figure")
        values.append(table.convert(table.number(line, name), name, bare).value)
        if not 0 <= values[-1] <= _LARGEST:
            raise table.error(
                line, name, f"{quoted(table.text(line, name))} is not between 0 and {_LARGEST:g}"
            )
    written = [
        value if own is source else 0 for value, own, source in zip(values, table.lines, sources, strict=True)
    ]
    check_totals(table, name, bare, values, written)
    return values


def _sources(table: Table, name: str) -> list[Line]:
    """For each row, the row that holds its cell. A blank may also be a gap, so the user hears of it."""
    sources: list[Line] = []
    for line in table.lines:
        repeats = sources and line not in table.body.after_note and _is_left_out(table, line, name)
        sources.append(sources[-1] if repeats else line)
    blanks = [line for line, source in zip(table.lines, sources, strict=True) if line is not source]
    if blanks:
        state = "merged" if table.is_merged(blanks[0], name) else "blank"
        cause = f"is {state} and taken to repeat the cell above ({len(blanks)} such in this column)"
        table.warn("blank cells", cause, blanks[0], name)
    return sources


def _is_left_out(table: Table, line: Line, name: str) -> bool:
    """Units that are merged over several rows are counted in each, which may not be what was meant."""
    return table.is_blank(line, name) or (name == "units" and table.is_merged(line, name))


def _labels(table: Table, role: str) -> list[str]:
    """Labels that differ only in case, width or a full stop are one label, in its most frequent spelling."""
    texts = [table.text(line, role) for line in _sources(table, role)]
    if "" in texts:
        raise table.error(table.lines[texts.index("")], role, "is empty, so the record belongs to no group")
    spellings: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for text in texts:
        spellings[_folded(text)][text] += 1
    for counts in (counts for counts in spellings.values() if len(counts) > 1):
        table.warn("spellings", f"{' and '.join(map(quoted, counts))} are pooled as one")
    return [spellings[_folded(text)].most_common(1)[0][0] for text in texts]


def _folded(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold().removesuffix(".")
