"""The shortcuts give what a replay from power-on gives, and are really taken."""

import random
import textwrap
from contextlib import closing
from dataclasses import replace

import pytest

from fault_injection.judge import Judge
from fault_injection.planning.space import FaultSpace
from fault_injection.targets.simulator import PlainSimulator, Simulator
from safety_analysis.fmeda.reader import read_worksheet
from sim.build import Build
from sim.design import load_design
from sim.faults import Fault
from sim.firmware_source import FirmwareSource
from sim.trial import FRAME_US
from sim.world import World

MCU = "U45:compute or memory error"
DESIGN = load_design("improved").changed(functions=["overspeed", "reversal"], analysis={"running_s": 1})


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


def assert_identical_events(build, trial, faults):
    """Gives how many different histories there were."""
    with closing(Simulator(build)) as fast:
        observations = fast.run_each(trial, [(fault,) for fault in faults])
    for fault, quick in zip(faults, observations, strict=True):
        shortened = trial._replace(script=trial.script._replace(end_us=quick.end_us), faults=(fault,))
        assert quick.events == PlainSimulator(build).run(shortened).events, fault
    return len(set(observations))


def with_main(before, in_loop):
    """The bundled firmware, with more in main.py."""
    source = FirmwareSource.read()
    main = source.files["main.py"].replace("try:", f"{before}\ntry:")
    main = main.replace("controller.cycle()", "controller.cycle()\n" + textwrap.indent(in_loop, 8 * " "))
    return Build(DESIGN, FirmwareSource(source.folder, source.files | {"main.py": main}))


def overspeed(space, bare=False):
    routine = space.routines.get(space.services[0])
    return routine.demand(routine.probes["overspeed-step"], (), bare=bare)


def in_one_service(space, key, count):
    drawn = (space.draw(key, index) for index in range(count * len(space.services)))
    return [each for each in drawn if each.service == space.services[0]][:count]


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
    trial, draw = overspeed(space, bare=True), random.Random(site)
    moments = (100_000, trial.script.origin_us - 30_000)  # before the boot, and just before the demand
    faults = [Fault(kind, site, 1, bit, 0, at_us + draw.randrange(9999)) for bit in bits for at_us in moments]
    assert 1 < assert_identical_events(space.build, trial, faults) < len(faults)


@pytest.mark.parametrize(
    ("before", "in_loop"),
    [
        ("", "assert type(word) is int and isinstance(word, int) and (word < 9) is True"),
        ("import struct", "assert struct.pack('<i', word)[0] < 9"),
        ("", "assert dict.fromkeys(range(9))[word] is None"),
        ("", "assert '%x' % word in '012345678' and word.bit_length() < 4"),
        ("", "assert 64 // (8 - word) > 0"),
        ("", "assert bytes(word) < bytes(9) and word in bytes(range(9))"),
        (
            "mode = 'calm'",
            "mode = 'wild' if word > 8 else mode\nword = 0\nassert mode == 'calm' or board.reset()",
        ),
        ("log = []", "log += [word] if word > 2 else []\nassert len(log) < 2 * word + 1"),
    ],
)
def test_firmware_cannot_tell_that_its_numbers_stand_for_several_runs(space, before, in_loop):
    """The bits flip at once, but are first used a few cycles later, when the runs are in one bundle."""
    guarded = "turns += 1\nif turns > 125:\n" + textwrap.indent(in_loop, " ")
    build = with_main(f"word = turns = 0\n{before}", guarded)
    faults = [Fault("bit-flip", "main.word", bit=bit, at_us=2_700_000) for bit in range(5)]
    assert assert_identical_events(build, overspeed(space, bare=True), faults) > 1


@pytest.mark.parametrize(
    ("before", "in_loop"),
    [
        ("def count():\n n = 0\n while n < 150:\n  n += 1\n  yield\nlife = count()", "next(life)"),
        ("class Life:\n    turns = 0", "Life.turns += 1\nassert Life.turns < 150"),
        ("for _ in range(150):\n controller.cycle()\n board.sleep()\n1 // 0", ""),
        ("life = [0]", "life = [life[0] + 1]\nassert life[0] < 150"),
    ],
)
def test_state_that_cannot_be_restored_is_never_taken_from_a_snapshot(space, before, in_loop):
    """This firmware ends after 150 cycles. A snapshot that missed its count would end it at another time."""
    trial = space.routines.get(space.services[0]).reveal(())
    faults = [Fault("link-glitch", at_us=at_us) for at_us in (2_000_000, 3_000_000, 3_100_000)]
    assert assert_identical_events(with_main(before, in_loop), trial, faults) == 1


def test_a_run_that_crashes_or_restarts_the_firmware_does_not_disturb_the_next(space):
    kinds = [("exception", 0), ("link-cut", 0), ("brown-out", 30), ("hang", 0), ("link-echo", 0)]
    trial = overspeed(space)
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
