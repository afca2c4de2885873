"""The rates at which a controller fails its two outputs, for the escalator's risk model."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from fault_injection.assessment.assessment import Assessment
from fault_injection.assessment.coverage import RowEvidence
from fault_injection.experiment import REVEALED, Run, count_of, row_key
from fault_injection.judging.probes import probes_of
from safety_analysis.fmeda.worksheet import rows_of_function
from safety_analysis.risk.escalator import ControllerRates, EventRates, OutputRates
from sim.design.design import Design
from sim.design.fault_models import fault_models
from sim.design.faults import KINDS

EVENTS = ("overspeed", "reversal")


def controller_rates(assessment: Assessment, runs: Iterable[Run]) -> ControllerRates | None:
    """With credited coverage. None unless the design has both functions and the target could probe them."""
    if not all(name in assessment.functions and assessment.functions[name].probed for name in EVENTS):
        return None
    design = assessment.design
    only_output = _only_outputs(design, runs)

    def rates(event: str, outputs: Sequence[str | None]) -> OutputRates:
        rows = [
            evidence
            for evidence in assessment.rows
            if rows_of_function([evidence.credited], event)
            and only_output.get(row_key(evidence.claimed)) in outputs
        ]
        return _output_rates(rows, assessment)

    overspeed, reversal = (
        EventRates(rates(event, [None, "line"]), rates(event, [None, "brake"]), both=rates(event, [None]))
        for event in EVENTS
    )
    return ControllerRates(
        overspeed,
        reversal,
        math.fsum(_trip_fit(row) * row.claimed.copies(design.channels) for row in assessment.rows),
        design.channels,
        design.analysis.beta,
        design.analysis.proof_test_hours,
        design.analysis.mttr_hours,
    )


def _only_outputs(design: Design, runs: Iterable[Run]) -> dict[str, str]:
    """The rows that can defeat one output alone. Every other row is taken to defeat both.

    Such a row's faults all lie in one relay, and its runs failed only demands that need that relay.
    """
    contacts = {probe.name: probe.contacts for probe in probes_of(design, 1)}
    failed: defaultdict[str, set[str]] = defaultdict(set)
    for run in runs:
        failed[run.experiment.rows[0]].update(run.result.bare_failed + run.result.missed)
    found = {}
    for key, models in fault_models(design).items():
        sites = {site for model in models for site in model.site}
        if len(sites) == 1 and all(KINDS[model.kind].sites == "relay" for model in models):
            (relay,) = sites
            # The one probe that is not listed, a start while locked, needs the line.
            if all(relay in contacts.get(probe, ("line",)) for probe in failed[key]):
                found[key] = relay
    return found


def _output_rates(rows: Sequence[RowEvidence], assessment: Assessment) -> OutputRates:
    """A hazard shows that the other channel does not cover for a row, so that row counts as shared.

    The model hides a failure until the proof test. One that waits only for a start enters with as much of its
    rate as gives the same time down.
    """
    channels, given = assessment.design.channels, assessment.design.analysis
    undetected, detected, shared = [], [], []
    for evidence in rows:
        row = evidence.credited
        waiting_fit = evidence.start_tested_fit * min(1, given.hours_between_starts / given.proof_test_hours)
        hidden_fit = row.undetected_fit + waiting_fit
        if row.shared or (evidence.hazards and channels > 1):
            shared.append(hidden_fit * row.copies(channels))
        else:
            undetected.append(hidden_fit)
        if not row.shared:
            detected.append(row.detected_fit - waiting_fit)
        if assessment.common_cause_of(evidence):  # the model itself takes β of what is hidden
            shared.append(given.beta * (row.fit - hidden_fit))
    return OutputRates(math.fsum(undetected), math.fsum(detected), math.fsum(shared))


def _trip_fit(evidence: RowEvidence) -> float:
    """Credit is a lower bound, which would flatter availability, so no less is taken than the runs showed."""
    row, sample = evidence.credited, RowEvidence(evidence.claimed, evidence.verdicts - evidence.enumerated)
    if not evidence.judged_runs:
        return evidence.measured.safe_fit
    stopped = count_of(REVEALED, sample.verdicts)
    return max(row.safe_fit + row.detected_fit, row.fit * stopped / (sample.judged_runs or 1))
