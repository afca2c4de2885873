"""Figures and verdicts in words, the same in every output. No rounding makes a figure look better."""

import math
from collections.abc import Callable

from fault_injection.assessment.assessment import Assessment, FunctionAssessment
from fault_injection.assessment.coverage import RowEvidence
from fault_injection.experiment import Run, Verdict, row_key
from safety_analysis.fault_tree.wording import counted
from safety_analysis.fmeda.sil import SFF_BAND_FLOORS, sil_name
from sim.design.design import Design

NOTHING = "–"

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def percent(ratio: float | None, decimals: int = 2) -> str:
    """89.996 % is not shown as the 90 % that it misses, nor 99.996 % as 100 %."""
    if ratio is None:
        return NOTHING
    shown = round(ratio, decimals + 2)
    if shown in (*SFF_BAND_FLOORS, 1) and round(ratio, 12) < shown:
        shown -= 10 ** -(decimals + 2)
    return f"{shown * 100:.{decimals}f} %"


def fit(rate: float) -> str:
    """A rate that is not zero never looks it."""
    return f"{rate:.2g}" if 0 < rate < 0.1 else f"{rate:,.2f}"


def probability(chance: float) -> str:
    mantissa, exponent = f"{chance:.2e}".split("e")
    return f"{mantissa} × 10{str(int(exponent)).translate(_SUPERSCRIPTS)}" if chance else "0"


def duration(seconds: float | None, rounded: Callable[[float], int] = math.floor) -> str:
    """In whole milliseconds, rounded down, which suits a margin or a limit."""
    if seconds is None:
        return NOTHING
    milliseconds = rounded(round(seconds * 1000, 6))
    return f"{milliseconds} ms" if abs(milliseconds) < 1000 else f"{milliseconds / 1000:.3f} s"


def elapsed(seconds: float | None) -> str:
    """Rounded up, which suits a time that was taken."""
    return duration(seconds, math.ceil)


def spoken(name: str) -> str:
    return name.replace("_", " ")


def headline(assessment: Assessment) -> str:
    if assessment.finished is None:
        return "Unfinished campaign: no verdict"
    if assessment.errors:
        return f"Target not met: {counted(assessment.errors, 'run')} could not be carried out"
    functions = assessment.functions.values()
    short = [function for function in functions if not function.target_met]
    if short:
        return f"SIL target missed by {len(short)} of {counted(len(functions), 'safety function')}"
    return "Every safety function meets its SIL target"


def standing(function: FunctionAssessment) -> str:
    """What a function reaches, against its target, and what holds it there."""
    target = f"the target is SIL {function.target_sil}" if function.target_sil else "it has no target"
    if not function.probed:
        return f"{function.name} earns no SIL, because not all of its demands were made; {target}"
    totals = function.credited
    reached = f"{function.name} reaches {sil_name(function.sil)} on credited figures; {target}"
    if function.target_met:
        return reached
    by_pfh, by_architecture = sil_name(totals.sil_by_pfh), sil_name(totals.sil_by_architecture)
    return f"{reached} (PFH allows {by_pfh}, SFF and fault tolerance allow {by_architecture})"


def source_of(evidence: RowEvidence, design: Design) -> str:
    """Which target gave a row its evidence, and why any of its faults were not injected."""
    targets, reasons = ", ".join(sorted(evidence.targets)), "; ".join(sorted(evidence.reasons_not_injected))
    if not targets:
        return f"not injected: {reasons or _why_no_run(evidence, design)}"
    left_out = evidence.verdicts[Verdict.NOT_INJECTED]
    return f"{targets}; {counted(left_out, 'fault')} not injected: {reasons}" if left_out else targets


def _why_no_run(evidence: RowEvidence, design: Design) -> str:
    if row_key(evidence.claimed) not in design.faults:
        return "the design maps it to no fault"
    if evidence.verdicts[Verdict.ERROR]:
        return "every run ended in an error"
    return "the campaign has no run for it"


def finding_kind(run: Run) -> str:
    if run.result.verdict is Verdict.ERROR:
        return "error"
    return "hazard" if run.result.hazard else "undetected"


def consequence(run: Run) -> str:
    """What went wrong in a run."""
    result = run.result
    if result.hazard:
        found = f"the full design missed {', '.join(result.missed)}"
    elif result.bare_failed:
        found = f"not revealed, and the bare channel fails {', '.join(result.bare_failed)}"
    else:
        found = ""
    return "; ".join(filter(None, (found, result.note)))


def status(assessment: Assessment, function: FunctionAssessment) -> str:
    if assessment.finished is None:
        return "no verdict"
    if not function.probed:
        return "not probed"
    if not function.target_sil:
        return "no target"
    return "met" if function.target_met else "missed"
