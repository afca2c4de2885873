"""One confidence bound on the rate that stays undetected in many rows, each sampled by itself.

Bounding each row alone and adding up pays for the confidence once a row. This pays once in all.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from safety_analysis.fmeda.coverage import CONFIDENCE


class Sample(NamedTuple):
    """The runs of one row. There is at least one."""

    fit: float
    runs: int
    misses: int

    @property
    def fit_per_run(self) -> float:
        return self.fit / self.runs

    @property
    def missed_fit(self) -> float:
        return self.fit_per_run * self.misses


def upper_bound_fit(samples: Sequence[Sample]) -> float:
    """The one-sided gamma bound of Fay and Feuer: as if the run that weighs most had been one more miss."""
    heaviest = max((sample.fit_per_run for sample in samples), default=0.0)
    if not heaviest:
        return 0.0
    from scipy.special import gammaincinv

    mean = math.fsum(sample.missed_fit for sample in samples) / heaviest + 1
    variance = math.fsum((sample.fit_per_run / heaviest) ** 2 * sample.misses for sample in samples) + 1
    bound = float(gammaincinv(mean**2 / variance, CONFIDENCE)) * variance / mean * heaviest
    return min(bound, math.fsum(sample.fit for sample in samples))


def bounded_shares(samples: Sequence[Sample]) -> list[float]:
    """For each row, the share to count as missed so that the rows add up to their joint bound.

    Every row is charged the same number of unseen misses, unless it has fewer runs left to lose.
    """
    margin_fit = upper_bound_fit(samples) - math.fsum(sample.missed_fit for sample in samples)
    by_room = sorted((each for each in samples if each.fit), key=lambda each: each.runs - each.misses)
    unseen = 0.0
    for index, sample in enumerate(by_room):
        unseen = max(unseen, margin_fit / math.fsum(each.fit_per_run for each in by_room[index:]))
        if unseen <= sample.runs - sample.misses:
            break
        margin_fit -= sample.fit - sample.missed_fit
    return [min(1.0, (sample.misses + unseen) / sample.runs) for sample in samples]
