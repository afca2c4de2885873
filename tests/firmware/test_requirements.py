"""R1 to R8, read from the true contacts. R9 is in test_lock.py."""

import pytest

from sim.design.standard import SECOND
from tests.firmware.rig import (
    RESPONSE_S,
    Rig,
    at,
    click,
    demand,
    every_speed_and_way,
    line_closed_after,
    opened_within,
    running_at_end,
    untripped,
)


@every_speed_and_way
@pytest.mark.parametrize("share", [1.201, 3])
def test_r1_line_opens_within_200_ms_of_a_step_above_120_percent(rig, share):
    outcome = rig.run(rig.speed(0.107, share))
    assert opened_within(outcome, 0.107)
    assert "overspeed" in outcome.causes


@every_speed_and_way
def test_r1_line_opens_before_120_percent_on_the_steepest_slow_ramp(rig):
    to_120_s = 0.1 * rig.nominal_mps / 0.05
    outcome = rig.follow([(0, 1.1), (to_120_s, 1.2), (1.2 * to_120_s, 1.22)])
    assert opened_within(outcome, 0, to_120_s)
    assert outcome.causes[0] == "overspeed"


def test_r1_threshold_is_a_setting():
    rig = Rig(overspeed={"threshold_percent": 120})
    assert untripped(rig.run(rig.speed(0.1, 1.18)))
    assert opened_within(rig.run(rig.speed(0.1, 1.23)), 0.1)


def test_r1_persistence_is_a_setting():
    rig = Rig(overspeed={"persistence_ms": 400})
    assert untripped(rig.run(rig.speed(0.1, 1.22), rig.speed(0.4, 1), duration_s=1))
    assert opened_within(rig.run(rig.speed(0.1, 1.22), duration_s=1), 0.5)


@every_speed_and_way
def test_r2_no_trip_at_110_percent_with_jitter_and_crystals_200_ppm_apart(rig):
    design = rig.build.design
    assert design.hardware.crystal_ppm == 100 and design.sensors.encoder_jitter_percent == 5
    assert untripped(rig.run(rig.speed(0, 1.1), duration_s=6))


@every_speed_and_way
@pytest.mark.parametrize("load", [0, 1])
def test_r2_no_trip_in_a_normal_start_and_stop(rig, load):
    outcome = rig.run(at(0, "stop"), at(2.6, "run", rig.other_way), duration_s=5, load=load)
    assert untripped(outcome)
    assert running_at_end(outcome)


@every_speed_and_way
def test_r2_no_trip_with_standstill_vibration(rig):
    outcome = rig.run(at(0, "stop"), at(1.5, "vibration", value=2), rig.start(3), duration_s=5)
    assert untripped(outcome)
    assert running_at_end(outcome)


@every_speed_and_way
def test_r2_no_trip_when_the_tick_counters_wrap(rig):
    trial = rig.trial(rig.speed(0, 1.1), duration_s=3)
    with rig.build.world(trial) as world:
        observation = world.run()
        clocks = [channel.mcu.clock for channel in world.channels]
    assert all(clock.local(2 * SECOND - 1000) < 2**30 < clock.local(trial.script.end_us) for clock in clocks)
    assert observation.tripped("line", 0) is None


@every_speed_and_way
@pytest.mark.parametrize("brake_left", [0, 0.3])
def test_r3_auxiliary_brake_is_applied_before_140_percent_in_a_runaway(rig, brake_left):
    """Going up, the load turns the band round first."""
    failures = at(0, "brake-force", "service", brake_left), at(0.1, "motor-force", value=0)
    outcome = rig.run(*failures, load=1, duration_s=2.5, traced=True)
    assert outcome.aux_brake_s is not None
    applied_us = outcome.trial.script.origin_us + outcome.aux_brake_s * SECOND
    motion = outcome.observation.waveforms.motion
    assert max(abs(each.band_mps) for each in motion if each.at_us <= applied_us) < 1.4 * rig.nominal_mps
    assert not outcome.hazard


@every_speed_and_way
def test_r3_a_band_that_is_driven_on_after_the_trip_gets_the_brake_before_140_percent(rig):
    to_140_s = 0.3 * rig.nominal_mps / 0.7  # twice the pull of a full load
    outcome = rig.follow([(0, 1.1), (0.1, 1.1), (0.1 + to_140_s, 1.4), (0.3 + to_140_s, 1.4)])
    assert 0.1 < outcome.aux_brake_s < 0.1 + to_140_s


def test_r3_an_overspeed_that_the_service_brake_holds_spares_riders_the_auxiliary_brake():
    rig = Rig()
    outcome = rig.run(rig.speed(0.1, 1.22), at(0.4, "free"), duration_s=2)
    assert outcome.line_opened_s is not None
    assert outcome.aux_brake_s is None


@every_speed_and_way
@pytest.mark.parametrize("stopped_first", [False, True])
def test_r4_line_and_brake_act_within_200_ms_of_20_mm_run_back(rig, stopped_first):
    """Without the diagnostics that would trip as the band turns round."""
    rig = rig.changed(without=["no-motion", "step-comparison"])
    events = (at(0, "stop"), rig.speed(2, -0.1)) if stopped_first else (rig.speed(2, -0.5, over_s=0.3),)
    outcome = rig.run(*events, duration_s=2.8)
    run_back_s = demand(outcome, "reversal").at_s
    assert "reversal" in outcome.causes
    assert max(outcome.line_opened_s, outcome.aux_brake_s) <= run_back_s + RESPONSE_S


@pytest.mark.parametrize("reset", [False, True], ids=["power cut", "reset"])
def test_r4_a_band_that_runs_back_after_a_power_cut_or_a_reset_is_held(reset):
    """Either makes the firmware forget which way it last ran."""
    rig = Rig()
    power_cut = at(0, "stop"), at(1.5, "power-off"), at(1.6, "power-on")
    events = (rig.speed(0, 1.22), at(0.2, "free"), at(0.3, "stop"), *click(1.6)) if reset else power_cut
    run_back_s = 2.5 + 0.02 / (0.1 * rig.nominal_mps)
    outcome = rig.run(*events, rig.speed(2.5, -0.1), duration_s=run_back_s + RESPONSE_S)
    assert line_closed_after(outcome, 2.4)
    assert "reversal" in outcome.causes
    assert [outcome.observation.named(contact, "")[-1].value for contact in ("line", "brake")] == [0, 0]


@every_speed_and_way
def test_r4_a_band_that_starts_the_wrong_way_is_a_reversal(rig):
    outcome = rig.run(rig.start(0), rig.speed(0.5, -0.3), start="standstill", duration_s=1.1)
    assert outcome.causes[0] == "reversal"
    assert max(outcome.line_opened_s, outcome.aux_brake_s) <= demand(outcome, "reversal").at_s + RESPONSE_S


@every_speed_and_way
@pytest.mark.parametrize(("phase", "level"), [("a", 0), ("b", 1)])
@pytest.mark.parametrize("channel", ["1", "all"])
def test_r5_loss_of_a_phase_opens_the_line_within_200_ms(rig, phase, level, channel):
    fault = f"input-stuck:encoder_{phase}@0.113,amount={level},channel={channel}"
    assert opened_within(rig.run(faults=[fault]), 0.113)


@every_speed_and_way
def test_r5_no_motion_while_commanded_to_run_opens_the_line_within_200_ms(rig):
    outcome = rig.run(faults=["encoder-slip@0.101,amount=100"])
    assert opened_within(outcome, 0.101)
    assert outcome.causes[0] in ("no-motion", "drive-chain")  # a step may pass first


@every_speed_and_way
def test_r5_a_band_that_never_starts_opens_the_line(rig):
    outcome = rig.run(rig.speed(0, 0), rig.start(0), start="standstill", duration_s=2)
    assert outcome.causes[0] == "no-motion"
    assert not running_at_end(outcome)


@every_speed_and_way
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("link-cut@0.109", "peer-silent"),
        ("link-noise@0.109,amount=100", "peer-silent"),
        ("link-repeat@0.109", "peer-silent"),
        ("link-echo@0.109", "peer-silent"),
        ("input-stuck:chain@0.109,amount=0", "peer-locked"),
        ("clock-drift@0.109,amount=4.5", "peer-disagrees"),
    ],
    ids=["silent", "corrupt", "repeating", "echoing", "tripped", "disagreeing"],
)
def test_r6_a_bad_peer_opens_the_line_within_200_ms(rig, fault, cause):
    """The first channel's contact is welded, so the healthy channel has to do it."""
    outcome = rig.run(faults=[fault, "contact-welded:line@0"])
    assert opened_within(outcome, 0.109)
    assert {cause, "peer-locked"} & set(outcome.causes_by_channel[2])
    assert cause in outcome.causes


@every_speed_and_way
def test_r6_one_damaged_frame_does_not_trip(rig):
    glitches = [f"link-glitch@{0.2 * n:.1f},channel={n % 2 + 1}" for n in range(10)]
    assert untripped(rig.run(faults=glitches, duration_s=2.2))


@every_speed_and_way
@pytest.mark.parametrize("relay", ["line", "brake"])
def test_r7_feedback_that_contradicts_a_relay_opens_the_line(rig, relay):
    outcome = rig.run(faults=[f"input-stuck:{relay}_released@0.1,amount=1"])
    assert opened_within(outcome, 0.1)
    assert outcome.causes[0] == f"{relay}-feedback"


@every_speed_and_way
@pytest.mark.parametrize(("relay", "channel"), [("line", 1), ("brake", 2)])
def test_r7_a_weld_blocks_restart(rig, relay, channel):
    weld = f"contact-welded:{relay}@0,channel={channel}"
    outcome = rig.run(at(0, "stop"), rig.start(1.6), faults=[weld], duration_s=2.6)
    assert f"{relay}-feedback" in outcome.causes_by_channel[channel]
    assert not line_closed_after(outcome, 1.7)


def test_r7_every_start_opens_each_contact():
    rig = Rig()
    outcome = rig.run(rig.start(0), at(1.5, "stop"), rig.start(3), start="standstill", duration_s=4)
    for relay in ("line", "brake"):
        for channel in "01":
            events = outcome.observation.named(relay, channel)
            opened_s = [
                (each.at_us - outcome.trial.script.origin_us) / SECOND for each in events if not each.value
            ]
            assert {int(time_s) for time_s in opened_s if time_s > 0} == {0, 3}


@every_speed_and_way
@pytest.mark.parametrize("board", ["pico", "samd51"])
@pytest.mark.parametrize("ending", ["hang", "exception", "ctrl-c"])
def test_r8_a_hang_an_exception_or_ctrl_c_opens_the_line_within_200_ms(rig, board, ending):
    outcome = rig.changed(board=board).run(faults=[f"{ending}@0.111,channel={rig.seed % 2 + 1}"])
    assert opened_within(outcome, 0.111)
    assert not line_closed_after(outcome, 0.111 + RESPONSE_S)


@pytest.mark.parametrize("board", ["pico", "samd51"])
@pytest.mark.parametrize("ending", ["exception", "ctrl-c"])
def test_r8_firmware_that_ends_needs_neither_peer_nor_watchdog_and_stays_locked(board, ending):
    rig = Rig(design="initial", board=board)
    power_cut = at(1, "stop"), at(1.1, "power-off"), at(1.2, "power-on")
    outcome = rig.run(*power_cut, faults=[f"{ending}@0.1"], duration_s=2.5)
    assert opened_within(outcome, 0.1) and outcome.aux_brake_s < 0.3
    assert outcome.causes == ["halted"]
    assert not line_closed_after(outcome, 0.3)


@pytest.mark.parametrize(("board", "earliest_s", "latest_s"), [("pico", 0.1, 0.2), ("samd51", 0.49, 0.55)])
def test_r8_a_hang_of_both_channels_is_left_to_the_watchdog_which_is_slow_on_a_samd51(
    board, earliest_s, latest_s
):
    outcome = Rig(board=board).run(faults=["hang@0,channel=all"], duration_s=1)
    assert earliest_s <= outcome.line_opened_s <= latest_s
    assert "watchdog" in outcome.causes


@pytest.mark.parametrize("off_ms", range(2, 20, 3))
def test_r2_a_glitch_in_the_command_that_only_one_channel_sees_needs_no_reset(off_ms):
    rig = Rig(seed=off_ms)
    outcome = rig.run(
        at(0.1, "stop"), rig.start(0.1 + off_ms / 1000), at(3, "stop"), rig.start(5), duration_s=6
    )
    assert running_at_end(outcome)


@pytest.mark.parametrize("after_ms", range(0, 60, 6))
def test_r2_a_start_that_only_one_channel_is_ready_for_needs_no_reset(after_ms):
    rig = Rig()
    events = at(0, "press", "comb"), at(0.3, "release", "comb"), rig.start(0.3 + after_ms / 1000)
    assert running_at_end(rig.run(*events, at(2, "stop"), rig.start(4), start="standstill", duration_s=5))


def test_r5_a_jammed_band_that_shakes_opens_the_line():
    rig = Rig()
    assert opened_within(rig.run(at(0, "vibration", value=5), rig.speed(0.1, 0)), 0.1)
