import shutil

import pytest

from tests.safety_analysis.inputs.files import EXAMPLES

INITIAL, IMPROVED, MIXED = (
    EXAMPLES / "worksheets" / f"{name}.csv" for name in ("initial", "improved", "stress-factors")
)


def test_the_papers_initial_sheet(cli):
    outcome = cli("fmeda", INITIAL, "--target-sil", 2, "--json")
    result = outcome.json
    assert (round(result["lambda_du_fit"], 4), round(result["lambda_dd_fit"], 3)) == (467.1505, 9.917)
    assert (round(result["sff"], 4), round(result["pfh_sum_fit"], 2)) == (0.5726, 467.15)
    assert (result["sil"], outcome.status) == (0, 1)


def test_the_papers_improved_sheet(cli):
    outcome = cli("fmeda", IMPROVED, "--channels", 2, "--target-sil", 2, "--json")
    result = outcome.json
    assert (round(result["lambda_du_fit"], 4), round(result["lambda_dd_fit"], 3)) == (5.7089, 471.359)
    assert (round(result["sff"], 4), round(result["pfh_sum_fit"], 2)) == (0.9948, 11.42)
    assert (result["sil"], outcome.status) == (3, 0)
    assert "C15, C16, C19, C20 add up to 99.91 %" in outcome.stderr


def test_a_third_partys_sheet_with_rates_per_mode(cli, shared_data):
    result = cli("fmeda", shared_data / "fmeda" / "relais.csv", "--json").json
    assert (result["lambda_total_fit"], result["lambda_du_fit"]) == pytest.approx((5300, 1921.8))
    assert round(result["sff"], 4) == 0.6374


def test_the_summary_gives_the_verdict_first_and_then_what_to_fix(cli):
    outcome = cli("fmeda", INITIAL)
    assert outcome.status == 0
    assert outcome.stdout.startswith("No SIL as 1oo1")
    for text in ("467.1505", "57.26 %", "Ways to SIL 2", "met by 99 % on RL6 short, RL8 short", "46 rows"):
        assert text in outcome.stdout


def test_the_summary_shows_shared_parts_assumptions_and_functions(cli):
    stdout = cli("fmeda", MIXED, "--channels", 2).stdout
    assert all(text in stdout for text in ("Shared parts", "of it assumed", "reversal", "B1 (shared)"))


def test_an_sff_just_short_of_a_limit_is_not_shown_as_reaching_it(cli, tmp_path):
    (tmp_path / "a.csv").write_text("ref,mode,FIT,effect,DC %\n[red]K1,<b>,10,dangerous,89.998\n")
    stdout = cli("fmeda", tmp_path / "a.csv").stdout
    assert stdout.startswith("SIL 1")
    assert all(text in stdout for text in ("89.99 %", "[red]K1", "<b>"))


def test_one_function_can_be_totalled_alone(cli):
    everything = cli("fmeda", MIXED, "--json").json
    overspeed = cli("fmeda", MIXED, "--function", "overspeed", "--json").json
    assert overspeed["lambda_du_fit"] == everything["functions"][0]["lambda_du_fit"] == pytest.approx(4.92)


def test_conditions_and_element_type_reach_the_totals(cli):
    result = cli("fmeda", INITIAL, "--channels", 2, "--beta", "10%", "--type", "A", "--json").json
    assert result["pfh_iec_fit"] == pytest.approx(48.27, abs=0.01)
    assert (result["conditions"]["beta_d"], result["sil"]) == (0.05, 2)


def test_table_options_reach_the_reader(cli, tmp_path):
    path = tmp_path / "a.txt"
    path.write_bytes("Деталь:mode:rate:effect\nK1:short:1,500:dangerous\n".encode("cp1251"))
    options = "--encoding cp1251 --delimiter : --decimal comma --column ref=Деталь --unit rate=fpmh"
    assert cli("fmeda", path, *options.split(), "--json").json["lambda_du_fit"] == 1500


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_the_written_worksheet_gives_the_same_result(cli, tmp_path, name):
    first = cli("fmeda", MIXED, "--out", tmp_path / name, "--json").json
    again = cli("fmeda", tmp_path / name, "--json").json
    assert [again[key] for key in ("sff", "pfh_fit")] == pytest.approx([first["sff"], first["pfh_fit"]])


def test_columns_that_are_not_used_are_listed_in_both_outputs(cli, tmp_path):
    (tmp_path / "a.csv").write_text("ref,mode,FIT,effect,DC %,비고\nK1,short,10,dangerous,90,new\n", "utf-8")
    assert "Columns not used: F '비고'" in cli("fmeda", tmp_path / "a.csv").stdout
    assert "columns not used: F '비고'" in cli("fmeda", tmp_path / "a.csv", "--json").stderr


def test_the_input_is_never_overwritten(cli, tmp_path):
    path = shutil.copy(INITIAL, tmp_path / "a.csv")
    assert "also an input" in cli("fmeda", path, "--out", path).refusal
    assert path.read_bytes() == INITIAL.read_bytes()


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--channels", 4, "--channels"),
        ("--target-sil", 0, "--target-sil"),
        ("--function", "handrail", "it names overspeed, reversal"),
        ("--out", "sheet.pdf", ".csv or .xlsx"),
        ("--out", "no/such/folder.xlsx", "folder.xlsx"),
        ("--column", "ref", "NAME=HEADER"),
        ("--decimal", "dot-dot", "point or comma"),
        ("--delimiter", "ab", "one other character"),
        ("--part-rates", "absent.csv", "absent.csv: cannot be read"),
    ],
)
def test_a_bad_option_gets_one_line(cli, option, value, message):
    assert message in cli("fmeda", MIXED, option, value).refusal


def test_an_sff_short_of_100_percent_is_not_shown_as_that(cli, tmp_path):
    (tmp_path / "a.csv").write_text("ref,mode,FIT,effect,DC %\nK1,a,1,dangerous,99\nK2,b,999,safe,0\n")
    lines = cli("fmeda", tmp_path / "a.csv").stdout.splitlines()
    assert ["SFF", "99.99", "%"] in [line.split() for line in lines]
