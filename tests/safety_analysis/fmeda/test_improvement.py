from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from safety_analysis.fmeda.improvement import rank_gaps, routes_to_sil
from safety_analysis.fmeda.reader import read_worksheet
from safety_analysis.fmeda.totals import total_rows
from tests.safety_analysis.fmeda.rows import dangerous, safe
from tests.safety_analysis.inputs.files import EXAMPLES


def routes(rows, target=None):
    return routes_to_sil(rows, total_rows(rows, target_sil=target))


def test_gaps_are_ranked_by_what_they_add_to_the_pfh():
    rows = [dangerous(30, ref="B1", shared=True), safe(900), dangerous(100, 0.8), dangerous(100, 0.95, "U1")]
    gaps = [(gap.row.ref, pytest.approx(gap.share)) for gap in rank_gaps(rows, channels=2)]
    assert gaps == [("K1", 0.5), ("B1", 0.375), ("U1", 0.125)]


def test_the_papers_three_ways_from_its_initial_design():
    found = routes(read_worksheet(EXAMPLES / "worksheets" / "initial.csv").rows)
    assert [route.required_sff for route in found] == [0.9, 0.6, 0.0]
    assert [route.obstacles for route in found] == [("sff",), ("sff",), ("pfh",)]
    assert [[row.ref for row in route.rows_to_cover] for route in found] == [["RL6", "RL8"], ["RL6"], ["RL6"]]
    assert [route.allowed_du_fit for route in found] == pytest.approx([109.3, 437.2, 333.33], abs=0.01)


def test_a_weak_shared_part_is_named_before_larger_rows_that_would_not_help():
    rows = [dangerous(100), safe(10_000), dangerous(5, ref="B1", shared=True)]
    for route in routes(rows):
        assert (route.obstacles, [row.ref for row in route.rows_to_cover]) == (("shared_sff",), ["B1"])


def test_it_says_when_coverage_cannot_reach_the_target():
    assert routes([dangerous(200_000)])[0].rows_to_cover is None
    single = routes([dangerous(1)], target=4)[0]
    assert (single.required_sff, single.allowed_du_fit, single.rows_to_cover) == (None, None, None)


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.integers(1, 5000), st.sampled_from([0, 0.6, 0.9, 0.99]), st.booleans()), max_size=6
    ),
    st.integers(1, 4),
)
def test_the_advice_works_and_is_withheld_only_if_nothing_would(modes, target):
    rows = [
        safe(500),
        *(dangerous(fit, dc, f"U{n}", shared=shared) for n, (fit, dc, shared) in enumerate(modes)),
    ]
    for route in routes(rows, target):
        chosen = rows if route.rows_to_cover is None else route.rows_to_cover
        after = route.totals.with_rows(replace(row, dc=0.99) if row in chosen else row for row in rows)
        assert after.target_met == (route.rows_to_cover is not None)
        assert route.met == (route.rows_to_cover == ())
