"""Carries out jobs on a target of its own. A job's answer does not depend on which worker gave it."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple, Protocol

from fault_injection.baseline import Baseline, check_baseline
from fault_injection.campaign import Campaign
from fault_injection.combination_judge import judge_combination
from fault_injection.experiment import Experiment, Result, Run, Verdict
from fault_injection.judge import Judge
from fault_injection.planning.space import FaultSpace
from fault_injection.routine import Service
from fault_injection.shrinking import Shrinker
from fault_injection.targets.target import CannotInject, Target, TargetError
from safety_analysis.inputs.errors import InputError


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
        """In any order, and a batch perhaps in pieces. Takes only a bounded number of jobs ahead."""

    def close(self) -> None: ...


class _Rig(NamedTuple):
    without: str
    target: Target
    judge: Judge


class Worker:
    """Holds one target at a time, since each keeps snapshots."""

    def __init__(self, campaign: Campaign) -> None:
        self._campaign = campaign
        self._rig: _Rig | None = None
        self._rig_without("")

    def answer(self, job: Job) -> Answer:
        if isinstance(job, BaselineJob):
            return check_baseline(self._campaign.design, self._rig_without("").target, *job)
        return [Run(number, *self._carried_out(each)) for number, each in job.experiments]

    def close(self) -> None:
        rig, self._rig = self._rig, None
        if rig:
            rig.target.close()

    @cached_property
    def _space(self) -> FaultSpace:
        return FaultSpace(self._campaign.build, (), self._campaign.seed)

    def _rig_without(self, diagnostic: str) -> _Rig:
        if not self._rig or self._rig.without != diagnostic:
            self.close()
            build = self._campaign.build_without(diagnostic)
            target = self._campaign.target.open(build)
            self._rig = _Rig(diagnostic, target, Judge(build.design, target, self._campaign.rows))
        return self._rig

    def _carried_out(self, experiment: Experiment) -> tuple[Experiment, Result]:
        _, target, judge = self._rig_without(experiment.without)
        try:
            if experiment.series == "shrunk":
                return Shrinker(self._space, target).shrunk(experiment)
            if experiment.series in ("pair", "common-cause"):
                routine = self._space.routines.get(experiment.service)
                return experiment, judge_combination(target, routine, experiment)
            return experiment, judge.judge(experiment)
        except CannotInject as reason:
            return experiment, Result(Verdict.NOT_INJECTED, target.name, note=str(reason))
        except TargetError as error:
            return experiment, Result(Verdict.ERROR, target.name, note=str(error))
        except InputError:
            raise
        except Exception as error:  # one run that breaks the target must not keep all others from running
            self.close()
            return experiment, Result(Verdict.ERROR, target.name, note=f"the target broke down: {error!r}")
