"""Where each make of oscilloscope puts the times and the samples in its CSV export."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from safety_analysis.inputs.table.numbers import read_number

_NO_MEASUREMENT = 9.9e37
_TIME_HEADING = re.compile(r"(?:time|t|x-axis)(?:[ _]?[\[(]?([mμunp]?s)[\])]?)?")
_HEADING_WITH_UNIT = re.compile(r"(.+?) ?[\[(](m?V|m?A)[\])]")
_SECONDS = {
    "second": 1.0,
    "seconds": 1.0,
    "s": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "μs": 1e-6,
    "ns": 1e-9,
    "ps": 1e-12,
}
_UNITS = {"volt": "V", "volts": "V", "v": "V", "value": "V", "mv": "mV", "ampere": "A", "amp": "A", "a": "A"}
_TEKTRONIX_GROUP = 6  # a setting, its value and its unit; time; volts; a gap


@dataclass(frozen=True)
class Column:
    name: str
    time_index: int
    index: int
    unit: str | None


@dataclass(frozen=True)
class Layout:
    format: str
    header_rows: int
    columns: Sequence[Column]
    start_s: float = 0.0
    seconds_per_unit: float = 1.0
    announced_points: float | None = None
    width: int | None = None
    """How many columns the header has, where there is one."""


def find_layout(rows: list[list[str]]) -> Layout | None:
    """The layout that the first rows of a file show."""
    return _rigol(rows) or _tektronix_spreadsheet(rows) or _time_column(rows)


def sample_value(text: str) -> float | None:
    """Instruments group no thousands, so a comma is a decimal mark."""
    try:
        value = float(text)
    except ValueError:
        readings = read_number(text)
        number = readings.with_comma or readings.with_point
        value = number.value if number and not number.unit else math.nan
    return value if abs(value) < _NO_MEASUREMENT else None


def _rigol(rows: list[list[str]]) -> Layout | None:
    """`X,CH1,CH2,Start,Increment` over units and those two numbers. The first column counts samples."""
    for number, (names, units) in enumerate(itertools.pairwise(rows)):
        headings = [name.casefold() for name in names]
        below = dict(zip(headings, units, strict=False))
        if {"x", "start", "increment"} <= below.keys():
            start_s, step_s = sample_value(below["start"]), sample_value(below["increment"])
            if start_s is None or step_s is None:
                return None
            columns = [
                Column(name, headings.index("x"), index, _UNITS.get(below.get(heading, "").casefold(), "V"))
                for index, (name, heading) in enumerate(zip(names, headings, strict=True))
                if heading not in ("", "x", "start", "increment")
            ]
            return Layout("Rigol CSV", number + 2, columns, start_s, step_s, width=len(names))
    return None


def _tektronix_spreadsheet(rows: list[list[str]]) -> Layout | None:
    """No header: each trace has its settings to the left of its samples, from `Record Length` down."""
    for number, row in enumerate(rows):
        marks = [index for index, cell in enumerate(row[:-4]) if cell.casefold() == "record length"]
        if marks and sample_value(row[marks[0] + 3]) is not None:
            columns = []
            for first in range(marks[0] % _TEKTRONIX_GROUP, len(row) - 4, _TEKTRONIX_GROUP):
                settings = {each[first].casefold(): each[first + 1] for each in rows if len(each) > first + 1}
                name = settings.get("source") or f"trace {first // _TEKTRONIX_GROUP + 1}"
                unit = _UNITS.get(settings.get("vertical units", "").casefold(), "V")
                columns.append(Column(name, first + 3, first + 4, unit))
            return Layout("Tektronix CSV", number, columns, announced_points=sample_value(row[marks[0] + 1]))
    return None


def _time_column(rows: list[list[str]]) -> Layout | None:
    """A column of times and one for each channel, under a row of names and perhaps a row of units."""
    for number, (row, below) in enumerate(itertools.pairwise(rows)):
        for index, (cell, sample) in enumerate(zip(row, below, strict=False)):
            seconds_per_unit = _time_unit(cell)
            others = [other for other, text in enumerate(row) if text and other != index]
            if not seconds_per_unit or not others or sample_value(sample) is None:
                continue
            is_units = _bare(cell) in _SECONDS and number > 0 and len(rows[number - 1]) > max(others)
            names = rows[number - 1] if is_units else row
            columns = [
                _column(names[other], row[other] if is_units else "", index, other) for other in others
            ]
            maker = "Keysight " if "x-axis" in map(str.casefold, names) else ""
            return Layout(
                f"{maker}CSV", number + 1, columns, seconds_per_unit=seconds_per_unit, width=len(row)
            )
    return None


def _time_unit(heading: str) -> float | None:
    """The seconds in one unit of a column with this heading; None if it does not hold times."""
    if named := _TIME_HEADING.fullmatch(heading.casefold()):
        return _SECONDS[named[1] or "s"]
    return _SECONDS.get(_bare(heading))


def _column(heading: str, unit: str, time_index: int, index: int) -> Column:
    if named := _HEADING_WITH_UNIT.fullmatch(heading):
        return Column(named[1], time_index, index, named[2])
    return Column(heading or f"column {index + 1}", time_index, index, _UNITS.get(_bare(unit)))


def _bare(unit: str) -> str:
    return unit.casefold().strip("()[]")
