"""Constant failure rates from maintenance records, with chi-square confidence bounds."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from safety_analysis.fmeda.reading.columns import FORMAT
from safety_analysis.fmeda.worksheet import HOURS_PER_FIT, HOURS_PER_YEAR
from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.maintenance_records import Record
from safety_analysis.inputs.table.csv_file import csv_bytes

CONFIDENCE = 0.90
MIXED_BELOW = 0.01
"""The p-value under which a group's records are said not to share one rate."""

_FIT_PER_ONE_A_YEAR = HOURS_PER_FIT / HOURS_PER_YEAR


@dataclass(frozen=True)
class FieldRate:
    """The pooled rate of one group of records. Rates and bounds are per unit and year."""

    labels: Mapping[str, str]
    records: int
    failures: int
    unit_years: float
    low: float
    high: float
    homogeneity_p: float | None
    """How well the records fit one common rate; None for a single record."""

    @property
    def name(self) -> str:
        return " ".join(self.labels.values()) or "all"

    @property
    def rate_per_year(self) -> float:
        return self.failures / self.unit_years

    @property
    def is_mixed(self) -> bool:
        """The records differ by more than chance, so the bounds hold only for their average."""
        return self.homogeneity_p is not None and self.homogeneity_p < MIXED_BELOW

    def figures(self) -> dict[str, Any]:
        return {
            "records": self.records,
            "failures": self.failures,
            "unit_years": self.unit_years,
            "rate_per_year": self.rate_per_year,
            "low": self.low,
            "high": self.high,
            "rate_fit": self.rate_per_year * _FIT_PER_ONE_A_YEAR,
            "low_fit": self.low * _FIT_PER_ONE_A_YEAR,
            "high_fit": self.high * _FIT_PER_ONE_A_YEAR,
            "homogeneity_p": self.homogeneity_p,
        }

    def to_json(self) -> dict[str, Any]:
        figures = self.figures()
        for name in self.labels.keys() & figures.keys():
            cause = f"{name!r} is also the name of a result; give that column's letter instead"
            raise InputError(cause, place="--by")
        return {**self.labels, **figures}


def rate_bounds(failures: int, exposure: float, confidence: float = CONFIDENCE) -> tuple[float, float]:
    """Two-sided bounds for an observation that ended at a set time, not at a failure."""
    # These give half the chi-square quantile at twice the degrees of freedom.
    from scipy.special import gammainccinv, gammaincinv

    tail = (1 - confidence) / 2
    low = gammaincinv(failures, tail) if failures else 0.0
    return float(low / exposure), float(gammainccinv(failures + 1, tail) / exposure)


def pool_rates(records: Iterable[Record], confidence: float = CONFIDENCE) -> list[FieldRate]:
    """One rate for each set of labels, in order of appearance."""
    groups = defaultdict(list)
    for record in records:
        groups[tuple(record.labels.items())].append(record)
    return [_pooled(group, confidence) for group in groups.values()]


def write_part_rates(path: Path, rates: Sequence[FieldRate], confidence: float) -> None:
    """A table for `pessrae fmeda --part-rates`. Its `part_fit` is the upper bound, which is never 0."""
    if path.suffix.lower() != ".csv":
        raise InputError("part rates are written as .csv", path)
    rows = [
        {"ref": rate.name, "part_fit": rate.figures()["high_fit"], **rate.figures()}
        | {"confidence": confidence, "pessrae_format": FORMAT}
        for rate in rates
    ]
    path.write_bytes(csv_bytes(list(rows[0]), (list(row.values()) for row in rows)))


def _pooled(records: Sequence[Record], confidence: float) -> FieldRate:
    failures = sum(record.failures for record in records)
    unit_years = math.fsum(record.unit_years for record in records)
    low, high = rate_bounds(failures, unit_years, confidence)
    homogeneity = _homogeneity(records, failures, unit_years) if len(records) > 1 else None
    return FieldRate(records[0].labels, len(records), failures, unit_years, low, high, homogeneity)


def _homogeneity(records: Sequence[Record], failures: int, unit_years: float) -> float:
    """Under one rate each record's count is binomial. Take the least likely, with Bonferroni's correction.

    Unlike Pearson's test this holds for the small counts that records of safety parts have.
    """
    from scipy.special import betainc

    least = 1.0
    for record in records:
        count, share = record.failures, min(record.unit_years / unit_years, 1.0)
        at_least = betainc(count, failures - count + 1, share) if count else 1.0
        at_most = betainc(failures - count, count + 1, 1 - share) if count < failures else 1.0
        least = min(least, at_least, at_most)
    return float(min(2 * len(records) * least, 1.0))
