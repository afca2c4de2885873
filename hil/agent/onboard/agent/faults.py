"""The faults that the agent can make, and the moment at which each strikes."""

from time import sleep_us, ticks_add, ticks_diff, ticks_ms

import machine
from machine import Pin

from agent.holds import Holds
from agent.words import Place, altered

TYPE_CHECKING = False  # boards have no `typing`
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Writes = list[list[int]]  # address and value


class Armed:
    """Waits for a pin to change to a level, if there is a pin, and then for a delay."""

    def __init__(self, strike: "Callable[[], None]", delay_ms: int, edge: "list[Any] | None") -> None:
        self.strike = strike
        self._delay_ms = delay_ms
        self._due_ms = ticks_add(ticks_ms(), delay_ms)
        self._pin: Pin | None = None
        if edge:
            name, self._level, spare = edge
            self._pin = Pin(name, Pin.IN, Pin.PULL_DOWN) if spare else Pin(name)
            self._before = self._pin.value()

    def is_due(self) -> bool:
        if self._pin:
            before, self._before = self._before, self._pin.value()
            if before == self._level or self._before != self._level:
                return False
            self._pin = None
            self._due_ms = ticks_add(ticks_ms(), self._delay_ms)
        return ticks_diff(ticks_ms(), self._due_ms) >= 0


class Faults:
    def __init__(self) -> None:
        self.armed: list[Armed] = []
        self.struck = 0
        self.hung = False
        self._late_us = 0
        self._holds = Holds()
        self._enforce_holds = self._holds.enforce  # binding a method allocates
        self._kept: Writes = []
        self._undoing: Writes = []

    def enforce(self) -> None:
        _undisturbed(self._enforce_holds)
        _write(self._kept)

    def before_cycle(self) -> None:
        if self._late_us:
            sleep_us(self._late_us)
        index = 0
        while index < len(self.armed):
            if self.armed[index].is_due():
                self.struck += 1
                self.armed.pop(index).strike()
            else:
                index += 1

    def release(self) -> None:
        self._holds.release()
        _write(self._undoing)
        self.armed, self._kept, self._undoing = [], [], []
        self.struck = self._late_us = 0
        self.hung = False

    def flip(self, word: Place, bit: int) -> None:
        _undisturbed(lambda: word.set(altered(word.get(), -1, word.mask(bit))))
        self.enforce()

    def hold(self, word: Place, bit: int, level: int) -> None:
        _undisturbed(lambda: self._holds.add(word, bit, level))

    def write(self, now: "Writes", each_cycle: "Writes", on_release: "Writes") -> None:
        self._kept += each_cycle
        self._undoing = on_release + self._undoing
        _write(now)

    def hang(self) -> None:
        self.hung = True

    def delay(self, late_us: int) -> None:
        self._late_us = late_us

    def crash(self) -> None:
        raise RuntimeError("injected")


def _undisturbed(change: "Callable[[], None]") -> None:
    """The word may be the encoder's, and a count that came between reading and writing it would be lost."""
    interrupts = machine.disable_irq()
    try:
        change()
    finally:
        machine.enable_irq(interrupts)


def _write(writes: "Writes") -> None:
    for address, value in writes:
        machine.mem32[address] = value
