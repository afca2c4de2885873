"""A row of marks that passes a sensor."""

from collections.abc import Sequence
from math import floor, trunc

from sim.design.signals import Edge
from sim.state.part import Part

Output = tuple[int, int]
"""A signal and its level."""


class Track(Part):
    """Zone n lies between marks n and n + 1. Mark n stands at (n + its error) times the spacing."""

    def __init__(
        self,
        spacing_m: float,
        position_m: float,
        forwards: Sequence[Output],
        backwards: Sequence[Output],
        errors: Sequence[float] = (0.0,),
    ) -> None:
        """`forwards` and `backwards` repeat, and say what changes on entering each zone that way."""
        self._fixed = spacing_m, errors, len(errors), len(forwards)
        self._forwards, self._backwards = forwards, backwards
        self.position_m = position_m
        self.zone = floor(position_m / spacing_m)
        self.low_m, self.high_m = (
            (n + errors[n % len(errors)]) * spacing_m for n in (self.zone, self.zone + 1)
        )
        self.dark_zone: int | None = None  # entering it changes nothing
        self.dark_since_us: int | None = None

    def move(self, distance_m: float, start_us: int, end_us: int, edges: list[Edge]) -> None:
        """Move evenly, and add an edge for each mark that is crossed."""
        start_m = self.position_m
        self.position_m = end_m = start_m + distance_m
        if self.low_m <= end_m < self.high_m or not distance_m:
            return
        us_per_m = (end_us - start_us) / distance_m
        spacing_m, errors, marks, period = self._fixed
        zone, low_m, high_m = self.zone, self.low_m, self.high_m
        while not low_m <= end_m < high_m:
            if end_m >= high_m:
                zone += 1
                crossed_m = low_m = high_m
                high_m = (zone + 1 + errors[(zone + 1) % marks]) * spacing_m
                signal, level = self._forwards[zone % period]
            else:
                zone -= 1
                crossed_m = high_m = low_m
                low_m = (zone + errors[zone % marks]) * spacing_m
                signal, level = self._backwards[zone % period]
            at_us = start_us + trunc((crossed_m - start_m) * us_per_m)
            if zone == self.dark_zone:
                self.dark_since_us = at_us
            else:
                edges.append((at_us, signal, level))
        self.zone, self.low_m, self.high_m = zone, low_m, high_m
