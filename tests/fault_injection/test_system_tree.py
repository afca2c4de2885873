from collections import Counter
from dataclasses import replace

import pytest

from fault_injection.assessment.assessment import Assessment
from fault_injection.assessment.coverage import RowEvidence
from fault_injection.assessment.system_tree import SystemTree, system_tree
from fault_injection.experiment import Verdict
from fault_injection.findings.combinations import Classes, put_classes
from fault_injection.findings.fault_classes import FaultClass
from safety_analysis.fault_tree.analysis import Analysis
from safety_analysis.fault_tree.formats import read_tree, write_tree
from safety_analysis.fmeda.totals import total_rows
from safety_analysis.fmeda.voting import Conditions
from safety_analysis.fmeda.worksheet import Effect, Row
from tests.fault_injection.summary.stored import run_of, stored
from tests.safety_analysis.fault_tree.scram import needs_scram, scram_probabilities

INSTANT_REPAIR = {"mttr_hours": 0}
HALF_INTERVAL = 8760 / 2 * 1e-9  # the mean probability of 1 FIT


def evidence(ref, fit, detected=0, undetected=0, hazards=0, no_effect=0, shared=False, effect="dangerous"):
    verdicts = {
        Verdict.DANGEROUS_DETECTED: detected,
        Verdict.DANGEROUS_UNDETECTED: undetected,
        Verdict.NO_EFFECT: no_effect,
    }
    row = Row(ref=ref, mode="short", fit=fit, effect=Effect(effect), shared=shared)
    return RowEvidence(row, Counter(verdicts), hazards=hazards)


def tree_of(rows, channels=2, pairs=(), common_causes=(), **conditions):
    totals = total_rows((row.credited for row in rows), channels, conditions=Conditions(**conditions))
    return SystemTree(rows, totals, pairs, common_causes)


def cut_sets(tree):
    return {frozenset(each.events) for each in tree.analysis.cut_sets().most_probable(1000)}


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("beta", [0, 0.02, 0.2])
@pytest.mark.parametrize("shared_fit", [0, 3])
def test_it_agrees_with_iec_61508_6_when_repair_is_instant_and_no_hazard_was_measured(
    channels, beta, shared_fit
):
    rows = [evidence(f"U{number}", 20 * number, undetected=5) for number in range(1, 7)]
    rows.append(evidence("ENC", shared_fit, undetected=5, shared=True))
    tree = tree_of(rows, channels, beta=beta, **INSTANT_REPAIR)
    assert tree.pfd_avg == pytest.approx(tree.pfd_avg_iec, rel=0.005)  # the standard takes x for 1 - exp(-x)


def test_detected_failures_are_all_that_the_standard_adds():
    rows = [evidence("RL", 500, detected=400), evidence("ENC", 200, detected=60, undetected=3, shared=True)]
    tree, totals = tree_of(rows), total_rows((row.credited for row in rows), 2)
    until_repair = (totals.shared.rates.lambda_dd_fit + 0.01 * totals.channel.rates.lambda_dd_fit) * 8e-9
    assert tree.pfd_avg + until_repair == pytest.approx(tree.pfd_avg_iec, rel=0.001)


def test_the_mean_of_a_double_failure_is_a_third_above_its_value_half_way():
    tree = tree_of([evidence("RL", 100, undetected=5)], beta=0, **INSTANT_REPAIR)
    assert tree.pfd_avg / tree.analysis.probability() == pytest.approx(4 / 3, rel=0.001)


def test_a_channel_part_needs_a_second_failure_and_a_shared_part_does_not():
    tree = tree_of([evidence("RL", 100, undetected=5), evidence("ENC", 10, undetected=5, shared=True)])
    expected = [{"ENC shared"}, {"RL common cause"}, {"RL in channel 1", "RL in channel 2"}]
    assert [set(each.events) for each in tree.cut_sets] == expected
    assert [rank.ref for rank in tree.parts] == ["ENC", "RL"]
    assert sum(rank.share for rank in tree.parts) == pytest.approx(1, rel=0.001)


def test_a_measured_single_hazard_is_not_covered_by_the_other_channel():
    tree = tree_of([evidence("MCU", 10, undetected=4, hazards=1)], **INSTANT_REPAIR)
    assert tree.cut_sets[0].events == ("MCU alone",)
    assert tree.cut_sets[0].probability == pytest.approx(2 * 10 / 4 * HALF_INTERVAL, rel=0.001)
    assert tree.pfd_avg > 20 * tree.pfd_avg_iec


def test_a_measured_pair_becomes_a_cut_set_even_if_neither_fault_is_undetected_alone():
    rows = [evidence("RL", 200, detected=400), evidence("FB", 10, no_effect=9, effect="no_effect")]
    pairs = [("FB:short", "RL:short"), ("FB:short", "OTHER:of another function")]
    tree = tree_of(rows, pairs=pairs, **INSTANT_REPAIR)
    assert cut_sets(tree) - cut_sets(tree_of(rows)) == {
        frozenset({"FB:short is hidden", "RL:short after FB:short"})
    }
    chance = tree.analysis.gate_probabilities()["Double hazards"]
    assert chance == pytest.approx(2 * 10 * 2 * 200 * HALF_INTERVAL**2, rel=0.002)


def test_a_measured_common_cause_counts_its_detected_rate_too():
    tree = tree_of([evidence("RL", 200, detected=400)], common_causes=["RL:short"], **INSTANT_REPAIR)
    expected_fit = 0.02 * 2 + 0.01 * 198
    assert tree.cut_sets[0].probability == pytest.approx(expected_fit * HALF_INTERVAL, rel=0.001)


def test_a_common_cause_that_no_channel_reveals_counts_as_undetected():
    rows = [evidence("Y1", 200, no_effect=50, effect="no_effect")]
    tree = tree_of(rows, common_causes=["Y1:short"], **INSTANT_REPAIR)
    assert tree.cut_sets[0].probability == pytest.approx(0.02 * 200 * HALF_INTERVAL, rel=0.001)


def test_two_rows_of_one_name_count_in_a_pair_as_one_with_both_rates():
    split, whole = (
        tree_of([evidence("RL", fit, undetected=5) for fit in fits], pairs=[("RL:short", "RL:short")])
        for fits in ([150, 50], [200])
    )
    assert split.pfd_avg == pytest.approx(whole.pfd_avg)


def test_enumerated_bits_do_not_dilute_what_the_sample_showed():
    sample = evidence("MCU", 100, detected=5, undetected=1, hazards=1, no_effect=5)
    bits = Counter({Verdict.DANGEROUS_DETECTED: 9000, Verdict.DANGEROUS_UNDETECTED: 50})
    both = replace(sample, verdicts=sample.verdicts + bits, enumerated=bits)
    without, with_bits = (tree_of([row], pairs=[("MCU:short", "MCU:short")]) for row in (sample, both))
    assert with_bits.pfd_avg == pytest.approx(without.pfd_avg)


@pytest.mark.parametrize(("missed", "counts"), [("overspeed-step", True), ("reversal", False)])
def test_a_row_of_another_function_is_in_the_tree_if_it_defeated_overspeed(tmp_path, missed, counts):
    row = Row(ref="U54", mode="open", fit=10, effect="safe", safety_functions=("reversal",))
    experiment, result = run_of("U54:open", "dangerous_undetected", missed=(missed,))
    runs = [run_of("U54:open", "safe"), (replace(experiment, series="common-cause", origins=(1,)), result)]
    with stored(tmp_path, [row], runs) as store:
        every = [FaultClass("hang", 1, 1, {"U54:open": 10}, False)]
        put_classes(store, Classes([], every, {"common-cause": 1, "pair": 0}))
        assert ("U54 common cause" in system_tree(Assessment(store)).tree.events) == counts


@pytest.mark.parametrize("channels", [1, 2])
def test_a_worksheet_with_nothing_dangerous_has_a_tree_that_never_fails(channels):
    results = tree_of([evidence("R1", 0, effect="safe")], channels).to_json()
    assert (results["pfd_avg"], results["parts"]) == (0, [])


def test_a_row_claimed_safe_earns_less_untried_than_tried():
    untried, tried = (evidence("R1", 5, no_effect=runs, effect="safe").credited for runs in (0, 100))
    assert untried.undetected_fit == 5 > tried.undetected_fit > 0


@pytest.fixture
def awkward_tree():
    refs = ["<b>", "=1+1", "릴레이", "Channel 1", "Other parts", "Shared parts"]
    rows = [evidence(ref, 50, undetected=4, hazards=1) for ref in refs]
    return tree_of(rows, pairs=[("<b>:short", "릴레이:short")], common_causes=["=1+1:short"])


def test_the_exported_tree_reads_back_with_the_users_names(tmp_path, awkward_tree):
    (tmp_path / "tree.xml").write_text(write_tree(awkward_tree.tree), encoding="utf-8")
    again = read_tree(tmp_path / "tree.xml")
    assert {"<b> alone", "릴레이 in channel 2"} < set(again.events) == set(awkward_tree.tree.events)
    assert Analysis(again).probability() == pytest.approx(awkward_tree.analysis.probability())


@needs_scram
def test_scram_gets_the_same_result_from_the_exported_tree(tmp_path, awkward_tree):
    (tmp_path / "tree.xml").write_text(write_tree(awkward_tree.tree), encoding="utf-8")
    (found,) = scram_probabilities(tmp_path / "tree.xml").values()
    assert found == pytest.approx(awkward_tree.analysis.probability(), rel=1e-5)
