"""A UART with baud timing and finite buffers, and the wire to its peer."""

import zlib
from math import trunc

from sim.design.signals import Signal
from sim.mcu import registers as reg
from sim.mcu.clock import Clock
from sim.mcu.gpio import Gpio
from sim.state.lanes import lanewise
from sim.state.part import Part

BUFFER_SIZE = 256
_CLOCK_HZ = 48_000_000
_BAUD_TOLERANCE = 0.05  # half a bit in ten


class Uart(Part):
    LOOSE = ("byte_us", "sends", "receives", "cut", "echoes", "repeats", "damaged_share", "glitches")

    def __init__(self, registers: reg.Registers, gpio: Gpio, clock: Clock) -> None:
        self._registers = registers
        self._gpio = gpio
        self._clock = clock
        self._peer: Uart | None = None
        self.byte_us = 0.0
        self.sends = self.receives = False
        self.busy_until_us = 0
        self.arriving: list[tuple[int, float, bytes]] = []  # when it starts, time per byte, content
        self.received = b""
        self.cut = self.echoes = self.repeats = False
        self.last_sent = b""
        self.damaged_share = 0.0
        self.glitches = 0

    def connect(self, peer: "Uart") -> None:
        self._peer = peer

    def open(self, baud: int) -> None:
        self._registers.write(reg.UART_DIVISOR, round(4 * _CLOCK_HZ / baud))  # in 64ths, at 16 samples a bit
        self._registers.write(reg.UART_CONTROL, reg.UART_ON | reg.UART_TX | reg.UART_RX)
        self.arriving.clear()
        self.received = b"\x00"  # boards commonly see a phantom byte at power-up
        self.refresh()

    def refresh(self) -> None:
        divisor, control = (self._registers.values[index] for index in (reg.UART_DIVISOR, reg.UART_CONTROL))
        self.byte_us = lanewise(_byte_us, divisor, control, self._clock.crystal)
        running = self.byte_us > 0
        self.sends = running & (control & reg.UART_TX > 0) & self._gpio.serves_uart(Signal.link_tx)
        self.receives = running & (control & reg.UART_RX > 0) & self._gpio.serves_uart(Signal.link_rx)

    def write(self, at_us: int, data: bytes) -> int:
        """Send what fits into the buffer, and say how much that was."""
        if not self.sends:
            return len(data)
        data, byte_us = data[:BUFFER_SIZE], float(self.byte_us)
        if self.busy_until_us > at_us:
            data = data[: max(0, BUFFER_SIZE - trunc((self.busy_until_us - at_us) / byte_us))]
            at_us = self.busy_until_us
        taken = len(data)
        self.busy_until_us = at_us + trunc(taken * byte_us)
        if self.repeats:
            data = self.last_sent
        self.last_sent = data
        if data and (self.damaged_share or self.glitches):
            data = self._damaged(at_us, data)
        if self.echoes:
            self._hear(at_us, byte_us, data)
        if self._peer and not self.cut and not self._peer.echoes:
            self._peer._hear(at_us, byte_us, data)
        return taken

    def _damaged(self, at_us: int, data: bytes) -> bytes:
        chance = zlib.crc32(str(at_us).encode() + data)  # repeatable, and needs no state
        if self.glitches:
            self.glitches -= 1
        elif chance / 2**32 >= self.damaged_share:
            return data
        return (int.from_bytes(data) ^ 1 << chance % (8 * len(data))).to_bytes(len(data))

    def _hear(self, at_us: int, byte_us: float, data: bytes) -> None:
        if not self.receives:
            return
        if abs(byte_us - self.byte_us) > _BAUD_TOLERANCE * self.byte_us:
            data = bytes(byte >> 1 | 0x80 for byte in data)  # sampled a bit off, into the stop bit
        if len(self.arriving) > BUFFER_SIZE:  # nobody is reading
            self.waiting(self.arriving[-BUFFER_SIZE // 2][0])
        self.arriving.append((at_us, byte_us, data))

    def waiting(self, now_us: int) -> int:
        """How many bytes can be read. Those that find the buffer full are lost."""
        arriving = self.arriving
        while arriving:
            at_us, byte_us, data = arriving[0]
            count = trunc((now_us - at_us) / byte_us)
            if count >= len(data) and not self.received:  # the usual case, and much the quickest
                self.received = arriving.pop(0)[2][:BUFFER_SIZE]
                continue
            if count <= 0:
                break
            self.received = (self.received + data[:count])[:BUFFER_SIZE]
            if count < len(data):
                arriving[0] = (at_us + trunc(count * byte_us), byte_us, data[count:])
                break
            del arriving[0]
        return len(self.received)

    def read(self, count: int) -> bytes:
        data, self.received = self.received[:count], self.received[count:]
        return data


def _byte_us(divisor: int, control: int, crystal: float) -> float:
    """0 for a UART that is not running."""
    running = control & reg.UART_ON and divisor >= 64 and crystal
    return 10e6 * divisor / (4 * _CLOCK_HZ * crystal) if running else 0.0
