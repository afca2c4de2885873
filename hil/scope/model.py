"""What goes into a scope and what comes out, whatever its make."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


class ScopeError(Exception):
    """The scope gave no record, or none that can be trusted. Prints as one line."""


@dataclass(frozen=True)
class Setup:
    """One edge-triggered shot.

    The trigger sits in the middle of the record, because sources disagree on the sign of a trigger delay.
    """

    levels_v: Mapping[int, tuple[float, float]]
    """The two voltages that each channel moves between."""
    trigger_channel: int
    trigger_rising: bool
    half_span_s: float
    """The least time to record on each side of the trigger."""

    @property
    def trigger_level_v(self) -> float:
        return sum(self.levels_v[self.trigger_channel]) / 2


@dataclass(frozen=True, eq=False)
class Waveform:
    """One channel's record. Time 0 is the trigger."""

    start_s: float
    step_s: float
    volts: NDArray[np.float64]
    clipped_samples: int = 0

    @property
    def times_s(self) -> NDArray[np.float64]:
        return self.start_s + self.step_s * np.arange(len(self.volts), dtype=np.float64)

    @property
    def end_s(self) -> float:
        return self.time_s(len(self.volts) - 1)

    def time_s(self, sample: int) -> float:
        return self.start_s + self.step_s * int(sample)


Shot = Mapping[int, Waveform]
"""The records of one trigger, by channel number."""
