from dataclasses import astuple, replace

import pytest

from fault_injection.experiment import Experiment
from fault_injection.judging.judge import Judge
from fault_injection.judging.routine import Routine
from fault_injection.summary.model import Identity, masks_of, read_summary
from fault_injection.summary.summarise import summarise
from fault_injection.targets.simulator import PlainSimulator
from pessrae import InputError, Row, load_design, read_worksheet
from pessrae.simulation import load_build
from sim.build import Build
from sim.design.causes import cause_names
from sim.design.faults import Fault
from sim.design.firmware_source import FirmwareSource
from tests.fault_injection.summary.stored import SERVICE, run_of, stored

CREDIT = 0.05 ** (1 / 10)  # for ten detected runs out of ten


def row_of(key, fit=100, effect="dangerous", **others):
    ref, mode = key.split(":")
    return Row(ref=ref, mode=mode, fit=fit, effect=effect, **others)


def detected(key, probe="overspeed-step"):
    return [run_of(key, "dangerous_detected", "watchdog", "", bare_failed=(probe,))] * 10


@pytest.fixture
def summary_of(tmp_path):
    def make(rows, runs, **options):
        with stored(tmp_path, rows, runs, **options) as store:
            return summarise(store)

    return make


def test_runs_of_both_channels_are_pooled_with_the_faulty_channel_first(summary_of):
    runs = [
        run_of("RL6:short", "safe", "line-feedback", "peer-locked", channel=0),
        run_of("RL6:short", "safe", "peer-locked", "line-feedback", channel=1),
        run_of("RL6:short", "no_effect"),
        run_of("RL6:short", "not_injected"),
    ]
    (row,) = summary_of([row_of("RL6:short")], runs).rows
    assert (row.shown, row.runs, row.shared) == ({"0020000 0004000": 2}, 3, False)


def test_enumerated_bits_change_neither_symptoms_nor_trips(summary_of):
    experiment, result = run_of("U45:hang", "no_effect")
    runs = [run_of("U45:hang", "safe", "watchdog", ""), *[(replace(experiment, enumerated=True), result)] * 9]
    summary = summary_of([row_of("U45:hang", 100, "safe")], runs)
    assert (summary.rows[0].runs, summary.rates.trip_fit) == (1, 200)


def test_the_overspeed_that_stages_the_locked_phase_is_no_symptom(summary_of):
    runs = [
        run_of("Y1:drift", "safe", cause, "peer-locked", phase="locked")
        for cause in ("overspeed", "watchdog")
    ]
    (row,) = summary_of([row_of("Y1:drift")], runs).rows
    assert (row.shown, row.runs) == ({"0080000 0004000": 1}, 1)


def test_a_fault_that_opens_the_line_itself_is_played_on_until_a_channel_notices(summary_of):
    build = load_build(load_design().changed(functions=["overspeed"], analysis={"running_s": 1}))
    at_us = Routine(build.design, SERVICE).early_us - 100_000
    dead_coil = Fault("coil-dead", "line", channel=1, at_us=at_us)
    experiment = Experiment(("Q11:open",), (dead_coil,), SERVICE, "running", "overspeed-step")
    result = Judge(build.design, PlainSimulator(build)).judge(experiment)
    assert result.causes == (0, 0)
    (row,) = summary_of([row_of("Q11:open")], [(experiment, result)] * 15, design=build.design).rows
    ((codes, count),) = row.shown.items()
    assert ["line-feedback" in cause_names(mask) for mask in masks_of(codes)] == [True, False]
    assert count == 15


def test_a_relay_defeats_its_own_output_and_anything_else_both(summary_of):
    rows = [row_of("RL6:short", 100), row_of("RL8:short", 10), row_of("Y1:drift", 1), row_of("X9:new", 1000)]
    runs = detected("RL6:short") + detected("RL8:short", "reversal") + detected("Y1:drift")
    rates = summary_of(rows, runs).rates.overspeed
    for output, injected_fit in ((rates.line, 101), (rates.aux_brake, 11), (rates.both, 1)):
        assert astuple(output) == pytest.approx(
            (1000 + injected_fit * (1 - CREDIT), injected_fit * CREDIT, 0.02 * injected_fit * CREDIT)
        )


@pytest.mark.parametrize(("key", "probe"), [("RL8:short", "overspeed-step"), ("RL6:short", "runaway")])
def test_a_relay_that_failed_the_other_outputs_demand_defeats_both(summary_of, key, probe):
    rates = summary_of([row_of(key)], detected(key, probe)).rates.overspeed
    assert rates.line == rates.aux_brake == rates.both
    assert rates.both.detected_fit == pytest.approx(100 * CREDIT)


def test_an_event_counts_only_the_rows_of_its_function(summary_of):
    rates = summary_of([row_of("U54:open", safety_functions=("reversal",))], []).rates
    assert (rates.overspeed.line.undetected_fit, rates.reversal.line.undetected_fit) == (0, 100)


def test_a_shared_part_counts_once_and_a_hazard_in_a_channel_once_for_each(summary_of):
    rows = [row_of("PS1:overvoltage", 5, shared=True), row_of("Y1:drift", 100)]
    runs = [run_of("Y1:drift", "dangerous_undetected", missed=("overspeed-step",))]
    assert astuple(summary_of(rows, runs).rates.overspeed.both) == (0, 0, 205)


def test_trips_are_of_all_channels_and_never_fewer_than_the_runs_showed(summary_of):
    rows = [
        row_of("RL6:short", 100),
        row_of("RL6:open", 10, "safe"),
        row_of("B2:stuck", 4, "safe", shared=True),
        row_of("U55:stuck", 1000, "no_effect"),
    ]
    half = [run_of("B2:stuck", "safe", "handrail", "handrail", channel=None), run_of("B2:stuck", "no_effect")]
    rates = summary_of(rows, detected("RL6:short") + half).rates
    assert (rates.trip_fit, rates.channels, rates.beta) == (2 * 110 + 2, 2, load_design().analysis.beta)


@pytest.mark.parametrize(
    "options", [{"unprobed": ["reversal"]}, {"design": load_design().changed(functions=["overspeed"])}]
)
def test_there_are_no_rates_for_a_function_that_was_not_probed(summary_of, options):
    assert summary_of([row_of("RL6:short")], detected("RL6:short"), **options).rates is None


@pytest.mark.parametrize(
    ("verdict", "finished", "problem"), [("no_effect", False, "not finished"), ("error", True, "an error")]
)
def test_an_incomplete_campaign_has_no_summary(summary_of, verdict, finished, problem):
    with pytest.raises(InputError, match=problem):
        summary_of([row_of("RL6:short")], [run_of("RL6:short", verdict)], finished=finished)


def test_a_summary_reads_back_however_it_was_saved(summary_of, tmp_path):
    summary = summary_of([row_of("RL6:short", function='릴레이 "<b>"')], detected("RL6:short"))
    path = tmp_path / "summary.json"
    path.write_text(summary.as_text(), "utf-16", newline="\r\n")
    assert read_summary(path).as_text() == summary.as_text()


def test_the_hashes_tell_what_has_changed():
    build, rows = load_build(), [row_of("RL6:short")]
    edited = FirmwareSource(build.firmware.folder, build.firmware.files | {"new.py": ""})
    before = Identity.of(build, rows).model_dump()
    for what, after in {
        "firmware": Identity.of(Build(build.design, edited), rows),
        "design": Identity.of(load_build(without=["watchdog"]), rows),
        "worksheet": Identity.of(build, [row_of("RL6:short", 101)]),
    }.items():
        assert [name for name, value in after if value != before[name]] == [what]


def test_storing_a_campaign_does_not_change_its_hashes(summary_of):
    build = load_build()
    rows = read_worksheet(build.design.worksheet).rows
    assert summary_of(rows, []).origin.hashes == Identity.of(build, rows)
