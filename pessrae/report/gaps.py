"""Where the undetected rate sits, and how much of it rests on assumed rates. Rates are of all channels."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from fault_injection.assessment.assessment import Assessment
from fault_injection.assessment.functions import FIGURES
from fault_injection.experiment import row_key
from fault_injection.findings.hazard_groups import HazardGroup
from safety_analysis.fmeda.totals import Rates
from safety_analysis.fmeda.worksheet import Row


class Undetected(NamedTuple):
    """What a row adds to the summed PFH, in FIT."""

    row: Row
    """With its credited coverage."""
    claimed: float
    measured: float
    credited: float


class Gaps:
    def __init__(self, assessment: Assessment) -> None:
        self._channels = assessment.design.channels
        rates = [
            Undetected(row.credited, *(self._total([getattr(row, name)]).lambda_du_fit for name in FIGURES))
            for row in assessment.rows
        ]
        self.ranked = sorted((rate for rate in rates if rate.credited), key=lambda rate: -rate.credited)
        self.harmless_fit = sum(rate.credited for rate in rates if rate.row.split)
        """What the rows claimed harmless add."""
        self.whole = self._total(rate.row for rate in rates)
        assumed = [rate.row for rate in rates if rate.row.assumed]
        self.assumed = self._total(assumed)
        parts: defaultdict[tuple[str, str], list[Row]] = defaultdict(list)
        for row in assumed:
            parts[row.part].append(row)
        self.assumed_parts = [(rows[0], self._total(rows)) for rows in parts.values()]

    def behind(self, group: HazardGroup) -> list[Undetected]:
        return [rate for rate in self.ranked if row_key(rate.row) in group.rows]

    def by_rate(self, groups: Iterable[HazardGroup]) -> list[HazardGroup]:
        """A count of hazards tells only how many runs a row was given."""
        return sorted(groups, key=lambda group: -sum(rate.credited for rate in self.behind(group)))

    def _total(self, rows: Iterable[Row]) -> Rates:
        return Rates.of([row if row.shared else replace(row, fit=self._channels * row.fit) for row in rows])
