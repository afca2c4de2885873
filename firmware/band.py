"""The band's movement as the encoder tells it: travel, average speed and standstill."""

from micropython import const

import config
from inputs import Inputs

_TICKS_MASK = const(0x3FFFFFFF)
_LONGEST_GAP = const(0xFFFF)  # half a second in the units of `duration`; keeps products small
_UNCOUNTED = const(2)  # edges were lost since the last cycle
_UNTIMED = const(1)  # they count again, but the last one's time is not known


class Band:
    """Speed is distance over time between edges, both halved each cycle so that the past fades."""

    def __init__(self) -> None:
        self.moved = 0  # counts in this cycle, positive upwards
        self.speed = 0  # thousandths of nominal
        self.standstill = 0
        self.gap_cycles = _UNCOUNTED
        self.position = 0
        self.stamp_us = 0
        self.distance = 0  # weighted so that distance / duration is the speed
        self.duration = 0  # in units of 8 microseconds
        self.creep = 0
        self.quiet_cycles = 0

    def lose_edges(self) -> None:
        """Interrupts have been off. The speed is taken to hold until edges can be timed again."""
        self.gap_cycles = _UNCOUNTED

    def update(self, inputs: Inputs) -> None:
        moved = ((inputs.position - self.position + 128) & 0xFF) - 128
        stamp_us = inputs.edge_us if moved and self.gap_cycles != _UNCOUNTED else inputs.now_us
        elapsed = ((stamp_us - self.stamp_us) & _TICKS_MASK) >> 3
        self.position = inputs.position
        self.stamp_us = stamp_us
        if self.gap_cycles == _UNCOUNTED:
            self.gap_cycles = _UNTIMED
            # To the nearest count: rounding down would make a band at rest creep.
            moved = (
                self.speed * min(elapsed, _LONGEST_GAP) + config.COUNT_WEIGHT // 2
            ) // config.COUNT_WEIGHT
        elif self.gap_cycles:
            self.gap_cycles = 0
        else:
            # No two stamps are three cycles apart. A corrupt one would hide the speed until it fades.
            cycle = config.CYCLE_US >> 3
            if elapsed > 3 * cycle:
                elapsed = cycle
            self.distance = (self.distance >> 1) + moved * config.COUNT_WEIGHT
            self.duration = (self.duration >> 1) + elapsed
            self.speed = self.distance // (self.duration + 1)
        self.moved = moved

        self.creep += moved
        if abs(self.creep) > config.STANDSTILL_COUNTS:
            self.creep = self.quiet_cycles = self.standstill = 0
        elif self.quiet_cycles < config.STANDSTILL_CYCLES:
            self.quiet_cycles += 1
        elif not self.standstill:
            self.standstill = 1
            self.creep = 0  # or what is left of the stop would count against the next vibration
