"""The Open-PSA laws for the probability that a component is down at a given time, in its argument order."""

import math
from typing import NamedTuple

_MOST_TESTS = 1_000_000


def exponential(rate: float, time: float) -> float:
    return abs(math.expm1(-rate * time))


def repairable(on_demand: float, rate: float, repair_rate: float, time: float) -> float:
    """The GLM law: down at the start with probability `on_demand`, then failing and being repaired."""
    _check_probabilities(on_demand)
    both = rate + repair_rate
    return on_demand * math.exp(-both * time) + (rate / both * exponential(both, time) if both else 0)


def weibull(scale: float, shape: float, delay: float, time: float) -> float:
    return exponential(1, (max(0, time - delay) / scale) ** shape)


def periodic_test(*arguments: float) -> float:
    """A standby component whose failures show only in tests, in the forms with 4, 5 or 11 arguments."""
    if len(arguments) == 4:
        rate, interval, first, time = arguments
        return exponential(rate, time if time <= first else (time - first) % interval or interval)
    if len(arguments) == 5:
        rate, repair_rate, interval, first, time = arguments
        return _Tested(rate, rate, repair_rate, interval, first).down_at(time)
    return _Tested(*arguments[:-1]).down_at(arguments[-1])


class _Tested(NamedTuple):
    rate: float
    rate_in_test: float
    repair_rate: float
    interval: float
    first_test: float
    broken_by_test: float = 0
    test_duration: float = 0
    available_in_test: float = True
    detection: float = 1
    bad_restart: float = 0

    def down_at(self, time: float) -> float:
        _check_probabilities(self.broken_by_test, self.detection, self.bad_restart)
        if self.test_duration > self.interval:
            raise ValueError("a test outlasts the interval")
        if time <= self.first_test:
            return exponential(self.rate, time)
        tests, since_test = divmod(time - self.first_test, self.interval)
        if tests > _MOST_TESTS:
            raise ValueError(f"more than {_MOST_TESTS:,} tests")
        hidden, in_repair = exponential(self.rate, self.first_test), 0.0
        for _ in range(int(tests)):
            hidden, in_repair = self._cycle(hidden, in_repair, self.interval)
        if since_test <= self.test_duration and not self.available_in_test:
            # Only a component that missed the test, being in repair, can be working.
            repaired = in_repair * exponential(self.repair_rate, since_test)
            return 1 - repaired + self._failed_again(in_repair, since_test)
        return sum(self._cycle(hidden, in_repair, since_test))

    def _cycle(self, hidden: float, in_repair: float, elapsed: float) -> tuple[float, float]:
        """The probabilities of being failed unnoticed and of being in repair, so long after a test starts."""
        testing = min(elapsed, self.test_duration)
        breaks = self.broken_by_test + (1 - self.broken_by_test) * exponential(self.rate_in_test, testing)
        failed = hidden + (1 - hidden - in_repair) * breaks
        hidden = (1 - self.detection) * failed + self._failed_again(in_repair, testing)
        in_repair = self.detection * failed + in_repair * math.exp(-self.repair_rate * testing)
        waiting = elapsed - testing
        hidden += (1 - hidden - in_repair) * exponential(self.rate, waiting)
        return hidden + self._failed_again(in_repair, waiting), in_repair * math.exp(
            -self.repair_rate * waiting
        )

    def _failed_again(self, in_repair: float, time: float) -> float:
        """The probability that a repair ends within `time`, and the component is failed again by then."""
        slower, faster = sorted((self.rate, self.repair_rate))
        spread = exponential(faster - slower, time) / (faster - slower) if faster > slower else time
        working = (1 - self.bad_restart) * self.repair_rate * math.exp(-slower * time) * spread
        return in_repair * max(0, exponential(self.repair_rate, time) - working)


def _check_probabilities(*values: float) -> None:
    if max(values) > 1:
        raise ValueError(f"the probability {max(values):g} is above 1")
