"""Oscilloscope exports as delimited text. Each layout is told by the rows above its samples."""

import itertools
import math
import re
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hil.captures.model import AnalogChannel, Capture, Channel, LogicChannel, distinct
from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.table.csv_file import csv_grids
from safety_analysis.inputs.table.grid import Line, quoted, text_of
from safety_analysis.inputs.table.numbers import read_number
from safety_analysis.inputs.table.options import TableOptions

_HEAD_ROWS = 60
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
class _Column:
    name: str
    time_index: int
    index: int
    unit: str | None


@dataclass(frozen=True)
class _Layout:
    format: str
    header_rows: int
    columns: Sequence[_Column]
    start_s: float = 0.0
    seconds_per_unit: float = 1.0
    announced_points: float | None = None
    width: int | None = None
    """How many columns the header has, where there is one."""


def read_scope_csv(content: bytes, path: Path) -> Capture:
    for grid in csv_grids(content, path, TableOptions()):
        lines = iter(grid.lines)
        head = list(itertools.islice(lines, _HEAD_ROWS))
        rows = [[text_of(cell) for cell in line.cells] for line in head]
        layout = _rigol(rows) or _tektronix_spreadsheet(rows) or _time_column(rows)
        if layout:
            body = itertools.chain(head[layout.header_rows :], lines)
            channels = _read_samples(body, layout, path)
            end_s = max((float(channel.times_s[-1]) for channel in channels), default=0.0)
            warnings = _shortfall(layout, channels)
            return Capture(path, layout.format, list(map(_logic_if_binary, channels)), end_s, warnings)
    raise InputError("is not a VCD, a sigrok session, or a CSV with a time column and channels", path)


def _rigol(rows: list[list[str]]) -> _Layout | None:
    """`X,CH1,CH2,Start,Increment` over units and those two numbers. The first column counts samples."""
    for number, (names, units) in enumerate(itertools.pairwise(rows)):
        headings = [name.casefold() for name in names]
        below = dict(zip(headings, units, strict=False))
        if {"x", "start", "increment"} <= below.keys():
            start_s, step_s = _number(below["start"]), _number(below["increment"])
            if start_s is None or step_s is None:
                return None
            columns = [
                _Column(name, headings.index("x"), index, _UNITS.get(below.get(heading, "").casefold(), "V"))
                for index, (name, heading) in enumerate(zip(names, headings, strict=True))
                if heading not in ("", "x", "start", "increment")
            ]
            return _Layout("Rigol CSV", number + 2, columns, start_s, step_s, width=len(names))
    return None


def _tektronix_spreadsheet(rows: list[list[str]]) -> _Layout | None:
    """No header: each trace has its settings to the left of its samples, from `Record Length` down."""
    for number, row in enumerate(rows):
        groups = [index for index, cell in enumerate(row[:-4]) if cell.casefold() == "record length"]
        if groups and _number(row[groups[0] + 3]) is not None:
            columns = []
            for first in groups:
                settings = {each[first].casefold(): each[first + 1] for each in rows if len(each) > first + 1}
                name = settings.get("source") or f"trace {first // _TEKTRONIX_GROUP + 1}"
                unit = _UNITS.get(settings.get("vertical units", "").casefold(), "V")
                columns.append(_Column(name, first + 3, first + 4, unit))
            return _Layout("Tektronix CSV", number, columns, announced_points=_number(row[groups[0] + 1]))
    return None


def _time_column(rows: list[list[str]]) -> _Layout | None:
    """A column of times and one for each channel, under a row of names and perhaps a row of units."""
    for number, (row, below) in enumerate(itertools.pairwise(rows)):
        for index, (cell, sample) in enumerate(zip(row, below, strict=False)):
            seconds_per_unit = _time_unit(cell)
            others = [other for other, text in enumerate(row) if text and other != index]
            if not seconds_per_unit or not others or _number(sample) is None:
                continue
            is_units = cell.casefold() in _SECONDS and number > 0 and len(rows[number - 1]) > max(others)
            names = rows[number - 1] if is_units else row
            columns = [
                _column(names[other], row[other] if is_units else "", index, other) for other in others
            ]
            maker = "Keysight " if "x-axis" in map(str.casefold, names) else ""
            return _Layout(
                f"{maker}CSV", number + 1, columns, seconds_per_unit=seconds_per_unit, width=len(row)
            )
    return None


def _time_unit(heading: str) -> float | None:
    """The seconds in one unit of a column with this heading; None if it does not hold times."""
    if named := _TIME_HEADING.fullmatch(heading.casefold()):
        return _SECONDS[named[1] or "s"]
    return _SECONDS.get(heading.casefold())


def _column(heading: str, unit: str, time_index: int, index: int) -> _Column:
    if named := _HEADING_WITH_UNIT.fullmatch(heading):
        return _Column(named[1], time_index, index, named[2])
    return _Column(heading or f"column {index + 1}", time_index, index, _UNITS.get(unit.casefold()))


def _read_samples(lines: Iterable[Line], layout: _Layout, path: Path) -> list[AnalogChannel]:
    traces = [_Trace(column, path) for column in layout.columns]
    for line in lines:
        if line.damage:
            raise InputError(line.damage, path, line.place())
        if layout.width and any(line.cells[layout.width :]):  # as when a decimal comma splits a number
            raise InputError("this column has no heading", path, line.place(layout.width))
        for trace in traces:
            trace.add(line)
    names = distinct([column.name for column in layout.columns])
    return [trace.channel(name, layout) for trace, name in zip(traces, names, strict=True) if trace.values]


class _Trace:
    """One channel's samples. Empty cells may come before and after them, but not between."""

    def __init__(self, column: _Column, path: Path) -> None:
        self.times, self.values = array("d"), array("d")
        self._column = column
        self._path = path
        self._gap: Line | None = None

    def add(self, line: Line) -> None:
        column = self._column
        if not line[column.index]:
            self._gap = self._gap or (line if self.values else None)
            return
        if self._gap:
            raise InputError("a sample is missing", self._path, self._gap.place(column.index))
        time = self._read(line, column.time_index)
        if self.times and time < self.times[-1]:
            raise InputError("the time goes backwards", self._path, line.place(column.time_index))
        self.times.append(time)
        self.values.append(self._read(line, column.index))

    def channel(self, name: str, layout: _Layout) -> AnalogChannel:
        if layout.seconds_per_unit <= 0:
            raise InputError("the time between samples must be above 0", self._path)
        times_s = layout.start_s + np.array(self.times) * layout.seconds_per_unit
        unit = self._column.unit or ""
        scale = 1e-3 if unit.startswith("m") else 1.0
        return AnalogChannel(name, times_s, np.array(self.values) * scale, unit.removeprefix("m"))

    def _read(self, line: Line, index: int) -> float:
        text = text_of(line[index])
        value = _number(text)
        if value is None:
            raise InputError(f"{quoted(text)} is not a usable number", self._path, line.place(index))
        return value


def _number(text: str) -> float | None:
    """Instruments group no thousands, so a comma is a decimal mark."""
    try:
        value = float(text)
    except ValueError:
        readings = read_number(text)
        number = readings.with_comma or readings.with_point
        value = number.value if number and not number.unit else math.nan
    return value if abs(value) < _NO_MEASUREMENT else None


def _logic_if_binary(channel: AnalogChannel) -> Channel:
    if channel.unit or not np.isin(channel.values, (0, 1)).all():
        return channel
    return LogicChannel.from_samples(channel.name, channel.times_s, channel.values)


def _shortfall(layout: _Layout, channels: Sequence[AnalogChannel]) -> tuple[str, ...]:
    if channels and layout.announced_points and len(channels[0].values) < layout.announced_points:
        return (
            f"holds {len(channels[0].values)} of the {layout.announced_points:g} points that it announces",
        )
    return ()
