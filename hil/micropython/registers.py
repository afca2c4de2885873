"""`machine.mem32` for the registers that the simulated Pico has. The agent injects its faults through it."""

from functools import cached_property

from hil.agent.rp2040 import Bit, RegisterMap
from sim.build import Build
from sim.mcu.mcu import Mcu


class Mem32:
    def __init__(self, build: Build, mcu: Mcu) -> None:
        self._build = build
        self._mcu = mcu
        self._writes: list[tuple[int, int]] = []

    def __getitem__(self, address: int) -> int:
        values = self._mcu.registers.values
        return sum(
            (values[self._mcu.registers.index(name)] >> bit & 1) << found.position
            for (name, bit), found in self._bits.items()
            if found.address == address
        )

    def __setitem__(self, address: int, value: int) -> None:
        self._writes.append((address, value))

    def apply_writes(self) -> None:
        """Called once the firmware sleeps, because a changed register can raise an interrupt."""
        while self._writes:
            write = self._writes.pop(0)
            for (name, bit), found in self._bits.items():
                value = self._mcu.registers.values[self._mcu.registers.index(name)]
                if write == found.toggling():
                    self._mcu.write_register(self._mcu.registers.index(name), value ^ 1 << bit)
                elif write in (found.setting(0), found.setting(1)):
                    level = int(write == found.setting(1))
                    self._mcu.write_register(
                        self._mcu.registers.index(name), value & ~(1 << bit) | level << bit
                    )

    @cached_property
    def _bits(self) -> dict[tuple[str, int], Bit]:
        return RegisterMap(self._build).bits() if self._mcu.board == "pico" else {}
