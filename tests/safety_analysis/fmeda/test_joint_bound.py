import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from safety_analysis.fmeda.joint_bound import Sample, bounded_shares, upper_bound_fit

samples = st.lists(
    st.builds(
        lambda fit, misses, others: Sample(fit, misses + others or 1, misses),
        st.just(0.0) | st.floats(0.001, 1000),
        st.integers(0, 5),
        st.integers(0, 50),
    ),
    max_size=8,
)


@pytest.mark.parametrize(("misses", "poisson_limit"), [(0, 2.996), (1, 4.744), (5, 10.513)])
def test_runs_of_equal_weight_give_the_exact_poisson_limit(misses, poisson_limit):
    rows = [Sample(200, 100, misses), Sample(100, 50, 0)]
    assert upper_bound_fit(rows) == pytest.approx(2 * poisson_limit, abs=0.002)


def test_ten_clean_rows_cost_no_more_than_one():
    assert upper_bound_fit([Sample(100, 50, 0)] * 10) == upper_bound_fit([Sample(100, 50, 0)])


@given(samples)
def test_the_shares_add_up_to_the_bound_and_hold_what_was_seen(rows):
    pairs = list(zip(rows, bounded_shares(rows), strict=True))
    assert math.fsum(row.fit * share for row, share in pairs) == pytest.approx(upper_bound_fit(rows))
    assert all(row.misses / row.runs <= share <= 1 for row, share in pairs)
