"""Runs a lone main.py on one Pico, in this interpreter or in MicroPython."""

import textwrap

from hil.micropython.interpreter import MicroPython
from sim.build import Build
from sim.design.design import load_design
from sim.design.firmware_source import FirmwareSource
from sim.design.standard import microseconds
from sim.trials.trial import Action, Script, Trial

_BUNDLED = FirmwareSource.read()
_HARDWARE = {
    "boot_ms": 20,
    "crystal_ppm": 0,
    "relay_bounce_ms": 0,
    "relay_operate_ms": 5,
    "relay_release_ms": 5,
}

RELAY_US = 5000
PREAMBLE = """\
import machine, micropython, time
from machine import ADC, Pin, Signal, Timer, UART, WDT
line, button = Pin(7, Pin.OUT, value=1), Pin(6, Pin.IN, Pin.PULL_DOWN)
began = time.ticks_us()
def now():
    return time.ticks_diff(time.ticks_us(), began)
"""
PRESS_US = 203_217
PRESS = (Action(PRESS_US, "press", subject="reset"),)


def build_of(main, preamble=PREAMBLE, files=None, **changes):
    files = (files or {}) | {"main.py": preamble + textwrap.dedent(main)}
    design = load_design("initial").changed(hardware=_HARDWARE).changed(**changes)
    build = Build(design, FirmwareSource(_BUNDLED.folder, files))
    build.commissioned_flash = ()
    return build


def observed(build, seconds=0.5, actions=PRESS, faults=(), on_micropython=False):
    trial = Trial(Script(tuple(actions), microseconds(seconds)), tuple(faults), traced=True)
    if on_micropython:
        with MicroPython() as interpreter, build.world(trial, interpreter) as world:
            return world.run()
    with build.world(trial) as world:
        return world.run()


def printed(observation):
    return [text for _, channel, text in observation.printed() if channel == 0]


def crashes(observation):
    return [event.subject for event in observation.named("crash")]


def openings(observation):
    """When the line's coil went off."""
    return [event.at_us - RELAY_US for event in observation.named("line", "") if not event.value]
