import math

import pytest

from safety_analysis.field_rates import pool_rates, rate_bounds
from safety_analysis.inputs.maintenance_records import Record


def poisson_up_to(count, mean):
    return sum(math.exp(-mean) * mean**k / math.factorial(k) for k in range(count + 1))


@pytest.mark.parametrize("failures", [1, 4, 90])
def test_each_bound_leaves_five_percent_in_its_tail(failures):
    low, high = rate_bounds(failures, 50)
    assert 1 - poisson_up_to(failures - 1, low * 50) == pytest.approx(0.05)
    assert poisson_up_to(failures, high * 50) == pytest.approx(0.05)


def test_no_failures_still_give_an_upper_bound():
    assert rate_bounds(0, 50) == (0, pytest.approx(-math.log(0.05) / 50))


def test_records_that_cannot_share_one_rate_are_flagged():
    def pool(*counts):
        return pool_rates([Record({}, count, 10) for count in counts])[0]

    assert [pool(*counts).is_mixed for counts in ((10, 12, 9), (0, 0), (0, 1), (2, 30), (30,))] == [
        0,
        0,
        0,
        1,
        0,
    ]
    assert pool(0, 10).homogeneity_p == pytest.approx(4 * 0.5**10)


def test_a_confidence_next_to_certainty_still_gives_a_finite_bound():
    assert rate_bounds(0, 1, 1 - 2**-53)[1] == pytest.approx(54 * math.log(2))
