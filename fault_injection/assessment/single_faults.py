"""Does any one fault defeat the controller? A verdict apart from the SIL, which limits only a rate."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from fault_injection.assessment.coverage import RowEvidence
from fault_injection.experiment import Verdict, row_key
from safety_analysis.fmeda.joint_bound import Sample, upper_bound_fit
from sim.design.design import Design


class SingleFault(NamedTuple):
    """One row. Rates are in FIT, over all channels."""

    row: str
    fit: float
    runs: int
    """Of the sample. The exhaustive stage adds its hazards, but may not dilute them."""
    hazards: int
    all_injected: bool
    reason: str | None
    """Why the design excludes it, if it does."""

    @property
    def sample(self) -> Sample:
        runs = max(self.runs, 1)
        return Sample(self.fit, runs, min(self.hazards, runs))

    @property
    def hazard_fit(self) -> float:
        return self.sample.missed_fit

    def to_json(self) -> dict[str, Any]:
        return self._asdict() | {"hazard_fit": self.hazard_fit}


class SingleFaultVerdict:
    def __init__(self, rows: Sequence[RowEvidence], design: Design, complete: bool) -> None:
        """`complete` says that the campaign ran to its end without errors, and could make every demand."""
        self.is_target = design.single_faults.target
        self._complete = complete
        faults = [_single_fault(evidence, design) for evidence in rows]
        faults.sort(key=lambda fault: -fault.hazard_fit)
        self.excluded = [fault for fault in faults if fault.reason]
        self._considered = [fault for fault in faults if not fault.reason]
        self.defeating = [fault for fault in self._considered if fault.hazards]
        self.untried = [fault for fault in self._considered if not fault.all_injected]

    @property
    def met(self) -> bool:
        """What was not tried earns nothing."""
        return self._complete and not self.defeating and not self.untried

    @property
    def misses_target(self) -> bool:
        return self.is_target and not self.met

    @property
    def hazard_fit(self) -> float:
        """Each row's rate times the share of its runs that were hazards, exclusions apart."""
        return math.fsum(fault.hazard_fit for fault in self.defeating)

    @property
    def hazard_bound_fit(self) -> float:
        """The 95 % upper bound of that. A row that was not wholly injected counts in full."""
        samples = [fault.sample for fault in self._considered if fault.all_injected]
        return upper_bound_fit(samples) + math.fsum(fault.fit for fault in self.untried)

    @property
    def excluded_fit(self) -> float:
        """The whole rate of the excluded rows."""
        return math.fsum(fault.fit for fault in self.excluded)

    def to_json(self) -> dict[str, Any]:
        return {
            "target": self.is_target,
            "hazard_fit": self.hazard_fit,
            "hazard_bound_fit": self.hazard_bound_fit,
            **{
                name: [each.to_json() for each in getattr(self, name)]
                for name in ("defeating", "excluded", "untried")
            },
        }


def _single_fault(evidence: RowEvidence, design: Design) -> SingleFault:
    row = evidence.claimed
    return SingleFault(
        row_key(row),
        row.fit * row.copies(design.channels),
        evidence.sampled_runs,
        evidence.hazards,
        bool(evidence.sampled_runs) and not evidence.verdicts[Verdict.NOT_INJECTED],
        design.single_faults.exclusions.get(row_key(row)),
    )
