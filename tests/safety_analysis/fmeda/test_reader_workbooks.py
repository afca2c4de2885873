"""What only a workbook can hold: merged cells and number formats."""

import pytest

from safety_analysis.fmeda.reader import read_worksheet
from safety_analysis.inputs.errors import InputError
from tests.safety_analysis.fmeda.sheets import BARE, EXPECTED, essence
from tests.safety_analysis.inputs.files import save_xlsx


def test_a_workbook_with_merged_cells_and_percent_formats(tmp_path):
    rows = [
        ["FMEDA of board 7"],
        [],
        ["Ref.", "Failure rate / failure mode", None, None, "Failure effect", None, "DC (%)"],
        [
            None,
            "failure rate (FIT)",
            "failure mode",
            "failure mode dist. (%)",
            "안전 관련 고장 영향",
            "SF01 영향성",
        ],
        ["K1", 500, "short", 0.4, "정지 불가", "O", 0.99],
        [None, None, "open", 0.6, "영향 없음", "X"],
        ["U1", 10, "open", 0.7, "입력 불가", "O", 0.9],
        [None, None, "drift", 0.3, None, None, 0.6],
        ["Total", 510],
    ]
    merged = ["A1:G1", "A3:A4", "B3:D3", "E3:F3", "G3:G4", "A5:A6", "B5:B6", "A7:A8", "B7:B8", "F7:F8"]
    path = save_xlsx(tmp_path / "board.xlsx", rows, merged, {"D": "0.00%", "G": "0%"})
    assert essence(read_worksheet(path)) == EXPECTED


def test_a_percent_sign_that_is_only_shown_does_not_scale(tmp_path):
    rows = [BARE.split(","), ["K1", 500, "short", 100, "dangerous", 0.5]]
    assert read_worksheet(save_xlsx(tmp_path / "a.xlsx", rows, formats={"F": '0.0"%"'})).rows[0].dc == 0.005


def test_a_merged_rate_is_the_parts_even_where_its_shares_are_equal(tmp_path):
    rows = [BARE.split(","), ["K1", 100, "short", 50, "D", 0], [None, None, "open", 50, "S", 0]]
    worksheet = read_worksheet(save_xlsx(tmp_path / "a.xlsx", rows, ["A2:A3", "B2:B3"]))
    assert [row.fit for row in worksheet.rows] == [50, 50]


@pytest.mark.parametrize("header", ["mode_fit", "FIT"])
def test_one_rate_merged_over_two_modes_is_not_counted_twice(tmp_path, header):
    rows = [
        ["ref", header, "mode", "effect"],
        ["K1", 1, "a", "D"],
        ["K1", 9, "b", "S"],
        ["K1", None, "c", "S"],
    ]
    with pytest.raises(InputError, match=r"cell B.*--column"):
        read_worksheet(save_xlsx(tmp_path / "a.xlsx", rows, ["B3:B4"]))


@pytest.mark.parametrize(("stated", "warnings"), [(1.9, 0), (2.9, 1)])
def test_a_merged_result_is_compared_with_the_sum_of_its_rows(tmp_path, stated, warnings):
    rows = [
        [*BARE.split(","), "λDU"],
        ["U1", 10, "open", 70, "D", 90, stated],
        ["U1", 10, "drift", 30, "D", 60],
    ]
    assert len(read_worksheet(save_xlsx(tmp_path / "a.xlsx", rows, ["G2:G3"])).warnings) == warnings
