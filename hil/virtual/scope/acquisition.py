"""The part of a scope that has no dialect: inputs, trigger and memory."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto

import numpy as np
from numpy.typing import NDArray

CHANNELS = (1, 2, 3, 4)
_LOGIC_VOLTS = (0.0, 3.3)
_NOISE_DIVISIONS = 0.03  # more than half a code, so that no two shots are alike

Edges = Sequence[tuple[float, int]]
"""(time in seconds, 0 or 1), in order. The first level also holds before its time, the last one after."""


class Trouble(StrEnum):
    STALL = auto()
    """Answers nothing."""
    HANG_UP = auto()
    """Drops the connection at the next command."""
    NEVER_ARMS = auto()
    SHORT_RECORD = auto()
    """Sends a well-formed block with half of the points."""
    EMPTY_RECORD = auto()
    CUT_BLOCK = auto()
    """Announces a whole block and sends half of it."""


class Phase(Enum):
    RUNNING = auto()
    STOPPED = auto()
    STARTING = auto()
    """Told to take a shot, but still reporting the stop of the one before."""
    FILLING = auto()
    FILLED = auto()
    READY = auto()
    TRIGGERED = auto()


_NEXT_PHASE = {Phase.STARTING: Phase.FILLING, Phase.FILLING: Phase.FILLED, Phase.TRIGGERED: Phase.STOPPED}


@dataclass
class Input:
    """As the last user left it: wrong in every way that a driver has to put right."""

    on: bool = False
    dc_coupled: bool = False
    inverted: bool = True
    volts_per_division: float = 0.1
    centre_v: float = 0.0


@dataclass(frozen=True)
class Trace:
    divisions: NDArray[np.float64]
    """Each sample's height above the middle of the screen."""
    input: Input
    start_s: float
    step_s: float


class Acquisition:
    """Phases advance when their status is read, not with the clock, so that runs repeat exactly."""

    def __init__(self, divisions: int, volts: Mapping[int, tuple[float, float]]) -> None:
        self.inputs = {channel: Input() for channel in CHANNELS}
        self.seconds_per_division = 1e-6
        self.delay_s = 10.0
        self.points = 1000
        self.rolls = False
        self.trigger_channel = 4
        self.trigger_rising = False
        self.trigger_level_v = 50.0
        self.phase = Phase.RUNNING
        self.armed_event = True
        self.trigger_event = True
        self.memory: dict[int, Trace] = {}
        self.trouble: Trouble | None = None
        self._divisions = divisions
        self._volts = volts
        self._noise = np.random.default_rng(0)

    def start_single(self) -> None:
        self.phase = Phase.STARTING

    def run(self) -> None:
        self.phase = Phase.RUNNING

    def stop(self) -> None:
        self.phase = Phase.STOPPED

    def poll(self) -> Phase:
        """The phase, which then moves on. It is ready only from the moment that it first says so."""
        if self.phase is Phase.FILLED:
            if self.trouble is Trouble.NEVER_ARMS:
                return Phase.FILLING
            self.phase, self.armed_event = Phase.READY, True
        reported, self.phase = self.phase, _NEXT_PHASE.get(self.phase, self.phase)
        return reported

    def feed(self, signals: Mapping[int, Edges]) -> bool:
        if self.phase is not Phase.READY or self.rolls:
            return False
        trigger_s = self._trigger_time(signals.get(self.trigger_channel, ()))
        if trigger_s is None:
            return False
        self.memory = {
            channel: self._sample(channel, signals.get(channel, ()), trigger_s)
            for channel in CHANNELS
            if self.inputs[channel].on
        }
        self.phase = Phase.TRIGGERED
        self.trigger_event = True
        return True

    def _trigger_time(self, edges: Edges) -> float | None:
        volts = self._volts.get(self.trigger_channel, _LOGIC_VOLTS)
        for (_, old), (time_s, new) in itertools.pairwise(edges):
            was_above, is_above = (volts[level] > self.trigger_level_v for level in (old, new))
            if was_above != is_above and is_above == self.trigger_rising:
                return time_s
        return None

    def _sample(self, channel: int, edges: Edges, trigger_s: float) -> Trace:
        span_s = self.seconds_per_division * self._divisions
        start_s, step_s = self.delay_s - span_s / 2, span_s / self.points
        volts = np.zeros(self.points)  # a probe that touches nothing
        if edges:
            times_s, levels = np.array(edges).T
            latest = np.searchsorted(times_s - trigger_s, start_s + step_s * np.arange(self.points), "right")
            volts = np.take(self._volts.get(channel, _LOGIC_VOLTS), levels.astype(int))
            volts = volts[np.maximum(latest - 1, 0)]
        front_end = self.inputs[channel]
        if not front_end.dc_coupled:
            volts = volts - volts.mean()
        if front_end.inverted:
            volts = -volts
        divisions = (volts - front_end.centre_v) / front_end.volts_per_division
        divisions += self._noise.uniform(-_NOISE_DIVISIONS, _NOISE_DIVISIONS, self.points)
        return Trace(divisions, replace(front_end), start_s, step_s)
