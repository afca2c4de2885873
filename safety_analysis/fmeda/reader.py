"""Reading a worksheet."""

import csv
from pathlib import Path

from safety_analysis.fmeda.worksheet import Effect, Row, Worksheet
from safety_analysis.inputs.table.options import TableOptions
from safety_analysis.inputs.text import MEGABYTE, read_text


def read_worksheet(path: Path, options: TableOptions | None = None) -> Worksheet:
    text = read_text(path, 20 * MEGABYTE, options.encoding if options else None)
    rows = tuple(
        Row(
            block=cells["block"],
            ref=cells["ref"],
            function=cells["function"],
            mode=cells["mode"],
            fit=float(cells["part_fit"]) * float(cells["share_percent"]) / 100,
            effect=Effect(cells["effect"]),
            diagnostic=cells["diagnostic"],
            dc=float(cells["dc_percent"] or 0) / 100,
            shared=cells.get("shared") in ("yes", "true", "1"),
            assumed=cells.get("assumed") in ("yes", "true", "1"),
            safety_functions=tuple(
                name.strip() for name in (cells.get("safety_functions") or "").split(";") if name.strip()
            ),
        )
        for cells in csv.DictReader(text.splitlines())
    )
    return Worksheet(path, rows)
