"""From the evidence of the rows to the SIL of each safety function."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fault_injection.assessment.common_causes import CommonCauses
from fault_injection.assessment.coverage import RowEvidence
from fault_injection.assessment.split_rows import bounded_by_element, bounded_by_function
from safety_analysis.fmeda.element_totals import ElementTotals, Exposure
from safety_analysis.fmeda.elements import Element
from safety_analysis.fmeda.improvement import Gap, rank_gaps
from safety_analysis.fmeda.start_tests import StartTests
from safety_analysis.fmeda.totals import total_rows
from safety_analysis.fmeda.voting import Conditions
from safety_analysis.fmeda.worksheet import Row, rows_of_function
from sim.design.design import Design

FIGURES = ("claimed", "measured", "credited")


@dataclass(frozen=True)
class FunctionAssessment:
    name: str
    target_sil: int
    claimed: ElementTotals
    measured: ElementTotals
    credited: ElementTotals
    rows: Sequence[Row]
    """With credited coverage."""
    probed: bool
    """The target could make all of its demands. If not, nothing shows that it works, and it earns no SIL."""

    @property
    def sil(self) -> int:
        return self.credited.sil if self.probed else 0

    @property
    def target_met(self) -> bool:
        return self.sil >= self.target_sil

    @property
    def elements(self) -> Sequence[Element]:
        return self.credited.elements

    @property
    def gaps(self) -> Sequence[Gap]:
        return rank_gaps(self.rows, self.credited.channels)

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "sil": self.sil,
            "target_sil": self.target_sil,
            "target_met": self.target_met,
            "probed": self.probed,
            "elements": [element.to_json() for element in self.elements],
            **{figure: getattr(self, figure).to_json() for figure in FIGURES},
        }


def start_tests_of(design: Design) -> StartTests:
    return StartTests(design.analysis.hours_between_starts, design.analysis.demands_per_year)


def assess_functions(
    design: Design, evidence: Sequence[RowEvidence], common_causes: CommonCauses, unprobed: Collection[str]
) -> dict[str, FunctionAssessment]:
    """`unprobed` are the functions of which a demand could not be made."""
    evidence = bounded_by_function(evidence, design.functions, design.channels)
    sheets = {figure: [getattr(row, figure) for row in evidence] for figure in FIGURES}
    by_element = bounded_by_element(evidence, design.functions, design.channels)
    in_element = {
        row: own.credited for row, own in zip(sheets["credited"], by_element, strict=True) if row.split
    }
    found = {}
    for name in design.functions:
        claimed, measured, credited = (rows_of_function(sheet, name) for sheet in sheets.values())
        exposure = _exposure(design, name, evidence, common_causes)
        found[str(name)] = FunctionAssessment(
            name,
            design.limits(name).sil,
            _totals(design, name, claimed, Exposure(exposure.start_tests)),
            _totals(design, name, measured, exposure),
            _totals(design, name, credited, replace(exposure, in_element=in_element)),
            credited,
            name not in unprobed,
        )
    return found


def _exposure(
    design: Design, function: str, rows: Sequence[RowEvidence], common_causes: CommonCauses
) -> Exposure:
    own = [evidence for evidence in rows if rows_of_function([evidence.measured], function)]
    return Exposure(
        start_tests_of(design),
        math.fsum(evidence.claimed.fit for evidence in common_causes.rows_of(function, rows)),
        math.fsum(evidence.start_tested_fit for evidence in own if not evidence.claimed.shared),
        math.fsum(evidence.start_tested_fit for evidence in own if evidence.claimed.shared),
    )


def _totals(design: Design, function: str, rows: Sequence[Row], exposure: Exposure) -> ElementTotals:
    given = design.analysis
    conditions = Conditions(
        beta=given.beta,
        beta_d=given.beta_d,
        proof_test_hours=given.proof_test_hours,
        mttr_hours=given.mttr_hours,
    )
    pooled = total_rows(rows, design.channels, design.limits(function).sil or None, conditions=conditions)
    return ElementTotals.of(rows, pooled, exposure)
