"""One microcontroller: its peripherals, and when its firmware runs. The firmware takes no time."""

import random
from bisect import insort
from collections.abc import Callable, Iterable
from math import trunc
from operator import add

from sim.design.design import Design
from sim.design.signals import GLITCH, OUTPUTS, Edge, Signal
from sim.design.standard import MILLISECOND, SECOND
from sim.mcu import registers as reg
from sim.mcu.alarms import Alarms
from sim.mcu.clock import NEVER, TICKS_MASK, Clock
from sim.mcu.console import Console
from sim.mcu.core import Core, Flip, Hold
from sim.mcu.flash import Files, Flash
from sim.mcu.gpio import ALL_OUTPUTS, Gpio
from sim.mcu.uart import Uart
from sim.mcu.watchdog import Watchdog
from sim.state.agenda import Agenda, Due
from sim.state.lanes import lanewise, settled
from sim.state.part import Part
from sim.trials.observation import Event

SHORTEST_SLEEP_US = 20
"""Also what one turn of a busy loop takes."""

CoreFactory = Callable[["Mcu"], Core]

_BLOCKED_PRINT_US = 500 * MILLISECOND
_WAKE = int(Due.WAKE)
_FIRST_IRQ, _ON_FALL = reg.IRQ, reg.ON_FALL


class Mcu(Part):
    LOOSE = ("holds", "flips")

    def __init__(
        self,
        design: Design,
        channel: int,
        seed: int,
        files: Files,
        make_core: CoreFactory,
        agenda: Agenda,
        log: list[Event],
        logs_text: bool = False,
    ) -> None:
        hardware = design.hardware
        draw = random.Random(f"mcu {seed} {channel}")
        self._board = design.board
        self._channel = channel
        self._make_core = make_core
        self._agenda = agenda
        self._log = log
        self._cycle_work_us = round(hardware.cycle_ms * hardware.cycle_work_percent * 10)
        self._work_share = hardware.cycle_work_percent / 100
        self._seed = seed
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
        self._alarms = Alarms()
        self._console = Console(channel, log if logs_text else None)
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
        self.reset_cause = "power"  # or "watchdog", or "request"
        self.restart_us = NEVER
        self.booted_local = 0
        self.work_us = self._cycle_work_us  # how long after its wake the outputs of main.py change
        self.prompt = False  # each edge is served at its time, and not merely before the firmware next runs
        self.masked = 0
        self.idle = self.in_callback = self.main_ended = False
        self.draws = 0
        self.causes = 0
        self.holds: tuple[Hold, ...] = ()
        self.flips: tuple[Flip, ...] = ()  # that came before there was any state to flip
        self.exception = ""
        self.lateness_us = 0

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
    def alarms(self) -> Alarms:
        return self._alarms

    @property
    def console(self) -> Console:
        return self._console

    @property
    def core(self) -> Core | None:
        return self._core

    def parts(self) -> list[Part]:
        timing = [self._clock, self._watchdog, self._alarms]
        return [self, self._registers, self._gpio, *timing, self._uart, self._flash, self._console]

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
        self.powered = powered
        self.reset_cause = (
            "power" if not by_watchdog else "request" if self.restart_us <= now_us else "watchdog"
        )
        self.restart_us, self.work_us, self.masked = NEVER, self._cycle_work_us, 0
        self.prompt = self.idle = self.in_callback = self.main_ended = False
        self._alarms.armed = self._gpio.spare = self._gpio.open_drain = ()
        self.stalled_until_us, self.missed_interrupts, self.outputs_due_us = 0, (), 0
        self._watchdog.expiry_local = NEVER
        self._flash.interrupt()
        self._registers.reset()
        self._clock.retune(now_us, self._registers.values[reg.TIMER_TICK])
        self.wake_local = self._clock.local(now_us) + self._boot_us if powered else NEVER
        self.refresh(now_us)
        self.show_causes(now_us)

    def refresh(self, now_us: int) -> None:
        """Act on whatever has changed in the registers, the clock or the input circuits."""
        before = self._gpio.levels[:]
        if now_us >= self.outputs_due_us:  # or what this cycle wrote would reach the pins early
            self._gpio.refresh_outputs()
        for signal in range(len(Signal)):
            self._gpio.refresh_input(signal)
        self._clock.retune(now_us, self._registers.values[reg.TIMER_TICK])
        self._uart.refresh()
        self._plan_wake(now_us)
        if self.prompt:  # its alarms may have moved
            self.call_back(now_us)
        for signal, level in enumerate(self._gpio.levels):
            if self._is_raised(signal, level, before[signal]):
                self._interrupt(now_us, signal)

    def _plan_wake(self, now_us: int) -> None:
        wake_us = max(now_us, self._clock.when(self.wake_local))
        if wake_us != self.wake_us:
            self.wake_us = wake_us
            if wake_us < NEVER:
                self._agenda.add(wake_us, _WAKE, self._channel)

    def show_outputs(self, now_us: int, only: int) -> None:
        """Let what the firmware wrote reach all the pins, or one."""
        self.deliver(now_us)
        before = self._gpio.levels[:]
        self._gpio.refresh_outputs(only)
        self._interrupt_for_changes(now_us, before)

    def set_wires(self, now_us: int, levels: Iterable[tuple[int, int]]) -> None:
        """By signal, for wires that the controller itself moves."""
        self.deliver(now_us)
        before = self._gpio.levels[:]
        for signal, level in levels:
            self._gpio.set_wire(signal, level)
        self._interrupt_for_changes(now_us, before)

    def _interrupt_for_changes(self, now_us: int, before: list[int]) -> None:
        for signal in self._core.handled() if self._core else ():
            level = self._gpio.levels[signal]
            if level is not before[signal] and self._is_raised(signal, level, before[signal]):
                self._interrupt(now_us, signal)

    def _is_raised(self, signal: int, level: int, before: int) -> bool:
        return bool(self._registers.values[reg.IRQ + signal] & reg.ON_FALL << level and level != before)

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
            if self.prompt:
                self._core.request(signal)
                self.call_back(at_us)
            else:
                self.now_us = at_us
                self.ticks[0] = trunc(clock.offset + at_us * clock.rate) & TICKS_MASK
                self._core.interrupt(signal)

    def _catch_up(self) -> None:
        missed, self.missed_interrupts = self.missed_interrupts, ()
        for signal in missed:
            self._interrupt(self.stalled_until_us, signal)

    def expect_edge(self) -> None:
        """Called whenever the inbox of a prompt MCU has changed."""
        if self.missed_interrupts:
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

    def leave_callbacks(self, now_us: int) -> None:
        """main.py can go on, if its sleep is over or an interrupt ends it."""
        self.in_callback = False
        if self.idle:
            self.wake_local = min(self.wake_local, self._clock.local(now_us) + self.lateness_us)
        if self.idle or self.wake_us < now_us:
            self._plan_wake(now_us)

    def wake(self, now_us: int) -> None:
        self.deliver(now_us)
        if self.wake_us == NEVER or self.in_callback:
            return
        self.now_us = now_us
        self.ticks[0] = self._clock.local(now_us) & TICKS_MASK
        self.wake_local = self.wake_us = NEVER
        self.idle = False
        core = self._core
        booting = core is None
        exception = ""
        if core is None:
            self.booted_local = self._clock.local(now_us)
            core = self._core = self._make_core(self)
            self._boots.append(core)
        elif self.exception:
            exception, self.exception = self.exception, ""
        if crash := core.resume(exception):  # the pins stay as they are
            self._log.append(Event(now_us, "crash", self._channel, crash))
        if booting:
            core.hold(self.holds)
            flips, self.flips = self.flips, ()
            core.flip(flips)
        if core.causes() != self.causes:
            self.show_causes(now_us)

    def show_causes(self, now_us: int) -> None:
        if (causes := self._core.causes() if self._core else 0) != self.causes:
            self.causes = causes
            self._log.append(Event(now_us, "causes", causes, str(self._channel)))

    def log_crash(self, text: str) -> None:
        self._log.append(Event(self.now_us, "crash", self._channel, text))

    def throw(self, now_us: int, exception: str) -> None:
        """Raise a builtin exception in the main loop, as soon as there is one."""
        self.exception = exception
        if self._core and self.wake_us < NEVER:
            self.wake_local = self._clock.local(max(now_us, self.now_us))
            self.refresh(now_us)

    def hang(self) -> None:
        if self._core and not self.main_ended:
            self.wake_local = self.wake_us = NEVER
            self.idle = False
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
        return min(self._watchdog.expiry_us(), self.restart_us)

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
            self._change_output(signal)

    def write_pin(self, signal: int, level: int) -> None:
        index, value = (reg.OE, 1 - level) if signal in self._gpio.open_drain else (reg.OUT, level)
        if self._registers.values[index + signal] != value:
            self._registers.write(index + signal, value)
            if signal in OUTPUTS:
                self._change_output(signal)
            else:
                self._gpio.refresh_input(signal)

    def _change_output(self, signal: int) -> None:
        if self.in_callback:
            self._agenda.add(self.now_us, Due.OUTPUTS, self._channel, signal)
        else:
            self.outputs_due_us = self.now_us + self.work_us
            self._agenda.add(self.outputs_due_us, Due.OUTPUTS, self._channel, ALL_OUTPUTS)

    def write_register(self, index: int, value: int) -> None:
        """Only between cycles: it may raise an interrupt."""
        self._registers.write(index, value)
        self.refresh(self.now_us)
        self._agenda.add(self.now_us, Due.OUTPUTS, self._channel, ALL_OUTPUTS)

    def enable_interrupt(self, signal: int, on_fall: bool, on_rise: bool) -> None:
        self._registers.write(reg.IRQ + signal, reg.ON_FALL * on_fall | reg.ON_RISE * on_rise)

    def be_prompt(self) -> None:
        if not self.prompt:
            self.prompt = True
            self.expect_edge()

    def give_to_uart(self, *signals: int | None) -> None:
        for signal in signals:
            if signal is not None:
                self.set_up_pin(signal, output=False, function=reg.UART)

    def send(self, data: bytes) -> int:
        return self._uart.write(self.now_us + (0 if self.in_callback else self.work_us), data)

    def sleep(self, duration_us: int) -> None:
        """The core returns from `resume` after this, as after `pause` and `end_cycle`."""
        duration_us = max(trunc(duration_us), SHORTEST_SLEEP_US)
        self._limit_work(duration_us)
        self.wake_local = self._clock.local(self.now_us) + duration_us + self.lateness_us
        self._plan_wake(self.now_us + 1)

    def pause(self, duration_us: int) -> None:
        """Time passes while main.py runs on."""
        if duration_us:
            self._limit_work(duration_us)
        hung = self.lateness_us == NEVER
        self.wake_local = NEVER if hung else self._clock.local(self.now_us) + duration_us
        self._plan_wake(self.now_us)

    def _limit_work(self, sleep_us: int) -> None:
        """Code between short sleeps is short too, so pulses keep their width."""
        self.work_us = min(self._cycle_work_us, round(sleep_us * self._work_share))
        if self.outputs_due_us > (due_us := self.now_us + self.work_us):
            self._agenda.bring_forward((self.outputs_due_us, Due.OUTPUTS, self._channel, ALL_OUTPUTS), due_us)
            self.outputs_due_us = due_us

    def end_cycle(self, duration_us: int) -> None:
        """Sleep for the rest of a cycle of the design, which never takes less than its work."""
        clock, now_us = self._clock, self.now_us
        work_us = self.work_us = self._cycle_work_us
        duration_us = trunc(duration_us) if duration_us > work_us else work_us
        self.wake_local = clock.local(now_us) + duration_us + self.lateness_us
        self.wake_us = wake_us = clock.when(self.wake_local)
        if wake_us < now_us + work_us:
            self.wake_us = wake_us = now_us + work_us
        if wake_us < NEVER:
            insort(self._agenda.entries, (wake_us, _WAKE, self._channel, 0))

    def restart(self) -> None:
        self.restart_us = self.now_us
        self._agenda.add(self.now_us, Due.WATCHDOG, self._channel)

    def draw(self) -> random.Random:
        """A source of random numbers that repeats with the run's seed."""
        self.draws += 1
        return random.Random(f"firmware {self._seed} {self._channel} {self.draws}")

    def start_watchdog(self, timeout_ms: int) -> None:
        self._watchdog.start(self.now_us, settled(timeout_ms))

    def feed_watchdog(self) -> None:
        self._watchdog.feed(self.now_us)

    def read_file(self, name: str) -> bytes | None:
        return self._flash.contents().get(name)

    def write_files(self, contents: dict[str, bytes | None]) -> None:
        """None removes a file. Takes time, in which no interrupt is served."""
        self.set_time(self.now_us + self._flash_us)
        self.stalled_until_us = self.now_us
        for name, content in contents.items():
            self._flash.write(self.now_us, name, content)
        self._agenda.add(self.now_us, Due.FLASH, self._channel)

    def write_console(self) -> None:
        if self._console.blocked:
            self.set_time(self.now_us + _BLOCKED_PRINT_US)

    def set_time(self, now_us: int) -> None:
        self.now_us = now_us
        self.ticks[0] = self._clock.local(now_us) & TICKS_MASK
