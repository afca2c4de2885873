"""The jobs that wait for a worker, with those that a lost worker left undone."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fault_injection.execution.worker import Answer, BaselineJob, Batch, Job
from fault_injection.experiment import Result, Run, Verdict
from fault_injection.targets.target import TargetError

_TRIES = 3


class Task(NamedTuple):
    job: Job
    tries: int = 1


class Backlog:
    def __init__(self, jobs: Iterable[Job], target: str) -> None:
        self._fresh = map(Task, jobs)
        self._again: deque[Task] = deque()
        self._target = target

    def take(self) -> Task | None:
        return self._again.popleft() if self._again else next(self._fresh, None)

    def lost(self, task: Task, why: str) -> Iterator[Answer]:
        """A batch is tried again run by run, so that one that kills its worker costs only itself."""
        job, tries = task
        if isinstance(job, Batch) and len(job.experiments) > 1:
            self._again += (Task(Batch((each,)), tries + 1) for each in job.experiments)
        elif tries < _TRIES:
            self._again.append(Task(job, tries + 1))
        elif isinstance(job, BaselineJob):
            raise TargetError(f"a fault-free run could not be carried out: {why}, {tries} times")
        else:
            result = Result(Verdict.ERROR, self._target, note=f"{why}, {tries} times")
            yield [Run(number, experiment, result) for number, experiment in job.experiments]
