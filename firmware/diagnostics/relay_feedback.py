"""A relay's mirror contact contradicts its command. Every start opens both relays, so a weld shows there."""

from micropython import const

import config
from band import Band
from drive import Drive
from inputs import Inputs
from rule import Rule

_LINE_FEEDBACK = const(1 << 17)
_BRAKE_FEEDBACK = const(1 << 18)


class LineFeedback(Rule):
    def check(self, inputs: Inputs, band: Band, drive: Drive) -> int:
        if inputs.line_released + drive.line == 1:
            self.cycles = 0
            return 0
        return _LINE_FEEDBACK if self.lasted(config.FEEDBACK_CYCLES) else 0


class BrakeFeedback(Rule):
    def check(self, inputs: Inputs, band: Band, drive: Drive) -> int:
        if inputs.brake_released + drive.brake == 1:
            self.cycles = 0
            return 0
        return _BRAKE_FEEDBACK if self.lasted(config.FEEDBACK_CYCLES) else 0
