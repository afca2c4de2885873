"""A model in the form that runs: everything numbered, and each unit wired to the gates above it.

All times are in hours.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple


class Schedule(NamedTuple):
    """A span of time that recurs."""

    first: float
    period: float
    duration: float = 0.0

    def start(self, serial: int) -> float:
        return self.first + serial * self.period

    def starts_before(self, time: float) -> int:
        return max(0, math.ceil((time - self.first) / self.period))

    def covers(self, time: float) -> bool:
        return time >= self.first and (time - self.first) % self.period < self.duration


@dataclass(frozen=True, slots=True)
class Mode:
    """One way for one unit to fail. A unit's modes compete: the first to come takes the unit down."""

    unit: int
    shape: float
    scale: float
    mttr: float  # infinite if it is never repaired
    fixed_repair: bool
    hidden: bool
    gates: tuple[int, ...]  # that see this failure
    mean_rate: float  # these two are averages that guide sampling and ranking; no result rests on them
    mean_downtime: float

    def hazard(self, age: float) -> float:
        return self.shape / self.scale * math.pow(max(age / self.scale, 1e-300), self.shape - 1)


@dataclass(frozen=True, slots=True)
class Unit:
    name: str
    modes: tuple[int, ...]
    gates: tuple[int, ...]  # that see it as failed while it is maintained
    missions: frozenset[int] | None  # in which it runs; None if it never idles
    maintenance: Schedule | None
    checks: tuple[Schedule, ...]  # that find a hidden failure
    replacement_age: float

    def runs_in(self, mission: int) -> bool:
        return self.missions is None or mission in self.missions

    def next_check(self, time: float) -> float:
        return min((check.start(check.starts_before(time)) for check in self.checks), default=math.inf)

    def last_check(self, time: float) -> float:
        passed = [(check, check.starts_before(time)) for check in self.checks]
        return max((check.start(count - 1) for check, count in passed if count), default=0.0)


class EventTree(NamedTuple):
    """An initiating event's gate, and those of its safety functions in the order in which they act."""

    gate: int
    safety_gates: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class System:
    """Gates are numbered bottom-up. Each fails when `thresholds[gate]` of its inputs have."""

    hours: float
    units: tuple[Unit, ...]
    modes: tuple[Mode, ...]
    thresholds: tuple[int, ...]
    parents: tuple[tuple[int, ...], ...]
    gate_inputs: tuple[tuple[int, ...], ...]
    mode_inputs: tuple[tuple[tuple[int, ...], ...], ...]  # per gate: inputs that fail with any of these modes
    missions: tuple[Schedule, ...]
    mission_gates: tuple[int | None, ...]  # None while off duty
    events: tuple[EventTree, ...]
    events_of_gate: dict[int, tuple[int, ...]]

    def unit_of(self, mode: int) -> Unit:
        return self.units[self.modes[mode].unit]

    def mission_start(self, serial: int) -> float:
        cycle, mission = divmod(serial, len(self.missions))
        return self.missions[mission].start(cycle)

    def mission_at(self, time: float) -> int:
        """Searches the very numbers that a history uses, so that rounding cannot make the two differ."""
        serials = range(len(self.missions) * (self.missions[0].starts_before(time) + 1))
        return (bisect_right(serials, time, key=self.mission_start) - 1) % len(self.missions)

    def mission_hours(self, mission: int) -> float:
        """The time that a mission takes up over the whole life."""
        span = self.missions[mission]
        cycles, rest = divmod(self.hours, span.period)
        return cycles * span.duration + min(max(rest - span.first, 0), span.duration)

    @property
    def duty_hours(self) -> float:
        on_duty = (mission for mission, gate in enumerate(self.mission_gates) if gate is not None)
        return sum(map(self.mission_hours, on_duty))

    def modes_below(self, *gates: int) -> set[int]:
        seen, waiting = set(gates), list(gates)
        for gate in waiting:
            fresh = set(self.gate_inputs[gate]) - seen
            seen |= fresh
            waiting += fresh
        return {mode for gate in seen for modes in self.mode_inputs[gate] for mode in modes}

    def unavailability(self, mode: int) -> float:
        """Roughly the share of time that a unit spends failed in this mode."""
        odds = self.modes[mode].mean_rate * self.modes[mode].mean_downtime
        return odds / (1 + odds)
