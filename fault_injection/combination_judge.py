"""Does a pair or a common cause defeat the full design? The bare channel has no say in this."""

from fault_injection.experiment import Experiment, Result, Verdict
from fault_injection.judge import answer_to
from fault_injection.probes import Probe
from fault_injection.routine import Faults, Routine
from fault_injection.targets.target import CannotInject, Target


def misses(target: Target, routine: Routine, probe: Probe, faults: Faults, late: bool = False) -> bool:
    trial = routine.demand(probe, faults, late=late)
    return answer_to(trial, target.run(trial)).missed


def judge_combination(target: Target, routine: Routine, experiment: Experiment) -> Result:
    """Every demand is made. One that a single fault already misses is not put down to the combination.

    Without such a miss the verdict is `safe` if the line opens with no demand, and otherwise `no_effect`.
    """
    faults = experiment.faults
    revealed_us = target.run(routine.reveal(faults)).opened_within("line", routine.closed)
    singles = reversed(faults) if len(faults) > 1 else [faults[0]._replace(channel=0)]
    parts = [(fault,) for fault in singles]
    missed, explained = [], []
    for probe in routine.probes.values():
        try:
            if not misses(target, routine, probe, faults):
                continue
        except CannotInject:  # the faults could be made, so it is the demand; the baseline lists those
            continue
        if any(misses(target, routine, probe, part) for part in parts):
            explained.append(probe.name)
        else:
            missed.append(probe.name)
    tolerated = Verdict.NO_EFFECT if revealed_us is None else Verdict.SAFE
    return Result(
        Verdict.DANGEROUS_UNDETECTED if missed or explained else tolerated,
        target.name,
        missed=tuple(missed),
        detection_us=None if revealed_us is None else revealed_us - faults[-1].at_us,
        note=f"one of the faults alone misses {', '.join(explained)}" if explained else "",
    )
