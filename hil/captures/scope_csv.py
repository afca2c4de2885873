"""Oscilloscope exports as delimited text."""

import itertools
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hil.captures.csv_layouts import Column, Layout, find_layout, sample_value
from hil.captures.model import AnalogChannel, Capture, Channel, LogicChannel, distinct
from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.table.csv_file import csv_grids
from safety_analysis.inputs.table.grid import Line, quoted, text_of
from safety_analysis.inputs.table.options import TableOptions

_HEAD_ROWS = 60


def read_scope_csv(content: bytes, path: Path, encoding: str | None) -> Capture:
    for grid in csv_grids(content, path, TableOptions(encoding=encoding)):
        lines = iter(grid.lines)
        head = list(itertools.islice(lines, _HEAD_ROWS))
        rows = [[text_of(cell) for cell in line.cells] for line in head]
        layout = find_layout(rows)
        if layout:
            samples = rows[layout.header_rows :]
            notes = [column for column in layout.columns if _holds_text(column, samples)]
            layout = replace(layout, columns=[column for column in layout.columns if column not in notes])
            body = itertools.chain(head[layout.header_rows :], lines)
            channels = _read_samples(body, layout, path)
            end_s = max((float(channel.times_s[-1]) for channel in channels), default=0.0)
            warnings = (
                *grid.warnings,
                *(f"column {quoted(column.name)} holds text and is left out" for column in notes),
                *_shortfall(layout, channels),
            )
            return Capture(path, layout.format, list(map(_logic_if_binary, channels)), end_s, warnings)
    raise InputError("is not a VCD, a sigrok session, or a CSV with a time column and channels", path)


def _holds_text(column: Column, rows: list[list[str]]) -> bool:
    cells = [row[column.index] for row in rows if len(row) > column.index and row[column.index]]
    return bool(cells) and all(sample_value(cell) is None for cell in cells)


def _read_samples(lines: Iterable[Line], layout: Layout, path: Path) -> list[AnalogChannel]:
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

    def __init__(self, column: Column, path: Path) -> None:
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

    def channel(self, name: str, layout: Layout) -> AnalogChannel:
        if layout.seconds_per_unit <= 0:
            raise InputError("the time between samples must be above 0", self._path)
        times_s = layout.start_s + np.array(self.times) * layout.seconds_per_unit
        unit = self._column.unit or ""
        scale = 1e-3 if unit.startswith("m") else 1.0
        return AnalogChannel(name, times_s, np.array(self.values) * scale, unit.removeprefix("m"))

    def _read(self, line: Line, index: int) -> float:
        text = text_of(line[index])
        value = sample_value(text)
        if value is None:
            raise InputError(f"{quoted(text)} is not a usable number", self._path, line.place(index))
        return value


def _logic_if_binary(channel: AnalogChannel) -> Channel:
    if channel.unit or not np.isin(channel.values, (0, 1)).all():
        return channel
    return LogicChannel.from_samples(channel.name, channel.times_s, channel.values)


def _shortfall(layout: Layout, channels: Sequence[AnalogChannel]) -> tuple[str, ...]:
    if channels and layout.announced_points and len(channels[0].values) < layout.announced_points:
        return (
            f"holds {len(channels[0].values)} of the {layout.announced_points:g} points that it announces",
        )
    return ()
