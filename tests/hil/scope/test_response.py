from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hil.scope import ContactProbe, ScopeError, ScopeSettings, Waveform, measure_opening, measure_response
from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.toml_file import validate

SETTINGS = ScopeSettings(resource="unused")
STEP_S = 1e-4


def record(first_v, *steps, end_s=0.5, step_s=STEP_S):
    times = np.arange(-0.5, end_s, step_s)
    volts = np.full(len(times), float(first_v))
    for time_s, level_v in steps:
        volts[times >= time_s] = level_v
    return Waveform(-0.5, step_s, volts)


MARKER = record(0, (0, 3.3))


def opening(line, marker=MARKER):
    return measure_response({1: marker, 2: line}, SETTINGS).line


@settings(max_examples=50)
@given(st.floats(-0.01, 0.01), st.floats(0.001, 0.3), st.lists(st.floats(2e-4, 5e-3), max_size=8))
def test_the_time_is_never_short_and_at_most_two_samples_long(demand_s, delay_s, gaps):
    times = demand_s + delay_s + np.cumsum([0, *gaps[: len(gaps) // 2 * 2]])
    steps = [(time_s, 3.3 * (index % 2)) for index, time_s in enumerate(times)]
    found = opening(record(3.3, *steps), record(0, (demand_s, 3.3)))
    assert -1e-9 <= found.open_s - (times[-1] - demand_s) <= 2 * STEP_S + 1e-9
    assert found.bounces == len(gaps) // 2


def test_a_contact_that_never_opens_has_no_time():
    found = opening(record(3.3))
    assert (found.open_s, found.first_open_s) == (None, None)
    assert found.watched_s == pytest.approx(0.5, abs=1e-3)


def test_a_contact_that_closes_again_has_no_time():
    found = opening(record(3.3, (0.05, 0), (0.3, 3.3)))
    assert found.open_s is None
    assert found.first_open_s == pytest.approx(0.05, abs=1e-3)


def test_an_opening_before_the_demand_is_negative():
    assert opening(record(3.3, (-0.2, 0))).open_s == pytest.approx(-0.2, abs=1e-3)


def test_a_half_made_contact_does_not_count_as_open():
    assert opening(record(3.3, (0.05, 0), (0.06, 1.5), (0.25, 0))).open_s == pytest.approx(0.25, abs=1e-3)


def test_a_bouncing_marker_counts_from_its_first_edge():
    marker = record(0, (-0.01, 3.3), (-0.005, 0), (0, 3.3))
    assert opening(record(3.3, (0.05, 0)), marker).open_s == pytest.approx(0.06, abs=1e-3)


def test_a_line_that_closed_during_the_record_has_not_bounced():
    found = opening(record(0, (-0.3, 3.3), (0.05, 0)))
    assert (found.bounces, found.first_open_s) == (0, found.open_s)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (record(0), "does not show a closed contact"),
        (record(0, (-0.1, 3.3), (-0.099, 0)), "does not show a closed contact"),
        (record(0.33, (0.05, 0)), "does not show a closed contact"),
        (record(0, (0.05, 3.3)), "does not show a closed contact"),
        (replace(record(3.3, (0.05, 0)), clipped_samples=1), "is clipped"),
        (record(3.3, (0.05, 0), end_s=0.2), "too short: it ends 199.9 ms after"),
        (record(3.3, (0.49, 0)), "neither open nor closed"),
        (record(3.3, (0.05, 1.6)), "neither open nor closed"),
        (record(3.3, (0.05, 0), step_s=0.002), "could hide bounce"),
        (Waveform(0, STEP_S, np.empty(0)), "is missing"),
    ],
)
def test_a_doubtful_contact_record_gives_no_number(line, cause):
    with pytest.raises(ScopeError, match=rf"line record \(scope channel 2\) .*{cause}"):
        opening(line)


@pytest.mark.parametrize(
    ("marker", "cause"),
    [
        (record(0), "is flat"),
        (record(3.3), "does not start at idle_v"),
        (record(3.3, (-0.1, 0), (0, 3.3)), "does not start at idle_v"),
        (replace(MARKER, clipped_samples=5), "is clipped"),
    ],
)
def test_a_doubtful_marker_gives_no_number(marker, cause):
    with pytest.raises(ScopeError, match=f"demand record .* {cause}"):
        opening(record(3.3, (0.05, 0)), marker)


def test_the_brake_can_be_timed_although_the_line_was_open_all_along():
    with_brake = ScopeSettings(resource="unused", brake=ContactProbe(channel=3))
    shot = {1: MARKER, 2: record(0), 3: record(3.3, (0.1, 0))}
    assert measure_opening(shot, with_brake, "brake").open_s == pytest.approx(0.1, abs=1e-3)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"brake": {"channel": 2}}, "a channel of their own"),
        ({"line": {"channel": 2, "open_v": 3.3}}, "line: the two levels must be"),
        ({"watch_s": 0}, "watch_s: should be greater than 0"),
        ({"settle_s": 0.2}, "more than twice settle_s"),
    ],
)
def test_settings_that_cannot_work_are_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        validate(ScopeSettings, {"resource": "unused", **table}, "bench.toml")
