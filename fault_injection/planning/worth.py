"""The runs whose part in the coverage may change when a diagnostic is switched off.

Whether a fault is dangerous is asked of the bare channel, which has no diagnostics to lose, and what no
diagnostic reveals stays hidden with one fewer. So coverage can lose only runs that it counts as successes.
"""

from collections.abc import Iterator
from dataclasses import replace

from fault_injection.coverage import RowEvidence
from fault_injection.experiment import Experiment, Run, Verdict
from fault_injection.planning.space import FaultSpace
from fault_injection.planning.stage import Stage
from fault_injection.store import Store
from safety_analysis.fmeda.worksheet import Effect
from sim.causes import cause_mask
from sim.faults import KINDS

_ONLOOKERS = {
    "ab-comparison": cause_mask("ab-mismatch"),
    "no-motion": cause_mask("no-motion"),
    "step-comparison": cause_mask("encoder-slip"),
    "integrity": cause_mask("integrity"),
}
"""These act only by raising their cause. The others also drive pins, delay a start or reset the MCU."""


def worth_stages(space: FaultSpace, store: Store, last_single: int) -> Iterator[Stage]:
    verdicts = store.verdicts(last_single)
    evidence = (RowEvidence(row, verdicts[key]) for key, row in space.rows.items())
    successes = {
        key: Verdict.DANGEROUS_DETECTED if each.dangerous_runs else Verdict.SAFE
        for key, each in zip(space.rows, evidence, strict=True)
        if each.effect is Effect.DANGEROUS
    }

    def experiments(diagnostic: str) -> Iterator[Experiment]:
        for run in store.runs("single", last_number=last_single):
            if run.result.verdict is successes.get(run.experiment.rows[0]) and _may_need(run, diagnostic):
                yield replace(run.experiment, series="worth", origins=(run.number,), without=diagnostic)

    for diagnostic in space.design.diagnostics:
        yield Stage(f"without {diagnostic}", sum(1 for _ in experiments(diagnostic)), experiments(diagnostic))


def _may_need(run: Run, diagnostic: str) -> bool:
    """An onlooker that was silent when other causes opened the line had no part in it.

    That says nothing of the demands that follow a fault at once, or of a bit, whose word may go with it.
    """
    experiment, causes = run.experiment, run.result.causes
    return (
        diagnostic not in _ONLOOKERS
        or experiment.phase in ("demand", "locked")
        or KINDS[experiment.faults[0].kind].in_bits
        or not any(causes)
        or any(mask & _ONLOOKERS[diagnostic] for mask in causes)
    )
