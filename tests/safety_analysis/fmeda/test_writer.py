import shutil
import subprocess
from dataclasses import replace

import openpyxl
import pytest

from safety_analysis.fmeda.reader import read_worksheet
from safety_analysis.fmeda.totals import total_rows
from safety_analysis.fmeda.voting import Conditions
from safety_analysis.fmeda.writer import write_worksheet
from tests.safety_analysis.fmeda.rows import dangerous, safe
from tests.safety_analysis.inputs.files import EXAMPLES, cells_of

AWKWARD = [
    "=1+1",
    "+5V",
    "-12 V",
    "@A1",
    "'=x",
    "<b>a</b>",
    "<r>a</r>",
    "{=A1}",
    "릴레이",
    'a,"b";c',
    "007",
    "Total",
]
MIXED = read_worksheet(EXAMPLES / "worksheets" / "stress-factors.csv").rows
CONDITIONS = Conditions(beta=0.001, beta_d=0.05, proof_test_hours=87_600, mttr_hours=24, mrt_hours=72)

both_formats = pytest.mark.parametrize("name", ["out.csv", "OUT.XLSX"])


def rounded(rows):
    return [replace(row, fit=round(row.fit, 9)) for row in rows]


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
    rows = [dangerous(1e-6, 0.005), safe(0, "K2")]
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
    assert all(header in again.reading[2] for header in extra)


@pytest.mark.parametrize("extra", [{"dc_percent": [1]}, {"runs": [1, 2]}])
def test_extra_columns_must_fit(tmp_path, extra):
    with pytest.raises(ValueError):
        write_worksheet(tmp_path / "a.csv", [safe(1)], extra_columns=extra)


def summary(path):
    sheet = openpyxl.load_workbook(path, data_only=True)["Totals"]
    return {
        (row[0].value, cell.column): cell.value for row in sheet.iter_rows(max_row=20) for cell in row[1:3]
    }


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    """Workbooks that were edited, stripped of their saved values, and calculated by LibreOffice."""
    office = shutil.which("soffice") or pytest.skip("needs LibreOffice")
    folder = tmp_path_factory.mktemp("office")
    rows = [*MIXED, *(safe(1, text, block="text") for text in AWKWARD)]
    write_worksheet(folder / "written.xlsx", rows, total_rows(rows, 2, conditions=CONDITIONS))
    cases = {"same": (2, 99), "one": (1, 0), "three": (3, 60)}
    for name, (channels, dc_percent) in cases.items():
        book = openpyxl.load_workbook(folder / "written.xlsx")
        book["FMEDA"]["J9"] = dc_percent
        next(row for row in book["Totals"] if row[0].value == "Channels (1 to 3)")[1].value = channels
        book.save(folder / f"{name}.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", "calculated"]
    subprocess.run([*convert, *(f"{name}.xlsx" for name in cases)], cwd=folder, check=True, timeout=180)
    return {
        name: (
            folder / "calculated" / f"{name}.xlsx",
            channels,
            [*rows[:7], replace(rows[7], dc=dc / 100), *rows[8:]],
        )
        for name, (channels, dc) in cases.items()
    }


@pytest.mark.parametrize("case", ["same", "one", "three"])
def test_libreoffice_recalculates_to_our_totals(recalculated, tmp_path, case):
    path, channels, rows = recalculated[case]
    totals = total_rows(rows, channels, conditions=CONDITIONS)
    write_worksheet(tmp_path / "ours.xlsx", rows, totals)
    theirs = summary(path)
    assert theirs == pytest.approx(summary(tmp_path / "ours.xlsx"))
    assert theirs["PFH by IEC 61508-6 (FIT)", 2] == pytest.approx(totals.pfh_iec_fit, rel=1e-9)
    assert (theirs["SIL (0 for none)", 2], theirs["SFF", 3]) == (totals.sil, pytest.approx(0.963))
    again = read_worksheet(path)
    assert (rounded(again.rows), again.warnings) == (rounded(rows), ())
