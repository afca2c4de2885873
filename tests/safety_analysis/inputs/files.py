"""Tables written in the ways that people save them."""

import csv
import io
from pathlib import Path

import openpyxl

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"


def cells_of(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


def save_csv(path, rows, delimiter=",", encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **dialect).writerows(rows)
    path.write_bytes(text.getvalue().encode(encoding))
    return path


def save_xlsx(path, rows, merged=(), formats=None, other_sheets=None):
    """`formats` gives number formats by column letter. Other sheets come first."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, content in {**(other_sheets or {}), "Data": rows}.items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    for cell_range in merged:
        sheet.merge_cells(cell_range)
    for letter, number_format in (formats or {}).items():
        for cell in sheet[letter]:
            cell.number_format = number_format
    book.save(path)
    return path
