"""A worksheet as an xlsx workbook whose results are formulas.

Each formula is saved with our own value for it, so that programs that cannot calculate show it too.
"""

import io
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import xlsxwriter  # type: ignore[import-untyped]

from safety_analysis.fmeda.summary_sheet import Scope, summary_rows
from safety_analysis.fmeda.worksheet import Effect
from safety_analysis.inputs.table.grid import column_letter

# A name in braces is a cell of the same row.
_ROW_FORMULAS = {
    "mode_fit": "{part_fit}*{quantity}*{share_percent}/100",
    "lambda_s_fit": 'IF({effect}="safe",{mode_fit},0)',
    "lambda_dd_fit": 'IF({effect}="dangerous",{mode_fit}*{dc_percent}/100,0)',
    # What is left over, so that a mistyped effect counts as undetected instead of vanishing.
    "lambda_du_fit": "{mode_fit}-{lambda_s_fit}-{lambda_dd_fit}-{lambda_no_effect_fit}",
    "lambda_no_effect_fit": 'IF({effect}="no_effect",{mode_fit},0)',
}
_IF_SPLIT = {
    "lambda_s_fit": "{mode_fit}*{split_safe_percent}/100",
    "lambda_dd_fit": "({mode_fit}-{lambda_s_fit}-{lambda_no_effect_fit})*{dc_percent}/100",
    "lambda_no_effect_fit": "{mode_fit}*{split_no_effect_percent}/100",
}
_SPLIT_ROW_FORMULAS = _ROW_FORMULAS | {
    name: f"IF(COUNT({{split_safe_percent}},{{split_no_effect_percent}})>0,{formula},{_ROW_FORMULAS[name]})"
    for name, formula in _IF_SPLIT.items()
}
_CHOICES = {"effect": [effect.value for effect in Effect], "shared": ["yes", "no"], "assumed": ["yes", "no"]}
_RESULT_STYLE = {"bg_color": "#F2F2F2"}
_HEADER_STYLE = {"bold": True, "bottom": 1, "bg_color": "#DDE6F0"}
_WIDEST_COLUMN = 40
_ROOM_FOR_NEW_ROWS = 1000  # whole columns would make each sum go through a million rows


def workbook_bytes(columns: Mapping[str, Sequence[str | float | None]], scopes: Sequence[Scope]) -> bytes:
    last = 1 + len(columns["ref"]) + _ROOM_FOR_NEW_ROWS
    ranges = {name: f"FMEDA!${letter}$2:${letter}${last}" for name, letter in _letters(columns)}
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        _add_rows(book, columns)
        _add_summary(book, scopes, ranges)
    return file.getvalue()


def _letters(columns: Mapping[str, object]) -> Iterator[tuple[str, str]]:
    return ((name, column_letter(index)) for index, name in enumerate(columns))


def _add_rows(book: Any, columns: Mapping[str, Sequence[str | float | None]]) -> None:
    sheet = book.add_worksheet("FMEDA")
    header, result = book.add_format(_HEADER_STYLE), book.add_format(_RESULT_STYLE | {"num_format": "0.0000"})
    text = book.add_format({"indent": 1})  # or it would touch the number to its left
    cells = {name: f"{letter}{{0}}" for name, letter in _letters(columns)}
    formulas = _SPLIT_ROW_FORMULAS if "split_safe_percent" in columns else _ROW_FORMULAS
    for index, (name, values) in enumerate(columns.items()):
        _write(sheet, 0, index, name, header)
        formula = formulas.get(name, "").format_map(cells)
        for row, value in enumerate(values, start=1):
            if formula:
                sheet.write_formula(row, index, formula.format(row + 1), result, value)
            else:
                _write(sheet, row, index, value, text if isinstance(value, str) else None)
        longest = max((len(value) for value in values if isinstance(value, str)), default=0)
        sheet.set_column(index, index, min(max(longest, len(name) + 2) + 2, _WIDEST_COLUMN))
        if name in _CHOICES:
            sheet.data_validation(
                1, index, len(values), index, {"validate": "list", "source": _CHOICES[name]}
            )
    sheet.freeze_panes(1, 2)
    sheet.autofilter(0, 0, len(columns["ref"]), len(columns) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


def _add_summary(book: Any, scopes: Sequence[Scope], ranges: Mapping[str, str]) -> None:
    sheet = book.add_worksheet("Totals")
    sheet.set_column(0, 0, 44)
    longest = max(len(scope.function or "") for scope in scopes)
    sheet.set_column(1, max(len(scopes), 4), min(max(longest + 2, 14), _WIDEST_COLUMN))
    sheet.freeze_panes(0, 1)
    sheet.fit_to_pages(1, 1)
    if len(scopes) > 4:
        sheet.set_landscape()
    for row, (label, cells, is_header) in enumerate(summary_rows(scopes, ranges)):
        _write(sheet, row, 0, label, book.add_format(_HEADER_STYLE) if is_header else None)
        for column, cell in enumerate(cells, start=1):
            style = _HEADER_STYLE if is_header else _RESULT_STYLE if cell.formula else {}
            cell_format = book.add_format(style | {"num_format": cell.number_format, "align": "right"})
            if cell.formula:
                sheet.write_formula(row, column, cell.formula, cell_format, cell.value)
            else:
                _write(sheet, row, column, cell.value, cell_format)


def _write(sheet: Any, row: int, column: int, value: str | float | None, cell_format: Any = None) -> None:
    """By type, because XlsxWriter's general `write` makes formulas and links of text."""
    if isinstance(value, str) and value:
        # It passes text between <r> and </r> on as markup, unless something follows.
        sheet.write_string(row, column, f"{value} " if value.endswith("</r>") else value, cell_format)
    elif isinstance(value, int | float):
        sheet.write_number(row, column, value, cell_format)
