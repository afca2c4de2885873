"""Writing a worksheet as CSV or xlsx. Both read back in."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from safety_analysis.fmeda.reading.columns import FORMAT
from safety_analysis.fmeda.summary_sheet import Scope
from safety_analysis.fmeda.totals import Totals, total_rows
from safety_analysis.fmeda.worksheet import Row, part_rates_and_shares
from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.table.csv_file import csv_bytes

Value = str | float | None
Columns = Mapping[str, Sequence[Value]]
"""For each header, one value per row."""


def write_worksheet(
    path: str | Path,
    rows: Sequence[Row],
    totals: Totals | None = None,
    extra_columns: Columns | None = None,
    scopes: Sequence[Scope] = (),
) -> None:
    """Write the rows in the format that the suffix names.

    A workbook also gets a sheet of totals with a column for each of `scopes`: by default all rows, and each
    safety function that they name, for the channels, conditions and target of `totals`.
    `extra_columns` follow the worksheet's own, and are ignored when the file is read again.
    """
    path = Path(path)
    columns = _columns(rows, extra_columns or {})
    if path.suffix.lower() == ".csv":
        path.write_bytes(csv_bytes(list(columns), zip(*columns.values(), strict=True)))
    elif path.suffix.lower() == ".xlsx":
        from safety_analysis.fmeda.workbook import workbook_bytes  # XlsxWriter is slow to import

        path.write_bytes(workbook_bytes(columns, scopes or _scopes(rows, totals or total_rows(rows))))
    else:
        raise InputError("a worksheet is written as .csv or .xlsx", path)


def _scopes(rows: Sequence[Row], totals: Totals) -> list[Scope]:
    functions = totals.by_function(rows)
    return [Scope(None, totals.with_rows(rows)), *(Scope(name, each) for name, each in functions.items())]


def _columns(rows: Sequence[Row], extra: Columns) -> Columns:
    rates = part_rates_and_shares(rows)
    own: Columns = {
        "block": [row.block for row in rows],
        "ref": [row.ref for row in rows],
        "function": [row.function for row in rows],
        "part_fit": [part_fit for part_fit, _ in rates],
        "quantity": [row.quantity for row in rows],
        "mode": [row.mode for row in rows],
        "share_percent": [_percent(share) for _, share in rates],
        "effect": [row.effect.value for row in rows],
        "diagnostic": [row.diagnostic for row in rows],
        "dc_percent": [_percent(row.dc) for row in rows],
        "shared": ["yes" if row.shared else "no" for row in rows],
        "assumed": ["yes" if row.assumed else "no" for row in rows],
        "safety_functions": ["; ".join(row.safety_functions) for row in rows],
        "mode_fit": [row.fit for row in rows],
        "lambda_s_fit": [row.safe_fit for row in rows],
        "lambda_dd_fit": [row.detected_fit for row in rows],
        "lambda_du_fit": [row.undetected_fit for row in rows],
        "lambda_no_effect_fit": [row.no_effect_fit for row in rows],
        **_optional_columns(rows),
    }
    for header, values in extra.items():
        if header in own or len(values) != len(rows):
            raise ValueError(f"the extra column {header!r} needs a header of its own and one value per row")
    return {**own, **extra, "pessrae_format": [FORMAT] * len(rows)}


def _optional_columns(rows: Sequence[Row]) -> Columns:
    """Those that any row has a value for."""
    columns: Columns = {
        "route_1h_type": [row.block_type for row in rows],
        "split_safe_percent": [_percent(row.split.safe) if row.split else None for row in rows],
        "split_no_effect_percent": [_percent(row.split.no_effect) if row.split else None for row in rows],
    }
    return {header: values for header, values in columns.items() if values.count(None) < len(rows)}


def _percent(fraction: float) -> float:
    return float(f"{fraction * 100:.14g}")  # 31.27, not 31.270000000000003
