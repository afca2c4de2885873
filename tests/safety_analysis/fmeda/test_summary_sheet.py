"""The workbook's formulas give our totals, for all rows and for each safety function."""

import shutil
import subprocess
from dataclasses import replace

import openpyxl
import pytest

from safety_analysis.fmeda.element_totals import ElementTotals, Exposure
from safety_analysis.fmeda.reader import read_worksheet
from safety_analysis.fmeda.start_tests import StartTests
from safety_analysis.fmeda.summary_sheet import Scope
from safety_analysis.fmeda.totals import total_rows
from safety_analysis.fmeda.voting import Conditions
from safety_analysis.fmeda.worksheet import Split, rows_of_function
from safety_analysis.fmeda.writer import write_worksheet
from tests.safety_analysis.fmeda.rows import AWKWARD, dangerous, rounded, safe
from tests.safety_analysis.inputs.files import EXAMPLES

ROWS = [
    *read_worksheet(EXAMPLES / "worksheets" / "stress-factors.csv").rows,
    *(safe(1, text, block="text") for text in AWKWARD),
    dangerous(700, ref="K3", safety_functions=("speed",)),  # a part of another function's name
    dangerous(30, ref="K4", safety_functions=('=비상 "stop" *',)),
]
CONDITIONS = Conditions(beta=0.001, beta_d=0.05, proof_test_hours=87_600, mttr_hours=24, mrt_hours=72)
EDITS = {"same": (2, 99), "one": (1, 0), "three": (3, 60)}  # the channels, and the coverage of K1's weld


def totals_of(rows, channels):
    return total_rows(rows, channels, 2, conditions=CONDITIONS)


def campaign_scopes():
    """As a report has them: one function that no row names, and one that could not be probed."""
    return [
        Scope(name, totals_of(rows_of_function(ROWS, name), 2), probed=name != "reversal")
        for name in ("overspeed", "reversal", "handrail")
    ]


def write_measured(path, mcu_dc=0.95):
    """With elements, a split row and what runs expose. One block's name is awkward in a formula."""
    rows = [
        replace(dangerous(50, ref="U1", block='"MCU" {a}'), dc=mcu_dc),
        replace(safe(600, block="relay"), split=Split(0.9, 0.06), dc=0.5, block_type="A"),
        replace(dangerous(9, ref="S1", block="relay", shared=True, safety_functions=("chain",)), dc=0.7),
    ]
    exposure = Exposure(StartTests(700, 2), 250, 200, 6)
    own = {name: rows_of_function(rows, name) for name in ("overspeed", "chain")}
    scopes = [Scope(name, ElementTotals.of(each, totals_of(each, 2), exposure)) for name, each in own.items()]
    write_worksheet(path, rows, scopes=scopes)
    return path


def summary(path):
    """The figures by function, section and label."""
    rows = openpyxl.load_workbook(path, data_only=True)["Totals"].values
    found, section, functions = {}, None, next(rows)[1:]
    for label, *values in rows:
        if label == "Conditions":
            break
        if values[0] == functions[0]:
            section = label
        elif label:
            found |= {
                (name, section, label): value for name, value in zip(functions, values, strict=True) if name
            }
    return found


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    """Workbooks that were edited, stripped of their saved values, and calculated by LibreOffice."""
    office = shutil.which("soffice") or pytest.skip("needs LibreOffice")
    folder = tmp_path_factory.mktemp("office")
    write_worksheet(folder / "written.xlsx", ROWS, totals_of(ROWS, 2))
    for name, (channels, dc_percent) in EDITS.items():
        book = openpyxl.load_workbook(folder / "written.xlsx")
        book["FMEDA"]["J9"] = dc_percent
        next(row for row in book["Totals"] if row[0].value == "Channels (1 to 3)")[1].value = channels
        book.save(folder / f"{name}.xlsx")
    write_worksheet(folder / "written.xlsx", ROWS, scopes=campaign_scopes())
    openpyxl.load_workbook(folder / "written.xlsx").save(folder / "campaign.xlsx")
    book = openpyxl.load_workbook(write_measured(folder / "written.xlsx"))
    book.save(folder / "measured.xlsx")
    book["FMEDA"]["J2"] = 50
    book.save(folder / "weakened.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", "calculated"]
    files = [f"{name}.xlsx" for name in (*EDITS, "campaign", "measured", "weakened")]
    subprocess.run([*convert, *files], cwd=folder, check=True, timeout=180)
    return folder / "calculated"


@pytest.mark.parametrize("case", EDITS)
def test_libreoffice_recalculates_to_our_totals(recalculated, tmp_path, case):
    channels, dc_percent = EDITS[case]
    rows = [*ROWS[:7], replace(ROWS[7], dc=dc_percent / 100), *ROWS[8:]]
    totals = totals_of(rows, channels)
    write_worksheet(tmp_path / "ours.xlsx", rows, totals)
    theirs = summary(recalculated / f"{case}.xlsx")
    assert theirs == pytest.approx(summary(tmp_path / "ours.xlsx"))
    for name, ours in {"All rows": totals, **totals.by_function(rows)}.items():
        assert theirs[name, None, "PFH by IEC 61508-6 (FIT)"] == pytest.approx(ours.pfh_iec_fit, rel=1e-9)
        assert theirs[name, None, "SIL (0 for none)"] == ours.sil
    assert theirs["overspeed", "Shared parts", "SFF"] == pytest.approx(0.963)
    again = read_worksheet(recalculated / f"{case}.xlsx")
    assert (rounded(again.rows), again.warnings) == (rounded(rows), ())


def test_the_formulas_hold_the_elements_the_splits_and_what_the_runs_exposed(recalculated, tmp_path):
    ours = summary(write_measured(tmp_path / "ours.xlsx"))
    assert summary(recalculated / "measured.xlsx") == pytest.approx(ours)
    verdict = "overspeed", None, "SIL by architecture"
    assert (ours[verdict], summary(recalculated / "weakened.xlsx")[verdict]) == (3, 1)


def test_a_function_that_was_not_probed_earns_no_sil(recalculated, tmp_path):
    write_worksheet(tmp_path / "ours.xlsx", ROWS, scopes=campaign_scopes())
    theirs = summary(recalculated / "campaign.xlsx")
    assert theirs == pytest.approx(summary(tmp_path / "ours.xlsx"))
    verdicts = [
        [theirs[scope.function, None, label] for label in ("SIL (0 for none)", "Target met")]
        for scope in campaign_scopes()
    ]
    assert verdicts == [[3, "yes"], [0, "no"], [4, "yes"]]
