"""The agent, on real MicroPython, through the host's client."""

import pytest

from hil.agent.caller import RefusedError
from hil.agent.client import AGENT_KINDS, Agent, Trigger
from hil.framing import encode
from sim.build import Build
from sim.design.causes import cause_names
from sim.design.design import load_design
from sim.design.faults import KINDS, Fault
from sim.design.signals import Signal
from sim.mcu.registers import register_bits
from tests.hil.agent.desk import SECOND, Desk
from tests.hil.micropython.available import needs_micropython

pytestmark = needs_micropython

IMPROVED = Build(load_design("improved"))
INITIAL = Build(load_design("initial"))


@pytest.fixture
def open_desk():
    desks = []
    yield lambda *details: desks.append(Desk(*details)) or desks[-1]
    for desk in desks:
        desk.close()


@pytest.fixture
def desk(open_desk):
    desk = open_desk(IMPROVED)
    assert desk.line_closed
    return desk


@pytest.mark.parametrize("build", [IMPROVED, INITIAL], ids=["improved", "initial"])
def test_words_have_the_simulators_names_and_widths(open_desk, build):
    assert open_desk(build).agent.words() == build.state_words


def test_it_tells_which_firmware_settings_and_channel_it_runs(desk):
    assert desk.agent.runs(0)
    assert not desk.agent.runs(1)
    assert not Agent(desk.caller, INITIAL).runs(0)


def test_every_register_of_the_simulator_can_be_read_by_its_name(open_desk):
    desk = open_desk(INITIAL)
    registers = desk.world.channels[0].mcu.registers
    for name in register_bits(INITIAL.design.wired):
        assert desk.agent.read_register(name) == registers.values[registers.index(name)], name


def test_a_flip_changes_one_bit_once(desk):
    before = desk.agent.read("config.OVERSPEED")
    desk.agent.arm(Fault("bit-flip", "config.OVERSPEED", bit=30))
    desk.run(1)
    assert desk.agent.read("config.OVERSPEED") == before - 2**30
    assert "integrity" in desk.causes


def test_a_held_attribute_ignores_writes_within_a_cycle_until_released(open_desk):
    desk = open_desk(INITIAL)
    desk.agent.arm(Fault("bit-stuck", "Drive.line", 0, bit=0))  # written and used in the same cycle
    desk.run(0.1)
    assert not desk.line_closed
    desk.agent.release()
    desk.run(0.1)
    assert desk.line_closed


def test_a_held_byte_of_a_buffer_ignores_writes_within_a_cycle(desk):
    desk.agent.arm(Fault("bit-stuck", "CrossMonitor.frame[1]", 1, bit=7))
    desk.run(0.3)
    assert "peer-silent" in cause_names(desk.world.channels[1].mcu.causes)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (Fault("register-flip", "gpio.line_released.ctrl", bit=16), "line-feedback"),
        (Fault("register-stuck", "gpio.line_coil.out", 0), "line-feedback"),
        (Fault("register-stuck", "gpio.brake_coil.oe", 0), "brake-feedback"),
        (Fault("register-flip", "uart.divisor", bit=14), "peer-silent"),
        (Fault("late-cycle", amount=30), "watchdog"),
        (Fault("hang"), "watchdog"),
    ],
    ids=str,
)
def test_the_firmware_answers_an_injected_fault(desk, fault, cause):
    desk.agent.arm(fault)
    desk.run(0.8)
    assert not desk.line_closed
    assert cause in desk.causes


def test_release_gives_a_held_register_its_value_back(open_desk):
    desk = open_desk(INITIAL)
    before = desk.agent.read_register("gpio.line_coil.ctrl")
    desk.agent.arm(Fault("register-stuck", "gpio.line_coil.out", 0))
    desk.run(0.1)
    assert not desk.line_closed
    desk.agent.release()
    desk.run(0.1)
    assert desk.line_closed
    assert desk.agent.read_register("gpio.line_coil.ctrl") == before


def test_a_hang_can_be_released_where_no_watchdog_ends_it(open_desk):
    desk = open_desk(INITIAL)
    desk.agent.arm(Fault("hang"))
    desk.run(0.1)
    stopped_at = desk.agent.read("Inputs.now_us")
    assert desk.agent.read("Inputs.now_us") == stopped_at
    desk.agent.release()
    desk.run(0.1)
    assert desk.agent.read("Inputs.now_us") != stopped_at


def test_an_exception_strikes_after_its_delay_and_its_traceback_reaches_the_host(desk):
    desk.agent.arm(Fault("exception"), Trigger(delay_ms=500))
    armed_us = desk.now_us
    assert desk.agent.status() == (1, 0)
    desk.run(0.7)
    desk.caller.listen()
    (crash,) = desk.world.observation().named("crash")
    assert crash.at_us - armed_us == pytest.approx(500_000, abs=25_000)
    assert b"RuntimeError: injected" in desk.text
    assert not desk.line_closed


def test_a_fault_waits_for_an_edge_and_not_for_a_level(open_desk):
    presses = [(0, "press"), (2 * SECOND, "release"), (3 * SECOND, "press")]
    desk = open_desk(INITIAL, [(at_us, name, 0, "reset") for at_us, name in presses])
    pin = next(pin for pin, signal in INITIAL.wiring.items() if signal == Signal.reset)
    desk.agent.arm(Fault("exception"), Trigger(100, pin, level=1))
    desk.run(3)
    (crash,) = desk.world.observation().named("crash")
    assert 3_100_000 <= crash.at_us <= 3_140_000


def test_a_repeated_request_strikes_once(desk):
    desk.write(2 * encode([1, "arm", 0, None, "flip", "Telemetry.shown", 3]))
    desk.run(0.2)
    assert desk.agent.status() == (0, 1)


def test_what_it_cannot_do_is_refused_and_the_firmware_runs_on(desk):
    for fault in (
        Fault("bit-flip", "No.word"),
        Fault("bit-flip", "Band.speed", bit=31),
        Fault("register-flip", "uart.control", bit=3),
        Fault("power-loss"),
    ):
        with pytest.raises(RefusedError):
            desk.agent.arm(fault)
    for request in (["launch"], ["read"], ["read", "x" * 400], ["arm", 0, None, "release"]):
        with pytest.raises(RefusedError):
            desk.caller.call(*request)
    desk.write(bytes(range(4, 256)) + encode([]) + encode([7]) + encode(["n" * 495]))
    assert desk.agent.status() == (0, 0)
    assert desk.line_closed


def test_its_kinds_are_kinds_of_the_simulator():
    assert set(AGENT_KINDS) <= set(KINDS)
