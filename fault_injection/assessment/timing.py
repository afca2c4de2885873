"""Distributions of times, in constant memory."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from sim.design.standard import MILLISECOND, SECOND


@dataclass
class Distribution:
    """Times are rounded up to whole milliseconds, so no margin looks larger than it is."""

    counts: Counter[int] = field(default_factory=Counter)
    least_limit_us: int | None = None
    least_margin_us: int | None = None

    def add(self, time_us: int, limit_us: int | None = None) -> None:
        self.counts[-(-time_us // MILLISECOND)] += 1
        if limit_us is None:
            return
        if self.least_limit_us is None or limit_us < self.least_limit_us:
            self.least_limit_us = limit_us
        if self.least_margin_us is None or limit_us - time_us < self.least_margin_us:
            self.least_margin_us = limit_us - time_us

    def quantile_s(self, share: float) -> float | None:
        """The least time within which this share of the runs fell."""
        needed, passed = share * self.counts.total(), 0
        for ms in sorted(self.counts):
            passed += self.counts[ms]
            if passed >= needed:
                return ms * MILLISECOND / SECOND
        return None

    def to_json(self) -> dict[str, Any]:
        return {
            "count": self.counts.total(),
            "least_s": self.quantile_s(0),
            "median_s": self.quantile_s(0.5),
            "p95_s": self.quantile_s(0.95),
            "most_s": self.quantile_s(1),
            "least_limit_s": None if self.least_limit_us is None else self.least_limit_us / SECOND,
            "least_margin_s": None if self.least_margin_us is None else self.least_margin_us / SECOND,
        }
