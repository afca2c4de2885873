"""The sheets of an xlsx workbook as grids."""

import io
import re
import warnings
import zipfile
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.table.grid import Cell, Grid, Line, Number, Unreadable, clean
from safety_analysis.inputs.table.numbers import rounding_of
from safety_analysis.inputs.text import MEGABYTE

UNPACKED_LIMIT = 50 * MEGABYTE
CELL_LIMIT = 10_000_000

# openpyxl shows merges only if it loads every cell of every merged range, and shows either formulas
# or their values. Both are plain to see in the sheet's XML.
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell\s[^<>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br="([A-Z]+\d+)"[^<>/]*>\s*<(?:\w+:)?f[\s>/]')
_ASKS_FOR_CALCULATION = re.compile(rb'fullCalcOnLoad="(1|true)"')
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.')

_NEVER_CALCULATED = Unreadable("is a formula with no saved value; open the workbook, recalculate and save it")


def xlsx_grids(content: bytes, path: Path, sheet_name: str | None) -> list[Grid]:
    """The named sheet, or else every visible one."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that we do not use
            stale = _check_archive(content, path)
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return [_grid(sheet, path, stale) for sheet in _chosen(book.worksheets, sheet_name, path)]
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise InputError(f"is not a readable xlsx workbook ({error})", path) from None


def _check_archive(content: bytes, path: Path) -> bool:
    """Refuse what is too large or of another kind. True if the saved values may be placeholders."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("is not an xlsx workbook; save it as xlsx or CSV", path)
        parts = [part for part in archive.infolist() if not part.filename.startswith("xl/media/")]
        if sum(part.file_size for part in parts) > UNPACKED_LIMIT:
            raise InputError(f"unpacks to more than the limit of {UNPACKED_LIMIT / MEGABYTE:g} MB", path)
        return bool(_ASKS_FOR_CALCULATION.search(archive.read("xl/workbook.xml")))


def _chosen(sheets: list[Any], name: str | None, path: Path) -> list[Any]:
    if name is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    named = [sheet for sheet in sheets if clean(sheet.title).casefold() == clean(name).casefold()]
    if not named:
        titles = ", ".join(repr(sheet.title) for sheet in sheets)
        raise InputError(f"has no sheet {name!r}; it has {titles}", path, "--sheet")
    return named


def _grid(sheet: Any, path: Path, stale: bool) -> Grid:
    with sheet._get_source() as source:
        xml = source.read()
    formulas = {coordinate_to_tuple(found.decode()) for found in _FORMULA.findall(xml)}
    lines = list(_lines(sheet, formulas, path))
    if stale:
        _drop_placeholders(lines, formulas)
    for merged in _MERGE.findall(xml):
        _fill_down(lines, merged.decode())
    return Grid(lines, sheet=sheet.title)


def _lines(sheet: Any, formulas: set[tuple[int, int]], path: Path) -> Iterator[Line]:
    sheet.reset_dimensions()  # some programs state too small a size, which would cut rows off
    cells_seen = 0
    for row, sources in enumerate(sheet.iter_rows(), start=1):
        cells_seen += len(sources) or 1
        if cells_seen > CELL_LIMIT:
            raise InputError(f"spans more than the limit of {CELL_LIMIT:,} cells", path, sheet.title)
        cells = [_cell(source, (row, column) in formulas) for column, source in enumerate(sources, start=1)]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield Line(row, cells)


def _cell(source: Any, is_formula: bool) -> Cell:
    value = source.value
    if value is None:
        return _NEVER_CALCULATED if is_formula and source.data_type == "n" else ""
    if source.data_type == "e":
        return Unreadable(f"holds the error {value}")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return clean(str(value).replace("_x000D_", " "))
    return _number(value, source.number_format)


@lru_cache(maxsize=4096)
def _number(value: float, shown_as: str) -> Number:
    if "%" in _LITERAL_IN_FORMAT.sub("", shown_as):
        value *= 100
    digits = f"{value:.15g}"
    return Number(float(digits), "%" if "%" in shown_as else None, rounding_of(digits))


def _drop_placeholders(lines: list[Line], formulas: set[tuple[int, int]]) -> None:
    """Libraries that cannot calculate save 0 as the value of every formula."""
    cells = [
        (line, column)
        for line in lines
        for column in range(len(line.cells))
        if (line.row, column + 1) in formulas
    ]
    if all(isinstance(cell := line[column], Number) and cell.value == 0 for line, column in cells):
        for line, column in cells:
            line.cells[column] = _NEVER_CALCULATED


def _fill_down(lines: list[Line], merged: str) -> None:
    """Give a merged cell's value to each of its rows. Sideways it stays where it is, as a label."""
    left, top, _, bottom = range_boundaries(merged)
    start, end = (bisect_right(lines, row, key=lambda line: line.row) for row in (top, bottom))
    if start == 0 or lines[start - 1].row != top or (value := lines[start - 1][left - 1]) == "":
        return
    for index, line in enumerate(lines[start:end], start):
        line.cells.extend([""] * (left - len(line.cells)))
        line.cells[left - 1] = value
        lines[index] = replace(line, merged=line.merged | {left - 1})
