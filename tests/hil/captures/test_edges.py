from pathlib import Path

import numpy as np
import pytest

from hil.captures import (
    AnalogChannel,
    Capture,
    LogicChannel,
    Threshold,
    quadrature_edges,
    summarise,
    to_logic,
)
from hil.captures.model import UNKNOWN
from hil.captures.outline import outline
from hil.captures.quadrature import double_steps
from safety_analysis.inputs.errors import InputError

TIMES = np.arange(10_000) * 1e-6
NOISE = np.random.default_rng(1).normal(size=len(TIMES))


def analog(values, name="A"):
    return AnalogChannel(name, TIMES, np.asarray(values, float))


def logic(name, *changes):
    return LogicChannel.from_samples(name, *zip(*changes, strict=True))


def capture(*channels):
    return Capture(Path("capture"), "test", channels, 10.0)


def test_pulses_are_measured_only_between_two_edges():
    found = summarise(logic("A", (0, 1), (0.1, 0), (1, 1), (2, 0), (5, 1), (7, 0), (9, 1)))
    assert (found.rising, found.falling, found.first_edge_s, found.last_edge_s) == (3, 3, 0.1, 9)
    assert (found.shortest_high_s, found.shortest_low_s) == (1, 0.9)
    assert (found.frequency_hz, found.duty) == (0.25, 3 / 8)


def test_leaving_an_unknown_level_is_no_edge():
    found = summarise(logic("A", (0, UNKNOWN), (1, 1), (2, UNKNOWN), (3, 0)))
    assert (found.rising, found.falling, found.frequency_hz) == (0, 0, None)


def test_slow_noisy_edges_count_once():
    trapezoid = np.interp(TIMES % 1e-3, [0, 1e-4, 2e-4, 5e-4, 6e-4], [0, 0, 24, 24, 0])
    found = summarise(analog(trapezoid + 0.3 * NOISE))
    assert (found.rising, found.falling) == (10, 10)
    assert (found.frequency_hz, found.duty, found.first_edge_s) == pytest.approx(
        (1000, 0.4, 150e-6), rel=0.02
    )
    assert (found.low, found.high) == pytest.approx((0, 24), abs=0.2)
    assert (found.rise_s, found.fall_s) == pytest.approx((80e-6, 80e-6), rel=0.05)


def test_an_edge_is_timed_between_samples_at_the_threshold():
    ramp = AnalogChannel("A", np.array([0.0, 1.0]), np.array([0.0, 4.0]))
    assert to_logic(ramp, Threshold(1.0)).times_s.tolist() == [0, 0.25]


@pytest.mark.parametrize(
    "values",
    [0 * NOISE, 0.01 * NOISE, 3.3 + NOISE, 0.2 * (NOISE > 2)],
    ids=["flat", "quiet", "loud", "flicker"],
)
def test_noise_alone_has_no_edges(values):
    found = summarise(analog(values))
    assert (found.rising, found.falling, found.low) == (0, 0, None)


def test_one_short_pulse_in_noise_is_found():
    assert summarise(analog(3.3 * (abs(TIMES - 5e-3) < 2e-6) + 0.05 * NOISE)).rising == 1


def test_one_tall_spike_does_not_hide_the_signal():
    values = 3.3 * (TIMES % 1e-3 > 5e-4)
    values[700] = 40
    assert summarise(analog(values)).rising == 10


def test_quadrature_starts_when_both_levels_are_known():
    a, b = logic("A", (0, 0), (2, 1), (4, 0)), logic("B", (0, UNKNOWN), (1, 0), (3, 1), (4, 0))
    edges = quadrature_edges(capture(a, b), "a", "B")
    assert edges == [(1, 0, 0), (2, 1, 0), (3, 1, 1), (4, 0, 0)]
    assert double_steps(edges) == [4]


def test_small_hum_is_measured_but_not_taken_for_a_phase():
    hum = analog(0.05 * np.sin(2 * np.pi * 1000 * TIMES + 1))
    both = capture(hum, logic("B", (0, 0)))
    assert summarise(hum).frequency_hz == pytest.approx(1000)
    with pytest.raises(InputError, match="'A' shows no two logic levels"):
        quadrature_edges(both, "A", "B")
    assert len(quadrature_edges(both, "A", "B", Threshold(0.0))) == 21


@pytest.mark.parametrize(
    ("b", "message"),
    [("B", "'B' is neither 0 nor 1 at 2 s"), ("A", "must be two channels"), ("C", "choose from A, B")],
)
def test_unusable_phases_are_refused(b, message):
    with pytest.raises(InputError, match=message):
        quadrature_edges(capture(logic("A", (0, 0)), logic("B", (0, 1), (2, UNKNOWN), (3, 0))), "A", b)


def test_an_outline_keeps_a_glitch_of_one_sample():
    values = np.zeros(len(TIMES))
    values[[1234, 8765]] = 5, -5
    times, kept = outline(TIMES, values, slices=50)
    assert len(kept) <= 200
    assert times[kept != 0].tolist() == TIMES[[1234, 8765]].tolist()
