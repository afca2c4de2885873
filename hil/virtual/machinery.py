"""The escalator of a virtual testbed. Unlike a desk's, it answers the contacts as they are."""

from collections.abc import Sequence

from hil.stimulus.wiring import REFERENCE, wire
from hil.virtual.circuit import Change
from sim.design.design import Design
from sim.design.signals import RELAYS, Edge, Signal
from sim.plant.escalator import Escalator
from sim.trials.trial import Action


class Machinery:
    def __init__(self, design: Design) -> None:
        self._escalator = Escalator(design, load=0, seed=0, log=[])
        self._edges = self._escalator.first_edges()
        self._contacts = dict.fromkeys(RELAYS, (0, 0))
        self._ways = {wire(0, f"run_{way}"): way for way in ("up", "down")}
        self.mishaps: list[Action] = []
        """What is to happen to it, timed from the start of the next program."""

    def sense(self, change: Change) -> None:
        at_us, name, level = change
        if name in RELAYS:
            self._contacts[name] = (level, at_us)

    def advance(
        self, start_us: int, end_us: int, outputs: Sequence[Change], started_us: int | None
    ) -> list[Edge]:
        """The first channel's run outputs command the drive. Gives the edges of the sensors."""
        edges, self._edges = self._edges, []
        for _, name, level in sorted(outputs, key=lambda change: (change[0], change[2])):
            if name in self._ways:
                self._escalator.act(
                    Action(start_us, "run", 0, self._ways[name]) if level else Action(start_us, "stop")
                )
        while started_us is not None and self.mishaps and started_us + self.mishaps[0].at_us < end_us:
            edges += self._escalator.act(self.mishaps.pop(0)._replace(at_us=start_us))
        return edges + self._escalator.advance(start_us, end_us, *self._contacts.values())


def reference_changes(edges: Sequence[Edge]) -> list[Change]:
    return [(at_us, REFERENCE[signal], level) for at_us, signal, level in edges if signal <= Signal.encoder_b]
