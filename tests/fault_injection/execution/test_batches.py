"""Batches are large enough to merge, and small enough to share out."""

import pytest

from fault_injection.execution.batches import batches
from fault_injection.experiment import Experiment, Service
from fault_injection.targets.choice import TargetChoice
from sim.design.faults import Fault


def flips(count, seed=0, enumerated=False):
    fault = Fault("bit-flip", "Band.speed")
    return [Experiment(("row",), (fault,), Service(1, 0, seed), "boot", "", enumerated=enumerated)] * count


def sizes(experiments, workers=2, **target):
    cut = list(batches(enumerate(experiments), len(experiments), TargetChoice(**target), workers))
    assert [each for batch in cut for each in batch.experiments] == list(enumerate(experiments))
    return [len(batch.experiments) for batch in cut]


def test_a_batch_does_not_grow_with_the_campaign():
    assert max(sizes(flips(10_000, enumerated=True))) == max(sizes(flips(100_000, enumerated=True))) > 2000
    assert max(sizes(flips(3000))) == max(sizes(flips(30_000)))


def test_a_batch_has_one_service():
    assert sizes(flips(10) + flips(2000, seed=1))[0] == 10


@pytest.mark.parametrize("workers", [1, 2, 16])
def test_no_worker_is_left_with_a_large_last_batch(workers):
    cut = sizes(flips(2000), workers)
    assert len(cut) > workers and max(cut[-workers:]) <= 100


def test_a_slow_target_stores_its_runs_in_small_steps():
    assert max(sizes(flips(500), plain=True)) <= 8
    assert set(sizes(flips(5), spelling="bench.toml")) == {1}
