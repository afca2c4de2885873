import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from fault_injection.targets.simulator import Simulator
from fault_injection.targets.target import CannotInject, TargetError
from hil.captures import read_capture
from pessrae.simulation import simulate
from safety_analysis.inputs.errors import InputError
from sim.trials.scenario import bundled_scenarios

EXAMPLES = Path(__file__).parents[2] / "examples"
RAMP = EXAMPLES / "profiles" / "slow-ramp.csv"


def test_json_gives_times_causes_and_hazard(cli):
    run = cli("simulate", "overspeed", "--json")
    assert (run.status, run.stderr) == (0, "")
    assert 0.5 < run.json["line_opened_s"] < 0.7
    assert (run.json["aux_brake_s"], run.json["causes"][0], run.json["hazard"]) == (None, "overspeed", False)


def test_a_weld_is_a_hazard_in_one_channel_and_not_in_two(cli):
    weld = "simulate", "overspeed", "--fault", "RL6:short@0.2"
    one, two = cli(*weld, "--design", "initial"), cli(*weld)
    assert (one.status, two.status) == (1, 0)
    assert "HAZARD: missed overspeed" in one.stdout and "No hazard" in two.stdout


def test_a_design_that_trips_while_it_starts_is_pointed_out(cli, tmp_path):
    (design := tmp_path / "d.toml").write_text('extends = "initial"\n[overspeed]\nthreshold_percent = 100.1')
    (scenario := tmp_path / "s.toml").write_text('start = "down"\nload = 1\nduration_s = 1')
    assert "already open at time 0" in cli("simulate", scenario, "--design", design).stderr


def test_what_the_firmware_prints_is_shown_with_its_time(cli, tmp_path):
    main = "import time\nfor count in range(50):\n print('count', count)\n time.sleep_ms(10)\ntime.sleep(99)"
    (tmp_path / "main.py").write_text(main)
    command = "simulate", "overspeed", "--design", "initial", "--firmware", tmp_path
    lines, text = cli(*command, "--json").json["printed"], cli(*command).stdout
    assert [(line["channel"], line["text"]) for line in lines] == [(1, f"count {n}") for n in range(50)]
    assert lines[1]["at_s"] - lines[0]["at_s"] == pytest.approx(0.01, abs=1e-5)
    assert "channel 1  count 0" in text and "10 more lines" in text and "count 49" in text


def test_without_switches_a_diagnostic_off(cli):
    assert cli("simulate", "welded-contact", "--without", "relay-feedback", "--json").json["causes"] == []


def test_a_scenario_file_brings_its_own_faults(cli):
    result = cli("simulate", EXAMPLES / "scenarios" / "rush-hour.toml", "--json").json
    assert result["faults"] == ["contact-welded line in channel 1 from 2.000 s"]
    assert {"emergency-stop", "line-feedback"} <= set(result["causes"])


def test_times_count_from_the_start_of_a_profile(cli):
    at_110_s, at_120_s = 2.25, 3.5
    assert at_110_s < cli("simulate", "--profile", RAMP, "--json").json["line_opened_s"] < at_120_s
    assert simulate(profile=EXAMPLES / "profiles" / "within-limits.csv").line_opened_s is None


def test_a_profile_in_other_units_and_headers_gives_the_same_run(cli, tmp_path):
    (sheet := tmp_path / "ramp.csv").write_text("x;y\n0;30\n1;30\n4;37,2\n5;37,2\n")
    options = "--column", "time=x", "--column", "speed=y", "--unit", "speed=m/min", "--unit", "time=s"
    result = cli("simulate", "--profile", sheet, *options, "--json").json
    assert result["line_opened_s"] == simulate(profile=RAMP).line_opened_s


@pytest.mark.parametrize(("first", "trips"), [(-0.5, False), (0, False), (0.65, True), (-0.65, True)])
def test_a_profile_may_begin_at_any_speed(first, trips):
    opened_s = simulate(profile=[(0, first), (1, first)]).line_opened_s
    assert 0 < opened_s <= 0.2 if trips else opened_s is None


@pytest.mark.parametrize(
    "phases", [("encoder_a", "encoder_b"), ("encoder_b", "encoder_a")], ids=["up", "down"]
)
def test_a_capture_of_an_overspeed_trips_when_it_is_replayed(cli, tmp_path, phases):
    first = cli("simulate", "overspeed", "--vcd", tmp_path / "run.vcd", "--json").json
    again = cli("simulate", "--capture", tmp_path / "run.vcd", "--a", phases[0], "--b", phases[1], "--json")
    assert again.json["causes"][0] == "overspeed"
    assert again.json["line_opened_s"] == pytest.approx(first["line_opened_s"], abs=0.021)


def test_the_vcd_shows_the_line_opening_at_the_reported_time(cli, tmp_path):
    result = cli("simulate", "overspeed", "--vcd", tmp_path / "new" / "run.vcd", "--json").json
    line = read_capture(tmp_path / "new" / "run.vcd").channel("line_closed")
    assert (line.levels[0], line.levels[-1]) == (1, 0)
    assert line.times_s[-1] == pytest.approx(result["line_opened_s"])


@pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="needs sigrok-cli, the engine of PulseView")
def test_sigrok_reads_the_vcd(cli, tmp_path):
    result = cli("simulate", "overspeed", "--vcd", tmp_path / "run.vcd", "--json").json
    command = ["sigrok-cli", "-I", "vcd:downsample=1000", "-i", tmp_path / "run.vcd", "-O", "csv"]
    rows = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert sum(row.startswith("1,") for row in rows) == pytest.approx(result["line_opened_s"] * 1000, abs=3)


def test_a_design_s_name_stays_text_in_the_plot(cli, tmp_path):
    (design := tmp_path / "d.toml").write_text(
        'extends = "initial"\nname = "<b>$1$ 승강기"', encoding="utf-8"
    )
    cli(
        "simulate",
        "overspeed",
        "--design",
        design,
        "--fault",
        "RL6:short@0.1",
        "--plot",
        tmp_path / "run.svg",
    )
    text = " ".join(ElementTree.parse(tmp_path / "run.svg").getroot().itertext())
    for shown in ("<b>$1$ 승강기", "phase A", "line closed", "120 %", "fault", "deadline missed"):
        assert shown in text


def test_list_names_every_scenario(cli):
    assert [
        each["name"] for each in cli("simulate", "--list", "--json").json["scenarios"]
    ] == bundled_scenarios()
    assert "first experiment" in cli("simulate", "--list").stdout


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["overspead"], "unknown scenario 'overspead'"),
        (["absent.toml"], "absent.toml"),
        (["normal", "--profile", RAMP], "only one of"),
        (["--design", "best"], "unknown design 'best'"),
        (["--without", "luck"], "--without: unknown diagnostic 'luck'"),
        (["--target", "moon"], "moon"),
        (["--fault", "RL6:short"], "REF:MODE@SECONDS"),
        (["--a", "D0"], "need --capture"),
        (["--capture", RAMP], "needs --a and --b"),
        (["--plot", "run.bmp"], ".png, .svg or .pdf"),
        (["--threshold", "nan"], "finite"),
        (["--plot", "run.svg", "--vcd", "run.svg"], "both --vcd and --plot"),
    ],
)
def test_a_bad_option_gets_one_line(cli, arguments, told):
    assert told in cli("simulate", *arguments).refusal


def test_an_input_is_never_overwritten(cli, tmp_path):
    profile = Path(shutil.copy(RAMP, tmp_path))
    assert "also an input" in cli("simulate", "--profile", profile, "--vcd", profile).refusal
    assert profile.read_bytes() == RAMP.read_bytes()


@pytest.mark.parametrize(("error", "status"), [(TargetError, 1), (CannotInject, 2)])
def test_a_run_that_cannot_be_carried_out_fails_in_one_line(cli, monkeypatch, error, status):
    def fail(*_):
        raise error("the cable is out")

    monkeypatch.setattr(Simulator, "run", fail)
    run = cli("simulate", "--json")
    assert (run.status, run.stdout, run.stderr.count("\n")) == (status, "", 1)
    assert "the cable is out" in run.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"scenario": "normal", "profile": RAMP},
        {"profile": [(1, 0.5), (0, 0.5)]},
        {"recording": [(0, 0, 0)]},
    ],
)
def test_the_function_refuses_what_it_cannot_run(arguments):
    with pytest.raises(InputError):
        simulate(**arguments)
