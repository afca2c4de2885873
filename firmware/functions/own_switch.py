"""A switch that the design has added is open."""

from micropython import const

import config
from band import Band
from board import Board
from drive import Drive
from inputs import Inputs
from rule import Rule

_BOUNCE_CYCLES = const(2)


class OwnSwitch(Rule):
    def __init__(self, board: Board, index: int) -> None:
        super().__init__()
        self.supplied = board.switch_supply
        self.closed = board.own_switches[index]
        self.setting = config.OWN_SWITCHES[index][1]
        self.tripped = 0

    def check(self, inputs: Inputs, band: Band, drive: Drive) -> int:
        if self.supplied():  # during the input test the last finding stands
            if self.closed():
                self.cycles = self.tripped = 0
            elif self.lasted(_BOUNCE_CYCLES):
                self.tripped = 1
        # Read anew each time, since only the settings are covered by the checksum.
        return getattr(config, self.setting) if self.tripped else 0
