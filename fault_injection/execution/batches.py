"""Cuts a stage into the batches that go to workers. No result depends on where the cuts are."""

from collections.abc import Hashable, Iterable, Iterator
from itertools import groupby, islice

from fault_injection.execution.worker import Batch
from fault_injection.experiment import Experiment
from fault_injection.targets.choice import TargetChoice
from sim.faults import KINDS

_LARGEST = 600  # every bit of a word, in every way and phase
_SMALLEST = 24
_LARGEST_IF_SLOW = 8


def batches(
    numbered: Iterable[tuple[int, Experiment]], count: int, target: TargetChoice, workers: int
) -> Iterator[Batch]:
    """As large as can be merged, but ever smaller towards the end, so that all workers finish together."""
    left = count
    for _, akin in groupby(numbered, key=lambda each: _kinship(each[1])):
        while batch := tuple(islice(akin, _size(left, count, target, workers))):
            left -= len(batch)
            yield Batch(batch)


def _size(left: int, count: int, target: TargetChoice, workers: int) -> int:
    if target.exclusive:  # runs on a bench are slow, and each is worth storing at once
        return 1
    if not target.merges:
        return min(_LARGEST_IF_SLOW, left // (4 * workers) + 1)
    return min(_LARGEST, max(left // (2 * workers), min(_SMALLEST, count // (4 * workers)), 1))


def _kinship(experiment: Experiment) -> Hashable:
    """Equal for experiments that the simulator can run together."""
    fault = experiment.faults[0]
    of_a_word = experiment.enumerated and experiment.series == "single" and KINDS[fault.kind].sites == "word"
    return experiment.without, experiment.service, fault.site.partition("[")[0] if of_a_word else ""
