"""The motor has lost the band: the chain switch says so, or the steps no longer follow the encoder."""

from micropython import const

import config
from band import Band
from drive import Drive
from inputs import Inputs
from landing import Landing
from rule import Rule

_DRIVE_CHAIN = const(1 << 5)
_BOUNCE_CYCLES = const(2)


class DriveChain(Rule):
    def __init__(self, top: Landing, bottom: Landing) -> None:
        super().__init__()
        self.top = top
        self.bottom = bottom

    def check(self, inputs: Inputs, band: Band, drive: Drive) -> int:
        top, bottom = self.top, self.bottom
        if inputs.chain:
            self.cycles = 0
        elif self.lasted(_BOUNCE_CYCLES):
            return _DRIVE_CHAIN
        # A step that comes early. A gap near zero is none: it is the same edge, crossed back after a turn.
        turn, early = config.STEP_TURN_COUNTS, config.STEP_EARLY_COUNTS
        if turn < top.gap < early or turn < bottom.gap < early:
            return _DRIVE_CHAIN
        # One overdue step is a missing step; at both landings at once, the band is lagging.
        overdue = config.STEP_OVERDUE_COUNTS
        return _DRIVE_CHAIN if abs(top.travel) > overdue and abs(bottom.travel) > overdue else 0
