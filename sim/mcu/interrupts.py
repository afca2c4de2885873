"""From edges on wires to the firmware's handlers."""

from collections.abc import Iterable
from math import trunc

from sim.design.signals import GLITCH, Edge
from sim.mcu import registers as reg
from sim.mcu.clock import NEVER, TICKS_MASK, Clock
from sim.mcu.core import Core
from sim.mcu.gpio import Gpio
from sim.state.agenda import Agenda, Due
from sim.state.part import Part

_IRQ, _ON_FALL = reg.IRQ, reg.ON_FALL


class Interrupts(Part):
    """While all handlers are passive, edges wait in the inbox until something could notice them."""

    def __init__(
        self, channel: int, registers: reg.Registers, gpio: Gpio, clock: Clock, agenda: Agenda
    ) -> None:
        self._channel = channel
        self._registers = registers
        self._gpio = gpio
        self._clock = clock
        self._agenda = agenda
        self._core: Core | None = None
        self.inbox: list[Edge] = []
        self.prompt = False  # each edge is served at its time
        self.masked = 0
        self.stalled_until_us = 0
        self.missed: tuple[int, ...] = ()

    def connect(self, core: Core | None) -> None:
        self._core = core

    def reset(self) -> None:
        self.prompt, self.masked, self.stalled_until_us, self.missed = False, 0, 0, ()

    def enable(self, signal: int, on_fall: bool, on_rise: bool) -> None:
        self._registers.write(reg.IRQ[signal], reg.ON_FALL * on_fall | reg.ON_RISE * on_rise)

    def deliver(self, until_us: int) -> None:
        """Let the edges up to this time reach the pins."""
        if not (self.inbox or self.missed):
            return
        inbox, gpio, registers, clock = self.inbox, self._gpio, self._registers.values, self._clock
        wires, transfer, levels = gpio.wires, gpio.transfer, gpio.levels
        core = self._core if clock.crystal and not self.prompt else None
        offset, rate, stalled_until_us = clock.offset, clock.rate, self.stalled_until_us
        count = 0
        for at_us, signal, level in inbox:
            if at_us > until_us:
                break
            count += 1
            if self.missed and at_us >= stalled_until_us:
                self._catch_up()
            if level > 1:  # a glitch begins or ends
                seen = transfer[signal][wires[signal] ^ (level == GLITCH)]
            else:
                wires[signal] = level
                seen = transfer[signal][level]
            before, levels[signal] = levels[signal], seen
            if registers[_IRQ[signal]] >> seen & _ON_FALL and seen != before:
                if core is not None and at_us >= stalled_until_us:  # as a rule, and this spares a call
                    core.interrupt(signal, at_us, trunc(offset + at_us * rate) & TICKS_MASK)
                else:
                    self._raise(at_us, signal)
        del inbox[:count]
        if self.missed and until_us >= stalled_until_us:
            self._catch_up()

    def notice(self, now_us: int, signals: Iterable[int], before: list[int]) -> None:
        """These pins' levels may have changed for another reason than an edge in the inbox."""
        for signal in signals:
            level = self._gpio.levels[signal]
            if level is before[signal]:
                continue
            if self._registers.values[reg.IRQ[signal]] & reg.ON_FALL << level and level != before[signal]:
                self._raise(now_us, signal)

    def be_prompt(self) -> None:
        if not self.prompt:
            self.prompt = True
            self.expect_edge()

    def expect_edge(self) -> None:
        """Called whenever the inbox has changed, while prompt."""
        if self.missed:
            self.call_back(self.stalled_until_us)
        if self.inbox:
            self.call_back(self.inbox[0][0])

    def call_back(self, at_us: int) -> None:
        """Have `serve` called then, or as soon after as interrupts are served."""
        at_us = max(at_us, self.stalled_until_us)
        if at_us < NEVER:
            self._agenda.add_once(at_us, Due.INTERRUPT, self._channel)

    def serve(self, now_us: int) -> None:
        self.deliver(now_us)
        if self._core and self.prompt and self._clock.crystal:
            self._core.serve(now_us)
            self.expect_edge()

    def _raise(self, at_us: int, signal: int) -> None:
        if at_us < self.stalled_until_us:
            if signal not in self.missed:
                self.missed += (signal,)
        elif self._core and self._clock.crystal:
            if self.prompt:
                self._core.request(signal)
                self.call_back(at_us)
            else:
                self._core.interrupt(signal, at_us, self._clock.local(at_us) & TICKS_MASK)

    def _catch_up(self) -> None:
        missed, self.missed = self.missed, ()
        for signal in missed:
            self._raise(self.stalled_until_us, signal)
