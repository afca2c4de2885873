"""An emergency stop is pressed."""

from micropython import const

from band import Band
from drive import Drive
from inputs import Inputs
from rule import Rule

_EMERGENCY_STOP = const(1 << 9)
_BOUNCE_CYCLES = const(2)


class EmergencyStop(Rule):
    def check(self, inputs: Inputs, band: Band, drive: Drive) -> int:
        if inputs.emergency_stop:
            self.cycles = 0
            return 0
        return _EMERGENCY_STOP if self.lasted(_BOUNCE_CYCLES) else 0
