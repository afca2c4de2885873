"""Gives an experiment its verdict, from the plant's true state alone.

With two channels in series nearly any single fault ends with the line open, so that proves nothing. Instead:
is the fault dangerous in the bare channel, and is it revealed in the full design?
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from fault_injection.experiment import Experiment, Response, Result, Verdict
from fault_injection.outcome import answered_us, is_missed
from fault_injection.planning.space import row_key
from fault_injection.probes import Probe
from fault_injection.routine import Routine, Routines
from fault_injection.targets.target import CannotInject, Target, TargetError
from safety_analysis.fmeda.worksheet import Row
from sim.design import Design
from sim.observation import Demand, Observation
from sim.standard import HOLD_US
from sim.trial import Trial

_VERDICTS = {
    (True, True): Verdict.DANGEROUS_DETECTED,
    (True, False): Verdict.DANGEROUS_UNDETECTED,
    (False, True): Verdict.SAFE,
    (False, False): Verdict.NO_EFFECT,
}


@dataclass(frozen=True)
class Answer:
    """How a probe went."""

    demand: Demand | None
    """None if the contacts were open before it arose, or it never did."""
    opened_us: int | None
    missed: bool
    scope: dict[str, list[tuple[int, int]]]
    """What a bench's oscilloscope saw, by wire."""


def answer_to(trial: Trial, observation: Observation) -> Answer:
    """Looks no further than a target is bound to run, so that stopping early changes nothing."""
    assert trial.watch
    since_us, until_us = trial.watch.windows[0]
    opened_us = answered_us(observation, trial.watch.demand, since_us, until_us)
    levels = observation.waveforms.levels if observation.waveforms else {}
    scope = {wire: changes for wire, changes in levels.items() if wire.startswith("scope.")}
    for demand in observation.demands():
        relevant = demand.name == trial.watch.demand and demand.deadline_us >= since_us
        if relevant and (opened_us is None or demand.at_us <= opened_us):
            missed = is_missed(observation, demand, since_us)
            in_time = opened_us is not None and opened_us <= demand.deadline_us
            return Answer(demand, opened_us if in_time else None, missed, scope)
    return Answer(None, opened_us, False, scope)


class Judge:
    def __init__(self, design: Design, target: Target, rows: Iterable[Row] = ()) -> None:
        self._listed = {row_key(row): row.safety_functions for row in rows if row.safety_functions}
        self._target = target
        self._channels = design.channels
        self._routines = Routines(design)

    def judge(self, experiment: Experiment) -> Result:
        try:
            return self._judged(experiment)
        except CannotInject as reason:
            return Result(Verdict.NOT_INJECTED, self._target.name, note=str(reason))
        except TargetError as error:
            return Result(Verdict.ERROR, self._target.name, note=str(error))

    def _judged(self, experiment: Experiment) -> Result:
        routine = self._routines.get(experiment.service, experiment.phase)
        unprovoked = self._target.run(routine.reveal(experiment.faults))
        revealed_us = unprovoked.opened_within("line", routine.closed)
        revealed = revealed_us is not None

        bare_failed = self._bare_failures(routine, experiment, revealed)
        answers = _gathered(self._full_answers(routine, experiment, bare_failed, revealed))
        missed = tuple(name for name, answer in answers.items() if answer.missed)

        seen_until_us = unprovoked.end_us if revealed_us is None else revealed_us + HOLD_US
        causes = unprovoked.causes(seen_until_us, seen_until_us) if revealed else {}
        crashes = (event.subject for event in unprovoked.named("crash") if event.at_us < seen_until_us)
        return Result(
            Verdict.DANGEROUS_UNDETECTED if missed else _VERDICTS[bool(bare_failed), revealed],
            self._target.name,
            tuple(probe.name for probe in bare_failed),
            missed,
            None if revealed_us is None else revealed_us - max(fault.at_us for fault in experiment.faults),
            tuple(causes.get(channel, 0) for channel in range(self._channels)) if revealed else (),
            tuple(responses_of(answers)),
            next(crashes, ""),
            {name: answer.scope for name, answer in answers.items() if answer.scope},
        )

    def _bare_failures(self, routine: Routine, experiment: Experiment, revealed: bool) -> list[Probe]:
        """One failure settles a revealed fault, except for functions that its row does not list."""
        listed = self._listed.get(experiment.rows[0]) if experiment.series == "single" else None
        failed: list[Probe] = []
        for probe in self._bare_probes(routine, experiment):
            counted = listed is None or probe.function in (*listed, *(each.function for each in failed))
            if revealed and failed and counted:
                continue
            if self._ask(routine.demand(probe, experiment.faults, bare=True)).missed:
                failed.append(probe)
        return failed

    def _bare_probes(self, routine: Routine, experiment: Experiment) -> list[Probe]:
        """A contact that the fault itself has opened has done all that a demand could ask of it."""
        lead_in = routine.bare_lead_in(experiment.faults)
        assert lead_in.watch
        seen = self._target.run(lead_in)
        opened = {name for name in lead_in.watch.contacts if seen.opened_within(name, lead_in.watch.windows)}
        needed = [probe for probe in routine.probes.values() if not opened.issuperset(probe.contacts)]
        return [routine.refused_start, *needed] if routine.refused_start else needed

    def _full_answers(
        self, routine: Routine, experiment: Experiment, bare_failed: list[Probe], revealed: bool
    ) -> Iterator[tuple[str, Answer]]:
        """In the demand phase no diagnostic has had its time. In the others, all have."""
        early = experiment.phase == "demand"
        probes: Iterable[Probe] = [routine.probes[experiment.probe], *bare_failed]
        if early and bare_failed:
            probes = routine.probes.values()
        elif revealed and not early:  # the escalator has been stopped, so no demand can come
            probes = []
        for probe in dict.fromkeys([*filter(None, [routine.refused_start]), *probes]):
            yield probe.name, self._ask(routine.demand(probe, experiment.faults, late=not early))

    def _ask(self, trial: Trial) -> Answer:
        return answer_to(trial, self._target.run(trial))


def _gathered(answers: Iterator[tuple[str, Answer]]) -> dict[str, Answer]:
    """A demand that was missed stands, even if the target cannot make a later one."""
    found: dict[str, Answer] = {}
    try:
        for name, answer in answers:
            found[name] = answer
    except CannotInject:
        if not any(answer.missed for answer in found.values()):
            raise
    return found


def responses_of(answers: dict[str, Answer]) -> Iterator[Response]:
    """The times of the demands that were met. A lock is kept, not answered, so it has none."""
    for name, answer in answers.items():
        if answer.demand and answer.opened_us is not None and answer.demand.name != "lock":
            at_us = answer.demand.at_us
            yield Response(name, answer.opened_us - at_us, answer.demand.deadline_us - at_us)
