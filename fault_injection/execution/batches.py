"""Cuts a stage into the batches that go to workers. No result depends on where the cuts are."""

from collections.abc import Iterable, Iterator
from itertools import groupby, islice

from fault_injection.execution.worker import Batch
from fault_injection.experiment import Experiment, Service
from fault_injection.targets.choice import TargetChoice

_LARGEST = 320
_LARGEST_OF_BITS = 2400  # these are cheap, and the more come together the cheaper
_LARGEST_IF_SLOW = 8
_SMALLEST_WORTHWHILE = 100
_TOO_FEW_TO_MERGE = 12


def batches(
    numbered: Iterable[tuple[int, Experiment]], count: int, target: TargetChoice, workers: int
) -> Iterator[Batch]:
    """As large as can be merged, but ever smaller towards the end, so that all workers finish together."""
    left = count
    for (_, _, of_bits), akin in groupby(numbered, key=lambda each: _kinship(each[1])):
        largest = _largest(target, of_bits) if count > _TOO_FEW_TO_MERGE else 1
        smallest = min(_SMALLEST_WORTHWHILE, count // (2 * workers)) if target.merges else 1
        while batch := tuple(islice(akin, min(largest, max(left // max(2, workers), smallest, 1)))):
            left -= len(batch)
            yield Batch(batch)


def _largest(target: TargetChoice, of_bits: bool) -> int:
    if target.exclusive:  # runs on a bench are slow, and each is worth storing at once
        return 1
    if not target.merges:
        return _LARGEST_IF_SLOW
    return _LARGEST_OF_BITS if of_bits else _LARGEST


def _kinship(experiment: Experiment) -> tuple[str, Service, bool]:
    """Equal for experiments that the simulator can run together."""
    return experiment.without, experiment.service, experiment.enumerated and experiment.series == "single"
