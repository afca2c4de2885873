"""Register bits that cannot matter, such as the output level of a pin that is only ever an input."""

from collections.abc import Sequence
from itertools import product

from sim.faults import Fault
from sim.mcu import registers as reg
from sim.mcu.gpio import Gpio
from sim.signals import OUTPUTS, Signal

_PIN_REGISTERS = (reg.CTRL, reg.PAD, reg.OUT, reg.OE, reg.IRQ)


def is_inert(fault: Fault, written: Sequence[set[int]]) -> bool:
    """With any mix of the values that have been `written` to its registers, the pin behaves the same."""
    if not fault.site.startswith("gpio."):
        return False
    signal, struck = Signal[fault.site.split(".")[1]], reg.INDEX[fault.site]
    if struck == reg.IRQ + signal and not any(written[struck]):
        return True  # an interrupt with no handler
    registers = reg.Registers()
    gpio = Gpio(registers)
    gpio.wires[Signal.switch_supply] = 1
    indices = [first + signal for first in _PIN_REGISTERS]
    for values in product(*(written[index] for index in indices)):
        for index, value in zip(indices, values, strict=True):
            registers.values[index] = value
        healthy = _behaviour(gpio, registers, signal)
        level = (
            int(fault.amount)
            if fault.kind == "register-stuck"
            else ~registers.values[struck] >> fault.bit & 1
        )
        registers.values[struck] = registers.values[struck] & ~(1 << fault.bit) | level << fault.bit
        if _behaviour(gpio, registers, signal) != healthy:
            return False
    return True


def _behaviour(gpio: Gpio, registers: reg.Registers, signal: Signal) -> object:
    gpio.refresh_input(signal)
    interrupts = registers.values[reg.IRQ + signal]
    if signal in (Signal.link_tx, Signal.link_rx):
        return gpio.serves_uart(signal), interrupts
    driven = gpio.driven(signal)
    return (driven or 0) if signal in OUTPUTS else driven, gpio.transfer[signal], interrupts
