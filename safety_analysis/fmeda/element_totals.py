"""The totals that a campaign's verdict rests on: limited by each element, and with what its runs exposed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from safety_analysis.fmeda.elements import Element, elements_of
from safety_analysis.fmeda.start_tests import StartTests
from safety_analysis.fmeda.totals import Totals
from safety_analysis.fmeda.worksheet import Row


@dataclass(frozen=True)
class Exposure:
    """What runs show of a function, and its rows cannot say. Rates are in FIT, of one part each."""

    start_tests: StartTests
    common_cause_rate: float = 0.0
    """Of the rows that defeat all channels by striking them together, or may."""
    channel_start_rate: float = 0.0
    """Of a channel's dangerous failures that count as detected, but wait for a start."""
    shared_start_rate: float = 0.0
    in_element: Mapping[Row, Row] = field(default_factory=dict, hash=False)
    """Rows as their element counts them. Its SFF cannot lean on the runs of other elements."""


@dataclass(frozen=True)
class ElementTotals(Totals):
    elements: tuple[Element, ...]
    exposure: Exposure

    @classmethod
    def of(cls, rows: Sequence[Row], pooled: Totals, exposure: Exposure) -> "ElementTotals":
        elements = elements_of((exposure.in_element.get(row, row) for row in rows), pooled.channels)
        return cls(**vars(pooled), elements=tuple(elements), exposure=exposure)

    @property
    def limiting(self) -> Sequence[Element]:
        return self.elements

    @property
    def pfh_common_cause_fit(self) -> float:
        """Detected or not: channels that have all failed cannot act on what they detect."""
        return self.conditions.beta * self.exposure.common_cause_rate if self.channels > 1 else 0.0

    @property
    def pfh_between_starts_fit(self) -> float:
        """While a failure waits for a start, another channel fails or, with none, a demand comes."""
        exposure, tests = self.exposure, self.exposure.start_tests
        uncovered = tests.chance_of_demand
        if self.channels > 1:
            uncovered = self.channels * tests.chance_of_failure(self.channel.rates.lambda_d_fit)
        return exposure.channel_start_rate * uncovered + exposure.shared_start_rate * tests.chance_of_demand

    @property
    def added_fit(self) -> float:
        return self.pfh_common_cause_fit + self.pfh_between_starts_fit

    @property
    def sil_by_starts(self) -> int | None:
        """None if no credit rests on a start."""
        exposure = self.exposure
        return (
            exposure.start_tests.sil_limit
            if exposure.channel_start_rate or exposure.shared_start_rate
            else None
        )

    @property
    def sil(self) -> int:
        return min(super().sil, self.sil_by_starts or super().sil)

    def with_rows(self, rows: Iterable[Row], channels: int | None = None) -> "ElementTotals":
        rows = list(rows)
        return self.of(rows, super().with_rows(rows, channels), self.exposure)

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {
            "pfh_common_cause_fit": self.pfh_common_cause_fit,
            "pfh_between_starts_fit": self.pfh_between_starts_fit,
            "sil_by_starts": self.sil_by_starts,
        }
