"""Drawing the failures to force around one trigger, and the density with which they were drawn.

Every choice here keeps a floor under its less likely options. The rough figures that guide the choices
know nothing of idle units or wear, and an option that they wrongly rule out would get a huge weight.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from random import Random

from safety_analysis.risk.diagrams import FALSE, TRUE
from safety_analysis.risk.rare.targets import Target, Trigger
from safety_analysis.risk.system import System

FLOOR = 0.1
_LEFT_TO_CHANCE = 0.05  # the least probability that a failure on the route is not forced
_NEAR_MAINTENANCE = 0.5  # taken as the unavailability of a unit whose maintenance is close
REACH = 4.0  # mean durations within which a repair is nearly always over
_INSTANT = 1e-6  # hours; stands in for a repair that takes no time


class Route:
    """The ways to a target from one trigger: a random walk down its diagram, forcing what has to fail."""

    def __init__(self, system: System, target: Target, trigger: Trigger, maintained: frozenset[int]) -> None:
        self._system, self._target, self.trigger, self._maintained = system, target, trigger, maintained
        downtimes = {mode: max(system.modes[mode].mean_downtime, _INSTANT) for mode in target.causes}
        outage = None if trigger.unit is None else system.units[trigger.unit].maintenance
        planned = outage.duration if outage else 0.0
        self._episode = planned if trigger.mode is None else downtimes[trigger.mode]
        # Twice the likely lengths of the episode; a shorter tail would give weights of infinite variance.
        self._later_scales = (2 * self._episode, 2 * min(downtimes.values()))
        self._failed = [self._unavailability(mode) for mode in range(len(system.modes))]
        self._values = trigger.others.probabilities(self._failed)
        rate = 1.0 if trigger.mode is None else system.modes[trigger.mode].mean_rate
        self.importance = rate * self._values[trigger.others.root] * trigger.promising

    def draw(self, onset: float, random: Random) -> list[tuple[float, int]]:
        """The times and modes of the failures to force around the trigger."""
        forced = []
        node = self.trigger.others.root
        while node != TRUE:
            mode, low, high, chance, unforced = self._steps[node - 2]
            if random.random() >= chance:
                node = low
                continue
            node = high
            if random.random() < unforced:
                continue
            lookback, earlier = self._timing(mode, onset)
            if random.random() < earlier:
                forced.append((onset - lookback * random.expovariate(1), mode))
            else:
                forced.append((onset + random.choice(self._later_scales) * random.expovariate(1), mode))
        return sorted(forced)

    def time_density(self, mode: int, time: float, onset: float) -> float:
        """The density with which `draw` puts a forced failure of `mode` at `time`."""
        lookback, earlier = self._timing(mode, onset)
        if time <= onset:
            return earlier * math.exp((time - onset) / lookback) / lookback
        if earlier == 1:
            return 0.0
        densities = [math.exp((onset - time) / scale) / scale for scale in self._later_scales]
        return (1 - earlier) * sum(densities) / len(densities)

    def likelihood_ratio(self, ratios: Mapping[int, float]) -> float:
        """How much likelier a history is with this route's forcing than without.

        `ratios` gives, for each mode that failed, its forced density over its natural one. The sum runs
        over every walk that could have given the history, and not only over the one that did.
        """
        values = [0.0, 1.0]
        for mode, low, high, chance, unforced in self._steps:
            factor = unforced + (1 - unforced) * ratios.get(mode, 0.0)
            values.append(chance * factor * values[high] + (1 - chance) * values[low])
        return values[self.trigger.others.root]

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

    def _unavailability(self, number: int) -> float:
        mode = self._system.modes[number]
        exposure = max(mode.mean_downtime, _INSTANT) + self._episode * (number in self._target.guards)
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
