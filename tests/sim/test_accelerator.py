"""The shortcuts give what a replay from power-on gives, and are really taken."""

import random
from contextlib import closing
from dataclasses import replace

import pytest

from fault_injection.experiment import Experiment
from fault_injection.judge import Judge
from fault_injection.planning.space import FaultSpace
from fault_injection.targets.simulator import PlainSimulator, Simulator
from safety_analysis.fmeda.reader import read_worksheet
from sim import accelerator
from sim.build import Build
from sim.design import load_design
from sim.faults import Fault
from sim.firmware_source import FirmwareSource
from sim.world import World

MCU = "U45:compute or memory error"
DESIGN = load_design("improved").changed(functions=["overspeed", "reversal"], analysis={"running_s": 1})


@pytest.fixture(autouse=True)
def postpone_stuck_bits_from_the_first(monkeypatch):
    monkeypatch.setattr(accelerator, "_STUCK_BITS_TO_REPAY_USAGE", 0)


@pytest.fixture(scope="module")
def space():
    return FaultSpace(Build(DESIGN), read_worksheet(DESIGN.worksheet).rows, seed=0)


def assert_identical_results(build, experiments):
    with closing(Simulator(build)) as fast:
        judges = Judge(build.design, fast), Judge(build.design, PlainSimulator(build))
        results = [[judge.judge(experiment) for judge in judges] for experiment in experiments]
    for experiment, (quick, plain) in zip(experiments, results, strict=True):
        assert quick == plain, experiment
    return [quick for quick, _ in results]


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
    "state",
    [
        "def count():\n n = 0\n while n < 200:\n  n += 1\n  yield\nlife = count()",
        "class Life:\n    turns = 0\nlife = (setattr(Life, 'turns', Life.turns + 1) for _ in range(200))",
    ],
)
def test_state_that_cannot_be_restored_is_run_from_power_on(space, state):
    """This firmware ends after 200 cycles. A snapshot that missed its count would end it at another time."""
    source = FirmwareSource.read()
    main = source.files["main.py"].replace("try:", f"{state}\ntry:")
    main = main.replace("controller.cycle()", "controller.cycle()\n        next(life)")
    build = Build(DESIGN, FirmwareSource(source.folder, source.files | {"main.py": main}))
    routine = space.routines.get(space.services[0])
    with closing(Simulator(build)) as fast:
        for at_us in (3_000_000, 3_100_000):
            trial = routine.reveal((Fault("link-glitch", at_us=at_us),))
            seen = [
                target.run(trial).opened_within("line", routine.closed)
                for target in (fast, PlainSimulator(build))
            ]
            assert seen[0] == seen[1] is not None


@pytest.mark.parametrize(
    ("fault", "most_frames"),
    [
        (Fault("bit-flip", "Inputs.chain", bit=3), 40),  # rejoins
        (Fault("register-stuck", "gpio.chain.out", 1), 0),  # inert
        (Fault("bit-stuck", "config.OVERSPEED", 0, bit=20), 0),  # never felt
        (Fault("contact-welded", "line"), 200),  # merges with an earlier weld
    ],
)
def test_each_shortcut_saves_its_frames(space, monkeypatch, fault, most_frames):
    service = space.services[0]
    draw = random.Random(0)
    running = space.routines.get(service).phases["running"]
    frames = []
    with closing(Simulator(space.build)) as fast:
        judge = Judge(DESIGN, fast)
        for counted in (False, True):
            if counted:
                step = World.step
                monkeypatch.setattr(World, "step", lambda world, step=step: frames.append(step(world)))
            struck = fault._replace(at_us=draw.randrange(running[0], running[0] + 200_000))
            judge.judge(Experiment(("row",), (struck,), service, "running", "overspeed-step"))
    assert len(frames) <= most_frames  # from power-on it takes over 2000
