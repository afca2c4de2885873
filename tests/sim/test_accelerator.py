"""The shortcuts give what a replay from power-on gives, and are really taken."""

import random
from contextlib import closing
from dataclasses import replace

import pytest

from fault_injection.judging.judge import Judge
from fault_injection.judging.space import FaultSpace
from fault_injection.targets.simulator import PlainSimulator, Simulator
from safety_analysis.fmeda.reader import read_worksheet
from sim.build import Build
from sim.design.faults import Fault
from sim.trials.timeline import READY_US, run
from sim.trials.trial import FRAME_US, Script, Trial, Watch
from sim.world import World
from tests.sim.against_plain import DESIGN, assert_identical_events, overspeed

MCU = "U45:compute or memory error"


@pytest.fixture(scope="module")
def space():
    return FaultSpace(Build(DESIGN), read_worksheet(DESIGN.worksheet).rows, seed=0)


def assert_identical_results(build, experiments):
    with closing(Simulator(build)) as fast:
        results = Judge(build.design, fast).judge_all(experiments)
    plain = Judge(build.design, PlainSimulator(build))
    for experiment, result in zip(experiments, results, strict=True):
        assert result == plain.judge(experiment), experiment
    return results


def in_one_service(space, key, count):
    return list(space.drawn_in(space.services[0], key, range(count * len(space.services))))[:count]


def test_results_for_state_and_register_faults_are_identical_to_plain(space):
    drawn = in_one_service(space, MCU, 14)
    counter = drawn[0].faults[0]._replace(kind="bit-stuck", site="Overspeed.cycles", bit=0, amount=0)
    results = assert_identical_results(space.build, [*drawn, replace(drawn[0], faults=(counter,))])
    assert {result.verdict for result in results} >= {"dangerous_detected", "safe", "no_effect"}


def test_results_for_circuit_faults_are_identical_to_plain(space):
    keys = ["RL6:short", "RL8:short", "CPL1:slip", "U31:drift", "Y1:drift", "C15:drift", "PS1:overvoltage"]
    results = assert_identical_results(
        space.build, [each for key in keys for each in in_one_service(space, key, 1)]
    )
    assert any(result.hazard for result in results)


def test_an_inert_fault_does_not_hurry_an_output_that_is_on_its_way(space):
    healthy = space.routines.get(space.services[0]).reveal(())
    healthy = healthy._replace(script=healthy.script._replace(end_us=1_500_000))
    plain = PlainSimulator(space.build)
    events = plain.run(healthy).events
    for at_us in range(1_300_000, 1_340_000, 5000):  # the end of the start test
        inert = Fault("register-flip", "gpio.reset.out", at_us=at_us)
        assert plain.run(healthy._replace(faults=(inert,))).events == events


@pytest.mark.parametrize(
    ("kind", "site", "bits"),
    [
        ("bit-stuck", "Band.duration", range(0, 31, 3)),
        ("bit-flip", "config.OVERSPEED", range(0, 31, 3)),
        ("register-stuck", "gpio.line_coil.ctrl", (0, 1, 8, 9, 12, 13, 16, 17)),
    ],
)
def test_runs_that_share_an_execution_have_the_events_that_each_has_alone(space, kind, site, bits):
    trial, draw = overspeed(bare=True), random.Random(site)
    moments = (100_000, trial.script.origin_us - 30_000)  # before the boot, and just before the demand
    faults = [Fault(kind, site, 1, bit, 0, at_us + draw.randrange(9999)) for bit in bits for at_us in moments]
    assert 1 < assert_identical_events(space.build, trial, faults) < len(faults)


def test_a_run_that_crashes_or_restarts_the_firmware_does_not_disturb_the_next(space):
    kinds = [("exception", 0), ("link-cut", 0), ("brown-out", 30), ("hang", 0), ("link-echo", 0)]
    trial = overspeed()
    faults = [Fault(kind, amount=amount, at_us=trial.script.origin_us - 150_000) for kind, amount in kinds]
    assert assert_identical_events(space.build, trial, faults) > 2


@pytest.mark.parametrize(
    "faults",
    [
        [Fault("bit-flip", "Inputs.chain", bit=bit) for bit in range(31)],  # rejoin the fault-free run
        [Fault("bit-stuck", "config.RUNAWAY", 1, bit) for bit in range(31)],  # take the same branches
        [Fault("register-stuck", "gpio.chain.ctrl", 1, bit) for bit in (1, 3, 4, 8, 9)] * 6,  # are never felt
        [Fault("contact-welded", "line")] * 31,  # become one
    ],
)
def test_thirty_faults_that_are_alike_cost_less_than_three_replays(space, monkeypatch, faults):
    routine, draw = space.routines.get(space.services[0]), random.Random(0)
    trial = routine.demand(routine.probes["overspeed-ramp"], (), bare=True, late=True)
    frames = []
    with closing(Simulator(space.build)) as fast:
        replay_frames = fast.run(trial).end_us // FRAME_US
        step = World.step
        monkeypatch.setattr(World, "step", lambda world: frames.append(step(world)))
        fast.run_each(
            trial, [(each._replace(at_us=draw.randrange(*routine.phases["running"])),) for each in faults]
        )
    assert len(frames) < 3 * replay_frames


@pytest.mark.parametrize("delay", ["service_brake_ms", "aux_brake_ms"])
def test_a_checkpoint_forgets_no_time_that_a_slow_brake_still_needs(delay):
    design = DESIGN.changed(escalator={delay: 900})
    runs_up = Script((run(READY_US, 1),), end_us=5_000_000, load=1)
    trial = Trial(runs_up._replace(origin_us=3_000_000), watch=Watch(("line",), ((4_900_000, 5_000_000),)))
    faults = [Fault("contact-open", "line" if delay == "service_brake_ms" else "brake", at_us=3_000_000)]
    assert assert_identical_events(Build(design), trial, faults) == 1
