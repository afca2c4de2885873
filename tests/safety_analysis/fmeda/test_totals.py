from dataclasses import replace

import pytest

from safety_analysis.fmeda.analysis import Analysis
from safety_analysis.fmeda.sil import sil_by_architecture, sil_by_pfh
from safety_analysis.fmeda.totals import total_rows
from tests.safety_analysis.fmeda.rows import dangerous, no_effect, safe


def test_no_effect_failures_cannot_raise_the_sff_or_the_sil():
    totals = total_rows([dangerous(100, 0.5), safe(100), no_effect(800)])
    rates = totals.channel.rates
    assert (rates.dc, rates.sff, rates.sff_with_no_effect, totals.sil) == (0.5, 0.75, 0.95, 1)


@pytest.mark.parametrize(
    ("sff", "type_a", "type_b"),
    [
        (0.5999, "123", "012"),
        (0.6, "234", "123"),
        (0.8999, "234", "123"),
        (0.9, "344", "234"),
        (0.99, "344", "344"),
    ],
)
def test_architecture_limits(sff, type_a, type_b):
    for kind, limits in (("A", type_a), ("B", type_b)):
        assert "".join(str(sil_by_architecture(sff, tolerance, kind)) for tolerance in range(3)) == limits


@pytest.mark.parametrize(
    ("pfh", "sil"), [(1e-5, 0), (9.99e-6, 1), (1e-6, 1), (9.99e-7, 2), (1e-7, 2), (1e-8, 3), (0, 4)]
)
def test_a_pfh_on_a_limit_gets_the_lower_level(pfh, sil):
    assert sil_by_pfh(pfh) == sil


def test_rounding_in_a_sum_moves_no_figure_across_a_limit():
    for fit in range(1, 200):
        assert total_rows([dangerous(fit / 7, 0.9), dangerous(0.1, 0.9)]).sil_by_architecture == 2
    assert total_rows([dangerous(10_000, 0.9)]).sil_by_pfh == 1


def test_shared_parts_count_once_and_stay_out_of_the_channels_figures():
    own = [dangerous(1000, 0.99)]
    alone, together = total_rows(own, 2), total_rows([*own, dangerous(100, 0.7, shared=True)], 2)
    assert together.channel == alone.channel
    assert together.pfh_sum_fit == pytest.approx(2 * 10 + 30)
    assert together.pfh_iec_fit == pytest.approx(alone.pfh_iec_fit + 30)


@pytest.mark.parametrize("channels", [1, 2, 3])
def test_no_number_of_channels_makes_up_for_a_weak_shared_part(channels):
    rows = [dangerous(10, 0.99), dangerous(10, 0.5, shared=True)]
    assert total_rows(rows, channels, 2).target_met is False
    assert total_rows(rows, channels).sil == 1
    assert total_rows(rows, channels, shared_type="B").sil == 0


def test_the_verdict_rests_on_the_larger_pfh():
    totals = total_rows([dangerous(600), safe(100_000)], 2)
    assert totals.pfh_iec_fit < 100 < totals.pfh_fit == 1200
    assert totals.sil == 1
    slow = total_rows([dangerous(500_000)], 2)
    assert slow.pfh_fit == slow.pfh_iec_fit > slow.pfh_sum_fit


def test_assumed_rates_count_and_are_subtotalled():
    rows = [dangerous(10), dangerous(4, assumed=True), dangerous(3, assumed=True, shared=True)]
    result = total_rows(rows).to_json()
    assert (result["lambda_du_fit"], result["assumed"]["lambda_du_fit"]) == (14, 4)
    assert result["shared"]["assumed"]["lambda_du_fit"] == 3


@pytest.mark.parametrize("rows", [[], [no_effect(5)], [dangerous(0)]])
def test_rows_that_say_nothing_earn_no_sil(rows):
    result = total_rows(rows, 2, 1).to_json()
    assert (result["sil"], result["sff"], result["dc"], result["target_met"]) == (0, None, None, False)


def test_one_functions_safe_failures_do_not_hide_anothers_weakness():
    rows = [safe(1000, safety_functions=("overspeed",)), dangerous(10, safety_functions=("reversal",))]
    analysis = Analysis.of(rows, total_rows(rows, 1, 2))
    assert (analysis.totals.sil, analysis.functions["reversal"].sil) == (3, 0)
    assert (analysis.sil, analysis.to_json()["target_met"]) == (0, False)


def test_a_copy_of_a_row_is_checked_too():
    assert replace(safe(5), effect="dangerous").undetected_fit == 5
    for change in ({"dc": 99}, {"fit": -1}, {"fit": float("nan")}, {"effect": "bad"}):
        with pytest.raises(ValueError):
            replace(dangerous(5), **change)
