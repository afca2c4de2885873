"""What each diagnostic earns: the campaign's own experiments, judged again with it switched off."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fault_injection.assessment.coverage import RowEvidence
from fault_injection.assessment.start_reliance import StartReliance
from fault_injection.experiment import REVEALED, Run, Verdict, row_key
from fault_injection.judging.routine import Routines
from fault_injection.store import Store
from safety_analysis.fmeda.totals import Totals


@dataclass(frozen=True)
class DiagnosticWorth:
    diagnostic: str
    judged_again: int
    lost: int
    """Runs that count as detected or safe only with it."""
    new_hazards: int
    rows: tuple[str, ...]
    """Those that lose runs, the most first."""
    credited: Totals
    """Of overspeed, without it."""
    earned_fit: float
    """How far the credited PFH of overspeed rises without it."""
    earned_by_function: Mapping[str, float]
    sils: Mapping[str, int]
    """By function, without it."""

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"rows": list(self.rows), "credited": self.credited.to_json()}


@dataclass
class Loss:
    """How the verdicts change when one diagnostic is off."""

    judged_again: int = 0
    new_hazards: int = 0
    lost: Counter[str] = field(default_factory=Counter)
    shifts: defaultdict[str, Counter[Verdict]] = field(default_factory=lambda: defaultdict(Counter))
    enumerated_shifts: defaultdict[str, Counter[Verdict]] = field(
        default_factory=lambda: defaultdict(Counter)
    )
    start_shifts: defaultdict[str, StartReliance] = field(default_factory=lambda: defaultdict(StartReliance))

    def add(self, before: Run, after: Run, routines: Routines) -> None:
        row = before.experiment.rows[0]
        self.start_shifts[row].add(before, routines, -1)
        self.start_shifts[row].add(after, routines)
        self.judged_again += 1
        self.new_hazards += after.result.hazard
        if before.result.verdict in REVEALED and after.result.verdict not in REVEALED:
            self.lost[row] += 1
        for shifts in (
            [self.shifts, self.enumerated_shifts] if before.experiment.enumerated else [self.shifts]
        ):
            shifts[row][before.result.verdict] -= 1
            shifts[row][after.result.verdict] += 1

    def applied_to(self, evidence: RowEvidence) -> RowEvidence:
        row = row_key(evidence.claimed)
        return replace(
            evidence,
            verdicts=evidence.verdicts + self.shifts[row],
            enumerated=evidence.enumerated + self.enumerated_shifts[row],
            starts=evidence.starts + self.start_shifts[row],
        )


def read_losses(store: Store, routines: Routines) -> dict[str, Loss]:
    """By diagnostic. Nothing of an unfinished campaign, in which each would seem to earn too little."""
    if not store.campaign.depth.worth or store.note("finished") is None:
        return {}
    losses: dict[str, Loss] = {name: Loss() for name in store.campaign.design.diagnostics}
    for run in store.runs("worth"):
        if run.result.judged:
            losses[run.experiment.without].add(store.run(run.experiment.origins[0]), run, routines)
    return losses
