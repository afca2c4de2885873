"""A program for the stimulus board, and the words in which its two PIO state machines take it.

The timing constants are the cycle counts of the programs in `onboard/pio_programs.py`, which run at 1 MHz.
"""

import struct
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from hil.stimulus.levels import Levels
from hil.stimulus.wiring import PULSE_OUTPUTS, SHIFT_OUTPUTS

PULSE_US = 3
SHIFT_US = 202
"""The least time between two changes of the pulse outputs, and of the shift registers."""
DELAY_BITS = 32 - len(PULSE_OUTPUTS)
LONGEST_US = (1 << 29) - 5_000_000
"""The board's clock can tell times apart up to half its period."""
WORD_BYTES = 4


@dataclass(frozen=True)
class Program:
    """Every output is low until its first change, and again from `end_us`."""

    levels: Levels
    end_us: int

    def __post_init__(self) -> None:
        for name in self.levels.keys() - {*PULSE_OUTPUTS, *SHIFT_OUTPUTS}:
            raise ValueError(f"the stimulus board has no output {name}")

    @cached_property
    def pulses(self) -> bytes:
        """A word a change: the wait in its low bits, and then the levels."""
        steps = self._steps(PULSE_OUTPUTS, PULSE_US, (1 << DELAY_BITS) - 1)
        return b"".join(struct.pack("<I", state << DELAY_BITS | wait) for wait, state in steps)

    @cached_property
    def frames(self) -> bytes:
        """Four words a change: the wait, and 96 bits of which the first to be shifted go furthest."""
        steps = self._steps(SHIFT_OUTPUTS, SHIFT_US, LONGEST_US)
        return b"".join(
            struct.pack("<4I", wait, *struct.unpack(">3I", state.to_bytes(12))) for wait, state in steps
        )

    @property
    def words(self) -> int:
        return (len(self.pulses) + len(self.frames)) // WORD_BYTES

    def _steps(self, outputs: tuple[str, ...], least_us: int, longest_wait: int) -> Iterator[tuple[int, int]]:
        """Each wait, and the state after it. A change that comes too soon is late; later ones are not."""
        changes = defaultdict(list)
        for bit, name in enumerate(outputs):
            for at_us, level in self.levels.get(name, ()):
                if at_us < self.end_us:
                    changes[at_us].append((bit, level))
        changes[self.end_us] = [(bit, 0) for bit in range(len(outputs))]
        now_us = state = 0
        for at_us in sorted(changes):
            while at_us - now_us - least_us > longest_wait:
                yield longest_wait // 2, state
                now_us += longest_wait // 2 + least_us
            for bit, level in changes[at_us]:
                state = state & ~(1 << bit) | level << bit
            wait = max(0, at_us - now_us - least_us)
            yield wait, state
            now_us += wait + least_us
