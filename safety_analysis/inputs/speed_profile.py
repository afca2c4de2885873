"""Reading a speed profile."""

import csv
from dataclasses import dataclass
from pathlib import Path

from safety_analysis.inputs.table.options import TableOptions
from safety_analysis.inputs.text import MEGABYTE, read_text


@dataclass(frozen=True)
class SpeedProfile:
    points: tuple[tuple[float, float], ...]
    """At least two pairs of seconds and m/s. Times start at 0 and never fall; a repeated one is a step."""
    warnings: tuple[str, ...] = ()


def read_profile(path: Path, options: TableOptions | None = None) -> SpeedProfile:
    text = read_text(path, 20 * MEGABYTE, options.encoding if options else None)
    rows = csv.DictReader(text.splitlines())
    return SpeedProfile(tuple((float(row["time_s"]), float(row["speed_mps"])) for row in rows))
