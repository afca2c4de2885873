"""From wires to what the firmware reads, and from what it writes to wires."""

from sim.mcu import registers as reg
from sim.mcu.registers import Registers, overridden
from sim.part import Part
from sim.signals import OUTPUTS, SWITCHES, Signal

_PLAIN = (0, 1)


class Gpio(Part):
    def __init__(self, registers: Registers) -> None:
        self._registers = registers.values
        self.wires = [0] * len(Signal)
        self.stuck: list[int | None] = [None] * len(Signal)  # by a fault in the input circuit
        self.jammed = [False] * len(Signal)  # a switch that stays closed
        self.transfer = [_PLAIN] * len(Signal)  # what is read for a low and for a high wire
        self.levels = [0] * len(Signal)

    def driven(self, signal: int) -> int | None:
        """The level that the MCU puts on a pin, if it drives it."""
        values = self._registers
        control = values[reg.CTRL + signal]
        ours = control & 31 == reg.SIO
        enabled = overridden(values[reg.OE + signal] & ours, control >> 12)
        if not enabled or values[reg.PAD + signal] & reg.OUTPUT_DISABLE:
            return None
        return overridden(values[reg.OUT + signal] & ours, control >> 8)

    def serves_uart(self, signal: int) -> bool:
        control, pad = self._registers[reg.CTRL + signal], self._registers[reg.PAD + signal]
        if signal == Signal.link_tx:
            return (
                control & 0x31F == reg.UART and control >> 12 & 3 in (0, 3) and not pad & reg.OUTPUT_DISABLE
            )
        return control & 0x3001F == reg.UART and control >> 12 & 3 in (0, 2) and bool(pad & reg.INPUT_ENABLE)

    def refresh_outputs(self) -> None:
        supplied = self.wires[Signal.switch_supply]
        for signal in OUTPUTS:
            self.wires[signal] = self.driven(signal) or 0  # pulled down
            self.levels[signal] = self.transfer[signal][self.wires[signal]]
        if supplied != self.wires[Signal.switch_supply]:
            for signal in SWITCHES:
                self.refresh_input(signal)

    def refresh_input(self, signal: int) -> None:
        forced = None if signal in OUTPUTS else self.driven(signal)
        if forced is None:
            forced = self.stuck[signal]
        if forced is None and signal in SWITCHES and not self.wires[Signal.switch_supply]:
            forced = 0
        if forced is None and self.jammed[signal]:
            forced = 1
        if not self._registers[reg.PAD + signal] & reg.INPUT_ENABLE:
            forced = 0
        override = self._registers[reg.CTRL + signal] >> 16
        low, high = _PLAIN if forced is None else (forced, forced)
        self.transfer[signal] = (overridden(low, override), overridden(high, override))
        self.levels[signal] = self.transfer[signal][self.wires[signal]]
