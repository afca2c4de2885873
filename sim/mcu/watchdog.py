"""The watchdog timer, with each board family's limits. It counts the MCU's own time."""

from math import trunc

from sim.design.standard import MILLISECOND
from sim.mcu import registers as reg
from sim.mcu.clock import NEVER, Clock
from sim.state.part import Part

_SAMD_MS = (512, 16384)
_PICO_MS = 8388


class Watchdog(Part):
    def __init__(self, board: str, registers: reg.Registers, clock: Clock) -> None:
        self._board = board
        self._registers = registers
        self._clock = clock
        self.period = 0
        self.expiry_local = NEVER

    def start(self, now_us: int, timeout_ms: int) -> None:
        if self._board == "samd51":  # it clamps in silence, and rounds down to a power of two
            timeout_ms = 1 << min(max(timeout_ms, _SAMD_MS[0]), _SAMD_MS[1]).bit_length() - 1
        elif not 0 <= timeout_ms <= _PICO_MS:
            raise ValueError(f"timeout exceeds {_PICO_MS}")
        self.period = timeout_ms * MILLISECOND
        self._registers.write(reg.WATCHDOG_CONTROL, reg.WATCHDOG_ON)
        self.feed(now_us)

    def feed(self, now_us: int) -> None:
        clock = self._clock
        self.expiry_local = trunc(clock.offset + now_us * clock.rate) + self.period  # as `local`, but quicker

    def expiry_us(self) -> int:
        return self._clock.when(self.expiry_local) if self._registers.values[reg.WATCHDOG_CONTROL] else NEVER
