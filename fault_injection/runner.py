"""Takes a campaign from its fault-free runs to its last stage, storing results as they come."""

import platform
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from importlib.metadata import version
from itertools import islice

from fault_injection.baseline import Baseline
from fault_injection.execution.worker import BaselineJob, Batch, Executor
from fault_injection.experiment import Experiment, Run, Verdict
from fault_injection.planning.plan import stages
from fault_injection.planning.space import FaultSpace
from fault_injection.planning.stage import Stage
from fault_injection.store import Store

Progress = Callable[[str, int, int], None]
"""Takes the name of a stage, how much of it is done, and its size."""

_LARGEST_BATCH = 120
_BATCHES_PER_STAGE = 60


def run_campaign(store: Store, space: FaultSpace, executor: Executor, progress: Progress) -> None:
    """Does only what the store lacks. Raises `UnsoundBaseline` before any fault is injected."""
    campaign = store.campaign
    if store.note("baseline") is None:
        store.put_note("baseline", _baseline(space, executor, progress))
    first_number = 1
    for stage in stages(space, campaign.depth, store):
        # Runs on a bench are slow, and each is worth storing at once.
        batch_size = (
            1 if campaign.target.exclusive else min(_LARGEST_BATCH, stage.size // _BATCHES_PER_STAGE + 1)
        )
        if stage.size:
            _run_stage(stage, first_number, batch_size, store, executor, progress)
        first_number += stage.size
    if store.note("finished") is None:
        store.drop_after(first_number - 1)
        versions = {"pessrae": version("pessrae"), "python": platform.python_version()}
        store.put_note("finished", {"at": datetime.now(UTC).isoformat(timespec="seconds"), **versions})


def _baseline(space: FaultSpace, executor: Executor, progress: Progress) -> dict[str, object]:
    jobs = [BaselineJob(service, locked=False) for service in space.services]
    jobs += [BaselineJob(service, locked=True) for service in space.locked_services]
    found: list[Baseline] = []
    progress("fault-free", 0, len(jobs))
    for answer in executor.answers(jobs):
        assert isinstance(answer, Baseline)
        found.append(answer)
        progress("fault-free", len(found), len(jobs))
    return {
        "responses": sorted(response for baseline in found for response in baseline.responses),
        "unprobed": sorted({name for baseline in found for name in baseline.unprobed}),
    }


def _run_stage(
    stage: Stage, first_number: int, batch_size: int, store: Store, executor: Executor, progress: Progress
) -> None:
    done = 0

    def undone() -> Iterator[tuple[int, Experiment]]:
        nonlocal done
        for number, experiment in enumerate(stage.experiments, first_number):
            if _settles(store.find(number), experiment):
                done += 1
            else:
                if store.note("finished") is not None:  # but for its errors, which are tried again
                    store.put_note("finished", None)
                yield number, experiment

    progress(stage.name, 0, stage.size)
    for runs in executor.answers(_batches(undone(), batch_size)):
        assert isinstance(runs, list)
        store.add(runs)
        done += len(runs)
        progress(stage.name, done, stage.size)
    progress(stage.name, done, stage.size)


def _settles(stored: Run | None, planned: Experiment) -> bool:
    """An error is tried again. If it then succeeds, later stages may give a number to another experiment."""
    if stored is None or stored.result.verdict is Verdict.ERROR:
        return False
    if planned.series == stored.experiment.series == "shrunk":  # what is stored is the outcome of shrinking
        return (stored.experiment.origins, stored.experiment.rows) == (planned.origins, planned.rows)
    return stored.experiment == planned


def _batches(experiments: Iterable[tuple[int, Experiment]], size: int) -> Iterator[Batch]:
    remaining = iter(experiments)
    while batch := tuple(islice(remaining, size)):
        yield Batch(batch)
