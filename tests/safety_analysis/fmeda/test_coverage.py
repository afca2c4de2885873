import math

import pytest

from safety_analysis.fmeda.coverage import coverage_lower_bound, credited_coverage, runs_to_earn


@pytest.mark.parametrize(("coverage", "runs"), [(0.9, 29), (0.99, 299)])
def test_runs_without_a_miss_that_a_coverage_takes(coverage, runs):
    assert runs_to_earn(coverage) == runs
    assert coverage_lower_bound(runs - 1, runs - 1) < coverage <= coverage_lower_bound(runs, runs)


@pytest.mark.parametrize(("detected", "runs"), [(1, 1), (1, 10), (45, 50), (299, 300)])
def test_at_the_bound_so_good_a_sample_has_a_chance_of_five_percent(detected, runs):
    bound = coverage_lower_bound(detected, runs)
    chance = sum(math.comb(runs, k) * bound**k * (1 - bound) ** (runs - k) for k in range(detected, runs + 1))
    assert chance == pytest.approx(0.05)


def test_credit_is_zero_without_evidence_and_capped_with_any_amount():
    assert [credited_coverage(*sample) for sample in ((0, 0), (0, 9), (10_000, 10_000))] == [0, 0, 0.99]
    with pytest.raises(ValueError):
        credited_coverage(3, 2)
