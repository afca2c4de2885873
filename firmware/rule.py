"""What every safety function and diagnostic is: a check, made once a cycle, that returns causes to stop."""

from band import Band
from drive import Drive
from inputs import Inputs


class Rule:
    def __init__(self) -> None:
        self.cycles = 0

    def check(self, inputs: Inputs, band: Band, drive: Drive) -> int:
        """The causes found in this cycle, one bit each, or 0."""
        raise NotImplementedError

    def lasted(self, cycles: int) -> bool:
        """Count a cycle of a bad condition. True from the `cycles`th on, or if the count is corrupt."""
        if 0 <= self.cycles < cycles - 1:
            self.cycles += 1
            return False
        return True
