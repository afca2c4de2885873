"""Figures with confidence intervals, from independent replications."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from scipy import special

CONFIDENCE = 0.95
UNSEEN_COUNT = -math.log((1 - CONFIDENCE) / 2)  # the upper Poisson limit when none was seen


class Estimate(NamedTuple):
    """A figure and its interval. Without a value, nothing was drawn and only the bounds are known."""

    value: float | None
    low: float
    high: float

    @property
    def cautious(self) -> float:
        return self.high if self.value is None else self.value

    def times(self, factor: float) -> "Estimate":
        return Estimate(
            None if self.value is None else self.value * factor, self.low * factor, self.high * factor
        )

    def at_most(self, limit: float) -> "Estimate":
        return Estimate(self.value and min(self.value, limit), min(self.low, limit), min(self.high, limit))

    def taken_from(self, whole: float) -> "Estimate":
        """`whole` less this. If this has only bounds, the rest is given at its lowest."""
        return Estimate(whole - self.cautious, max(whole - self.high, 0.0), whole - self.low)


class Index(NamedTuple):
    """A step on a scale, and the steps at the ends of the interval that it came from."""

    value: int
    low: int
    high: int

    def times(self, other: "Index") -> "Index":
        return Index(self.value * other.value, self.low * other.low, self.high * other.high)


def mean(samples: Sequence[float], unseen: float = 0.0, least_margin: float = 0.0) -> Estimate:
    """The mean of a quantity that cannot be negative. `unseen` bounds a part that no sample shows."""
    value, margin = fmean(samples), max(_margin(samples), least_margin)
    return Estimate(
        None if unseen and not value else value, max(value - margin, 0.0), value + margin + unseen
    )


def ratio(numerators: Sequence[float], denominators: Sequence[float]) -> Estimate:
    """The ratio of two means, with its interval by the delta method."""
    base = fmean(denominators)
    value = fmean(numerators) / base
    margin = _margin([n - value * d for n, d in zip(numerators, denominators, strict=True)]) / base
    return Estimate(value, value - margin, value + margin)


def index(estimate: Estimate, edges: Sequence[float]) -> Index:
    """The step, from 1, in which the figure lies. A figure on an edge, rounding aside, takes the higher."""
    figures = estimate.cautious, estimate.low, estimate.high
    return Index(*(1 + bisect_right(edges, figure * (1 + 1e-12)) for figure in figures))


def _margin(samples: Sequence[float]) -> float:
    quantile = float(special.stdtrit(len(samples) - 1, (1 + CONFIDENCE) / 2))
    return quantile * stdev(samples) / math.sqrt(len(samples))
