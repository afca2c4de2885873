"""Runs a few lines of firmware on the simulated boards."""

import textwrap
from contextlib import contextmanager

from sim.build import Build, in_this_interpreter
from sim.design.design import load_design
from sim.design.firmware_source import FirmwareSource
from sim.design.standard import microseconds
from sim.trials.trial import Script, Trial
from sim.world import World

_BUNDLED = FirmwareSource.read()
_PREAMBLE = """\
import machine, time, config
from machine import Pin, UART, WDT
PINS, LINK_UART = config.wiring()
seen = []
"""


@contextmanager
def running(main, seconds=1, actions=(), faults=(), **design):
    """The world after that time, from a boot of 100 ms with empty flash."""
    source = FirmwareSource(_BUNDLED.folder, {"main.py": _PREAMBLE + textwrap.dedent(main)})
    build = Build(load_design().changed(hardware={"boot_ms": 100}).changed(**design), source)
    trial = Trial(Script(tuple(actions), microseconds(seconds)), tuple(faults))
    cores = [in_this_interpreter(build, channel) for channel in range(build.design.channels)]
    with World(build.design, cores, (), trial) as world:
        world.run()
        yield world


def seen(world, channel=0):
    """The numbers that the firmware has appended to its list `seen` since it last booted."""
    words = world.channels[channel].mcu.core.survey().words
    return [word.get() for name, word in words.items() if name.startswith("main.seen[")]


def contact_times(world, relay="line", channel=0):
    return [(event.at_us, event.value) for event in world.observation().named(relay, str(channel))]
