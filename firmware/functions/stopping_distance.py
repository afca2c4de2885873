"""The band has gone too far since the motor was switched off. The lock then blocks the next start."""

from micropython import const

import config
from band import Band
from drive import Drive
from inputs import Inputs
from rule import Rule

_STOPPING_DISTANCE = const(1 << 7)


class StoppingDistance(Rule):
    def __init__(self) -> None:
        self.travel = 0

    def check(self, inputs: Inputs, band: Band, drive: Drive) -> int:
        self.travel = 0 if drive.driven or band.standstill else self.travel + band.moved
        return _STOPPING_DISTANCE if abs(self.travel) > config.STOPPING_COUNTS else 0
