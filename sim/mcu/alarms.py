"""The hardware's side of `machine.Timer`. It counts the MCU's own time."""

from sim.mcu.clock import NEVER
from sim.state.part import Part


class Alarms(Part):
    def __init__(self) -> None:
        self.armed: tuple[tuple[int, int, int], ...] = ()  # when each rings, its number, its period or 0

    def arm(self, number: int, due_local: int, period_us: int) -> None:
        self.armed = tuple(sorted((*self.armed, (due_local, number, period_us))))

    def cancel(self, number: int) -> None:
        self.armed = tuple(alarm for alarm in self.armed if alarm[1] != number)

    def next_local(self) -> int:
        return self.armed[0][0] if self.armed else NEVER

    def ring(self, lateness_us: int) -> tuple[int, bool]:
        """The next one's number, and whether it rings again: a period after it was due, so without drift."""
        due_local, number, period_us = self.armed[0]
        self.armed = self.armed[1:]
        if period_us:
            self.arm(number, due_local + period_us + lateness_us, period_us)
        return number, period_us > 0
