import math
import shutil

import pytest

from tests.safety_analysis.inputs.files import EXAMPLES

INSTRUMENTS, RELAYS = EXAMPLES / "records" / "instruments.csv", EXAMPLES / "records" / "relays.csv"
IMPROVED, MIXED = EXAMPLES / "worksheets" / "improved.csv", EXAMPLES / "worksheets" / "stress-factors.csv"


def test_the_reports_table(cli):
    groups = cli("rates", INSTRUMENTS, "--by", "equipment,instrument", "--json").json["groups"]
    assert [
        (group["equipment"], group["instrument"], round(group["rate_per_year"], 4)) for group in groups
    ] == [
        ("reactor", "temperature", 0.8470),
        ("reactor", "pressure", 0.6776),
        ("reactor", "level", 1.2423),
        ("reactor", "safety valve", 0.1412),
        ("tank", "temperature", 0.1507),
        ("tank", "pressure", 0.0754),
        ("tank", "level", 0.3316),
        ("tank", "safety valve", 0.0678),
    ]
    assert all(group["low"] < group["rate_per_year"] < group["high"] for group in groups)
    assert groups[0]["rate_fit"] == pytest.approx(0.8470 / 8760 * 1e9, rel=1e-4)


def test_the_summary_marks_groups_whose_sites_differ(cli):
    lines = cli("rates", INSTRUMENTS, "--by", "equipment", "--by", "instrument").stdout.splitlines()
    assert [line.split()[:2] for line in lines if line.rstrip().endswith("*")] == [
        ["reactor", "level"],
        ["tank", "temperature"],
        ["tank", "level"],
    ]


def test_columns_that_are_not_used_are_listed_beside_the_json(cli):
    assert "columns not used: A 'site'" in cli("rates", RELAYS, "--by", "part", "--json").stderr


def test_confidence_sets_the_bounds(cli):
    crystal = cli("rates", RELAYS, "--by", "part", "--confidence", "40%", "--json").json["groups"][1]
    assert (crystal["low"], crystal["high"]) == (0, pytest.approx(-math.log(0.3) / 4500))
    assert "--confidence" in cli("rates", RELAYS, "--confidence", 1).refusal


def test_field_rates_become_a_worksheets_part_rates(cli, tmp_path):
    relay, crystal = cli("rates", RELAYS, "--by", "part", "--out", tmp_path / "rates.csv", "--json").json[
        "groups"
    ]
    rows = cli("fmeda", IMPROVED, "--part-rates", tmp_path / "rates.csv", "--json").json["rows"]
    fits = {(row["ref"], row["mode"]): row["fit"] for row in rows}
    assert fits["RL6", "short"] == fits["RL8", "short"] == pytest.approx(0.4 * relay["high_fit"])
    assert fits["Y1", "drift"] == pytest.approx(0.505 * crystal["high_fit"])
    assert fits["U31", "open"] == 5


def test_a_ref_outranks_a_function_and_quantities_still_count(cli, tmp_path):
    (tmp_path / "rates.csv").write_text("ref,part_fit\nrelay,100\nK2; U1,20\nfuse,1\n")
    outcome = cli("fmeda", MIXED, "--part-rates", tmp_path / "rates.csv", "--json")
    rated = [(row["ref"], round(row["fit"], 9)) for row in outcome.json["rows"] if not row["assumed"]]
    assert rated == [("U1", 24), ("U1", 16), ("K1", 40), ("K1", 60), ("K2", 8), ("K2", 12)]
    assert "'fuse' is the rate of no part" in outcome.stderr


@pytest.mark.parametrize(
    ("rows", "message"), [("fuse,1", "no row here names"), ("K1,1\nk1,2", "already has a rate")]
)
def test_part_rates_that_do_not_apply_are_refused(cli, tmp_path, rows, message):
    (tmp_path / "rates.csv").write_text(f"ref,part_fit\n{rows}\n")
    assert message in cli("fmeda", MIXED, "--part-rates", tmp_path / "rates.csv").refusal


def test_a_column_named_like_a_result_is_not_lost(cli, tmp_path):
    (tmp_path / "a.csv").write_text("low,units,days,failures\nyes,1,365,1\n")
    assert "also the name of a result" in cli("rates", tmp_path / "a.csv", "--by", "low").refusal
    assert cli("rates", tmp_path / "a.csv", "--by", "A", "--json").json["groups"][0]["A"] == "yes"


def test_the_records_are_never_overwritten(cli, tmp_path):
    path = shutil.copy(RELAYS, tmp_path / "a.csv")
    assert "also an input" in cli("rates", path, "--out", path).refusal
    assert path.read_bytes() == RELAYS.read_bytes()
