import csv
import math

import pytest

from safety_analysis.fmeda.voting import Conditions, VotedGroup


def test_the_tables_of_iec_61508_6_are_matched_to_their_two_digits(shared_data):
    with (shared_data / "fmeda" / "iec61508_6_tables.csv").open() as file:
        cases = list(csv.DictReader(file))
    misses = []
    for case in cases:
        rate, dc, beta, beta_d, t1, mttr, printed = (
            float(case[name]) for name in ("lambda_D", "DC", "beta", "beta_D", "T1_h", "MTTR_h", "value")
        )
        conditions = Conditions(beta=beta, beta_d=beta_d, proof_test_hours=t1, mttr_hours=mttr)
        group = VotedGroup(case["architecture"], rate * dc, rate * (1 - dc), conditions)
        last_digit = 10.0 ** (int(case["value"].split("E")[1]) - 1)
        if abs((group.pfh if case["metric"] == "PFH" else group.pfd_avg) - printed) > 0.5001 * last_digit:
            misses.append(case)
    assert len(cases) > 600
    assert misses == []


@pytest.mark.parametrize(
    ("architecture", "needed", "channels"),
    [("1oo1", 1, 1), ("1oo2", 1, 2), ("2oo2", 2, 2), ("2oo3", 2, 3), ("1oo3", 1, 3)],
)
def test_independent_undetected_failures_agree_with_the_exact_probability(architecture, needed, channels):
    rate, interval, steps = 1e-7, 8760, 500

    def failed_by(hours):
        down = -math.expm1(-rate * hours)
        return sum(
            math.comb(channels, up) * (1 - down) ** up * down ** (channels - up) for up in range(needed)
        )

    group = VotedGroup(architecture, 0, rate, Conditions(beta=0, beta_d=0, mttr_hours=0))
    average = sum(failed_by(interval * (step + 0.5) / steps) for step in range(steps)) / steps
    assert group.pfd_avg == pytest.approx(average, rel=0.005, abs=0)
    assert group.pfh == pytest.approx(failed_by(interval) / interval, rel=0.005, abs=0)


def test_the_two_repair_times_act_on_their_own_failures():
    conditions = Conditions(proof_test_hours=1000, mttr_hours=8, mrt_hours=100)
    assert VotedGroup("1oo1", 1e-6, 2e-6, conditions).pfd_avg == pytest.approx(1e-6 * 8 + 2e-6 * 600)
