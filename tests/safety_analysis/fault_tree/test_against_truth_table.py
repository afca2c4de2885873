"""Every result agrees with brute force, on random trees with and without negation."""

import math
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from safety_analysis.fault_tree.analysis import Analysis
from safety_analysis.fault_tree.fussell import indicated_sets
from safety_analysis.fault_tree.gate_by_gate import gate_by_gate
from safety_analysis.fault_tree.limits import Allowance, Limits
from safety_analysis.fault_tree.minimal_sets import Truncation
from safety_analysis.fault_tree.modules import find_modules, find_modules_by_dates, module_names
from safety_analysis.fault_tree.solver import bdd, bounds, graph, pruning
from tests.safety_analysis.fault_tree.truth_table import (
    COHERENT,
    TruthTable,
    any_trees,
    listed,
    modules_by_definition,
    trees,
)

truncations = st.builds(
    Truncation, st.sampled_from([None, 0, 1, 2, 3]), st.sampled_from([None, 0.5, 0.01, 1e-3, 1e-10])
).filter(bool)


def close(expected):
    return approx(float(expected), rel=1e-9, abs=0)


@pytest.fixture(scope="class")
def every_module_is_hard():
    """Send even tiny modules down the routes that are meant for those too large to solve."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bdd, "_FIRST_TRY_NODES", 0)
        patch.setattr(pruning, "_LARGE_NODES", 0)
        patch.setattr(pruning, "_EXPECTED_NODES", 0)
        yield


def within(truncation, table, cut_set):
    small = truncation.max_order is None or len(cut_set) <= truncation.max_order
    return small and table.chance_of(cut_set) >= (truncation.min_probability or 0) * (1 - 1e-9)


@settings(max_examples=200)
@given(any_trees)
def test_probability_cut_sets_and_path_sets(tree):
    analysis, table = Analysis(tree), TruthTable(tree)
    assert analysis.probability() == close(table.probability())
    assert listed(analysis.cut_sets()) == table.cut_sets()
    assert listed(analysis.path_sets()) == table.path_sets()
    assert analysis.cut_sets().count_by_order() == Counter(map(len, table.cut_sets()))


@given(any_trees)
def test_probability_of_every_gate(tree):
    table = TruthTable(tree)
    assert Analysis(tree).gate_probabilities() == {
        gate: close(table.probability(gate)) for gate in tree.gates
    }


@given(any_trees)
def test_importance(tree):
    table, measures = TruthTable(tree), Analysis(tree).importance()
    top = table.probability()
    assert sorted(measure.event for measure in measures) == sorted(tree.events)
    for measure in measures:
        p = tree.events[measure.event].probability
        failed, sound = (table.probability(**{measure.event: state}) for state in (1, 0))
        noise = 1e-13 * float(failed + sound)
        assert measure.birnbaum == approx(float(failed - sound), rel=1e-9, abs=noise)
        if top:
            assert measure.criticality == approx(float((top - sound) / top), rel=1e-9, abs=p * noise / top)
            assert measure.fussell_vesely == close(p * failed / top)
            assert measure.raw == close(failed / top)
            assert measure.rrw == (close(top / sound) if sound else math.inf)
        else:
            assert measure.criticality is measure.fussell_vesely is None


@settings(max_examples=300)
@given(any_trees)
def test_both_module_searches(tree):
    inputs = {gate.name: gate.inputs for gate in tree.gates.values()}
    assert find_modules(inputs, tree.top) == find_modules_by_dates(inputs, tree.top)
    assert set(module_names(tree)) == modules_by_definition(tree)


@given(any_trees)
def test_cut_sets_come_most_probable_first(tree):
    table = TruthTable(tree)
    best = sorted(map(table.chance_of, table.cut_sets()), reverse=True)[:3]
    assert [one.probability for one in Analysis(tree).cut_sets().most_probable(3)] == [*map(close, best)]


@given(any_trees, st.one_of(st.just(Truncation()), truncations))
def test_truncation_and_the_approximations_from_cut_sets(tree, truncation):
    table, sets = TruthTable(tree), Analysis(tree).cut_sets(truncation)
    kept = {cut_set for cut_set in table.cut_sets() if within(truncation, table, cut_set)}
    assert listed(sets) == kept
    assert sets.rare_event() == close(sum(map(table.chance_of, kept)))
    assert sets.min_cut_upper_bound() == approx(
        1 - math.prod(1 - table.chance_of(s) for s in kept), abs=1e-12
    )


@given(any_trees)
def test_gate_by_gate_is_exact_when_nothing_repeats(tree):
    estimates, table = gate_by_gate(tree), TruthTable(tree)
    for name in tree.gates:
        uses = Counter(source for gate in tree.gates_below(name) for source in gate.inputs)
        if max(uses.values()) == 1:
            assert estimates[name] == approx(float(table.probability(name)), abs=1e-12)


@given(trees(COHERENT, houses=False, most_gates=6), st.booleans())
def test_fussells_rows_reduce_to_the_minimal_sets(tree, failing):
    rows, table = set(map(frozenset, indicated_sets(tree, failing))), TruthTable(tree)
    minimal = {row for row in rows if not any(other < row for other in rows)}
    assert minimal == (table.cut_sets() if failing else table.path_sets())


@pytest.mark.usefixtures("every_module_is_hard")
class TestOutOfReach:
    @given(any_trees)
    def test_raced_orders_give_the_same_probability(self, tree):
        assert Analysis(tree).probability() == close(TruthTable(tree).probability())

    @given(any_trees)
    def test_bounds_always_enclose_the_probability_and_close_in(self, tree):
        exact = TruthTable(tree).probability()
        found = list(bounds.narrowing_bounds(graph.from_tree(tree), Allowance(Limits(), 60)))
        assert all(lower <= exact <= upper for lower, upper in found)
        assert found[-1].upper == approx(found[-1].lower, rel=1e-3, abs=0)

    @settings(max_examples=200)
    @given(any_trees, truncations)
    def test_truncated_cut_sets_need_no_exact_diagram(self, tree, truncation):
        table = TruthTable(tree)
        kept = {cut_set for cut_set in table.cut_sets() if within(truncation, table, cut_set)}
        assert listed(Analysis(tree, exact=False).cut_sets(truncation)) == kept
