"""When a fault-free run fails, the user gets a scenario that shows it, and the likely setting."""

import shlex
import shutil
from pathlib import Path

import pytest

import pessrae
from fault_injection.experiment import Service
from fault_injection.judging.baseline import FaultFreeRun
from fault_injection.judging.likely_setting import likely_setting
from pessrae.simulation import load_build
from sim.design.firmware_source import BUNDLED
from tests.fault_injection.small_design import write_design

ONE_CHANNEL = 'extends = "initial"\n'
OVERSPEED, REVERSAL = "functions/overspeed.py", "functions/reversal.py"


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def refused(cli):
    """Gives the refusal, and what the command that it ends with shows."""

    def assess(design, *options, jobs=1):
        Path("my design.toml").write_text(design)
        options = ("--design=my design.toml", "--no-check", "--runs=5", f"--jobs={jobs}", *options)
        outcome = cli("assess", *options)
        assert outcome.status == 1
        *_, message, command = outcome.stderr.splitlines()
        shown = cli(*shlex.split(command)[1:], "--json")
        assert shown.status == 1, shown.stdout + shown.stderr
        return message, shown.json

    return assess


def changed_firmware(name, old, new):
    path = shutil.copytree(BUNDLED, Path("mine")) / name
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    return "--firmware=mine"


def missed(shown):
    return {demand["name"] for demand in shown["demands"] if demand["missed"]}


@pytest.mark.parametrize(
    ("settings", "likely", "demand"),
    [
        ("overspeed.threshold_percent = 124", "overspeed.threshold_percent = 124 (default 115)", "overspeed"),
        ("overspeed.aux_brake_percent = 160", "overspeed.aux_brake_percent = 160 (default 125)", "runaway"),
        ("reversal.run_back_mm = 30", "reversal.run_back_mm = 30 (default 12)", "reversal"),
    ],
)
def test_a_missed_demand_names_its_setting_and_no_harmless_one(refused, settings, likely, demand):
    message, shown = refused(f"{ONE_CHANNEL}hardware.boot_ms = 300\n{settings}")
    assert f"the likely setting is {likely}," in message
    assert demand in missed(shown)


def test_two_settings_that_each_fail_the_run_are_both_named(refused):
    message, _ = refused(f"{ONE_CHANNEL}overspeed = {{ threshold_percent = 124, persistence_ms = 500 }}")
    assert "threshold_percent = 124 (default 115) and overspeed.persistence_ms = 500 (default 40)" in message


def test_a_needless_trip_is_shown_at_the_time_that_a_worker_named(refused):
    message, shown = refused(f"{ONE_CHANNEL}overspeed.threshold_percent = 100.1", jobs=2)
    assert f"has the line open at {shown['line_opened_s']:.2f} s" in message
    assert "the likely setting is overspeed.threshold_percent = 100.1" in message
    assert shown["violations"] == ["R2"]


def test_firmware_that_keeps_no_lock_is_told_of_the_setting_that_says_so(refused, cli):
    firmware = changed_firmware("lock.py", "config.SELF_CLEARING_CAUSES", "-1")
    message, shown = refused(ONE_CHANNEL, firmware)
    assert "the likely setting is overspeed.locks" in message
    assert missed(shown) == {"lock"}

    Path("honest.toml").write_text(f"{ONE_CHANNEL}overspeed.locks = false")
    outcome = cli("assess", "--design=honest.toml", firmware, "--no-check", "--runs=5", "--jobs=1", "--json")
    assert outcome.json["runs"] >= 5


def test_a_function_that_the_firmware_lacks_is_named(refused):
    firmware = changed_firmware(REVERSAL, "config.REVERSAL_COUNTS", "100_000")
    message, shown = refused(ONE_CHANNEL, firmware)
    assert "leave out reversal if the firmware lacks it" in message
    assert missed(shown) == {"reversal"}


def test_a_failure_of_the_bare_channel_alone_is_shown_on_that_channel(refused):
    firmware = changed_firmware(
        OVERSPEED, "abs(band.speed)", "abs(band.speed) * ('watchdog' in config.FITTED)"
    )
    message, shown = refused(write_design(Path()).read_text(), firmware)
    assert "the bare channel misses the demand overspeed-step" in message
    assert "look at the firmware" in message
    assert (missed(shown), shown["design"]) == ({"overspeed"}, "small, bare channel")
    assert pessrae.load_design(*Path().rglob("bare-channel.toml")).channels == 1


def test_the_api_gives_the_file():
    design = pessrae.load_design("initial").changed(overspeed={"threshold_percent": 124})
    with pytest.raises(pessrae.UnsoundBaseline) as refusal:
        pessrae.assess(design, check=False, jobs=1, warn=print)
    assert pessrae.simulate(refusal.value.scenario, design=design).hazard


def test_no_setting_is_blamed_for_a_run_that_the_simulator_passes():
    design = pessrae.load_design("initial").changed(overspeed={"threshold_percent": 112})
    run = FaultFreeRun(Service(1, 0.0, 0), locked=False, bare=False, probe_name="overspeed-step")
    assert "look at the target" in likely_setting(load_build(design), run)
