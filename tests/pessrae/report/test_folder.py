from dataclasses import replace
from pathlib import Path

import pytest

from fault_injection.campaign import Campaign
from pessrae.report.folder import RECORD_NAME, OutputFolder
from safety_analysis.fmeda.reader import read_worksheet
from sim.build import Build
from sim.design.design import load_design

SHEET = "ref,mode,mode_fit,effect,dc_percent\nRL6,short,200,dangerous,{}\n"


@pytest.fixture(scope="module")
def campaign():
    """Its worksheet has the name of one of the results."""
    return Campaign(Build(load_design("initial").model_copy(update={"worksheet": Path("worksheet.csv")})), ())


def write(folder, campaign, name, text):
    editable = name.startswith("worksheet")
    return OutputFolder(folder, campaign).write(name, lambda path: path.write_text(text), editable).name


def test_an_earlier_result_is_replaced(tmp_path, campaign):
    names = [write(tmp_path, campaign, "worksheet.csv", SHEET.format(dc)) for dc in (60, 90)]
    assert names == ["worksheet.csv"] * 2
    assert (tmp_path / "worksheet.csv").read_text() == SHEET.format(90)


def test_a_result_that_was_edited_is_kept_and_copies_do_not_pile_up(tmp_path, campaign):
    write(tmp_path, campaign, "worksheet.xlsx", "ours")
    (tmp_path / "worksheet.xlsx").write_text("edited")
    assert {write(tmp_path, campaign, "worksheet.xlsx", text) for text in "ab"} == {"worksheet-2.xlsx"}
    assert (tmp_path / "worksheet.xlsx").read_text() == "edited"


def test_a_result_that_became_the_input_is_kept(tmp_path, campaign):
    write(tmp_path, campaign, "worksheet.csv", SHEET.format(60))
    from_it = replace(campaign, rows=read_worksheet(tmp_path / "worksheet.csv").rows)
    assert write(tmp_path, from_it, "worksheet.csv", SHEET.format(90)) == "worksheet-2.csv"


@pytest.mark.parametrize(
    ("held", "name"), [('extends = "improved"', "results-2.json"), ("{}", "results.json")]
)
def test_a_design_is_kept_whatever_its_name(tmp_path, campaign, held, name):
    (tmp_path / "results.json").write_text(held)
    assert write(tmp_path, campaign, "results.json", "new") == name


def test_without_a_readable_record_a_worksheet_is_the_users(tmp_path, campaign):
    write(tmp_path, campaign, "worksheet.xlsx", "ours")
    (tmp_path / RECORD_NAME).write_text("[")
    assert write(tmp_path, campaign, "worksheet.xlsx", "new") == "worksheet-2.xlsx"


def test_a_write_that_fails_leaves_the_earlier_file(tmp_path, campaign):
    def fill_the_disk(path):
        path.write_text("half")
        raise OSError("no space left")

    write(tmp_path, campaign, "report.html", "whole")
    with pytest.raises(OSError):
        OutputFolder(tmp_path, campaign).write("report.html", fill_the_disk)
    assert {path.name for path in tmp_path.iterdir()} == {"report.html", RECORD_NAME}
    assert (tmp_path / "report.html").read_text() == "whole"
