"""The production build, the test build, and channels that do not belong together."""

import json

import pytest

from hil.agent.builds import agent_files, files_with_agent
from hil.agent.caller import Caller, NoReplyError
from hil.agent.rp2040 import RegisterMap
from hil.flashing.image import MANIFEST, controller_image
from hil.micropython.interpreter import MicroPython
from safety_analysis.inputs.errors import InputError
from sim.build import Build
from sim.design.causes import cause_names
from sim.design.design import load_design
from sim.design.firmware_source import FirmwareSource
from sim.mcu.registers import register_bits
from sim.trials.scenario import load_scenario
from sim.trials.timeline import READY_US
from sim.trials.trial import Script, Trial
from tests.hil.agent.desk import Desk
from tests.hil.micropython.available import needs_micropython

BUILD = Build(load_design("improved"))


def with_files(**files):
    named = {f"{name}.py": text for name, text in files.items()}
    return Build(BUILD.design, FirmwareSource(BUILD.firmware.folder, BUILD.firmware.files | named))


@pytest.fixture(scope="module")
def images():
    return controller_image(BUILD, 0), controller_image(BUILD, 0, with_agent=True)


def test_the_production_build_has_no_agent_and_no_means_to_take_an_order(images):
    production, test = (b"".join([*map(str.encode, image.files), *image.files.values()]) for image in images)
    for name in (b"agent", b"framing", b"stdin", b"mem32"):
        assert name in test
        assert name not in production
    assert json.loads(images[0].files[MANIFEST])["identity"]["build"] == "production"


def test_both_builds_have_the_same_safety_code_byte_for_byte(images):
    production, test = (image.files for image in images)
    assert {name for name in production if production[name] != test[name]} == {"main.py", MANIFEST}
    assert test["main.py"].partition(b"\n")[2] == production["main.py"]
    assert len(test) - len(production) == len(agent_files())


@needs_micropython
def test_the_production_build_answers_no_request():
    desk = Desk(BUILD, files=Build.files)
    with pytest.raises(NoReplyError):
        Caller(desk, timeout_s=0.1).call("arm", 0, None, "crash")
    desk.run(0.2)
    assert desk.line_closed
    desk.close()


@needs_micropython
def test_an_idle_agent_changes_no_event():
    trial = Trial(load_scenario("overspeed").script(BUILD.design))
    with MicroPython(files_with_agent) as interpreter, BUILD.world(trial, interpreter) as world:
        with_agent = world.run()
    with BUILD.world(trial) as world:
        assert with_agent == world.run()


@needs_micropython
@pytest.mark.parametrize(
    "other",
    [
        Build(BUILD.design.changed(overspeed={"threshold_percent": 116})).files(1),
        with_files(rule=BUILD.firmware.files["rule.py"] + "# changed\n").files(1),
        BUILD.files(0),
    ],
    ids=["other settings", "other firmware", "the same channel"],
)
def test_boards_that_do_not_belong_together_never_close_the_line(other):
    with (
        MicroPython(lambda build, channel: other if channel else build.files(0)) as interpreter,
        BUILD.world(Trial(Script((), 2 * READY_US)), interpreter) as world,
    ):
        assert not world.run().named("line")
        assert [cause_names(channel.mcu.causes) for channel in world.channels] == 2 * [["waiting-for-peer"]]


def test_firmware_that_uses_the_agents_names_is_refused():
    with pytest.raises(InputError, match=r"framing\.py"):
        files_with_agent(with_files(framing=""), 0)


def test_every_register_bit_of_the_simulator_has_its_own_place_in_an_rp2040():
    places = RegisterMap(BUILD).bits()
    assert set(places) == {
        (name, bit) for name, bits in register_bits(BUILD.design.wired).items() for bit in bits
    }
    assert len(set(places.values())) == len(places)


def test_the_links_uart_is_that_of_its_pins_and_never_guessed():
    def control_address(tx, rx):
        pin_map = "PINS = " + repr({"link_tx": tx, "link_rx": rx})
        return RegisterMap(with_files(board_pico=pin_map)).bits()["uart.control", 0].address

    assert (control_address(12, 13), control_address(20, 21)) == (0x40034030, 0x40038030)
    with pytest.raises(InputError, match="no UART has the pins"):
        control_address(0, 5)
