from dataclasses import replace

import pytest

from safety_analysis.fmeda.reader import read_worksheet
from safety_analysis.fmeda.writer import write_worksheet
from tests.safety_analysis.fmeda.rows import AWKWARD, dangerous, rounded, safe
from tests.safety_analysis.inputs.files import EXAMPLES, cells_of

both_formats = pytest.mark.parametrize("name", ["out.csv", "OUT.XLSX"])


@both_formats
@pytest.mark.parametrize("example", ["improved.csv", "korean.csv", "stress-factors.csv"])
def test_what_is_written_reads_back(tmp_path, name, example):
    rows = read_worksheet(EXAMPLES / "worksheets" / example).rows
    write_worksheet(tmp_path / name, rows)
    again = read_worksheet(tmp_path / name)
    assert rounded(again.rows) == rounded(rows)
    assert all("99.91 %" in warning for warning in again.warnings)


@both_formats
def test_figures_that_would_be_in_doubt_elsewhere_read_back(tmp_path, name):
    rows = [dangerous(1e-6, 0.005, block="output"), safe(0, "K2")]
    write_worksheet(tmp_path / name, rows)
    assert rounded(read_worksheet(tmp_path / name).rows) == rows


@both_formats
def test_users_text_reads_back_as_it_was(tmp_path, name):
    rows = [replace(dangerous(1, ref=text), block=text, mode=text, diagnostic=text) for text in AWKWARD]
    write_worksheet(tmp_path / name, rows)
    assert list(read_worksheet(tmp_path / name).rows) == rows


def test_no_text_in_a_csv_file_starts_like_a_formula(tmp_path):
    write_worksheet(
        tmp_path / "a.csv", [dangerous(1, ref=text) for text in AWKWARD], None, {"=note": AWKWARD}
    )
    assert not [
        cell for row in cells_of(tmp_path / "a.csv") for cell in row if cell.startswith(tuple("=+-@"))
    ]


@both_formats
def test_extra_columns_are_written_and_do_not_change_the_reading(tmp_path, name):
    extra = {
        "measured_dc_percent": [100, None],
        "credited_dc_percent": [90.2, 0],
        "safe": [0, 1],
        "no_effect": [1, 0],
    }
    rows = [dangerous(40, 0.6), safe(60)]
    write_worksheet(tmp_path / name, rows, extra_columns=extra)
    again = read_worksheet(tmp_path / name)
    assert (list(again.rows), again.warnings) == (rows, ())
    assert list(again.unused_columns.values()) == list(extra)


@pytest.mark.parametrize("extra", [{"dc_percent": [1]}, {"runs": [1, 2]}])
def test_extra_columns_must_fit(tmp_path, extra):
    with pytest.raises(ValueError):
        write_worksheet(tmp_path / "a.csv", [safe(1)], extra_columns=extra)
