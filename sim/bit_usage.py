"""Which bits of the firmware's state ever take which level in a run."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from sim.faults import Fault
from sim.mcu.python_core import PythonCore
from sim.mcu.words import pattern
from sim.world import World


@dataclass(frozen=True)
class Usage:
    seen: dict[str, list[int]]
    """By word, the bits that were ever 0 and the bits that were ever 1."""

    def always(self, fault: Fault) -> bool:
        """The bit had the fault's level throughout, or there is no such word."""
        seen = self.seen.get(fault.site)
        return seen is None or not seen[1 - int(fault.amount)] >> fault.bit & 1


def measure_usage(world: World) -> Usage | None:
    """Run the first channel to the end of its trial, seeing each word exactly when a stuck bit would act.

    None if the firmware's state cannot all be followed.
    """
    mcu = world.channels[0].mcu
    seen: dict[str, list[int]] = {}

    def watch(core: PythonCore) -> None:
        words = core.memory.words.items()
        core.filter({name: partial(_note, seen.setdefault(name, [0, 0]), word.bits) for name, word in words})

    watched = None
    while True:
        core = mcu.core
        if isinstance(core, PythonCore) and core is not watched:
            if not core.memory.restorable:
                return None
            watch(watched := core)
        if world.finished():
            return Usage(seen) if seen else None
        world.step()


def _note(seen: list[int], bits: int, value: Any) -> Any:
    ones = value if type(value) is int else pattern(value, bits) if isinstance(value, int | float) else 0
    seen[0] |= ~ones
    seen[1] |= ones
    return value
