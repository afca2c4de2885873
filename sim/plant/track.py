"""A row of marks that passes a sensor."""

import math
from collections.abc import Sequence

from sim.part import Part


class Track(Part):
    """Zone n lies between marks n and n + 1. Mark n stands at (n + its error) times the spacing."""

    def __init__(self, spacing_m: float, position_m: float, errors: Sequence[float] = (0.0,)) -> None:
        self._spacing_m = spacing_m
        self._errors = errors
        self.position_m = position_m
        self.zone = math.floor(position_m / spacing_m)
        self.low_m, self.high_m = self._mark(self.zone), self._mark(self.zone + 1)

    def _mark(self, number: int) -> float:
        return (number + self._errors[number % len(self._errors)]) * self._spacing_m

    def move(self, distance_m: float, start_us: int, end_us: int) -> list[tuple[int, int, int]]:
        """Move evenly. Gives the time of each crossing, the mark crossed and the zone entered."""
        start_m = self.position_m
        self.position_m = end_m = start_m + distance_m
        if self.low_m <= end_m < self.high_m or not distance_m:
            return []
        us_per_m = (end_us - start_us) / distance_m
        errors, count, spacing_m = self._errors, len(self._errors), self._spacing_m
        zone, low_m, high_m = self.zone, self.low_m, self.high_m
        crossings = []
        while end_m >= high_m:
            zone += 1
            crossings.append((start_us + max(0, int((high_m - start_m) * us_per_m)), zone, zone))
            low_m, high_m = high_m, (zone + 1 + errors[(zone + 1) % count]) * spacing_m
        while end_m < low_m:
            crossings.append((start_us + max(0, int((low_m - start_m) * us_per_m)), zone, zone - 1))
            zone -= 1
            low_m, high_m = (zone + errors[zone % count]) * spacing_m, low_m
        self.zone, self.low_m, self.high_m = zone, low_m, high_m
        return crossings
