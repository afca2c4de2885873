"""MicroPython's `machine`, `time`, `select`, `sys` and files, on a simulated MCU."""

import errno
import io
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

from sim.design.signals import Signal
from sim.mcu.clock import TICKS_MASK
from sim.mcu.mcu import Mcu
from sim.mcu.registers import OUT
from sim.mcu.words import reader

Handlers = dict[int, tuple[Callable[[Any], object], Any]]
"""By signal, an interrupt's handler and the pin that it is called with."""

_HALF_PERIOD = (TICKS_MASK + 1) // 2
_RESET_CAUSES = {"pico": (1, 3), "samd51": (0x01, 0x20)}  # power-on, watchdog
_PLATFORMS = {"pico": "rp2", "samd51": "samd"}
_POLLOUT = 4


class Peripheral:
    """Marks what belongs to the simulator, so that it is not taken for firmware state."""


def machine_module(mcu: Mcu, wiring: dict[int | str, Signal], handlers: Handlers) -> SimpleNamespace:
    power_on, watchdog = _RESET_CAUSES[mcu.board]
    return SimpleNamespace(
        Pin=_pin_class(mcu, wiring, handlers),
        UART=partial(_Uart, mcu),
        WDT=_Watchdog(mcu).start,
        PWRON_RESET=power_on,
        WDT_RESET=watchdog,
        reset_cause=lambda: watchdog if mcu.reset_by_watchdog else power_on,
        # A cycle takes no time, so no interrupt can fall inside one.
        disable_irq=int,
        enable_irq=int,
    )


def _pin_class(mcu: Mcu, wiring: dict[int | str, Signal], handlers: Handlers) -> type:
    levels = mcu.gpio.levels

    class Pin(Peripheral):
        IN, OUT, PULL_UP, PULL_DOWN, IRQ_FALLING, IRQ_RISING = 0, 1, 1, 2, 4, 8

        def __init__(
            self, id: int | str, mode: int = -1, pull: int = -1, *, value: int | None = None
        ) -> None:
            self.signal = int(wiring[id]) if id in wiring else None
            self.value: Callable[..., Any] = _unwired
            if self.signal is None:
                return
            if mode >= 0:
                mcu.set_up_pin(self.signal, mode == self.OUT, None if value is None else int(bool(value)))
            self.value = reader(levels, self.signal) if mode == self.IN else _output(mcu, self.signal)

        def __call__(self, *level: int) -> Any:
            return self.value(*level)

        def on(self) -> None:
            self.value(1)

        def off(self) -> None:
            self.value(0)

        def irq(self, handler: Callable[[Any], object] | None, trigger: int = 12, hard: bool = False) -> None:
            if self.signal is not None:
                trigger = trigger if handler else 0
                handlers[self.signal] = handler or _unwired, self
                mcu.enable_interrupt(
                    self.signal, bool(trigger & self.IRQ_FALLING), bool(trigger & self.IRQ_RISING)
                )

    return Pin


def _unwired(*_level: object) -> int:
    return 0


def _output(mcu: Mcu, signal: int) -> Callable[..., int | None]:
    levels, registers, index = mcu.gpio.levels, mcu.registers.values, OUT + signal

    def value(level: int | None = None) -> int | None:
        if level is None:
            return levels[signal]
        level = 1 if level else 0
        if registers[index] != level:  # as a rule it is the same, and this spares a call
            mcu.write_pin(signal, level)
        return None

    return value


class _Uart(Peripheral):
    def __init__(self, mcu: Mcu, _id: int, baudrate: int = 115200, *, tx: Any, rx: Any, **_rest: int) -> None:
        self._mcu = mcu
        self._uart = mcu.uart
        mcu.open_uart(baudrate, tx.signal, rx.signal)

    def any(self) -> int:
        return self._uart.waiting(self._mcu.now_us)

    def read(self, count: int | None = None) -> bytes | None:
        waiting = self.any()
        return self._uart.read(waiting if count is None else count) or None

    def readinto(self, buffer: bytearray, count: int | None = None) -> int | None:
        uart = self._uart
        if count is None or count > len(buffer):
            count = len(buffer)
        if len(uart.received) < count:
            count = min(count, self.any())
        buffer[:count] = uart.read(count)
        return count or None

    def write(self, data: bytes) -> int | None:
        return self._mcu.send(bytes(data)) or None


class _Watchdog(Peripheral):
    """As on the boards, `WDT()` always gives the same object."""

    def __init__(self, mcu: Mcu) -> None:
        self._mcu = mcu
        self.feed = mcu.feed_watchdog

    def start(self, id: int = 0, timeout: int = 5000) -> "_Watchdog":
        self._mcu.start_watchdog(timeout)
        return self


def time_module(mcu: Mcu, sleep_us: Callable[[int], None]) -> SimpleNamespace:
    return SimpleNamespace(
        ticks_us=reader(mcu.ticks, 0),
        ticks_ms=lambda: mcu.clock.local(mcu.now_us) // 1000 & TICKS_MASK,
        ticks_add=_ticks_add,
        ticks_diff=_ticks_diff,
        sleep_us=sleep_us,
        sleep_ms=lambda ms: sleep_us(ms * 1000),
        sleep=lambda seconds: sleep_us(int(seconds * 1e6)),
    )


def _ticks_add(ticks: int, delta: int) -> int:
    if not -_HALF_PERIOD < delta < _HALF_PERIOD:
        raise OverflowError("ticks interval overflow")
    return (ticks + delta) & TICKS_MASK


def _ticks_diff(end: int, start: int) -> int:
    return ((end - start + _HALF_PERIOD) & TICKS_MASK) - _HALF_PERIOD


class Console(Peripheral):
    """USB serial: `sys.stdout`, its `buffer`, and a poll object that watches it."""

    def __init__(self, mcu: Mcu) -> None:
        self._mcu = mcu
        self.buffer = self

    def write(self, data: str | bytes) -> int:
        self._mcu.write_console()
        return len(data)

    def print(self, *_values: object, **_options: object) -> None:
        self._mcu.write_console()

    def register(self, _stream: object, _events: int = 0) -> None:
        """There is only one stream."""

    def ipoll(self, _timeout_ms: int = -1) -> tuple[tuple["Console", int], ...]:
        return () if self._mcu.console_blocked else ((self, _POLLOUT),)


def console_modules(mcu: Mcu, console: Console) -> dict[str, SimpleNamespace]:
    return {
        "select": SimpleNamespace(poll=lambda: console, POLLIN=1, POLLOUT=_POLLOUT),
        "sys": SimpleNamespace(stdout=console, platform=_PLATFORMS[mcu.board]),
    }


class _NewFile(io.BytesIO, Peripheral):
    def __init__(self, mcu: Mcu, name: str) -> None:
        super().__init__()
        self._commit: Callable[[bytes], None] | None = partial(mcu.write_file, name)

    def close(self) -> None:
        commit, self._commit = self._commit, None
        if commit:
            commit(self.getvalue())
        super().close()

    def __del__(self) -> None:
        """A file that is never closed is never written."""


def open_file(mcu: Mcu, name: str, mode: str = "r") -> io.BytesIO | io.TextIOWrapper:
    file: io.BytesIO
    if "w" in mode:
        file = _NewFile(mcu, name)
    elif (content := mcu.read_file(name)) is not None:
        file = io.BytesIO(content)
    else:
        raise OSError(errno.ENOENT)
    return file if "b" in mode else io.TextIOWrapper(file, "utf-8", newline="")
