"""Input circuits that pass a signal badly."""

from bisect import insort

from sim.design.signals import GLITCH, GLITCH_OVER, Edge
from sim.design.standard import MILLISECOND, SECOND
from sim.state.part import Part

_GLITCH_US = 100


class Distortion(Part):
    def __init__(self) -> None:
        self.active = False
        self.delays: tuple[tuple[int, int], ...] = ()  # signal, and how late it rises
        self.noises: tuple[tuple[int, int], ...] = ()  # signal, and the time between its glitches

    def slow(self, signal: int, delay_ms: float) -> None:
        self.active = True
        self.delays += ((signal, round(delay_ms * MILLISECOND)),)

    def disturb(self, signal: int, per_second: float) -> None:
        self.active = True
        self.noises += ((signal, round(SECOND / per_second)),)

    def add(self, inbox: list[Edge], edges: list[Edge], start_us: int, end_us: int) -> None:
        """Put the edges of a stretch of time into the inbox, as the MCU will see them."""
        delays = dict(self.delays)
        for at_us, signal, level in edges:
            if signal in delays and level:
                at_us += delays[signal]
            elif signal in delays:  # a rise that is still on its way never arrives
                inbox[:] = [edge for edge in inbox if edge[1] != signal or edge[0] < at_us]
            insort(inbox, (at_us, signal, level))
        for signal, period_us in self.noises:
            for at_us in range(start_us + -start_us % period_us, end_us, period_us):
                insort(inbox, (at_us, signal, GLITCH))
                insort(inbox, (at_us + _GLITCH_US, signal, GLITCH_OVER))
