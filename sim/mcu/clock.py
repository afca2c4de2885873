"""An MCU's own idea of time."""

from math import ceil, trunc

from sim.mcu.registers import TICK_CYCLES, TICK_ON
from sim.state.lanes import settled
from sim.state.part import Part

TICKS_MASK = (1 << 30) - 1
NEVER = 1 << 60


class Clock(Part):
    def __init__(self, error_ppm: float, local_at_zero: int) -> None:
        self.crystal = 1 + error_ppm / 1e6  # against the true rate; 0 when it has stopped
        self.rate = self.crystal
        self.offset = float(local_at_zero)

    def local(self, now_us: int) -> int:
        return trunc(self.offset + now_us * self.rate)  # as `int`, in half the time

    def when(self, local_us: int) -> int:
        """The true time at which the clock will show this."""
        return ceil((local_us - self.offset) / self.rate) if self.rate and local_us < NEVER else NEVER

    def retune(self, now_us: int, tick_register: int) -> None:
        tick_register = settled(tick_register)
        cycles = tick_register & (TICK_ON - 1)
        rate = self.crystal * (TICK_CYCLES / cycles) if cycles and tick_register & TICK_ON else 0.0
        self.offset += now_us * (self.rate - rate)
        self.rate = rate
