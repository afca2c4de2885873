"""The worksheet with what the campaign measured."""

from pathlib import Path

from fault_injection.assessment.assessment import Assessment
from fault_injection.experiment import Verdict
from pessrae.report.wording import source_of
from safety_analysis.fmeda.summary_sheet import Scope
from safety_analysis.fmeda.writer import Columns, write_worksheet


def write_measured_worksheet(assessment: Assessment, path: Path) -> None:
    """Its own columns hold the credited figures, so those are what its formulas and a reader total."""
    rows = [evidence.credited for evidence in assessment.rows]
    scopes = [Scope(name, each.credited, each.probed) for name, each in assessment.functions.items()]
    write_worksheet(path, rows, extra_columns=_evidence_columns(assessment), scopes=scopes)


def _evidence_columns(assessment: Assessment) -> Columns:
    rows = assessment.rows
    return {
        "claimed_effect": [row.claimed.effect.value for row in rows],
        "claimed_dc_by_analyst_percent": [_percent(row.claimed.dc) for row in rows],
        "measured_dc_percent": [_percent(row.measured_dc) for row in rows],
        "credited_dc_percent": [_percent(row.credited_dc) for row in rows],
        **{f"runs_{verdict.value}": [row.verdicts[verdict] for row in rows] for verdict in Verdict},
        "hazards": [row.hazards for row in rows],
        "common_cause": [assessment.common_cause_of(row) for row in rows],
        "waits_for_start": ["yes" if row.starts.waited else "no" for row in rows],
        "excluded_because": [assessment.exclusion_of(row) for row in rows],
        "evidence": [source_of(row, assessment.design) for row in rows],
        "disagreements": ["; ".join(row.disagreements) for row in rows],
        "campaign": ["finished" if assessment.finished else "unfinished"] * len(rows),
    }


def _percent(ratio: float | None) -> float | None:
    return None if ratio is None else round(ratio * 100, 6)
