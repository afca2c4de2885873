"""When to replace a part that wears out: at an age, on fixed dates (block), or only when it fails.

Costs are long-run rates by the renewal-reward theorem. Any one unit of time and of money will do.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, special

from safety_analysis.inputs.errors import InputError

SHAPE_RANGE = (0.1, 100.0)
SIZE_RANGE = (1e-30, 1e30)  # of a scale or a cost; keeps every quotient within floating point
SMALLEST_SAVING = 1e-5  # anything less is within the error of the renewal function

_LONGEST_INTERVAL = 8.0  # in mean lives; by then both policies cost what running to failure does
_SCAN_POINTS = 120
_RENEWAL_STEPS = 400


@dataclass(frozen=True)
class WearingPart:
    """A part with a Weibull life. Each cost is that of one whole replacement, its consequences included."""

    shape: float
    scale: float
    planned_cost: float
    failure_cost: float

    def __post_init__(self) -> None:
        for name, value, (low, high) in (
            ("shape", self.shape, SHAPE_RANGE),
            ("scale", self.scale, SIZE_RANGE),
            ("planned cost", self.planned_cost, SIZE_RANGE),
            ("failure cost", self.failure_cost, SIZE_RANGE),
        ):
            if not low <= value <= high:
                expected = f"from {low:g} to {high:g}" if value > 0 else "a positive number"
                raise InputError(f"the {name} must be {expected} (found {value:g})")

    @property
    def mean_life(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    @property
    def run_to_failure_cost_rate(self) -> float:
        return self.failure_cost / self.mean_life

    def failure_probability(self, age: float) -> float:
        return -math.expm1(-math.pow(age / self.scale, self.shape))

    def mean_service(self, age: float) -> float:
        """How long a part stays in use on average, if it is taken out at `age`."""
        hazard = math.pow(age / self.scale, self.shape)
        if hazard < 1e-15:
            return age
        return self.mean_life * float(special.gammainc(1 / self.shape, hazard))

    def expected_failures(self, interval: float) -> float:
        """The renewal function: failures within `interval`, each followed by a new part.

        Solves M(t) = F(t) + ∫ F(t - x) dM(x) on a grid, with F taken at the middle of each step.
        """
        half_steps = np.linspace(0, interval / self.scale, 2 * _RENEWAL_STEPS + 1)
        failed = -np.expm1(-(half_steps**self.shape))
        survival = np.tril(linalg.toeplitz(1 - failed[1::2]))
        return float(linalg.solve_triangular(survival, failed[2::2], lower=True).sum())

    def age_cost_rate(self, age: float) -> float:
        failed = self.failure_probability(age)
        return (self.planned_cost * (1 - failed) + self.failure_cost * failed) / self.mean_service(age)

    def block_cost_rate(self, interval: float) -> float:
        return (self.planned_cost + self.failure_cost * self.expected_failures(interval)) / interval


@dataclass(frozen=True)
class Policy:
    """A policy at its best. Where none beats running to failure, it has no interval and the reason."""

    interval: float | None
    cost_rate: float
    saving: float  # as a fraction of the cost of running to failure
    failure_rate: float  # failures in service that remain, per unit of time
    why_not: str | None = None


def best_age_policy(part: WearingPart) -> Policy:
    """Replace a part when it fails or reaches an age."""
    return _best(part, part.age_cost_rate, lambda age: part.failure_probability(age) / part.mean_service(age))


def best_block_policy(part: WearingPart) -> Policy:
    """Replace a part when it fails, and at fixed intervals whatever its age."""
    return _best(part, part.block_cost_rate, lambda interval: part.expected_failures(interval) / interval)


def _best(
    part: WearingPart, cost_rate: Callable[[float], float], failure_rate: Callable[[float], float]
) -> Policy:
    baseline = part.run_to_failure_cost_rate
    if part.shape <= 1:
        why_not = "with a shape of 1 or less, a new part is no better than a used one"
    elif part.failure_cost <= part.planned_cost:
        why_not = "a failure costs no more than a planned replacement"
    else:
        # Below this interval the planned replacements alone cost more than running to failure.
        shortest = part.planned_cost / baseline
        interval = _lowest_point(cost_rate, shortest, _LONGEST_INTERVAL * part.mean_life)
        saving = 1 - cost_rate(interval) / baseline
        if saving >= SMALLEST_SAVING:
            return Policy(interval, cost_rate(interval), saving, failure_rate(interval))
        why_not = "the failures that it avoids do not repay the replacements that it adds"
    return Policy(None, baseline, 0.0, 1 / part.mean_life, why_not)


def _lowest_point(curve: Callable[[float], float], low: float, high: float) -> float:
    """Scans before it refines, because the block policy's curve has a dip for each generation of parts."""
    points = np.geomspace(low, high, _SCAN_POINTS)
    best = int(np.argmin([curve(point) for point in points]))
    middle = float(points[best])
    bounds = points[max(best - 1, 0)] / middle, points[min(best + 1, _SCAN_POINTS - 1)] / middle
    found = optimize.minimize_scalar(
        lambda factor: curve(factor * middle) / curve(middle), bounds=bounds, options={"xatol": 1e-9}
    )
    return float(found.x) * middle
