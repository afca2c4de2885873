"""Carries out, on a simulated MCU, what firmware in another process asks of the hardware."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from hil.agent.builds import module_names
from hil.agent.rp2040 import Bit, RegisterMap
from sim.build import Build
from sim.mcu.board_modules import Console as SimulatedConsole
from sim.mcu.board_modules import console_modules, machine_module
from sim.mcu.clock import TICKS_MASK
from sim.mcu.core import CAUSES_WORD
from sim.mcu.mcu import Mcu
from sim.mcu.registers import INDEX


class Usb:
    """A board's serial port, for a host that wants to talk to it. It outlasts the board's resets."""

    def __init__(self) -> None:
        self.to_board = bytearray()
        self.from_board = bytearray()


class Peripherals:
    def __init__(self, build: Build, mcu: Mcu, usb: Usb | None) -> None:
        self._build = build
        self._mcu = mcu
        self._usb = usb
        self._pokes: list[tuple[int, int]] = []
        self.calls: dict[str, Callable[..., Any]] = {
            "set_up_pin": mcu.set_up_pin,
            "write_pin": mcu.write_pin,
            "enable_interrupt": mcu.enable_interrupt,
            "open_uart": mcu.open_uart,
            "uart_waiting": lambda: mcu.uart.waiting(mcu.now_us),
            "uart_read": self._uart_read,
            "uart_write": lambda data: mcu.send(bytes.fromhex(data)),
            "start_watchdog": self._start_watchdog,
            "feed_watchdog": mcu.feed_watchdog,
            "read_file": self._read_file,
            "write_file": lambda name, content: mcu.write_file(name, bytes.fromhex(content)),
            "read_console": self._read_console,
            "write_console": self._write_console,
            "peek": self._peek,
            "poke": lambda address, value: self._pokes.append((address, value)),
        }

    def board(self) -> dict[str, Any]:
        """What does not change during a boot."""
        machine = machine_module(self._mcu, {}, {})
        return {
            "wiring": [[pin, int(signal)] for pin, signal in self._build.wiring.items()],
            "platform": console_modules(self._mcu, SimulatedConsole(self._mcu))["sys"].platform,
            "power_on": machine.PWRON_RESET,
            "watchdog": machine.WDT_RESET,
            "reset_cause": machine.reset_cause(),
            "causes_word": CAUSES_WORD,
            "modules": module_names(self._build),
        }

    def state(self) -> list[Any]:
        """What the firmware reads most. It goes with every message, which spares a call for each."""
        mcu = self._mcu
        ticks_ms = mcu.clock.local(mcu.now_us) // 1000 & TICKS_MASK
        waiting = bool(self._usb and self._usb.to_board)
        return [mcu.ticks[0], ticks_ms, mcu.gpio.levels, mcu.console_blocked, waiting]

    def apply_pokes(self) -> None:
        """Called once the firmware sleeps, because a changed register can raise an interrupt."""
        while self._pokes:
            write = self._pokes.pop(0)
            for (name, bit), found in self._register_bits.items():
                value = self._mcu.registers.values[INDEX[name]]
                if write == found.toggling():
                    self._mcu.write_register(INDEX[name], value ^ 1 << bit)
                elif write in (found.setting(0), found.setting(1)):
                    level = int(write == found.setting(1))
                    self._mcu.write_register(INDEX[name], value & ~(1 << bit) | level << bit)

    def _peek(self, address: int) -> int:
        values = self._mcu.registers.values
        return sum(
            (values[INDEX[name]] >> bit & 1) << found.position
            for (name, bit), found in self._register_bits.items()
            if found.address == address
        )

    @cached_property
    def _register_bits(self) -> dict[tuple[str, int], Bit]:
        return RegisterMap(self._build).bits() if self._mcu.board == "pico" else {}

    def _uart_read(self, count: int) -> str:
        self._mcu.uart.waiting(self._mcu.now_us)
        return self._mcu.uart.read(count).hex()

    def _start_watchdog(self, timeout_ms: int) -> str:
        try:
            self._mcu.start_watchdog(timeout_ms)
        except ValueError as error:
            return str(error)
        return ""

    def _read_file(self, name: str) -> str | None:
        content = self._mcu.read_file(name)
        return None if content is None else content.hex()

    def _read_console(self, count: int) -> str:
        waiting = self._usb.to_board if self._usb else bytearray()
        data = waiting[:count]
        del waiting[: len(data)]
        return data.hex()

    def _write_console(self, data: str) -> None:
        self._mcu.write_console()
        if self._usb and not self._mcu.console_blocked:
            self._usb.from_board += bytes.fromhex(data)
