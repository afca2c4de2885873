import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from safety_analysis.replacement import WearingPart, best_age_policy, best_block_policy

PART = WearingPart(shape=2.5, scale=1000, planned_cost=1, failure_cost=5)


def test_the_best_age_matches_the_reference():
    policy = best_age_policy(PART)
    assert policy.interval == pytest.approx(493.05, abs=0.005)
    assert policy.cost_rate == pytest.approx(0.003462, abs=5e-7)


def simulated_block_cost_rate(interval, blocks=200_000):
    lives = PART.scale * np.random.default_rng(1).weibull(PART.shape, (blocks, 8))
    failures = (lives.cumsum(axis=1) < interval).sum(axis=1)
    rates = (PART.planned_cost + PART.failure_cost * failures) / interval
    return rates.mean(), rates.std() / math.sqrt(blocks)


def test_the_block_policy_agrees_with_a_simulation_and_beats_its_neighbours_there():
    policy = best_block_policy(PART)
    cost_rate, error = simulated_block_cost_rate(policy.interval)
    assert policy.cost_rate == pytest.approx(cost_rate, abs=3 * error)
    assert all(simulated_block_cost_rate(policy.interval * factor)[0] > cost_rate for factor in (0.8, 1.25))


def test_the_renewal_function_meets_its_closed_forms():
    assert WearingPart(1, 10, 1, 5).expected_failures(30) == pytest.approx(3, rel=1e-5)
    spread = math.gamma(1 + 2 / 2.5) / math.gamma(1 + 1 / 2.5) ** 2 - 1
    assert PART.expected_failures(6 * PART.mean_life) == pytest.approx(6 + (spread - 1) / 2, rel=1e-5)


@settings(max_examples=8)
@given(shape=st.floats(1.01, 100), ratio=st.floats(1.01, 1e6), scale=st.floats(1e-3, 1e9))
@example(shape=100, ratio=1e30, scale=1e-30)
def test_age_is_never_dearer_than_block_nor_block_than_running_to_failure(shape, ratio, scale):
    part = WearingPart(shape, scale, 1, ratio)
    age, block = best_age_policy(part), best_block_policy(part)
    assert age.cost_rate <= block.cost_rate * (1 + 1e-6)
    assert block.cost_rate <= part.run_to_failure_cost_rate
    if age.interval:  # at the best age, the cost rate equals the cost of carrying on
        hazard = shape / scale * (age.interval / scale) ** (shape - 1)
        assert age.cost_rate == pytest.approx((ratio - 1) * hazard, rel=1e-3)
