"""R1, R2 and R4 over speed profiles and commands that Hypothesis draws."""

from itertools import accumulate

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.firmware.rig import RESPONSE_S, SPEEDS, Rig, at, demand, opened_within, untripped

rigs = st.builds(Rig, st.sampled_from(SPEEDS), st.sampled_from(["up", "down"]), st.integers(0, 10**6))
few = settings(max_examples=20)


@st.composite
def lawful_profiles(draw):
    """From 20 % to 110 % of nominal, with ramps and steps. Below that lies R5.

    Steps are 120 ms apart or more: a burst of them is a known limit (docs/firmware.md).
    """
    shares = st.floats(0.2, 1.1) | st.sampled_from([0.2, 1.1])
    gaps_s = draw(st.lists(st.just(0) | st.floats(0.12, 0.6), min_size=1, max_size=6))
    return [(time_s, draw(shares)) for time_s in accumulate([0, 0.01, *gaps_s])]


@few
@given(rigs, lawful_profiles(), st.floats(1.2001, 1.3) | st.floats(1.3, 10))
def test_r1_any_step_above_120_percent_opens_the_line_within_200_ms(rig, before, share):
    step_s = before[-1][0]
    assert opened_within(rig.follow([*before, (step_s, share), (step_s + 0.3, share)]), step_s)


@few
@given(rigs, st.floats(1.05, 1.1), st.floats(0.02, 0.05))
def test_r1_any_slow_ramp_opens_the_line_between_110_and_120_percent(rig, first, ramp_mps2):
    def reaches_s(share):
        return (share - first) * rig.nominal_mps / ramp_mps2

    outcome = rig.follow([(0, first), (reaches_s(1.2), 1.2)])
    assert reaches_s(1.1) < outcome.line_opened_s < reaches_s(1.2)


@few
@given(rigs, lawful_profiles())
def test_r2_no_profile_at_or_below_110_percent_trips(rig, points):
    assert untripped(rig.follow([*points, (points[-1][0] + 0.3, points[-1][1])]))


@few
@given(
    rigs,
    st.floats(0, 1),
    st.lists(st.tuples(st.floats(0.1, 2.5), st.sampled_from(["up", "down", ""])), min_size=1, max_size=5),
)
def test_r2_no_sequence_of_run_and_stop_commands_trips(rig, load, commands):
    """Each lasts 100 ms or more. A start waits for standstill with the line open, which is no trip."""
    times_s = list(accumulate(wait_s for wait_s, _ in commands))
    events = [
        at(at_s, "run" if way else "stop", way) for at_s, (_, way) in zip(times_s, commands, strict=True)
    ]
    outcome = rig.run(*events, load=load, duration_s=times_s[-1] + 2)
    assert (outcome.causes, outcome.hazard) == ([], False)


@few
@given(rigs, lawful_profiles(), st.floats(0, 1), st.floats(0.05, 2), st.booleans())
def test_r4_any_reversal_is_answered_within_200_ms_of_20_mm(rig, before, turning_s, back, alone):
    """Alone is the initial design, where no other rule can get there first."""
    turned_s = before[-1][0] + turning_s
    end_s = turned_s + 0.02 / (back * rig.nominal_mps) + 0.3
    rig = rig.changed(design="initial") if alone else rig
    outcome = rig.follow([*before, (turned_s, -back), (end_s, -back)])
    assert before[-1][0] < outcome.line_opened_s
    assert max(outcome.line_opened_s, outcome.aux_brake_s) <= demand(outcome, "reversal").at_s + RESPONSE_S
