"""From a row's verdicts to its measured and credited coverage."""

from collections import Counter

import pytest

from fault_injection.assessment.coverage import RowEvidence
from fault_injection.assessment.timing import Distribution
from fault_injection.experiment import Verdict
from safety_analysis.fmeda.worksheet import Effect, Row


def evidence(effect="dangerous", dc=0.99, functions=(), **counts):
    row = Row(ref="K1", mode="short", fit=100, effect=effect, dc=dc, safety_functions=functions)
    return RowEvidence(row, Counter({Verdict(name): count for name, count in counts.items()}))


@pytest.mark.parametrize(("runs", "least", "most"), [(28, 0.89, 0.9), (29, 0.9, 0.91), (298, 0.98, 0.99)])
def test_credit_is_the_lower_confidence_bound(runs, least, most):
    assert least <= evidence(dangerous_detected=runs).credited_dc < most


@pytest.mark.parametrize("runs", [299, 100_000])
def test_credit_is_capped_at_99_percent(runs):
    assert evidence(dangerous_detected=runs).credited_dc == 0.99


def test_harmless_runs_and_errors_raise_neither_figure():
    plain = evidence(dangerous_detected=9, dangerous_undetected=1)
    padded = evidence(dangerous_detected=9, dangerous_undetected=1, safe=500, no_effect=500, error=5)
    assert plain.measured_dc == padded.measured_dc == 0.9
    assert plain.credited_dc == padded.credited_dc < 0.9


def test_enumerated_runs_can_lower_the_credit_but_never_raise_it():
    sampled = evidence(dangerous_detected=29).credited_dc
    for missed, credit in ((0, sampled), (1000, pytest.approx(0.49, abs=0.01))):
        row = evidence(dangerous_detected=1029, dangerous_undetected=missed)
        row.enumerated.update({Verdict.DANGEROUS_DETECTED: 1000, Verdict.DANGEROUS_UNDETECTED: missed})
        assert row.credited_dc == credit


def test_one_dangerous_run_overrules_the_analyst_for_its_share_of_the_row():
    row = evidence("safe", dc=0, safe=99, dangerous_undetected=1)
    assert (row.measured.safe_fit, row.measured.undetected_fit) == pytest.approx((99, 1))
    assert row.credited.effect is Effect.DANGEROUS
    assert row.credited.undetected_fit == pytest.approx(4.744, abs=0.001)
    assert row.disagreements == ["claimed harmless, but dangerous in 1 of 100 runs"]


def test_a_safe_row_is_charged_what_its_runs_cannot_rule_out():
    row = evidence("safe", dc=0, safe=15, no_effect=15).credited
    assert (row.safe_fit, row.no_effect_fit, row.undetected_fit) == pytest.approx((45, 45, 10), abs=0.02)


def test_enumerated_runs_do_not_tighten_the_bound_of_a_safe_row():
    row = evidence("safe", dc=0, safe=1030)
    row.enumerated[Verdict.SAFE] = 1000
    assert row.credited == evidence("safe", dc=0, safe=30).credited


def test_where_only_the_analyst_sees_a_danger_the_bound_is_of_the_runs_revealed():
    row = evidence(safe=29)
    assert row.measured_dc is None
    assert row.credited_dc == pytest.approx(0.05 ** (1 / 29))
    assert evidence(no_effect=29).credited_dc == 0
    assert "claimed dangerous" in row.disagreements[0]


@pytest.mark.parametrize("counts", [{}, {"not_injected": 6}, {"error": 6}])
def test_a_row_that_was_not_injected_is_credited_nothing(counts):
    row = evidence(**counts)
    assert (row.credited_dc, row.measured.dc, row.to_json()["injected"]) == (0, 0, False)


def test_the_share_of_a_row_that_was_not_injected_earns_nothing():
    assert evidence(dangerous_detected=300, not_injected=100).credited_dc == pytest.approx(0.99 * 0.75)


def test_a_row_counts_as_safe_only_if_every_run_stopped_the_escalator():
    assert evidence("safe", safe=6).effect is Effect.SAFE
    assert evidence("safe", safe=5, no_effect=1).effect is Effect.NO_EFFECT


def test_a_row_joins_every_function_that_a_run_shows_it_to_fail():
    row = evidence(functions=("handrail",), dangerous_detected=5)
    row.failed_functions.update({"handrail", "overspeed"})
    assert row.credited.safety_functions == ("handrail", "overspeed")
    assert row.disagreements == ["also fails overspeed"]


def test_a_row_of_all_functions_stays_in_all():
    row = evidence(dangerous_detected=5)
    row.failed_functions.add("overspeed")
    assert row.credited.safety_functions == ()


def test_times_are_rounded_against_us_and_the_margin_is_the_least():
    times = Distribution()
    for time_us in (10_001, 20_000, 150_000):
        times.add(time_us, 200_000)
    figures = times.to_json()
    assert [figures[key] for key in ("least_s", "median_s", "most_s", "least_margin_s")] == [
        0.011,
        0.02,
        0.15,
        0.05,
    ]
