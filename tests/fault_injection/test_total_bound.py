"""The credited total is a 95 % bound. `benchmarks/bound_coverage.py` tries more truths, more often."""

import statistics

import pytest

from tests.fault_injection.known_truth import World, claimed_harmless

CAMPAIGNS = 200


@pytest.mark.parametrize("share", [0.018, 0.05])
def test_the_total_holds_the_true_rate_in_95_percent_of_campaigns_and_is_not_far_above_it(share):
    world = World(lambda _: share, claimed_harmless)
    bounds = [world.credited_fit(seed) for seed in range(CAMPAIGNS)]
    assert sum(bound >= world.true_fit for bound in bounds) >= 0.95 * CAMPAIGNS
    assert statistics.median(bounds) < 2.5 * world.true_fit
