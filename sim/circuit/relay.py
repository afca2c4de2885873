"""A force-guided relay with its driver: a main contact, and a mirror contact that closes when it is open."""

from sim.design.parts import Hardware
from sim.design.standard import MILLISECOND
from sim.state.part import Part


class Relay(Part):
    LOOSE = ("release_us", "driver_stuck", "coil_dead", "welded", "broken")

    def __init__(self, hardware: Hardware) -> None:
        self._operate_us = round(hardware.relay_operate_ms * MILLISECOND)
        self._bounce_us = round(hardware.relay_bounce_ms * MILLISECOND)
        self.release_us = round(hardware.relay_release_ms * MILLISECOND)
        self.energised = 0
        self.armature = 0
        self.moves: tuple[tuple[int, int], ...] = ()  # still to come: when, and to where
        self.driver_stuck = self.coil_dead = self.welded = self.broken = False

    def conducts(self) -> int:
        return 1 if (self.armature or self.welded) and not self.broken else 0

    def released(self) -> int:
        """What the mirror contact shows. A weld holds the armature, and the mirror contact with it."""
        return int(not (self.armature or self.welded))

    def drive(self, now_us: int, command: int, supplied: bool) -> list[int]:
        """Set the driver's input. Gives the times at which to call `move`."""
        energised = 1 if (command or self.driver_stuck) and supplied and not self.coil_dead else 0
        if energised == self.energised:
            return []
        self.energised = energised
        if energised == self.armature:  # too short a pulse to move it
            self.moves = ()
            return []
        at_us = now_us + (self._operate_us if energised else int(self.release_us))
        self.moves = ((at_us, energised),)
        if self._bounce_us:
            self.moves += (
                (at_us + self._bounce_us // 2, 1 - energised),
                (at_us + self._bounce_us, energised),
            )
        return [move[0] for move in self.moves]

    def move(self, now_us: int) -> None:
        while self.moves and self.moves[0][0] <= now_us:
            self.armature = self.moves[0][1]
            self.moves = self.moves[1:]
