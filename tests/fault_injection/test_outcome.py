"""How contact events become an outcome. Times here are in milliseconds."""

import pytest

from fault_injection.judging.outcome import Outcome
from sim.design.causes import cause_mask
from sim.design.design import load_design
from sim.trials.observation import Event, Motion, Observation, Waveforms
from sim.trials.trial import Script, Trial

CLOSED = Event(100_000, "line", 1), Event(100_000, "brake", 1)


def outcome(*events, end_ms=3000, motion=None):
    """The origin is at 1000 ms, and both contacts have closed long before."""
    timed = [Event(at_ms * 1000, *rest) for at_ms, *rest in sorted(events)]
    waveforms = motion and Waveforms([Motion(at_ms * 1000, mps, mps, m) for at_ms, mps, m in motion])
    observation = Observation((*CLOSED, *timed), end_ms * 1000, waveforms)
    return Outcome(Trial(Script((), end_ms * 1000, origin_us=1_000_000)), observation, load_design())


def demand(name):
    return 1500, "demand", 1_700_000, name


@pytest.mark.parametrize(("opened_ms", "missed"), [(1400, False), (1700, False), (1701, True)])
def test_a_demand_is_met_up_to_its_deadline(opened_ms, missed):
    result = outcome(demand("overspeed"), (opened_ms, "line", 0))
    assert (result.hazard, result.line_opened_s) == (missed, (opened_ms - 1000) / 1000)


def test_a_glitch_of_the_contact_is_neither_a_trip_nor_an_answer():
    result = outcome(demand("overspeed"), (1550, "line", 0), (1590, "line", 1))
    assert result.hazard and result.line_opened_s is None


def test_an_opening_counts_from_the_end_of_its_bounce():
    assert outcome((1550, "line", 0), (1551, "line", 1), (1552, "line", 0)).line_opened_s == 0.552


def test_one_channel_s_relay_is_not_the_line():
    assert outcome(demand("overspeed"), (1550, "line", 0, "0")).hazard


def test_a_reversal_needs_both_contacts():
    assert outcome(demand("reversal"), (1550, "line", 0)).hazard
    both = outcome(demand("reversal"), (1550, "line", 0), (1600, "brake", 0))
    assert (both.hazard, both.demands[0].answered_s) == (False, 0.6)


def test_a_demand_that_ends_before_its_deadline_is_not_missed():
    assert not outcome(demand("overspeed"), (1699, "withdrawn", 0, "overspeed")).hazard
    assert outcome(demand("overspeed"), (1701, "withdrawn", 0, "overspeed")).hazard
    assert not outcome(demand("overspeed"), end_ms=1699).hazard


def test_the_test_at_a_start_is_no_trip_unless_the_line_stays_open():
    start = (1200, "run", 1), (1240, "line", 0)
    assert outcome(*start, (1540, "line", 1)).line_opened_s is None
    assert outcome(*start).line_opened_s == 0.24


def test_causes_come_in_order_and_leave_out_those_that_cleared_before_the_origin():
    result = outcome(
        (50, "causes", cause_mask("waiting-for-peer"), "0"),
        (90, "causes", 0, "0"),
        (1500, "causes", cause_mask("watchdog"), "1"),
        (1520, "causes", cause_mask("peer-locked"), "0"),
    )
    assert result.causes == ["watchdog", "peer-locked"]
    assert result.causes_by_channel == {1: ["peer-locked"], 2: ["watchdog"]}


def test_motion_gives_the_peak_the_run_back_from_the_furthest_point_and_the_last_stop():
    samples = [(0, 9, 0), (1000, 0.5, 1), (1500, 0, 1.2), (2000, -0.7, 1), (2500, 0, 0.8), (3000, 0, 0.8)]
    expected = {"peak_speed_mps": 0.7, "run_back_m": 0.4, "standstill_s": 1.5}
    assert outcome((200, "run", 1), motion=samples).motion == pytest.approx(expected)
    assert outcome().motion is None
