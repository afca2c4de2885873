"""The options of every command that reads a table."""

from collections.abc import Mapping
from pathlib import Path

import click

from pessrae.cli.option_group import option_group
from pessrae.cli.output import warn
from safety_analysis.inputs.table.grid import listed_columns
from safety_analysis.inputs.table.options import DecimalMark, TableOptions

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_DECIMAL_MARKS: dict[str, DecimalMark] = {"point": ".", ".": ".", "comma": ",", ",": ","}


def _delimiter(_context: click.Context, _option: click.Parameter, value: str | None) -> str | None:
    delimiter = value and _DELIMITERS.get(value.lower(), value)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise click.BadParameter(f"{value!r} is not comma, semicolon, tab, space or one other character")
    return delimiter


def _decimal(_context: click.Context, _option: click.Parameter, value: str | None) -> DecimalMark | None:
    if value is not None and value.lower() not in _DECIMAL_MARKS:
        raise click.BadParameter(f"{value!r} is not point or comma")
    return None if value is None else _DECIMAL_MARKS[value.lower()]


def _pairs(_context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for value in values:
        name, equals, setting = (part.strip() for part in value.partition("="))
        if not equals:
            raise click.BadParameter(f"{value!r} is not {option.metavar}")
        if pairs.setdefault(name.lower(), setting) != setting:
            raise click.BadParameter(f"{name!r} is given twice")
    return pairs


_OPTIONS = {
    "sheet": click.option("--sheet", metavar="NAME", help="The sheet of a workbook that holds the table."),
    "columns": click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="NAME=HEADER",
        callback=_pairs,
        help="Which header or column letter holds NAME; NAME= for none. Repeatable.",
    ),
    "units": click.option(
        "--unit",
        "units",
        multiple=True,
        metavar="NAME=UNIT",
        callback=_pairs,
        help="The unit of the bare numbers in a column. Repeatable.",
    ),
    "decimal": click.option("--decimal", metavar="point|comma", callback=_decimal, help="The decimal mark."),
    "delimiter": click.option(
        "--delimiter",
        metavar="comma|semicolon|tab",
        callback=_delimiter,
        help="What parts a CSV file's cells.",
    ),
    "encoding": click.option("--encoding", metavar="NAME", help="A CSV file's encoding, such as cp949."),
    "header_row": click.option(
        "--header-row",
        type=click.IntRange(1, 100_000),
        metavar="ROW",
        help="Where the table's header starts.",
    ),
    "last_row": click.option(
        "--last-row", type=click.IntRange(min=1), metavar="ROW", help="Where the table ends."
    ),
}


table_options = option_group("table", TableOptions, _OPTIONS)
"""Adds the options to a command, which receives them together as `table`."""


def warn_of_unused(path: Path, columns: Mapping[str, str]) -> None:
    """For --json, whose object holds the result alone and so does not change with a file's layout."""
    if columns:
        warn(f"{path}: columns not used: {listed_columns(columns)}")
