"""A comb, handrail entry or cover switch is open."""

from micropython import const

from band import Band
from drive import Drive
from inputs import Inputs
from rule import Rule

_SAFETY_SWITCH = const(1 << 8)
_BOUNCE_CYCLES = const(2)


class SafetySwitches(Rule):
    def check(self, inputs: Inputs, band: Band, drive: Drive) -> int:
        if inputs.guards:
            self.cycles = 0
            return 0
        return _SAFETY_SWITCH if self.lasted(_BOUNCE_CYCLES) else 0
