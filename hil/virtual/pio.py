"""What the stimulus board's state machines make of their words. The emulator test checks this model."""

import struct
from collections.abc import Iterable, Iterator

from hil.stimulus.wiring import PULSE_OUTPUTS, SHIFT_OUTPUTS
from hil.virtual.circuit import Change


def output_changes(pulses: bytes, frames: bytes, start_us: int) -> list[Change]:
    fast = ((3 + (word & 0x7FFFFFF), word >> 27) for (word,) in struct.iter_unpack("<I", pulses))
    slow = (
        (202 + wait, first << 64 | second << 32 | third)
        for wait, first, second, third in struct.iter_unpack("<4I", frames)
    )
    return sorted([*_changes(fast, PULSE_OUTPUTS, start_us), *_changes(slow, SHIFT_OUTPUTS, start_us)])


def _changes(steps: Iterable[tuple[int, int]], outputs: tuple[str, ...], now_us: int) -> Iterator[Change]:
    before = 0
    for lasts_us, state in steps:
        now_us += lasts_us
        for bit, name in enumerate(outputs):
            if (state ^ before) >> bit & 1:
                yield now_us, name, state >> bit & 1
        before = state
