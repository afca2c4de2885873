"""The main job on the bundled designs: the verdicts, and that the figures can fall."""

import shutil

import pytest

from sim.design.design import BUNDLED
from sim.design.firmware_source import BUNDLED as FIRMWARE

RELAYS = ("RL6", "RL8")


def row(result, ref, mode):
    return next(each for each in result["rows"] if (each["ref"], each["mode"]) == (ref, mode))


@pytest.fixture
def assess(cli, tmp_path):
    """With the paper's two functions, which takes a fraction of the time. CI runs the whole design."""

    def run(*options, refs=None):
        lines = (BUNDLED / "improved.csv").read_text().splitlines()
        kept = [line for line in lines[1:] if refs is None or line.split(",")[1] in refs]
        (tmp_path / "sheet.csv").write_text("\n".join([lines[0], *kept]))
        design = tmp_path / "design.toml"
        design.write_text(
            'extends = "improved"\nworksheet = "sheet.csv"\nfunctions = ["overspeed", "reversal"]\n'
            "[analysis]\nrunning_s = 0.5\n"
        )
        return cli(
            "assess",
            "--no-check",
            "--design",
            design,
            "--jobs",
            1,
            "--out",
            tmp_path / "out",
            "--overwrite",
            *options,
        )

    return run


def test_a_firmware_that_rules_out_a_shortcut_is_pointed_out(assess, tmp_path):
    main = shutil.copytree(FIRMWARE, tmp_path / "copy") / "main.py"
    main.write_text(main.read_text() + "kind = type\n")
    outcome = assess("--firmware", main.parent, "--runs", 4, refs=["RL6"])
    assert "runs share no execution" in outcome.stderr and "passes on `type` (main.py, line" in outcome.stderr


def test_the_initial_design_fails_sil_2(cli, tmp_path):
    outcome = cli("assess", "--design", "initial", "--runs", 60, "--jobs", 1, "--out", tmp_path, "--json")
    result = outcome.json
    assert (outcome.status, result["target_met"], result["errors"]) == (1, False, 0)
    assert result["claimed"]["lambda_du_fit"] == pytest.approx(467.1505, abs=1e-3)
    assert result["sil"] < 2
    assert row(result, "RL6", "short")["hazards"] > 0


def test_without_relay_feedback_a_weld_goes_undetected_and_sff_falls_below_90_percent(assess):
    with_it = assess("--runs", 130, "--json", refs=RELAYS)
    assert (with_it.status, row(with_it.json, "RL6", "short")["measured_dc"]) == (0, 1)
    assert with_it.json["credited"]["sff"] > 0.9

    result = assess("--runs", 20, "--json", "--without", "relay-feedback", refs=RELAYS).json
    weld = row(result, "RL6", "short")
    assert (weld["measured_dc"], weld["credited_dc"], weld["hazards"]) == (0, 0, 0)
    assert weld["dangerous_undetected"] == weld["runs"]
    assert result["credited"]["sff"] < 0.9 < result["claimed"]["sff"]


def test_without_cross_monitoring_the_crystals_coverage_drops(assess):
    def coverage(*options):
        result = assess("--runs", 30, "--json", *options, refs=["Y1"]).json
        return [row(result, "Y1", mode)["measured_dc"] for mode in ("no oscillation", "drift")]

    assert coverage() == [1, 1]
    assert max(coverage("--without", "cross-monitoring")) < 0.7


def test_a_firmware_that_cannot_trip_is_refused(assess, tmp_path):
    folder = shutil.copytree(FIRMWARE, tmp_path / "firmware")
    rule = folder / "functions" / "overspeed.py"
    rule.write_text(rule.read_text().replace("if speed <= config.OVERSPEED:", "if True:"))
    outcome = assess("--firmware", folder, "--json", refs=["RL6"])
    assert (outcome.status, outcome.stdout) == (1, "")
    assert "refused: with no fault" in outcome.stderr
    assert "misses the demand overspeed-step" in outcome.stderr
    assert not (tmp_path / "out" / "report.html").exists()
