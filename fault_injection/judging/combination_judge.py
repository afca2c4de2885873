"""Does a pair or a common cause defeat the full design? The bare channel has no say in this."""

from fault_injection.experiment import Experiment, Result, Verdict
from fault_injection.judging.inquiry import Inquiry
from fault_injection.judging.questions import Questions
from fault_injection.targets.target import CannotInject
from sim.design.faults import Faults


def combination_result(questions: Questions, experiment: Experiment, target: str) -> Inquiry[Result]:
    """Every demand is made. One that a single fault already misses is not put down to the combination.

    Without such a miss the verdict is `safe` if the line opens with no demand, and otherwise `no_effect`.
    """
    faults = experiment.faults
    revealed_us = (yield from questions.reveal.about(faults)).revealed_us
    singles = reversed(faults) if len(faults) > 1 else [faults[0]._replace(channel=0)]
    parts: list[Faults] = [(fault,) for fault in singles]
    missed, explained = [], []
    for probe in questions.routine.probes:
        try:
            if not (yield from _any_misses(questions, probe, [faults])):
                continue
        except CannotInject:  # the faults could be made, so it is the demand; the baseline lists those
            continue
        if (yield from _any_misses(questions, probe, parts)):
            explained.append(probe)
        else:
            missed.append(probe)
    tolerated = Verdict.NO_EFFECT if revealed_us is None else Verdict.SAFE
    return Result(
        Verdict.DANGEROUS_UNDETECTED if missed or explained else tolerated,
        target,
        missed=tuple(missed),
        detection_us=None if revealed_us is None else revealed_us - faults[-1].at_us,
        note=f"one of the faults alone misses {', '.join(explained)}" if explained else "",
    )


def _any_misses(questions: Questions, probe: str, fault_sets: list[Faults]) -> Inquiry[bool]:
    for faults in fault_sets:
        if (yield from questions.demand(probe).about(faults)).missed:
            return True
    return False
