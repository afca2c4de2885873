"""How much diagnostic coverage a sample of injected faults supports."""

import math

CONFIDENCE = 0.95
CREDIT_CAP = 0.99
"""The most coverage that IEC 61508-2 grants any diagnostic."""


def coverage_lower_bound(detected: int, runs: int, confidence: float = CONFIDENCE) -> float:
    """The one-sided Clopper-Pearson lower bound of `detected / runs`; 0 if there were no runs."""
    if not 0 <= detected <= runs:
        raise ValueError(f"{detected} of {runs} runs cannot have been detected")
    if detected == 0:
        return 0.0
    from scipy.special import betaincinv

    return float(betaincinv(detected, runs - detected + 1, 1 - confidence))


def credited_coverage(detected: int, runs: int) -> float:
    return min(coverage_lower_bound(detected, runs), CREDIT_CAP)


def runs_to_earn(coverage: float, confidence: float = CONFIDENCE) -> int:
    """The fewest runs, all of them detected, whose lower bound reaches `coverage`."""
    return math.ceil(math.log(1 - confidence) / math.log(coverage))
