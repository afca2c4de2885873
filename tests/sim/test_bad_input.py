"""A bad design, scenario or firmware folder gets one line with the file, the place and the cause."""

import shutil

import pytest

from sim.design.design import BUNDLED, load_design
from sim.design.firmware_source import BUNDLED as FIRMWARE

BASE = 'extends = "improved"\n'


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (BASE + "[overspeed]\nthreshold = 115", "overspeed.threshold: unknown key"),
        (
            BASE + "[overspeed]\nthreshold_percent = 90",
            "overspeed.threshold_percent: should be greater than 100",
        ),
        (BASE + "[escalator]\nnominal_speed_mps = nan", "escalator.nominal_speed_mps: should be a finite"),
        (BASE + "channels = 3", "channels: should be less than or equal to 2"),
        (BASE + "channels = 1", "diagnostics: cross-monitoring needs two channels"),
        (BASE + 'functions = ["reversal"]', "functions: must include overspeed"),
        (BASE + 'diagnostics = ["crc"]', "diagnostics: unknown diagnostic 'crc'; choose from"),
        (BASE + 'worksheet = "none.csv"', "worksheet: there is no file 'none.csv'"),
        (BASE + '[faults]\n"R1:open" = { kind = "melt" }', "unknown kind of fault 'melt'"),
        (BASE + '[faults]\n"R1:open" = { kind = "brown-out" }', "brown-out needs a range, in ms"),
        (BASE + "[diagnostic_limits]\nfeedback_ms = 350", "start_test_ms must be longer than feedback_ms"),
        ('extends = "best"', "extends: unknown bundled design 'best'"),
        ("format = 2", "format: is 2, but this release reads up to 1"),
        (BASE + "channels = = 2", "line 2"),
        ("", "channels: is missing"),
    ],
)
def test_a_bad_design(cli, tmp_path, text, told):
    (design := tmp_path / "mine.toml").write_text(text)
    refusal = cli("simulate", "--design", design).refusal
    assert "mine.toml" in refusal and told in refusal


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ('events = [{ at_s = 1, do = "explode" }]', "events[1]: unknown action 'explode'"),
        ('events = [{ at_s = 1, do = "run" }]', "run needs `what`: one of up, down"),
        ('events = [{ at_s = 1, do = "load", value = 9 }]', "load needs a value from 0 to 2"),
        ('events = [{ at_s = 1, do = "stop", value = 1 }]', "stop takes no value"),
        ('events = [{ at_s = 1, do = "stop", over_s = 1 }]', "only a speed can change over a time"),
        ('events = [{ at_s = 3, do = "stop" }]', "event 1 at 3 s is not before the end"),
        ('events = [{ at_s = -1, do = "stop" }]', "events[1].at_s"),
        ('start = "sideways"', "start: should be"),
        ('faults = ["RL6:melted@1"]', "fault RL6:melted@1: unknown worksheet row"),
    ],
)
def test_a_bad_scenario(cli, tmp_path, text, told):
    (scenario := tmp_path / "mine.toml").write_text(f"duration_s = 2\n{text}")
    refusal = cli("simulate", scenario).refusal
    assert "mine.toml" in refusal and told in refusal


@pytest.mark.parametrize(
    ("file", "text", "told"),
    [
        ("band.py", "x = 1\ndef f(:\n", "band.py: line 2"),
        ("board_pico.py", "PINS = {'reset': 1, 'chain': 1}", "gives one pin to two signals"),
        ("board_pico.py", "", "has no PINS"),
        ("main.py", None, "has no main.py"),
    ],
)
def test_a_bad_firmware_folder(cli, tmp_path, file, text, told):
    copy = shutil.copytree(FIRMWARE, tmp_path / "mine")
    (copy / file).unlink(missing_ok=True)
    if text is not None:
        (copy / file).write_text(text)
    assert told in cli("simulate", "--firmware", copy).refusal


def test_a_bundled_design_can_be_copied_alone_and_saved_by_notepad(tmp_path):
    text = (BUNDLED / "improved.toml").read_text()
    (tmp_path / "improved.toml").write_text(text, encoding="utf-8-sig", newline="\r\n")
    assert load_design(tmp_path / "improved.toml") == load_design("improved")
