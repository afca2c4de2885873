"""A function's SIL claims no more than the runs showed."""

from dataclasses import replace

import pytest

from fault_injection.assessment.system_tree import system_tree
from fault_injection.judging.design_rows import typed_rows
from fault_injection.summary.summarise import summarise
from pessrae import load_design, read_worksheet
from tests.fault_injection.summary.stored import run_of
from tests.fault_injection.written_campaign import (
    BREAK,
    BREAKS,
    DESIGN,
    JAM,
    OPEN,
    RUNNING_US,
    STOP_US,
    written,
)

JAMS = [run_of("S1:jam", "dangerous_detected", detection_us=at_us) for at_us in [STOP_US] * 40 + [0] * 10]


def test_a_relays_safe_failures_do_not_hide_a_weak_mcu(tmp_path):
    function = written(tmp_path).main
    assert (function.credited.channel.sil_limit, function.credited.sil_by_pfh, function.sil) == (3, 3, 2)
    mcu, relay = function.to_json()["elements"]
    assert (mcu["name"], mcu["type"], mcu["fault_tolerance"], mcu["sil_limit"]) == ("MCU", "B", 1, 2)
    assert mcu["sff"] == pytest.approx(0.05 ** (1 / 15))
    assert (relay["type"], relay["sil_limit"]) == ("B", 3)


def test_the_design_sets_an_elements_type(tmp_path):
    assert written(tmp_path, element_types={"MCU": "A"}).main.sil == 3


@pytest.mark.parametrize(
    ("types", "ref", "expected"), [({}, "RL6", "A"), ({}, "U99", None), ({"MCU": "B"}, "RL6", None)]
)
def test_a_design_that_states_no_type_has_those_of_the_unaltered_bundled_blocks(types, ref, expected):
    design = DESIGN.model_copy(update={"element_types": types})
    rows = [replace(row, ref=ref) for row in read_worksheet(design.worksheet).rows if row.ref == "RL6"]
    assert typed_rows(design, rows)[0].block_type == expected


def test_a_route_to_a_higher_sil_goes_through_the_weak_element(tmp_path):
    routes = written(tmp_path, overspeed={"sil": 3}).to_json()["routes"]
    assert (routes[1]["obstacles"], routes[1]["rows_to_cover"]) == (["sff"], [{"ref": "U1", "mode": "hang"}])


def test_safe_rows_share_one_bound_in_the_pfh_but_an_element_has_its_own(tmp_path):
    assessment = written(tmp_path, [BREAK], BREAKS)
    split = [row for row in assessment.main.rows if row.split]
    assert sum(row.undetected_fit * row.copies(2) for row in split) == pytest.approx(
        2.996 * 600 / 100, abs=0.01
    )
    assert assessment.main.elements[-1].sff == pytest.approx(1 - 2.996 / 100, abs=1e-4)


def test_an_element_with_no_effect_sets_no_limit(tmp_path):
    idle = replace(OPEN, block="lamp", ref="H1", fit=1, effect="no_effect")
    function = written(tmp_path, [idle], [run_of("H1:open", "no_effect")] * 6).main
    assert (function.elements[-1].sil_limit, function.sil) == (None, 2)


@pytest.mark.parametrize(
    ("tried", "exposed_fit"),
    [
        ({}, 220),
        ({"U1:hang": False}, 200),
        ({"U1:hang": False, "K1:weld": True}, 200),
        ({"U1:hang": False, "K1:weld": False}, 0),
        ({"K1:open": True}, 520),
    ],
)
def test_a_common_cause_that_defeats_or_was_not_tried_adds_beta_times_its_rate(tmp_path, tried, exposed_fit):
    totals = written(tmp_path, common_causes=tried, analysis={"beta": 0.1}).main.credited
    assert totals.pfh_fit - totals.pfh_sum_fit == pytest.approx(0.1 * exposed_fit, abs=0.01)


def test_one_channel_has_no_common_cause(tmp_path):
    assert written(tmp_path, channels=1, diagnostics=[]).main.credited.pfh_common_cause_fit == 0


@pytest.mark.parametrize(("hours", "sil"), [(24, 3), (744, 3), (745, 2), (8784, 2), (8785, 1)])
def test_the_time_between_starts_adds_to_the_pfh_and_limits_the_sil(tmp_path, hours, sil):
    function = written(tmp_path, element_types={"MCU": "A"}, analysis={"hours_between_starts": hours}).main
    other_channel_fit = function.credited.channel.rates.lambda_d_fit
    assert function.credited.pfh_between_starts_fit == pytest.approx(198 * other_channel_fit * hours * 1e-9)
    assert function.sil == sil


@pytest.mark.parametrize(
    ("analysis", "credited"),
    [
        ({"hours_between_starts": 87}, True),
        ({"hours_between_starts": 88}, False),
        ({"demands_per_year": 4}, False),
    ],
)
def test_a_shared_part_earns_nothing_from_starts_that_come_too_seldom(tmp_path, analysis, credited):
    assessment = written(tmp_path, [JAM], JAMS, analysis=analysis)
    weld, jam = assessment.rows[1], assessment.rows[-1]
    assert jam.credited_dc == pytest.approx(0.05 ** (1 / 50) if credited else 0)
    assert weld.credited_dc == 0.99


def test_what_steady_running_reveals_needs_no_start(tmp_path):
    runs = [
        run_of("S1:jam", "dangerous_detected", detection_us=at_us) for at_us in [RUNNING_US] * 40 + [0] * 10
    ]
    jam = written(tmp_path, [JAM], runs, analysis={"hours_between_starts": 1000}).rows[-1]
    assert jam.credited_dc == pytest.approx(0.05 ** (1 / 50))


@pytest.mark.parametrize("worse", [{"beta": 0.5}, {"hours_between_starts": 80}])
def test_the_fault_tree_and_the_risk_model_follow(tmp_path, worse):
    def figures(analysis):
        assessment = written(tmp_path, [JAM], JAMS, analysis=analysis)
        with assessment.open_store() as store:
            return system_tree(assessment).pfd_avg, summarise(
                store
            ).rates.overspeed.line.shared_undetected_fit

    for before, after in zip(figures({}), figures(worse), strict=True):
        assert after > 1.005 * before


def test_an_inherited_type_a_does_not_override_the_worksheet_s_type_b():
    design = load_design()
    rows = [replace(row, block_type="B") for row in read_worksheet(design.worksheet).rows]
    assert "A" in design.element_types.values()
    assert {row.block_type for row in typed_rows(design, rows)} == {"B"}
