"""Where the simulator's registers are in an RP2040, by its datasheet.

Sections 2.1.2 (atomic access), 2.3.1.7 (SIO), 2.19.6 (GPIO), 4.2.8 (UART) and 4.7.6 (watchdog).
"""

from typing import NamedTuple

from safety_analysis.inputs.errors import InputError
from sim.build import Build
from sim.design.wiring import link_uart
from sim.mcu.registers import register_bits

_IO_BANK, _PADS, _WATCHDOG, _SIO = 0x40014000, 0x4001C000, 0x40058000, 0xD0000000
_UARTS = (0x40034000, 0x40038000)
_FRACTION_BITS = 6
_OVERRIDE_AT = {"out": 8, "oe": 12}

Write = tuple[int, int]
"""An address and a value."""


class Bit(NamedTuple):
    address: int
    position: int

    def toggling(self) -> Write:
        return self.address + (0xC if self.address >= _SIO else 0x1000), 1 << self.position

    def setting(self, level: int) -> Write:
        offsets = (0x8, 0x4) if self.address >= _SIO else (0x3000, 0x2000)
        return self.address + offsets[level], 1 << self.position


class RegisterMap:
    def __init__(self, build: Build) -> None:
        self._pins = {signal: int(pin) for signal, pin in build.pins.items()}
        self._registers = register_bits(build.design.wired)
        self._uart = _UARTS[_link_uart(build) if "link_tx" in build.pins else 0]

    def bits(self) -> dict[tuple[str, int], Bit]:
        """Every modelled bit that this board has."""
        return {
            (name, bit): self._locate(name, bit)
            for name, bits in self._registers.items()
            if not name.startswith("gpio.") or name.split(".")[1] in self._pins
            for bit in bits
        }

    def pinning(self, name: str, bit: int, level: int) -> list[tuple[Bit, int]]:
        """The bits to force, and their levels, for this one to act as stuck.

        The firmware writes an output in every cycle, so that is pinned by the pin's override instead.
        """
        pin, _, field = name.rpartition(".")
        if field not in _OVERRIDE_AT:
            return [(self._locate(name, bit), level)]
        low, high = (self._locate(f"{pin}.ctrl", _OVERRIDE_AT[field] + offset) for offset in (0, 1))
        return [(high, 1), (low, level)] if level else [(low, 0), (high, 1)]

    def latching(self, name: str) -> list[Write]:
        """A new divisor takes effect with the next write to the line control register."""
        return [(self._uart + 0x2C + 0x2000, 0)] if name == "uart.divisor" else []

    def _locate(self, name: str, bit: int) -> Bit:
        if name == "uart.divisor":
            whole = bit - _FRACTION_BITS
            return Bit(self._uart + 0x24, whole) if whole >= 0 else Bit(self._uart + 0x28, bit)
        plain = {
            "uart.control": self._uart + 0x30,
            "timer.tick": _WATCHDOG + 0x2C,
            "watchdog.control": _WATCHDOG,
        }
        if name in plain:
            return Bit(plain[name], bit)
        _, signal, field = name.split(".")
        pin = self._pins[signal]
        return {
            "ctrl": Bit(_IO_BANK + 4 + 8 * pin, bit),
            "pad": Bit(_PADS + 4 + 4 * pin, bit),
            "out": Bit(_SIO + 0x10, pin),
            "oe": Bit(_SIO + 0x20, pin),
            "irq": Bit(_IO_BANK + 0x100 + 4 * (pin // 8), 4 * (pin % 8) + bit),
        }[field]


def _link_uart(build: Build) -> int:
    """Never guessed: a fault in the idle UART would pass for a harmless one."""
    if (uart := link_uart(build.pins, "pico")) is None:
        raise InputError(
            "no UART has the pins of link_tx and link_rx", build.firmware.folder / "board_pico.py"
        )
    return uart
