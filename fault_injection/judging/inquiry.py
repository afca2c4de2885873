"""Lets the judging of one experiment be written step by step, and a batch of them be carried out together.

An inquiry is a generator that asks questions. Those that ask the same one get their answers in one go, which
is where the simulator finds the runs that it can merge.
"""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Generic, TypeVar

from fault_injection.targets.target import CannotInject, Target, TargetError
from sim.design.faults import Faults
from sim.trials.observation import Observation
from sim.trials.trial import Trial

Finding = TypeVar("Finding")

Inquiry = Generator[tuple["Question[Any]", Faults], Any, Finding]
"""It is sent each answer, or thrown the `CannotInject` or `TargetError` that came instead."""


@dataclass(frozen=True, eq=False)
class Question(Generic[Finding]):
    trial: Trial
    """With no faults yet."""
    read: Callable[[Trial, Observation], Finding]
    turn: int
    """Lower turns are answered first, so that inquiries keep in step."""

    def about(self, faults: Faults) -> Inquiry[Finding]:
        finding: Finding = yield self, faults
        return finding


def conduct(target: Target, inquiries: Sequence[Inquiry[Finding]]) -> list[Finding]:
    findings: dict[int, Finding] = {}
    asking: defaultdict[Question[Any], dict[int, Faults]] = defaultdict(dict)

    def resume(number: int, answer: Any) -> None:
        inquiry = inquiries[number]
        try:
            question, faults = (
                inquiry.throw(answer) if isinstance(answer, Exception) else inquiry.send(answer)
            )
            asking[question][number] = faults
        except StopIteration as end:
            findings[number] = end.value

    for number in range(len(inquiries)):
        resume(number, None)
    while asking:
        question = min(asking, key=attrgetter("turn"))
        askers = asking.pop(question)
        for number, answer in zip(askers, _answers(target, question, list(askers.values())), strict=True):
            resume(number, answer)
    return [findings[number] for number in range(len(inquiries))]


def _answers(target: Target, question: Question[Any], fault_sets: list[Faults]) -> Iterator[Any]:
    trial = question.trial
    if len(fault_sets) > 1 and hasattr(target, "run_each"):
        observations = target.run_each(trial, fault_sets)
        distinct = {id(each): each for each in observations}
        readings = {key: question.read(trial, each) for key, each in distinct.items()}
        yield from (readings[id(each)] for each in observations)
        return
    for faults in fault_sets:
        try:
            yield question.read(trial, target.run(trial._replace(faults=faults)))
        except (CannotInject, TargetError) as error:
            yield error
