"""`machine`, `time`, `select`, `sys` and files, as `sim.mcu.board_modules` gives them in the simulator."""

import errno
import io
import sys
from binascii import hexlify, unhexlify

from host import Host

TYPE_CHECKING = False  # MicroPython has no `typing`
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_TICKS_MASK = (1 << 30) - 1
_HALF_PERIOD = 1 << 29
_POLLIN, _POLLOUT = 1, 4
# Firmware that reads the clock this often without sleeping is taken to have spent this long.
_BUSY_READS = 1000
_BUSY_US = 20_000

host = Host()
wiring: "dict[int | str, int]" = {}
handlers: "dict[int, Callable[[], object]]" = {}


class Module:
    def __init__(self, **members: "Any") -> None:
        for name, member in members.items():
            setattr(self, name, member)


class Pin:
    IN, OUT, PULL_UP, PULL_DOWN, IRQ_FALLING, IRQ_RISING = 0, 1, 1, 2, 4, 8

    def __init__(
        self, id: "int | str", mode: int = -1, pull: int = -1, *, value: "int | None" = None
    ) -> None:
        self.signal = wiring.get(id)
        if self.signal is not None and mode >= 0:
            host.call(
                "set_up_pin", self.signal, mode == self.OUT, None if value is None else int(bool(value))
            )

    def value(self, level: "int | None" = None) -> "int | None":
        if self.signal is None:
            return 0
        if level is None:
            return host.levels[self.signal]
        host.post("write_pin", self.signal, 1 if level else 0)
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def irq(self, handler: "Callable[[Pin], object] | None", trigger: int = 12, hard: bool = False) -> None:
        if self.signal is not None:
            edges = trigger if handler else 0
            handlers[self.signal] = lambda: handler and handler(self)
            falling, rising = bool(edges & self.IRQ_FALLING), bool(edges & self.IRQ_RISING)
            host.post("enable_interrupt", self.signal, falling, rising)


class Uart:
    def __init__(self, _id: int, baudrate: int = 115200, *, tx: Pin, rx: Pin, **_rest: int) -> None:
        host.call("open_uart", baudrate, tx.signal, rx.signal)

    def any(self) -> int:
        return int(host.call("uart_waiting"))

    def read(self, count: "int | None" = None) -> "bytes | None":
        return unhexlify(host.call("uart_read", self.any() if count is None else count)) or None

    def readinto(self, buffer: bytearray, count: "int | None" = None) -> "int | None":
        data = self.read(len(buffer) if count is None else min(count, len(buffer)))
        if not data:
            return None
        buffer[: len(data)] = data
        return len(data)

    def write(self, data: bytes) -> "int | None":
        return int(host.call("uart_write", hexlify(data))) or None


class Watchdog:
    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        if refusal := host.call("start_watchdog", timeout):
            raise ValueError(refusal)

    def feed(self) -> None:
        host.post("feed_watchdog")


class Memory:
    def __getitem__(self, address: int) -> int:
        return int(host.call("peek", address))

    def __setitem__(self, address: int, value: int) -> None:
        host.post("poke", address, value)


class Time:
    def __init__(self, sleep_us: "Callable[[int], None]") -> None:
        self._sleep_us = sleep_us
        self._reads = 0

    def ticks_us(self) -> int:
        self._count_read()
        return host.ticks_us

    def ticks_ms(self) -> int:
        self._count_read()
        return host.ticks_ms

    def _count_read(self) -> None:
        self._reads += 1
        if self._reads > _BUSY_READS:
            self.sleep_us(_BUSY_US)

    def ticks_add(self, ticks: int, delta: int) -> int:
        if not -_HALF_PERIOD < delta < _HALF_PERIOD:
            raise OverflowError("ticks interval overflow")
        return (ticks + delta) & _TICKS_MASK

    def ticks_diff(self, end: int, start: int) -> int:
        return ((end - start + _HALF_PERIOD) & _TICKS_MASK) - _HALF_PERIOD

    def sleep_us(self, duration_us: int) -> None:
        self._reads = 0
        self._sleep_us(duration_us)

    def sleep_ms(self, duration_ms: int) -> None:
        self.sleep_us(duration_ms * 1000)

    def sleep(self, seconds: float) -> None:
        self.sleep_us(int(seconds * 1e6))


class Console:
    """USB serial: `sys.stdin`, `sys.stdout` and their `buffer`."""

    def __init__(self) -> None:
        self.buffer = self

    def write(self, data: "str | bytes") -> int:
        send = host.call if host.console_blocked else host.post  # a blocked write moves the clock
        send("write_console", hexlify(data.encode() if isinstance(data, str) else data))
        return len(data)

    def readinto(self, buffer: bytearray) -> int:
        data = unhexlify(host.call("read_console", len(buffer)))
        buffer[: len(data)] = data
        return len(data)

    def print(self, *values: object, sep: str = " ", end: str = "\n", file: object = None) -> None:
        self.write(sep.join(map(str, values)) + end)


class Poll:
    """Watches the console, which is the only stream."""

    def __init__(self) -> None:
        self._watched: list[tuple[object, int]] = []

    def register(self, stream: object, events: int = _POLLIN | _POLLOUT) -> None:
        self._watched.append((stream, events))

    def ipoll(self, _timeout_ms: int = -1) -> "list[tuple[object, int]]":
        ready = (0 if host.console_blocked else _POLLOUT) | (_POLLIN if host.console_waiting else 0)
        return [(stream, events & ready) for stream, events in self._watched if events & ready]


class NewFile:
    """Reaches the flash when it is closed."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._content: bytes | None = b""

    def __enter__(self) -> "NewFile":
        return self

    def __exit__(self, *_details: object) -> None:
        self.close()

    def write(self, data: "str | bytes") -> int:
        if self._content is None:
            raise OSError(errno.EBADF)
        self._content += data.encode() if isinstance(data, str) else data
        return len(data)

    def close(self) -> None:
        content, self._content = self._content, None
        if content is not None:
            host.call("write_file", self._name, hexlify(content))


def open_file(name: str, mode: str = "r") -> object:
    if "w" in mode:
        return NewFile(name)
    content = host.call("read_file", name)
    if content is None:
        raise OSError(errno.ENOENT)
    return io.BytesIO(unhexlify(content)) if "b" in mode else io.StringIO(unhexlify(content).decode())


def modules(board: "dict[str, Any]", console: Console, sleep_us: "Callable[[int], None]") -> "dict[str, Any]":
    for pin, signal in board["wiring"]:
        wiring[pin] = signal
    machine = Module(
        Pin=Pin,
        UART=Uart,
        WDT=Watchdog,
        mem32=Memory(),
        PWRON_RESET=board["power_on"],
        WDT_RESET=board["watchdog"],
        reset_cause=lambda: board["reset_cause"],
        disable_irq=int,  # a cycle takes no time, so no interrupt can fall inside one
        enable_irq=int,
    )
    return {
        "machine": machine,
        "time": Time(sleep_us),
        "select": Module(poll=Poll, POLLIN=_POLLIN, POLLOUT=_POLLOUT),
        "sys": Module(stdin=console, stdout=console, platform=board["platform"], modules=sys.modules),
    }
