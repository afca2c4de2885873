"""One microcontroller: its peripherals, and when its firmware runs. The firmware takes no time."""

import random
from bisect import insort
from math import trunc
from operator import add

from sim.design.design import Design
from sim.design.signals import GLITCH, OUTPUTS, Edge, Signal
from sim.design.standard import MILLISECOND, SECOND
from sim.mcu import registers as reg
from sim.mcu.clock import NEVER, TICKS_MASK, Clock
from sim.mcu.core import Core, CoreFactory, FirmwareEnded, Flip, HandlerHung, Hold
from sim.mcu.flash import Files, Flash
from sim.mcu.gpio import Gpio
from sim.mcu.uart import Uart
from sim.mcu.watchdog import Watchdog
from sim.state.agenda import Agenda, Due
from sim.state.lanes import lanewise, settled
from sim.state.part import Part
from sim.trials.observation import Event

_BLOCKED_PRINT_US = 500 * MILLISECOND
_WAKE = int(Due.WAKE)
_FIRST_IRQ, _ON_FALL = reg.IRQ, reg.ON_FALL


class Mcu(Part):
    LOOSE = ("holds", "flips", "console_blocked")

    def __init__(
        self,
        design: Design,
        channel: int,
        seed: int,
        files: Files,
        make_core: CoreFactory,
        agenda: Agenda,
        log: list[Event],
        shows_causes: bool = True,
    ) -> None:
        hardware = design.hardware
        draw = random.Random(f"mcu {seed} {channel}")
        self._board = design.board
        self._channel = channel
        self._make_core = make_core
        self._agenda = agenda
        self._log = log
        self._shows_causes = shows_causes
        self._work_us = round(hardware.cycle_ms * hardware.cycle_work_percent * 10)
        self._boot_us = round((hardware.boot_ms + draw.uniform(0, hardware.cycle_ms)) * MILLISECOND)
        self._flash_us = round(hardware.flash_write_ms * MILLISECOND)
        self._registers = reg.Registers()
        self._gpio = Gpio(self._registers)
        # The ticks wrap within the first seconds, so that every run tries the wrap.
        wraps_in_us = draw.randrange(2 * SECOND, 6 * SECOND)
        self._clock = Clock(hardware.crystal_ppm * (-1) ** (seed + channel), TICKS_MASK - wraps_in_us)
        self._uart = Uart(self._registers, self._gpio, self._clock)
        self._watchdog = Watchdog(design.board, self._registers, self._clock)
        self._flash = Flash(files, hardware.flash_tears)
        self._core: Core | None = None
        self._boots: list[Core] = []

        self.now_us = 0  # ahead of the world's time while the firmware is stalled
        self.ticks = [0]
        self.inbox: list[Edge] = []
        self.powered = False
        self.wake_local = self.wake_us = NEVER
        self.stalled_until_us = 0
        self.outputs_due_us = 0
        self.missed_interrupts: tuple[int, ...] = ()
        self.reset_by_watchdog = False
        self.causes = 0
        self.holds: tuple[Hold, ...] = ()
        self.flips: tuple[Flip, ...] = ()  # that came before there was any state to flip
        self.exception = ""
        self.lateness_us = 0
        self.console_blocked = False

    @property
    def board(self) -> str:
        return self._board

    @property
    def channel(self) -> int:
        return self._channel

    @property
    def gpio(self) -> Gpio:
        return self._gpio

    @property
    def uart(self) -> Uart:
        return self._uart

    @property
    def registers(self) -> reg.Registers:
        return self._registers

    @property
    def clock(self) -> Clock:
        return self._clock

    @property
    def flash(self) -> Flash:
        return self._flash

    @property
    def core(self) -> Core | None:
        return self._core

    def parts(self) -> list[Part]:
        return [self, self._registers, self._gpio, self._clock, self._uart, self._watchdog, self._flash]

    def return_to(self, core: Core, running: bool) -> None:
        """Go back to the first boot, and discard all that came after it."""
        while self._boots[-1] is not core:
            self._boots.pop().close()
        self._core = core if running else None

    def close(self) -> None:
        while self._boots:
            self._boots.pop().close()

    # What the circuit does to the MCU.

    def reset(self, now_us: int, powered: bool, by_watchdog: bool = False) -> None:
        self.deliver(now_us)
        self._core = None
        self.powered, self.reset_by_watchdog = powered, by_watchdog
        self.stalled_until_us, self.missed_interrupts, self.outputs_due_us = 0, (), 0
        self._watchdog.expiry_local = NEVER
        self._flash.interrupt()
        self._registers.reset()
        self._clock.retune(now_us, self._registers.values[reg.TIMER_TICK])
        self.wake_local = self._clock.local(now_us) + self._boot_us if powered else NEVER
        self.refresh(now_us)
        self._show_causes(now_us, 0)

    def refresh(self, now_us: int) -> None:
        """Act on whatever has changed in the registers, the clock or the input circuits."""
        before = self._gpio.levels[:]
        if now_us >= self.outputs_due_us:  # or what this cycle wrote would reach the pins early
            self._gpio.refresh_outputs()
        for signal in range(len(Signal)):
            self._gpio.refresh_input(signal)
        self._clock.retune(now_us, self._registers.values[reg.TIMER_TICK])
        self._uart.refresh()
        wake_us = max(now_us, self._clock.when(self.wake_local))
        if wake_us != self.wake_us:
            self.wake_us = wake_us
            if wake_us < NEVER:
                self._agenda.add(wake_us, _WAKE, self._channel)
        for signal, level in enumerate(self._gpio.levels):
            if self._registers.values[reg.IRQ + signal] & reg.ON_FALL << level and level != before[signal]:
                self._interrupt(now_us, signal)

    def deliver(self, until_us: int) -> None:
        """Let the edges up to this time reach the pins."""
        inbox, gpio, registers = self.inbox, self._gpio, self._registers.values
        wires, transfer, levels = gpio.wires, gpio.transfer, gpio.levels
        count = 0
        for at_us, signal, level in inbox:
            if at_us > until_us:
                break
            count += 1
            if self.missed_interrupts and at_us >= self.stalled_until_us:
                self._catch_up()
            if level > 1:  # a glitch begins or ends
                seen = transfer[signal][wires[signal] ^ (level == GLITCH)]
            else:
                wires[signal] = level
                seen = transfer[signal][level]
            before, levels[signal] = levels[signal], seen
            if registers[_FIRST_IRQ + signal] >> seen & _ON_FALL and seen != before:
                self._interrupt(at_us, signal)
        del inbox[:count]
        if self.missed_interrupts and until_us >= self.stalled_until_us:
            self._catch_up()

    def tidy(self, now_us: int) -> None:
        """Between frames: catch up with the edges, and forget times that are over."""
        self.deliver(now_us - 1)
        if self.outputs_due_us < now_us:
            self.outputs_due_us = 0
        if self.stalled_until_us < now_us:
            self.stalled_until_us = 0

    def _interrupt(self, at_us: int, signal: int) -> None:
        clock = self._clock
        if at_us < self.stalled_until_us:
            if signal not in self.missed_interrupts:
                self.missed_interrupts += (signal,)
        elif self._core and clock.crystal:
            self.now_us = at_us
            self.ticks[0] = trunc(clock.offset + at_us * clock.rate) & TICKS_MASK
            try:
                self._core.interrupt(signal)
            except FirmwareEnded as ending:  # MicroPython disables such a handler for good
                self._registers.write(reg.IRQ + signal, 0)
                self._log.append(Event(at_us, "crash", self._channel, str(ending)))
            except HandlerHung:
                self.stalled_until_us = NEVER
                self.hang()

    def _catch_up(self) -> None:
        missed, self.missed_interrupts = self.missed_interrupts, ()
        for signal in missed:
            self._interrupt(self.stalled_until_us, signal)

    def wake(self, now_us: int) -> None:
        self.deliver(now_us)
        if self.wake_us == NEVER:
            return
        self.now_us = now_us
        self.ticks[0] = self._clock.local(now_us) & TICKS_MASK
        self.wake_local = self.wake_us = NEVER
        core = self._core
        booting = core is None
        exception = ""
        if core is None:
            core = self._core = self._make_core(self)
            self._boots.append(core)
        elif self.exception:
            exception, self.exception = self.exception, ""
        try:
            core.resume(exception)
        except FirmwareEnded as ending:  # the pins stay as they are
            self._log.append(Event(now_us, "crash", self._channel, str(ending)))
        if booting:
            core.hold(self.holds)
            flips, self.flips = self.flips, ()
            core.flip(flips)
        if self._shows_causes and (causes := core.causes()) != self.causes:
            self._show_causes(now_us, causes)

    def _show_causes(self, now_us: int, causes: int) -> None:
        if causes != self.causes:
            self.causes = causes
            self._log.append(Event(now_us, "causes", causes, str(self._channel)))

    def throw(self, now_us: int, exception: str) -> None:
        """Raise a builtin exception in the main loop, as soon as there is one."""
        self.exception = exception
        if self._core and self.wake_us < NEVER:
            self.wake_local = self._clock.local(max(now_us, self.now_us))
            self.refresh(now_us)

    def hang(self) -> None:
        if self._core:
            self.wake_local = self.wake_us = NEVER
        else:
            self.lateness_us = NEVER

    def flip(self, flips: tuple[Flip, ...]) -> None:
        if self._core:
            self._core.flip(flips)
        else:
            self.flips = lanewise(add, self.flips, flips)

    def hold(self, holds: tuple[Hold, ...]) -> None:
        self.holds = lanewise(add, self.holds, holds)
        if self._core:
            self._core.hold(self.holds)

    def watchdog_us(self) -> int:
        return self._watchdog.expiry_us()

    def expect_watchdog(self, now_us: int, end_us: int) -> None:
        """Put its expiry on the agenda if that is before `end_us`. It may yet be fed in time."""
        clock = self._clock
        near = self._watchdog.expiry_local <= clock.offset + end_us * clock.rate + 1  # as a rule it is not
        if near and (at_us := self._watchdog.expiry_us()) < end_us:
            self._agenda.add(max(at_us, now_us), Due.WATCHDOG, self._channel)

    def finish_writing(self, now_us: int) -> None:
        if self._clock.crystal:
            self._flash.finish(now_us)

    # What the firmware does to the MCU.

    def set_up_pin(
        self, signal: int, output: bool, level: int | None = None, function: int = reg.SIO
    ) -> None:
        self._registers.write(reg.CTRL + signal, function)
        self._registers.write(reg.PAD + signal, reg.INPUT_ENABLE)
        self._registers.write(reg.OE + signal, int(output))
        self._gpio.refresh_input(signal)
        if level is not None:
            self._registers.write(reg.OUT + signal, level)
        if signal in OUTPUTS:
            self._change_outputs()

    def write_pin(self, signal: int, level: int) -> None:
        if self._registers.values[reg.OUT + signal] != level:
            self._registers.write(reg.OUT + signal, level)
            self._change_outputs()

    def _change_outputs(self) -> None:
        self.outputs_due_us = self.now_us + self._work_us
        self._agenda.add(self.outputs_due_us, Due.OUTPUTS, self._channel)

    def write_register(self, index: int, value: int) -> None:
        """Only between cycles: it may raise an interrupt."""
        self._registers.write(index, value)
        self.refresh(self.now_us)
        self._agenda.add(self.now_us, Due.OUTPUTS, self._channel)

    def enable_interrupt(self, signal: int, on_fall: bool, on_rise: bool) -> None:
        self._registers.write(reg.IRQ + signal, reg.ON_FALL * on_fall | reg.ON_RISE * on_rise)

    def open_uart(self, baud: int, tx: int | None, rx: int | None) -> None:
        for signal in (tx, rx):
            if signal is not None:
                self.set_up_pin(signal, output=False, function=reg.UART)
        self._uart.open(baud)

    def send(self, data: bytes) -> int:
        return self._uart.write(self.now_us + self._work_us, data)

    def sleep(self, duration_us: int) -> None:
        """The core returns from `resume` after this. A cycle never takes less than its work."""
        clock, now_us, work_us = self._clock, self.now_us, self._work_us
        duration_us = trunc(duration_us) if duration_us > work_us else work_us
        self.wake_local = clock.local(now_us) + duration_us + self.lateness_us
        self.wake_us = wake_us = clock.when(self.wake_local)
        if wake_us < now_us + work_us:
            self.wake_us = wake_us = now_us + work_us
        if wake_us < NEVER:
            insort(self._agenda.entries, (wake_us, _WAKE, self._channel, 0))

    def start_watchdog(self, timeout_ms: int) -> None:
        self._watchdog.start(self.now_us, settled(timeout_ms))

    def feed_watchdog(self) -> None:
        self._watchdog.feed(self.now_us)

    def read_file(self, name: str) -> bytes | None:
        return self._flash.read(name)

    def write_file(self, name: str, content: bytes) -> None:
        """Takes time, in which no interrupt is served."""
        self._stall(self._flash_us)
        self.stalled_until_us = self.now_us
        self._flash.write(self.now_us, name, content)
        self._agenda.add(self.now_us, Due.FLASH, self._channel)

    def write_console(self) -> None:
        if self.console_blocked:
            self._stall(_BLOCKED_PRINT_US)

    def _stall(self, duration_us: int) -> None:
        self.now_us += duration_us
        self.ticks[0] = self._clock.local(self.now_us) & TICKS_MASK
