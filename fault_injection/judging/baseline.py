"""The fault-free runs with which a campaign starts. Without them no verdict would mean anything."""

from collections.abc import Iterator
from dataclasses import dataclass

from fault_injection.experiment import Response, Service
from fault_injection.judging.judge import responses_of
from fault_injection.judging.probes import Probe
from fault_injection.judging.questions import answer_to
from fault_injection.judging.routine import Routine
from fault_injection.targets.target import CannotInject, Target
from sim.design.causes import cause_names
from sim.design.design import Design
from sim.design.standard import HOLD_US, SECOND
from sim.trials.observation import Observation


class UnsoundBaseline(Exception):  # noqa: N818
    """With no fault at all, the controller trips or misses a demand."""


@dataclass(frozen=True)
class Baseline:
    responses: tuple[Response, ...]
    """Of the full design. A response that comes before its demand has arisen is left out."""
    unprobed: tuple[str, ...]
    """Probes that the target cannot make."""


def check_baseline(design: Design, target: Target, service: Service, locked: bool) -> Baseline:
    routine = Routine(design, service, locked)
    way = f"going {'up' if service.direction > 0 else 'down'} with {service.load:.0%} load"
    lead_in = routine.bare_lead_in(())
    for who, trial in (("the design", routine.reveal(())), ("the bare channel", lead_in)):
        assert trial.watch
        seen = target.run(trial)
        if (opened_us := seen.opened_within("line", trial.watch.windows)) is not None:
            problem = f"has the line open at {opened_us / SECOND:.2f} s"
            raise UnsoundBaseline(f"with no fault, {way}, {who} {problem}{_why(seen, opened_us + HOLD_US)}")

    responses: list[Response] = []
    unprobed = []
    for probe in [routine.refused_start] if routine.refused_start else routine.probes.values():
        try:
            responses += _probe(routine, target, probe, way)
        except CannotInject:
            unprobed.append(probe.name)
    return Baseline(tuple(responses), tuple(unprobed))


def _probe(routine: Routine, target: Target, probe: Probe, way: str) -> Iterator[Response]:
    for who, bare in (("the design", False), ("the bare channel", True)):
        trial = routine.demand(probe, (), bare=bare)
        seen = target.run(trial)
        answer = answer_to(trial, seen)
        if answer.missed or answer.opened_us is None:
            raise UnsoundBaseline(f"with no fault, {way}, {who} misses the demand {probe.name}{_why(seen)}")
        if not bare:
            yield from responses_of({probe.name: answer})


def _why(seen: Observation, at_us: int | None = None) -> str:
    if crashes := seen.named("crash"):
        return f": {crashes[0].subject}"
    masks = seen.causes(at_us, at_us).values() if at_us else ()
    names = dict.fromkeys(name for mask in masks for name in cause_names(mask))
    return f": {', '.join(names)}" if names else ""
