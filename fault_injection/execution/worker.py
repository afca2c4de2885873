"""Carries out jobs on a target of its own. A job's answer does not depend on which worker gave it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

from fault_injection.baseline import Baseline, check_baseline
from fault_injection.campaign import Campaign
from fault_injection.experiment import Experiment, Result, Run, Verdict
from fault_injection.judge import Judge
from fault_injection.routine import Service
from fault_injection.targets.target import TargetError


class BaselineJob(NamedTuple):
    service: Service
    locked: bool


class Batch(NamedTuple):
    experiments: tuple[tuple[int, Experiment], ...]
    """Each with its number."""


Job = BaselineJob | Batch
Answer = Baseline | list[Run]


class Executor(Protocol):
    def answers(self, jobs: Iterable[Job]) -> Iterator[Answer]:
        """One for each job, in any order. Takes jobs only as it needs them."""

    def close(self) -> None: ...


class Worker:
    """Also the executor that uses no other process."""

    def __init__(self, campaign: Campaign) -> None:
        self._design = campaign.design
        self._target = campaign.target.open(campaign.build)
        self._judge = Judge(campaign.design, self._target)

    def answer(self, job: Job) -> Answer:
        if isinstance(job, BaselineJob):
            return check_baseline(self._design, self._target, *job)
        return [Run(number, each, self._judge.judge(each)) for number, each in job.experiments]

    def answers(self, jobs: Iterable[Job]) -> Iterator[Answer]:
        return map(self.answer, jobs)

    def close(self) -> None:
        self._target.close()


def given_up(job: Job, campaign: Campaign, why: str) -> Answer:
    """The answer to a job that no worker survives."""
    if isinstance(job, BaselineJob):
        raise TargetError(f"a fault-free run could not be carried out: {why}")
    result = Result(Verdict.ERROR, campaign.target.spelling, note=why)
    return [Run(number, experiment, result) for number, experiment in job.experiments]
