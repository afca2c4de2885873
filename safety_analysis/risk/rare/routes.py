"""Drawing the failures to force around one trigger, and the density with which they were drawn.

Every choice here keeps a floor under its less likely options. The rough figures that guide the choices
know nothing of idle units or wear, and an option that they wrongly rule out would get a huge weight.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from random import Random
from typing import NamedTuple

from safety_analysis.risk.diagrams import FALSE, TRUE
from safety_analysis.risk.rare.targets import Target, Trigger
from safety_analysis.risk.system import System

FLOOR = 0.1
_LEFT_TO_CHANCE = 0.05  # the least probability that a failure on the route is not forced
_NEAR_MAINTENANCE = 0.5  # taken as the unavailability of a unit whose maintenance is close
REACH = 4.0  # mean durations within which a repair is nearly always over
_CLUSTERED = 0.5  # the chance of putting a later failure close to the last one drawn, so that the two overlap
_INSTANT = 1e-6  # hours; stands in for a repair that takes no time


class Sighting(NamedTuple):
    """A failure in a trial, and the density with which it would have come unforced."""

    mode: int
    time: float
    natural: float


class Route:
    """The ways to a target from one trigger: a random walk down its diagram, forcing what has to fail."""

    def __init__(self, system: System, target: Target, trigger: Trigger, maintained: frozenset[int]) -> None:
        self._system, self._target, self.trigger, self._maintained = system, target, trigger, maintained
        downtimes = {mode: self._downtime(mode) for mode in target.causes}
        outage = None if trigger.unit is None else system.units[trigger.unit].maintenance
        planned = outage.duration if outage else 0.0
        self._episode = planned if trigger.mode is None else downtimes[trigger.mode]
        # Twice the likely lengths of the episode; a shorter tail would give weights of infinite variance.
        self._later_scales = (2 * self._episode, 2 * min(downtimes.values()))
        self._failed = [self._unavailability(mode) for mode in range(len(system.modes))]
        self._values = trigger.others.probabilities(self._failed)
        rate = 1.0 if trigger.mode is None else system.modes[trigger.mode].mean_rate
        self.importance = rate * self._values[trigger.others.root] * trigger.promising

    def draw(self, onset: float, random: Random) -> list[tuple[float, int]] | None:
        """The times and modes of the failures to force around the trigger, or None for a void draw."""
        earlier: list[tuple[float, int]] = []
        later: list[tuple[float, int]] = []
        for mode in self._walk(random):
            lookback, chance_earlier = self._timing(mode, onset)
            delay = random.expovariate(1)
            if random.random() < chance_earlier:
                earlier.append((onset - lookback * delay, mode))
            elif later and random.random() < _CLUSTERED:
                time, leader = later[-1]
                reach = random.choice((self._downtime(leader), -self._downtime(mode)))
                later.append((time + 2 * reach * delay, mode))
            else:
                later.append((onset + random.choice(self._later_scales) * delay, mode))
        return sorted(earlier + later) if all(time > onset for time, _ in later) else None

    def likelihood_ratio(self, onset: float, sightings: list[Sighting]) -> float:
        """How much likelier a history is with this route's forcing than without.

        The sum runs over every draw that could have given the history, and not only over the one that did.
        """
        earlier = {s.mode: self._ratio(s, onset) for s in sightings if s.time <= onset}
        later = [s for s in sightings if s.time > onset and s.mode in self._target.guards]
        # For each node, the sum over the walks from it, by which later failure was drawn last, if any.
        sums = {mode: [0.0, 1.0] for mode in (None, *(s.mode for s in later))}
        tables = [
            (sums[leader.mode if leader else None], {s.mode: self._ratio(s, onset, leader) for s in later})
            for leader in (None, *later)
        ]
        for mode, low, high, chance, unforced in self._steps:
            for values, ratios in tables:
                forced = earlier.get(mode, 0.0) * values[high]
                if mode in ratios:
                    forced += ratios[mode] * sums[mode][high]
                failed = unforced * values[high] + (1 - unforced) * forced
                values.append(chance * failed + (1 - chance) * values[low])
        return sums[None][self.trigger.others.root]

    def _walk(self, random: Random) -> Iterator[int]:
        node = self.trigger.others.root
        while node != TRUE:
            mode, low, high, chance, unforced = self._steps[node - 2]
            node = high if random.random() < chance else low
            if node == high and random.random() >= unforced:
                yield mode

    def _ratio(self, sighting: Sighting, onset: float, leader: Sighting | None = None) -> float:
        """The density with which `draw` times a forced failure so, over its natural density."""
        mode, time, natural = sighting
        lookback, chance_earlier = self._timing(mode, onset)
        if time <= onset:
            return chance_earlier * _exponential(onset - time, lookback) / natural
        density = sum(_exponential(time - onset, scale) for scale in self._later_scales) / 2
        if leader:
            reach = 2 * self._downtime(leader.mode if time > leader.time else mode)
            density += _CLUSTERED * (_exponential(abs(time - leader.time), reach) / 2 - density)
        return (1 - chance_earlier) * density / natural

    @cached_property
    def _steps(self) -> list[tuple[int, int, int, float, float]]:
        """For each node, also the chance of taking its failed branch, and of then not forcing the failure."""
        nodes = self.trigger.others.nodes
        floor = FLOOR / max(len({mode for mode, _, _ in nodes}), 1)
        steps = []
        for value, (mode, low, high) in zip(self._values[2:], nodes, strict=True):
            if FALSE in (low, high):
                chance = float(low == FALSE)
            else:
                likely = self._failed[mode] * self._values[high] / value if value else 0.5
                chance = min(max(likely, floor), 1 - floor)
            steps.append((mode, low, high, chance, max(self._failed[mode], _LEFT_TO_CHANCE)))
        return steps

    def _downtime(self, mode: int) -> float:
        return max(self._system.modes[mode].mean_downtime, _INSTANT)

    def _unavailability(self, number: int) -> float:
        mode = self._system.modes[number]
        exposure = self._downtime(number) + self._episode * (number in self._target.guards)
        odds = mode.mean_rate * exposure
        return min(max(odds / (1 + odds), _NEAR_MAINTENANCE * (mode.unit in self._maintained)), 1 - FLOOR)

    def _timing(self, number: int, onset: float) -> tuple[float, float]:
        """How far back to look for a failure that lasts until the onset, and the chance of looking back."""
        mode = self._system.modes[number]
        lookback = mode.mttr
        if mode.hidden:
            lookback += onset - self._system.units[mode.unit].last_check(max(onset - REACH * mode.mttr, 0))
        lookback = max(min(lookback, onset), _INSTANT)
        if number not in self._target.guards:
            return lookback, 1.0
        return lookback, min(max(lookback / (lookback + self._episode), FLOOR), 1 - FLOOR)


def _exponential(time: float, mean: float) -> float:
    return math.exp(-time / mean) / mean
