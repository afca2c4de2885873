"""When each bit of the firmware's state takes which level in a fault-free run."""

from functools import partial
from typing import Any

from sim.faults import Fault
from sim.mcu.python_core import PythonCore
from sim.mcu.words import pattern
from sim.world import World

Seen = dict[str, tuple[int, int]]
"""By word, the bits that were ever 0 and the bits that were ever 1."""

Stretch = tuple[int, int, Seen | None]
"""From when to when, and what was seen; None if the state could not all be followed."""


def measure_usage(world: World, channel: int, stretch_us: int) -> list[Stretch]:
    """Run to the end of the trial, seeing each word of one channel exactly when a stuck bit would act."""
    mcu = world.channels[channel].mcu
    stretches: list[Stretch] = []
    seen: dict[str, list[int]] = {}
    watched = None
    while not world.finished():
        start_us, core = world.contacts.now_us, mcu.core
        if isinstance(core, PythonCore) and core.memory.restorable and core is not watched:
            watched, words = core, core.memory.words
            seen = {name: [0, 0] for name in words}
            core.filter({name: partial(_note, seen[name], word.bits) for name, word in words.items()})
        if watched and core is watched:
            for name, word in watched.memory.words.items():
                seen[name][:] = 0, 0
                _note(seen[name], word.bits, word.get())
        world.step()
        while world.contacts.now_us % stretch_us and not world.finished():
            world.step()
        mcu.deliver(world.contacts.now_us)  # or these edges would be put down to the next stretch
        followed = watched and core is watched and mcu.core is watched
        levels = {name: (zeros, ones) for name, (zeros, ones) in seen.items()} if followed else None
        stretches.append((start_us, world.contacts.now_us, levels))
    return stretches


def first_felt_us(stretches: list[Stretch], stuck: Fault) -> int | None:
    """Until when a stuck bit changes nothing, or None if it never does."""
    for start_us, end_us, seen in stretches:
        if end_us <= stuck.at_us:
            continue
        if seen is None or seen.get(stuck.site, (0, 0))[1 - int(stuck.amount)] >> stuck.bit & 1:
            return max(start_us, stuck.at_us)
    return None


def _note(seen: list[int], bits: int, value: Any) -> Any:
    ones = value if type(value) is int else pattern(value, bits) if isinstance(value, int | float) else 0
    seen[0] |= ~ones
    seen[1] |= ones
    return value
