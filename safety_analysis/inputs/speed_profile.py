"""Reading a speed profile."""

from dataclasses import dataclass
from pathlib import Path

from safety_analysis.inputs.table.grid import listed_columns
from safety_analysis.inputs.table.options import TableOptions
from safety_analysis.inputs.table.reader import read_table
from safety_analysis.inputs.table.schema import Column, Quantity, Schema, Unit
from safety_analysis.inputs.table.table import Table

LONGEST_S = 86_400.0
FASTEST_MPS = 10.0

_TIME = Quantity(
    "time",
    (
        Unit("s", 1, "sec, secs, second, seconds, 초"),
        Unit("ms", 1e-3, "msec, milliseconds, 밀리초"),
        Unit("us", 1e-6, "µs, microseconds"),
        Unit("min", 60, "minutes, 분"),
    ),
)
_SPEED = Quantity(
    "speed",
    (
        Unit("m/s", 1, "mps, m s, m/sec, m s-1"),
        Unit("mm/s", 1e-3, "mmps, mm s"),
        Unit("cm/s", 1e-2),
        Unit("m/min", 1 / 60, "mpm, m min, m/분"),
        Unit("km/h", 1 / 3.6, "kmh, kph"),
        Unit("ft/min", 0.3048 / 60, "fpm"),
    ),
)
_SCHEMA = Schema(
    (
        Column("time", "elapsed, elapsed time, 시간, 경과 시간", "t, t/, time/, timestamp, 시각", _TIME),
        Column("speed", "velocity, band speed, step speed, 속도, 운행 속도", "v, v/, speed/, 속력", _SPEED),
    ),
    required=(("time",), ("speed",)),
)


@dataclass(frozen=True)
class SpeedProfile:
    points: tuple[tuple[float, float], ...]
    """At least two pairs of seconds and m/s. Times start at 0 and never fall; a repeated one is a step."""
    warnings: tuple[str, ...] = ()


def read_profile(path: Path, options: TableOptions | None = None) -> SpeedProfile:
    table = read_table(path, _SCHEMA, options)
    times, speeds = _values(table, "time", _TIME), _values(table, "speed", _SPEED)
    if table.unused:
        advice = "only the sign of a speed gives its direction"
        table.warn("unused columns", f"columns not used: {listed_columns(table.unused_headers)}; {advice}")
    before = 0.0
    for line, time, speed in zip(table.lines, times, speeds, strict=True):
        if time < before:
            limit = "0" if line is table.lines[0] else f"the {before:g} s of the row above"
            raise table.error(line, "time", f"{time:g} s is earlier than {limit}")
        if time > LONGEST_S:
            raise table.unit_error(line, "time", f"is beyond the limit of {LONGEST_S:g} s")
        if abs(speed) > FASTEST_MPS:
            raise table.unit_error(line, "speed", f"is beyond the limit of {FASTEST_MPS:g} m/s")
        before = time
    if times[-1] == times[0]:
        raise table.error(table.lines[-1], "time", "a profile needs at least two different times")
    points = list(zip(times, speeds, strict=True))
    if times[0] > 0:
        cause = f"starts at {times[0]:g} s; its first speed is held from 0 until then"
        table.warn("the start", cause, table.lines[0], "time")
        points.insert(0, (0.0, speeds[0]))
    return SpeedProfile(tuple(points), table.warnings)


def _values(table: Table, name: str, quantity: Quantity) -> list[float]:
    numbers = [table.number(line, name) for line in table.lines]
    unit = table.stated_unit(name)
    bare = next((line for line, number in zip(table.lines, numbers, strict=True) if not number.unit), None)
    if unit is None and bare:
        if table.matches[name].remark:
            raise table.unit_error(bare, name, "is in no unit that we know")
        cause = f"has no unit and is read as {quantity.units[0].name}; --unit {name}=... changes that"
        table.warn("units", cause, table.header.lines[-1], name)
    return [table.convert(number, name, unit or quantity.units[0]).value for number in numbers]
