import pytest

from pessrae.report.wording import duration, elapsed, fit, percent, probability


@pytest.mark.parametrize(
    ("ratio", "text"),
    [(0.89996, "89.99 %"), (0.999999, "99.99 %"), (0.99, "99.00 %"), (0.57256, "57.26 %"), (0, "0.00 %")],
)
def test_a_ratio_is_never_rounded_up_to_a_limit_that_it_misses(ratio, text):
    assert percent(ratio) == text


def test_a_small_rate_does_not_look_like_zero():
    assert [fit(0.0012), fit(0), fit(1234.5)] == ["0.0012", "0.00", "1,234.50"]


def test_a_margin_is_rounded_down():
    assert [duration(0.139701), duration(0.058), duration(9.2409)] == ["139 ms", "58 ms", "9.240 s"]


def test_a_time_that_was_taken_is_rounded_up():
    assert [elapsed(0.097001), elapsed(0.058)] == ["98 ms", "58 ms"]


def test_a_probability_keeps_its_exponent_when_rounding_carries():
    assert [probability(9.996e-5), probability(0)] == ["1.00 × 10⁻⁴", "0"]
