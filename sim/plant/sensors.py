"""The encoder on the motor, a step sensor at each landing, and a sensor on each handrail."""

import math
import random

from sim.design import Design
from sim.part import Part
from sim.plant.track import Track
from sim.signals import Edge, Signal
from sim.standard import SECOND

LANDINGS = ("top", "bottom")
SIDES = ("left", "right")

_ENCODER_MARKS = 256
_VIBRATION_HZ = 9
_PHASE_LEVELS = ((0, 0), (1, 0), (1, 1), (0, 1))  # A and B in each quarter
_A, _STEP, _HANDRAIL = int(Signal.encoder_a), int(Signal.step_top), int(Signal.handrail_left)


class PulseSensors(Part):
    def __init__(self, design: Design, seed: int) -> None:
        draw = random.Random(f"sensors {seed}")
        sensors, half_step_m = design.sensors, design.escalator.step_pitch_m / 2
        count_m, jitter = sensors.encoder_mm_per_count / 1000, sensors.encoder_jitter_percent / 100
        errors = [draw.uniform(-jitter, jitter) for _ in range(_ENCODER_MARKS)]
        self._encoder = Track(count_m, count_m / 2, errors)
        top_m = draw.uniform(0, 2 * half_step_m)
        self._steps = (Track(half_step_m, top_m), Track(half_step_m, top_m + half_step_m / 2))
        rail_m = sensors.handrail_mm_per_edge / 1000
        self._handrails = tuple(Track(rail_m, draw.uniform(0, rail_m)) for _ in SIDES)
        self.encoder_share = 1.0
        self.handrail_shares = [1.0, 1.0]
        self.missing_zones: list[int | None] = [None, None]
        self.gap_seen_us: int | None = None
        self.vibration_m = 0.0
        self.shaken_m = 0.0

    def parts(self) -> list[Part]:
        return [self, self._encoder, *self._steps, *self._handrails]

    def first_edges(self) -> list[Edge]:
        return [(0, _STEP + landing, ~track.zone & 1) for landing, track in enumerate(self._steps)]

    def remove_step(self, landing: int, direction: int) -> None:
        """Take away the next step that is to reach this landing. Steps fill the even zones."""
        zone = self._steps[landing].zone + direction
        self.missing_zones[landing] = zone if zone % 2 == 0 else zone + direction

    def move(self, start_us: int, end_us: int, band_m: float, motor_m: float) -> list[Edge]:
        if self.vibration_m and not motor_m:
            shaken_m = self.vibration_m * math.sin(2 * math.pi * _VIBRATION_HZ * end_us / SECOND)
            band_m += shaken_m - self.shaken_m
            motor_m += shaken_m - self.shaken_m
            self.shaken_m = shaken_m
        # Odd marks change phase A and even marks phase B.
        edges = [
            (at_us, _A + (~mark & 1), _PHASE_LEVELS[zone & 3][~mark & 1])
            for at_us, mark, zone in self._encoder.move(motor_m * self.encoder_share, start_us, end_us)
        ]
        if not band_m:
            return edges
        for index in (0, 1):
            for at_us, _, zone in self._steps[index].move(band_m, start_us, end_us):
                if zone == self.missing_zones[index]:
                    self.gap_seen_us = at_us
                else:
                    edges.append((at_us, _STEP + index, ~zone & 1))
            rail_m = band_m * self.handrail_shares[index]
            for at_us, _, zone in self._handrails[index].move(rail_m, start_us, end_us):
                edges.append((at_us, _HANDRAIL + index, zone & 1))
        return edges
