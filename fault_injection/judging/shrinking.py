"""From a hazard to the simplest experiment that still misses the same demand.

Each step is kept only if the full design, run again, still misses it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from fault_injection.experiment import Experiment, Result, Run, Verdict
from fault_injection.judging.questions import answer_to
from fault_injection.judging.routine import Routines
from fault_injection.judging.space import FaultSpace
from fault_injection.targets.target import CannotInject, Target
from sim.design.faults import Fault

_MOST_HALVINGS = 8


def to_be_shrunk(run: Run, routines: Routines) -> Experiment:
    """With the quickest of the demands that it missed."""
    experiment, missed = run.experiment, run.result.missed
    quickest_first = routines.get(experiment.service, experiment.phase).probes
    probe = next((name for name in quickest_first if name in missed), missed[0])
    return replace(experiment, probe=probe, series="shrunk", origins=(run.number,))


class Shrinker:
    def __init__(self, space: FaultSpace, target: Target) -> None:
        self._space = space
        self._target = target

    def shrunk(self, experiment: Experiment) -> tuple[Experiment, Result]:
        """Takes what `to_be_shrunk` gave."""
        given = experiment
        for step in (self._fewer_faults, self._plainer_time, self._plainer_service, self._first_channel):
            experiment = next(filter(self._shows_hazard, step(experiment)), experiment)
        for index in range(len(experiment.faults)):
            experiment = self._mildest(experiment, index)
        lasting = self._lasts(experiment) or self._lasts(given)  # a milder form may have lost that
        note = "missed even after the diagnostic interval" if lasting else "missed only soon after the fault"
        verdict = Verdict.DANGEROUS_UNDETECTED
        return experiment, Result(verdict, self._target.name, missed=(experiment.probe,), note=note)

    def _lasts(self, experiment: Experiment) -> bool:
        return experiment.phase != "demand" or self._shows_hazard(self._long_before(experiment))

    def _shows_hazard(self, experiment: Experiment) -> bool:
        routine = self._space.routines.get(experiment.service, experiment.phase)
        probe = routine.probes.get(experiment.probe, routine.refused_start)
        if probe is None:
            return False
        trial = routine.demand(probe, experiment.faults, late=experiment.phase != "demand")
        try:
            return answer_to(trial, self._target.run(trial)).missed
        except CannotInject:
            return False

    def _fewer_faults(self, experiment: Experiment) -> Iterator[Experiment]:
        if len(experiment.faults) > 1:
            for row, fault in zip(experiment.rows, experiment.faults, strict=True):
                yield replace(experiment, rows=(row,), faults=(fault,))

    def _plainer_time(self, experiment: Experiment) -> Iterator[Experiment]:
        """With the demand, which makes the shortest run; or else as steady running begins."""
        routine = self._space.routines.get(experiment.service)
        yield replace(_struck_at(experiment, routine.early_us), phase="demand")
        yield self._long_before(experiment)

    def _long_before(self, experiment: Experiment) -> Experiment:
        running_us, _ = self._space.routines.get(experiment.service).phases["running"]
        return replace(_struck_at(experiment, running_us), phase="running")

    def _plainer_service(self, experiment: Experiment) -> Iterator[Experiment]:
        """Less load, then upwards; but only services whose fault-free runs the campaign has checked."""
        checked = self._space.locked_services if experiment.phase == "locked" else self._space.services
        for service in sorted(checked, key=lambda service: (service.load, -service.direction)):
            if service == experiment.service:
                return
            yield replace(experiment, service=service)

    def _first_channel(self, experiment: Experiment) -> Iterator[Experiment]:
        if len(experiment.faults) == 1 and experiment.faults[0].channel:
            yield replace(experiment, faults=(experiment.faults[0]._replace(channel=0),))

    def _mildest(self, experiment: Experiment, index: int) -> Experiment:
        """Bisects, to two digits, towards the harmless end of the range that the design gives."""
        fault = experiment.faults[index]
        harmless = self._mild_end(experiment.rows[index], fault)
        amount = harmless
        for _ in range(_MOST_HALVINGS + 1):
            if amount == experiment.faults[index].amount:
                break
            faults = (
                *experiment.faults[:index],
                fault._replace(amount=amount),
                *experiment.faults[index + 1 :],
            )
            if self._shows_hazard(milder := replace(experiment, faults=faults)):
                experiment = milder
            else:
                harmless = amount
            harmful = experiment.faults[index].amount
            amount = float(f"{math.copysign(math.sqrt(harmless * harmful), harmful):.2g}")
            if not min(harmless, harmful) < amount < max(harmless, harmful):
                break
        return experiment

    def _mild_end(self, row: str, fault: Fault) -> float:
        healthy = 1 if fault.kind == "release-time" else 0
        for model in self._space.models[row]:
            if (
                model.kind == fault.kind
                and model.range
                and min(model.range) <= fault.amount <= max(model.range)
            ):
                return min(model.range, key=lambda end: abs(end - healthy))
        return fault.amount


def _struck_at(experiment: Experiment, at_us: int) -> Experiment:
    return replace(experiment, faults=tuple(fault._replace(at_us=at_us) for fault in experiment.faults))
