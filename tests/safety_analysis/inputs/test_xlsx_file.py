"""Workbooks, seen through the simplest table: a speed profile."""

import datetime
import zipfile

import pytest
import xlsxwriter

from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.speed_profile import read_profile
from safety_analysis.inputs.table.options import TableOptions
from tests.safety_analysis.inputs.files import save_xlsx

HEADER = ["time_s", "speed_mps"]
POINTS = ((0, 0.5), (1.5, 0.5), (3, -0.25))


def test_the_sheet_with_the_table_is_found_whatever_the_file_is_called(tmp_path):
    path = save_xlsx(tmp_path / "p.csv", [HEADER, *POINTS], other_sheets={"Notes": [["time", "noon"]]})
    assert read_profile(path).points == POINTS


def test_two_such_sheets_need_the_option(tmp_path):
    path = save_xlsx(tmp_path / "p.xlsx", [HEADER, *POINTS], other_sheets={"Old": [HEADER, (0, 1), (1, 1)]})
    with pytest.raises(InputError, match=r"'Old' and 'Data' .*--sheet"):
        read_profile(path)
    with pytest.raises(InputError, match="has no sheet 'New'; it has 'Old', 'Data'"):
        read_profile(path, TableOptions(sheet="New"))
    assert read_profile(path, TableOptions(sheet="data")).points == POINTS


def test_a_merged_cell_counts_in_each_of_its_rows(tmp_path):
    path = save_xlsx(tmp_path / "p.xlsx", [HEADER, (0, 0.5), (1.5, None), (3, -0.25)], merged=["B2:B3"])
    assert read_profile(path).points == POINTS


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("=B2*2", "formula with no saved value"),
        ("#REF!", "holds the error #REF!"),
        (datetime.date(2020, 5, 1), "not a number"),
        (True, "not a number"),
    ],
)
def test_a_workbook_cell_without_a_number_is_refused(tmp_path, value, cause):
    with pytest.raises(InputError, match=f"sheet 'Data', cell B3 .*{cause}"):
        read_profile(save_xlsx(tmp_path / "p.xlsx", [HEADER, (0, 0.5), (1, value)]))


def test_the_zero_that_a_library_saves_for_a_formula_is_not_a_value(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "p.xlsx") as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([HEADER, (0, 0.5), (1, "=B2")]):
            sheet.write_row(row, 0, cells)
    with pytest.raises(InputError, match=r"cell B3 .*no saved value"):
        read_profile(tmp_path / "p.xlsx")


def test_an_archive_that_is_no_workbook_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "p.ods", "w") as archive:
        archive.writestr("content.xml", "<document/>")
    with pytest.raises(InputError, match="save it as xlsx or CSV"):
        read_profile(tmp_path / "p.ods")
