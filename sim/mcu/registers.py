"""Peripheral registers, with the bits that the model acts on.

Bit positions follow the RP2040 datasheet. A SAMD51 is given the same registers: its PORT, SERCOM and WDT
can fail in the same ways, at other addresses.
"""

from sim.design.signals import Signal
from sim.state.lanes import lanewise, possibilities
from sim.state.part import Part

SIO, UART = 5, 2  # values of a pin's function field
INPUT_ENABLE, OUTPUT_DISABLE = 1 << 6, 1 << 7
ON_FALL, ON_RISE = 1 << 2, 1 << 3
UART_ON, UART_TX, UART_RX = 1 << 0, 1 << 8, 1 << 9
TICK_CYCLES, TICK_ON = 12, 1 << 9
WATCHDOG_ON = 1 << 30

_PIN_REGISTERS = {
    "ctrl": (0, 1, 2, 3, 4, 8, 9, 12, 13, 16, 17),  # function; output, enable and input overrides
    "pad": (6, 7),
    "out": (0,),
    "oe": (0,),
    "irq": (2, 3),
}
REGISTER_BITS = {
    f"gpio.{signal.name}.{name}": bits for name, bits in _PIN_REGISTERS.items() for signal in Signal
} | {
    "uart.divisor": tuple(range(22)),
    "uart.control": (0, 8, 9),
    "timer.tick": tuple(range(10)),
    "watchdog.control": (30,),
}
INDEX = {name: index for index, name in enumerate(REGISTER_BITS)}

# The registers of a pin are at these offsets plus its signal.
CTRL, PAD, OUT, OE, IRQ = (INDEX[f"gpio.encoder_a.{name}"] for name in _PIN_REGISTERS)
UART_DIVISOR, UART_CONTROL = INDEX["uart.divisor"], INDEX["uart.control"]
TIMER_TICK, WATCHDOG_CONTROL = INDEX["timer.tick"], INDEX["watchdog.control"]


StuckBits = tuple[tuple[int, int, int], ...]
"""Each as its register, its bit and its level."""


class Registers(Part):
    LOOSE = ("values", "stuck")

    def __init__(self) -> None:
        self.values = [0] * len(INDEX)
        self.stuck: StuckBits = ()

    def reset(self) -> None:
        self.values[:] = [0] * len(INDEX)
        self.write(TIMER_TICK, TICK_ON | TICK_CYCLES)
        for index in {index for stuck in possibilities(self.stuck) for index, _, _ in stuck}:
            self.write(index, self.values[index])

    def write(self, index: int, value: int) -> None:
        self.values[index] = lanewise(_stored, value, index, self.stuck)

    def flip(self, name: str, bit: int) -> None:
        self.write(INDEX[name], self.values[INDEX[name]] ^ 1 << bit)

    def hold(self, name: str, bit: int, level: int) -> None:
        self.stuck += ((INDEX[name], bit, level),)
        self.write(INDEX[name], self.values[INDEX[name]])


def _stored(value: int, index: int, stuck: StuckBits) -> int:
    for stuck_index, bit, level in stuck:
        if stuck_index == index:
            value = value & ~(1 << bit) | level << bit
    return value
